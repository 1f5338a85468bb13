import io
import json
import os
import shutil

import numpy as np
import pytest

import rsf
from rsf import Axis, Cube, DataError, DataWarning
from tests.rsf.ramps import ramp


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


def test_sizes_beyond_32_bits_are_mapped_not_read(tmp_path):
    (tmp_path / "a.hd").write_text("n1=70000 n2=70000 esize=4 in=a.dt")
    with open(tmp_path / "a.dt", "wb") as sparse:
        sparse.seek(70000 * 70000 * 4 - 4)
        sparse.write(np.float32(5).tobytes())
    assert rsf.read(tmp_path / "a.hd").data[-1, -1] == 5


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
