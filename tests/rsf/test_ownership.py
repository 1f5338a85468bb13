"""No data file is deleted or replaced while another header needs it, and none piles up."""

import os
import random
import shutil
import threading
from pathlib import Path

import numpy as np
import pytest

import rsf
from rsf import DataWarning, ParameterError, dependents, managing

quietly = pytest.mark.filterwarnings("ignore::rsf.DataWarning")


@pytest.fixture(autouse=True)
def _in_a_project(tmp_path, monkeypatch):
    for name in ("project/sub/deep", "other", "store", "far/away/from/it/all"):
        (tmp_path / name).mkdir(parents=True)
    monkeypatch.chdir(tmp_path / "project")


def write(path, value):
    rsf.write(path, rsf.Cube(np.full(3, value, np.float32)))


def redirect(path, value):
    """As the shell does it: the header is emptied before the command starts."""
    with open(path, "wb") as file:
        write(file, value)


def value(path):
    """The samples' value, read as by another process."""
    found = rsf.read(path).data[0]
    dependents._read_through.clear()
    return found


def files(folder="."):
    return sorted(name for name in os.listdir(folder) if not Path(folder, name).is_dir())


NAMES = ["a", "a.bak", "a.rsf", ".a.hd~", "b.dt", 'é "b".txt', "sub/deep/a.hd", "../other/a.hd"]


@quietly
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("store", ["", "../store", "../store/pre_"])
def test_a_copy_or_a_renamed_header_keeps_its_samples(monkeypatch, name, store):
    monkeypatch.setenv("DATAPATH", store)
    redirect("a.hd", 1)
    shutil.copy("a.hd", name)
    managing.remove(name)
    assert value("a.hd") == 1
    shutil.copy("a.hd", name)
    managing.remove("a.hd")
    assert value(name) == 1
    managing.remove(name)
    assert files() == os.listdir("../store") == []
    redirect("a.hd", 2)
    os.rename("a.hd", name)
    redirect("a.hd", 3)
    assert (value(name), value("a.hd")) == (2, 3)


def test_headers_of_one_stem_have_samples_of_their_own():
    names = ["a.dt", "a.hd", "a", "a.rsf", "a~2.hd"]
    for turn in (0, 10):
        for k, name in enumerate(names):
            redirect(name, turn + k)
        assert [value(name) - turn for name in names] == [0, 1, 2, 3, 4]
    managing.remove(*names)
    assert files() == []


@pytest.mark.parametrize("rewrite", [write, redirect])
def test_rewriting_leaks_nothing(rewrite):
    for k in range(5):
        rewrite("a.hd", k)
        shutil.copy("a.hd", f"a.{k}")
    assert [value(f"a.{k}") for k in range(5)] == list(range(5))
    for k in range(5):
        os.unlink(f"a.{k}")
    for k in range(3):
        os.unlink("a.hd")
        rewrite("a.hd", k)
        assert files() == ["a.dt", "a.hd"]
    for k in range(6):
        rewrite("new.hd", k)
        os.replace("new.hd", "a.hd")
    assert value("a.hd") == 5 and len(files()) <= 4


def test_a_replaced_header_takes_its_samples_with_it():
    write("a.hd", 1)
    write("b.hd", 2)
    os.rename("a.hd", "c.hd")
    managing.copy("b.hd", "c.hd")
    assert files() == ["b.dt", "b.hd", "c.dt", "c.hd"]


def test_a_header_is_not_misled_by_a_namesake_of_its_samples():
    write("a.hd", 1)
    shutil.copy("a.hd", "../other/b.hd")
    write("../other/a.hd", 2)
    assert value("../other/b.hd") == 1
    shutil.copy("../other/a.dt", "sub/a.dt")
    shutil.copy("a.hd", "sub/a.hd")
    with pytest.warns(DataWarning, match="not from the file beside it"):
        assert value("sub/a.hd") == 1


@quietly
def test_links_to_headers_and_to_samples():
    write("a.hd", 1)
    os.symlink("a.hd", "soft.hd")
    managing.remove("soft.hd")
    os.link("a.hd", far := "../far/away/from/it/all/hard.hd")
    managing.remove("a.hd")
    assert value(far) == 1
    os.symlink("a.dt", "alias.bin")
    Path("view").write_text("n1=3 in=alias.bin")
    os.unlink(far)
    redirect("a.hd", 2)
    assert (value("view"), value("a.hd")) == (1, 2)
    np.ones(3, "f4").tofile("../other/raw")
    os.symlink("../other/raw", "c.dt")
    write("c.hd", 5)
    assert np.fromfile("../other/raw", "f4").tolist() == [1, 1, 1]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_users_raw_file_outlives_every_command(encoding):
    np.full(3, 7, "f4").tofile("a.dt")
    Path("mine.txt").write_text("# my notes\n" * 300 + "N1 = 3\nin = 'a.dt'", encoding)
    with pytest.warns(DataWarning, match=r"a\.dt is kept for mine\.txt; .* a~2\.dt"):
        write("a.hd", 1)
    with pytest.raises(ParameterError, match=r"destroy the samples of mine\.txt"):
        managing.copy("a.hd", "a.dt")
    with pytest.warns(DataWarning, match=r"a\.dt is left: mine\.txt points at it"):
        managing.remove("a.hd", "mine.txt")
    assert files() == ["a.dt"] and np.fromfile("a.dt", "f4").tolist() == [7, 7, 7]


