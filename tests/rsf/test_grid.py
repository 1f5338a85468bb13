import itertools

import numpy as np
import pytest

import rsf
from rsf import Axis, DataError, DataWarning, Grid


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
