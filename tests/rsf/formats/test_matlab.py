import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import sparse
from scipy.io import savemat

from rsf import Axis, DataError, DataWarning, ParameterError, as_points
from rsf.formats.matlab import read_matlab

TRACES = np.arange(1.0, 13).reshape(4, 3)
SCAN = {"data": TRACES, "tx": [1, 1, 2], "rx": [1, 2, 2], "t": 4e-8 * np.arange(2, 6), "note": "a"}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("matlab") / "a.mat"


def read(path, content, *keys, axes=None, axis=None, index=None, **saving):
    if content is not None:
        savemat(path, content, **saving)
    return read_matlab(str(path), keys, axes, axis or {}, index or {}).collect()


@given(
    arrays(st.sampled_from(["i2", "u1", "?"]), array_shapes(min_dims=2, max_dims=4, min_side=2)),
    st.booleans(),
)
def test_the_first_dimension_is_axis_one(path, array, packed):
    cube = read(path, {"a": array, "rate": 5}, do_compression=packed)
    assert tuple(axis.n for axis in cube.axes) == array.shape and (cube.data == array.T).all()


def test_structs_cells_sparse_and_complex_arrays(path):
    cells, runs = np.empty(2, object), np.zeros(2, [("a", object)])
    cells[:], runs["a"][0], runs["a"][1] = ["text", 1j * TRACES], TRACES, 2 * TRACES
    content = {"c": cells, "runs": runs, "s": {"inner": {"m": sparse.csc_matrix(TRACES)}}}
    for key, factor in (("c{2}", 1j), ("runs(2).a", 2), ("s.inner.m", 1)):
        assert (read(path, content, key).data == factor * TRACES.T).all()
    for keys in ((), ("c{1}",), ("absent",)):
        with pytest.raises(ParameterError, match=r"c\{2\} \(4x3\), runs\(1\)\.a"):
            read(path, content, *keys)


def test_half_a_matrix_of_traces_becomes_gathers(path):
    with pytest.warns(DataWarning, match="1 of 4 traces"):
        cube = read(path, SCAN, "data", axis={1: "t"}, index={2: "rx", 3: "tx"})
    assert cube.data[..., 0].tolist() == [[1, 2], [0, 3]] and cube.axes[0] == Axis(4, 8e-8, 4e-8)


def test_vectors_make_a_point_set_that_keeps_its_digits(path):
    points = as_points(read(path, {"x": [5e6 + 0.01, 2], "z": [3, 4]}, "x", "z"), "points")
    assert points.tolist() == [[5e6 + 0.01, 3], [2, 4]]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"index": {2: "rx"}}, "place of another"),
        ({"index": {2: "zero"}}, "count from 1"),
        ({"index": {2: "t"}}, "vector of 3"),
        ({"axis": {2: "rx"}}, "not evenly spaced"),
        ({"axes": (Axis(3), Axis(4))}, "but the geometry"),
    ],
)
def test_what_does_not_fit_is_refused(path, options, cause):
    with pytest.raises(DataError, match=cause):
        read(path, SCAN | {"zero": [0, 1, 2]}, "data", **options)


@pytest.mark.parametrize("packed", [False, True])
def test_cut_files_and_other_versions_are_refused(path, packed):
    savemat(path, {"a": TRACES}, do_compression=packed)
    whole = path.read_bytes()
    for size in (0, 60, 140, len(whole) - 9):
        path.write_bytes(whole[:size])
        with pytest.raises(DataError, match="cut"):
            read(path, None, "a")
    path.write_bytes(b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF")
    with pytest.raises(DataError, match=r"v7\.3.*save -v7"):
        read(path, None)