@quietly
@pytest.mark.parametrize("binary", ["r.rsf@", "pre_r.rsf@", "sfspikeAb12Cd"])
def test_madagascars_samples_go_with_their_last_header(tmp_path, monkeypatch, binary):
    monkeypatch.setattr(dependents, "_THOROUGH_REACH", 1)
    np.ones(3, "f4").tofile(data := tmp_path / "store" / binary)
    Path("r.rsf").write_text(
        f'4.3\tsfspike\t{tmp_path.name}/project:\tuser@host\tdate\n\n\tn1=3\n\tin="{data}"\n'
    )
    shutil.copy("r.rsf", "../other")
    os.chdir("../other")
    managing.remove("r.rsf")
    assert value("../project/r.rsf") == 1
    managing.remove("../project/r.rsf")
    assert not data.exists()


@quietly
def test_datapath_leads_to_the_folders_that_use_it(tmp_path, monkeypatch):
    monkeypatch.setenv("DATAPATH", f"{tmp_path}/store/pre_")
    monkeypatch.setattr(dependents, "_LEVELS_UP", 0)
    write("a.hd", 1)
    assert files("../store") == ["pre_a.dt"]
    write("../other/a.hd", 2)
    shutil.copy("../other/a.hd", "theirs.hd")
    shutil.copy("a.hd", "../other/ours.hd")
    managing.remove("theirs.hd")
    redirect("a.hd", 3)
    assert [value(name) for name in ("../other/ours.hd", "../other/a.hd", "a.hd")] == [1, 2, 3]
    monkeypatch.setenv("DATAPATH", f"{tmp_path}/none/")
    with pytest.raises(rsf.DataError, match="none is not a folder"):
        write("a.hd", 4)


def test_a_header_beyond_the_search_is_safe_while_it_is_being_read(monkeypatch):
    monkeypatch.setattr(dependents, "_LEVELS_UP", 0)
    write("a.hd", 1)
    os.rename("a.hd", "../other/a.hd")
    managing.copy("../other/a.hd", "a.hd")
    assert files() == ["a.dt", "a.hd", "a~2.dt"] and value("../other/a.hd") == 1


def test_writers_that_finish_together_take_different_names():
    for turn in range(20):
        ready = threading.Barrier(2)

        def run(name, number, ready=ready):
            with open(name, "wb") as file, rsf.writer(file, (rsf.Axis(1),)) as append:
                append(np.float32([number]))
                ready.wait()

        threads = [threading.Thread(target=run, args=job) for job in [("a", turn), ("a.hd", -1)]]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        assert (value("a"), value("a.hd")) == (turn, -1)
    assert files() == ["a", "a.dt", "a.hd", "a~2.dt"]


def test_rewriting_opens_no_file_that_is_older_than_the_samples(monkeypatch):
    for k in range(50):
        write(f"{k}.hd", k)
    monkeypatch.setattr(dependents, "_CLOCK_SLACK", 0)
    write("a.hd", 1)
    opened, peek = [], dependents.peek_header
    monkeypatch.setattr(
        dependents, "peek_header", lambda path, *rest: opened.append(path) or peek(path, *rest)
    )
    redirect("a.hd", 2)
    assert {os.path.basename(path) for path in opened} <= {"a.dt"} and value("a.hd") == 2


ACTIONS = ["write", ">", ">", "cp", "mv", "ln", "rm", "Copy", "Move", "Remove"]
PATHS = [f"{folder}/{name}" for folder in (".", "sub", "../other") for name in ("a.hd", "a", "b")]


@quietly
@pytest.mark.parametrize("store", ["", "../store", "../store/pre_"])
@pytest.mark.parametrize("seed", range(4))
def test_every_header_reads_its_own_samples_after_any_sequence(tmp_path, monkeypatch, store, seed):
    monkeypatch.setenv("DATAPATH", store)
    # Other tests' folders would only slow the search.
    monkeypatch.setattr(dependents, "_may_climb", lambda folder: folder != str(tmp_path))
    chance, expected, steps = random.Random(seed), {}, []
    for _ in range(150):
        # Few values, so that different files often have the same checksum.
        action, target, number = map(chance.choice, (ACTIONS, PATHS, (1, 2, 3)))
        source = chance.choice(sorted(expected)) if expected else None
        steps.append((action, source, target, number))
        if source is None or action in ("write", ">"):
            (write if action == "write" else redirect)(target, number)
            expected |= dict.fromkeys(hard_links(target, expected), number)
        elif action in ("rm", "Remove"):
            (os.unlink if action == "rm" else managing.remove)(source)
            del expected[source]
        elif not (target in expected and (action == "ln" or os.path.samefile(source, target))):
            number = expected.pop(source) if action in ("mv", "Move") else expected[source]
            tools = {"cp": shutil.copy, "mv": os.replace, "ln": os.link}
            tools.get(action, managing.copy)(source, target)
            if action == "Move":
                managing.remove(source)
            expected |= dict.fromkeys(hard_links(target, expected), number)
        dependents._read_through.clear()
        assert {path: value(path) for path in expected} == expected, steps
    needed = {data_path(path) for path in expected}
    managing.remove(*expected)
    assert not any(map(os.path.exists, needed))


def hard_links(path, others):
    return [path, *(other for other in others if os.path.samefile(path, other))]


def data_path(path):
    reader = rsf.reading.Reader(path)
    reader.cube()
    return reader.data_path
