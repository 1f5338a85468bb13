import sys
from dataclasses import replace

import numpy as np
import pytest

import rsf
from rsf import Axis, Mesh
from tests.viewer.inside import Headless, layered
from viewer import watching


@pytest.fixture
def ask(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(watching, "_LOOK_SECONDS", 0)
    return Headless(tmp_path)


def news(ask):
    return " ".join(line for _ in range(3) for line in ask.watcher.poll())


def test_a_rewritten_cube_keeps_its_look_its_slices_and_its_place(ask):
    cube = layered(lines=5)
    rsf.write(ask.folder / "a.hd", cube)
    ask("LoadFile a.hd watch=y colormap=jet; SetColormap a colormap=magma; SetSlice a axis=y at=20")
    ask("LoadFile a.hd name=front; Hide a")
    assert not news(ask)
    axes = (*cube.axes[:2], Axis(5, 0, 10, "y", "m"))
    rsf.write(ask.folder / "a.hd", replace(cube, data=cube.data + 7, axes=axes))
    assert "a was read" in news(ask)
    first = ask("List").split("\n")[0]
    assert all(part in first for part in ("cubes.a.", "hidden", "at 500,250,20", "magma"))
    assert ask("Probe a at=0,0,0").split()[1] == "7"


def test_samples_alone_may_change(ask):
    (ask.folder / "a.hd").write_text("n1=4 n2=5 label1=x label2=z in=a.bin")
    np.zeros(20, "f4").tofile(ask.folder / "a.bin")
    ask("LoadFile a.hd watch=y")
    np.ones(10, "f4").tofile(ask.folder / "a.bin")
    assert "cannot be shown" in news(ask) and ask("Probe a at=0,0").split()[1] == "0"
    np.ones(20, "f4").tofile(ask.folder / "a.bin")
    assert "was read" in news(ask) and ask("Probe a at=0,0").split()[1] == "1"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells of a writer")
def test_a_table_is_awaited_and_not_shown_while_it_is_empty_half_written_or_gone(ask):
    path = ask.folder / "p.txt"
    assert "not written yet" in ask("LoadFDIVals2d p.txt watch=y")
    path.write_text("0 0 1\n")
    assert news(ask) and "1 points" in ask("List")
    with open(path, "w") as file:
        assert not news(ask)
        print("0 0 1\n5 5 1", file=file, flush=True)
        assert not news(ask)
        print("9 9 1", file=file)
    assert news(ask) and "3 points" in ask("List")
    path.unlink()
    assert not news(ask) and "3 points" in ask("List")
    ask("Remove p")
    path.write_text("0 0 1\n")
    assert not news(ask) and not ask("List")


def test_a_mesh_is_watched_until_it_is_loaded_without(ask):
    def write(count):
        triangles = np.array([[0, 1, 2], [1, 2, 3]])[:count]
        rsf.write_meshes(ask.folder / "m.ts", [Mesh(np.eye(4, 3), triangles=triangles)])

    write(1)
    ask("LoadFile m.ts watch=y")
    write(2)
    assert news(ask) and "2 triangles" in ask("List")
    ask("LoadFile m.ts")
    write(1)
    assert not news(ask)
