import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import rsf
from rsf import Axis, Cube, DataError, DataWarning, Grid, Stream


@given(st.lists(st.integers(0, 60), max_size=6), st.integers(1, 3), st.integers(1, 70))
def test_panels_are_whole_however_the_blocks_were_cut(cuts, rank, samples):
    data = np.arange(60, dtype=np.float32).reshape(5, 4, 3)
    stream = Stream(np.split(data.ravel(), sorted(cuts)), Cube(data).axes)
    batches = list(stream.panels(rank, samples))
    assert all(batch.shape[1:] == data.shape[-rank:] for batch in batches)
    assert np.array_equal(np.concatenate(batches).ravel(), data.ravel())


def test_a_stream_beyond_memory_is_refused_with_its_size():
    with pytest.raises(DataError, match="would need 4 PB of memory"):
        Stream([], (Axis(10**15),)).collect()


@pytest.mark.parametrize("labels", list(itertools.permutations(["Distance", "y", "DEPTH"])))
def test_any_axis_order_gives_the_same_model(labels):
    sizes = {"Distance": 2, "y": 3, "DEPTH": 4}
    axes = tuple(Axis(sizes[label], 1, 0.5, label, "km") for label in labels)
    grid = Grid.of(axes, 3, "it")
    assert grid.shape == (2, 3, 4) and (grid.z.o, grid.z.d) == (1000, 500)
    depth = rsf.grid_points(axes)[:, 2].reshape(rsf.shape_of(axes))
    assert np.array_equal(grid.from_file(depth), np.broadcast_to(grid.z.coordinates(), grid.shape))
    assert np.array_equal(grid.to_file(grid.from_file(depth)[None]), depth[None])


def test_one_label_decides_a_section_and_none_is_announced():
    assert Grid.of((Axis(2, label="z"), Axis(3)), 2, "it").shape == (3, 2)
    with pytest.warns(DataWarning, match="taking label1=x label2=z"):
        assert Grid.of((Axis(2), Axis(3)), 2, "it").shape == (2, 3)


@pytest.mark.parametrize(
    ("first", "message"),
    [
        (Axis(2, label="time"), "needs x, z"),
        (Axis(2, label="z"), "needs x, z"),
        (Axis(2, label="x", unit="furlong"), 'in "furlong"'),
        (Axis(2, d=-1, label="x"), "d1=-1"),
    ],
)
def test_axes_that_are_no_model_are_refused(first, message):
    with pytest.raises(DataError, match=message):
        Grid.of((first, Axis(3, label="z")), 2, "it")


def test_points_come_alike_from_a_point_set_a_geometry_and_a_table(tmp_path):
    points = np.array([[6543210.125, 20], [6543222.625, 20]])
    rsf.write(tmp_path / "set.hd", rsf.point_set(points))
    (tmp_path / "line").write_text("n1=1 o1=0.02 label1=z unit1=km n2=2 o2=6543210.125 d2=12.5")
    (tmp_path / "table.csv").write_text("z,x\n20,6543210.125\n20,6543222.625\n")
    for name in ("set.hd", "line", "table.csv"):
        assert np.array_equal(rsf.read_points(tmp_path / name), points)


def test_point_sets_are_single_precision_only_where_that_is_harmless():
    assert rsf.point_set([[1000.1, 20]]).dtype == np.float32
    assert rsf.point_set([[6543210.1, 20]]).dtype == np.float64
