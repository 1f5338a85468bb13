import io
import json
import os
import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rsf
from rsf import Axis, Cube, DataError, DataWarning, Stream


def ramp(offset=0):
    axes = Axis(4, 0.1, 0.2, "t", "s"), Axis(3, 6543210.123456789, 12.5, "x", "m")
    return Cube(np.arange(12, dtype=np.float32).reshape(3, 4) + offset, axes, {"tdelay": "0.1"})


def test_every_cube_that_madagascar_wrote_reads_to_its_formula(shared):
    expected = json.loads((shared / "madagascar" / "expected.json").read_text())
    assert len(expected) == 15
    for name, truth in expected.items():
        path = shared / "madagascar" / name
        axes = tuple(
            Axis(axis["n"], axis["o"], axis["d"], axis["label"] or "", axis["unit"] or "")
            for axis in truth["axes"]
        )
        nodes = np.meshgrid(*(axis.coordinates() for axis in axes), indexing="ij")
        values = eval(truth["formula"], {f"x{k + 1}": each.T for k, each in enumerate(nodes)})
        for cube in (rsf.read(path), rsf.read_stream(path).collect()):
            assert cube.axes == axes, name
            assert cube.dtype.str[1:] == np.dtype(truth["dtype"]).str[1:], name
            assert np.array_equal(cube.data, values), name


finite = st.floats(-1e12, 1e12)
axes = st.builds(Axis, st.integers(1, 4), finite, finite, st.text(max_size=12), st.text(max_size=5))


@given(
    st.lists(axes, min_size=1, max_size=4),
    st.sampled_from(["f4", "f8", ">f4", "i4", "i2", "u1", "i1", "i8", "c8"]),
    st.dictionaries(st.sampled_from(["title", "label", "unit", "my_key"]), st.text(max_size=30)),
    st.lists(st.sampled_from(['Put n1=9 in="x', "a\nn2=7", "\f\f\x04"]), max_size=2),
    st.booleans(),
)
def test_any_cube_comes_back_exactly(tmp_path_factory, axes, dtype, attributes, history, piped):
    data = np.random.default_rng(0).uniform(0, 100, rsf.shape_of(axes)).astype(dtype)
    cube = Cube(data, axes, attributes, tuple(history))
    target = io.BytesIO() if piped else tmp_path_factory.getbasetemp() / "round.hd"
    rsf.write(target, cube)
    back = rsf.read(io.BytesIO(target.getvalue()) if piped else target)
    assert (back.axes, back.attributes) == (cube.axes, attributes)
    assert len(back.history) == len(history)
    assert back.dtype == data.dtype.newbyteorder("=")
    assert np.array_equal(back.data, data)


def test_a_header_keeps_to_what_madagascar_can_parse(tmp_path):
    cube = Cube(ramp().data, ramp().axes, {"title": 'say "n1=99"'}, ("Window n1=2 " * 900,))
    rsf.write(tmp_path / "a.hd", cube)
    text, values = (tmp_path / "a.hd").read_text(), {}
    for line in text.splitlines():
        assert len(line) < 4096 and line.count('"') % 2 == 0
        parts = line.split('"')
        parts[1::2] = [part.replace(" ", "\0") for part in parts[1::2]]
        values.update(token.split("=", 1) for token in '"'.join(parts).split() if "=" in token)
    assert (values["n1"], values["n2"], values["esize"]) == ("4", "3", "4")
    assert values["data_format"] == '"native_float"'
    assert values["in"] == f'"{tmp_path}/a.dt"'
    assert (tmp_path / "a.dt").read_bytes() == cube.data.tobytes()


def test_a_stream_is_a_header_a_marker_on_a_new_line_and_samples():
    pipe = io.BytesIO()
    rsf.write(pipe, ramp())
    header, samples = pipe.getvalue().split(b"\n\x0c\x0c\x04")
    assert b'in="stdin"' in header and samples == ramp().data.tobytes()


def test_a_cut_stream_is_refused_wherever_it_is_cut():
    pipe = io.BytesIO()
    rsf.write(pipe, ramp())
    for length in range(len(pipe.getvalue())):
        with pytest.raises(DataError):
            rsf.read(io.BytesIO(pipe.getvalue()[:length]))


def test_a_copied_or_moved_folder_reads_its_own_samples(tmp_path):
    (tmp_path / "first").mkdir()
    rsf.write(tmp_path / "first/a.hd", ramp())
    shutil.copytree(tmp_path / "first", tmp_path / "copy", copy_function=shutil.copy)
    rsf.write(tmp_path / "first/a.hd", ramp(100))
    (tmp_path / "first").rename(tmp_path / "moved")
    assert rsf.read(tmp_path / "copy/a.hd").data[0, 0] == 0
    assert rsf.read(tmp_path / "moved/a.hd").data[0, 0] == 100


def test_a_header_copied_alone_still_finds_its_samples(tmp_path):
    rsf.write(tmp_path / "a.hd", ramp())
    (tmp_path / "other").mkdir()
    shutil.copy(tmp_path / "a.hd", tmp_path / "other")
    assert np.array_equal(rsf.read(tmp_path / "other/a.hd").data, ramp().data)


