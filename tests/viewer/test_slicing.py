import os

import numpy as np
import pytest

import rsf
from viewer import slicing


def test_a_large_cube_is_thinned_only_where_a_slice_would_read_it_all(tmp_path, monkeypatch):
    monkeypatch.setattr(slicing, "_COPIED_BYTES", 1000)
    monkeypatch.setattr(slicing, "_SLICE_BYTES", 500_000)
    data = np.arange(30 * 40 * 1024, dtype=np.float32).reshape(30, 40, 1024)
    rsf.write(tmp_path / "a.hd", rsf.Cube(data))
    slicer = slicing.Slicer(rsf.read(tmp_path / "a.hd").data)
    assert np.array_equal(slicer.read({2: 7}), data[7].T)
    assert np.array_equal(slicer.read({1: 7}), data[:, 7].T)
    assert np.array_equal(slicer.read({0: 7}, whole=True), data[..., 7].T)
    thinned = slicer.read({0: 7})
    assert 100 < thinned.size < 150
    assert (thinned[0, 0], thinned[-1, -1]) == (data[0, 0, 7], data[-1, -1, 7])
    os.truncate(tmp_path / "a.dt", 10)
    with pytest.raises(rsf.DataError, match="was cut"):
        slicer.read({2: 7})
