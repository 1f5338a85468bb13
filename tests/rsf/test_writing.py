import io
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rsf
from rsf import Axis, Cube, DataError, Stream
from tests.rsf.ramps import axes, ramp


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


def test_a_result_larger_than_the_disk_is_refused_first(tmp_path):
    with pytest.raises(OSError, match="it needs 4 PB, but the disk has"):
        rsf.write(tmp_path / "a.hd", Stream([], (Axis(10**15),)))
    assert not os.listdir(tmp_path)