def test_samples_overwritten_at_the_same_size_are_refused_by_name(tmp_path):
    zeros = np.zeros(3_000_000, np.float32)
    rsf.write(tmp_path / "a.hd", Cube(zeros))
    zeros[1_234_567] = 1
    zeros.tofile(tmp_path / "a.dt")
    with pytest.raises(DataError, match=r"a\.dt was overwritten .* since .*a\.hd"):
        rsf.read(tmp_path / "a.hd")


def test_our_header_continued_by_madagascar_reads_the_new_samples(tmp_path):
    rsf.write(tmp_path / "a.hd", ramp())
    np.ones(4, np.float32).tofile(tmp_path / "b.rsf@")
    appended = f'4.3\tsfstack\tdir:\tuser@host\tdate\n\n\tn2=1\n\tin="{tmp_path}/b.rsf@"\n'
    (tmp_path / "b.rsf").write_text((tmp_path / "a.hd").read_text() + appended)
    assert rsf.read(tmp_path / "b.rsf").data.ravel().tolist() == [1, 1, 1, 1]


def test_a_relative_source_is_tried_beside_the_header_then_here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkdir("sub")
    (tmp_path / "sub/a.hd").write_text("n1=1 esize=4 in=a.dt")
    np.float32(1).tofile("a.dt")
    assert rsf.read("sub/a.hd").data[0] == 1
    np.float32(2).tofile("sub/a.dt")
    assert rsf.read("sub/a.hd").data[0] == 2


def test_short_long_and_missing_samples_are_named(tmp_path):
    (tmp_path / "a.hd").write_text("n1=3 n2=2 esize=4 in=a.dt")
    with pytest.raises(DataError, match=r"missing: there is no .*a\.dt"):
        rsf.read(tmp_path / "a.hd")
    (tmp_path / "a.dt").write_bytes(bytes(20))
    with pytest.raises(DataError, match=r"a\.dt holds 20 bytes, but the 3 x 2 samples .* need 24"):
        rsf.read_stream(tmp_path / "a.hd")
    (tmp_path / "a.dt").write_bytes(bytes(48))
    with pytest.warns(DataWarning, match="holds 48 bytes"):
        rsf.read(tmp_path / "a.hd")


def test_folders_that_share_a_datapath_keep_their_own_samples(tmp_path, monkeypatch):
    for name in ("store", "one", "two"):
        (tmp_path / name).mkdir()
    monkeypatch.setenv("DATAPATH", str(tmp_path / "store"))
    for offset, name in enumerate(["one", "two", "one"]):
        rsf.write(tmp_path / name / "a.hd", ramp(offset))
    assert (tmp_path / "store/a.dt").exists() and os.listdir(tmp_path / "one") == ["a.hd"]
    assert [rsf.read(tmp_path / name / "a.hd").data[0, 0] for name in ("one", "two")] == [2, 1]


@pytest.mark.parametrize("unnamed_files", [True, False])
def test_a_failed_write_leaves_the_old_cube_and_nothing_else(tmp_path, monkeypatch, unnamed_files):
    if not unnamed_files:
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    rsf.write(tmp_path / "a.hd", ramp())
    with pytest.raises(DataError, match="ended 8 samples early"):
        rsf.write(tmp_path / "a.hd", Stream([np.ones(4)], ramp().axes))
    assert sorted(os.listdir(tmp_path)) == ["a.dt", "a.hd"]
    assert np.array_equal(rsf.read(tmp_path / "a.hd").data, ramp().data)


def test_a_mapped_cube_can_be_changed_and_written_over_itself(tmp_path):
    rsf.write(tmp_path / "a.hd", ramp())
    cube = rsf.read(tmp_path / "a.hd")
    cube.data[0, 0] = 7
    assert rsf.read(tmp_path / "a.hd").data[0, 0] == 0
    rsf.write(tmp_path / "a.hd", cube)
    assert rsf.read(tmp_path / "a.hd").data[0].tolist() == [7, 1, 2, 3]


def test_sizes_beyond_32_bits_are_mapped_not_read(tmp_path):
    (tmp_path / "a.hd").write_text("n1=70000 n2=70000 esize=4 in=a.dt")
    with open(tmp_path / "a.dt", "wb") as sparse:
        sparse.seek(70000 * 70000 * 4 - 4)
        sparse.write(np.float32(5).tobytes())
    assert rsf.read(tmp_path / "a.hd").data[-1, -1] == 5


def test_a_result_larger_than_the_disk_is_refused_first(tmp_path):
    with pytest.raises(OSError, match="it needs 4 PB, but the disk has"):
        rsf.write(tmp_path / "a.hd", Stream([], (Axis(10**15),)))
    assert not os.listdir(tmp_path)


def test_format_version_1_keeps_opening(tmp_path):
    (tmp_path / "a.dt").write_bytes(bytes.fromhex("0000803f00000040"))
    (tmp_path / "a.hd").write_text(
        "history: Smooth sigma:3\n"
        'n1=2 o1=0.5 d1=2 label1="5%25 of %22x%22"\nn2=1 o2=0 d2=1\n'
        'esize=4 data_format="native_float"\nin="/gone/a.dt"\n'
        'sigma_format=1 sigma_check="2e3fa576:1" sigma_beside="y"\n'
    )
    cube = rsf.read(tmp_path / "a.hd")
    assert cube.axes == (Axis(2, 0.5, 2, '5% of "x"'), Axis(1))
    assert cube.data.tolist() == [[1, 2]] and cube.history == ("Smooth sigma:3",)
