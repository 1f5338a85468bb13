import numpy as np
import pytest
from scipy.ndimage import label

from kernels import salt
from rsf import Axis, Cube, DataError
from tests.kernels.salt.cases import FLAT, REGIONS, draws, teardrop


def test_welds_join_all_that_is_apart_and_nothing_else():
    bodies = draws()
    welds, counts = salt.find_welds(bodies, REGIONS).collect().data > 0, []
    for inside, weld in zip(bodies.data < 0, welds, strict=True):
        counts.append(label(inside)[1])
        assert label(inside | weld)[1] == 1 and weld.any() == (counts[-1] > 1)
        assert (REGIONS.data[weld] == 1).all() and not (weld & inside).any()
    assert min(counts) == 1 < max(counts)
    assert np.abs(np.nonzero(welds[:, 45:70])[2] - 40).mean() < 1.5, "the feeder's middle"


@pytest.mark.parametrize("wall", [False, True])
def test_a_stock_leaves_a_line_and_a_wall_a_surface(wall):
    z, y, x = 20.0 * np.indices((46, 25, 25))
    axes = tuple(Axis(n, 0, 20, name, "m") for n, name in zip((25, 25, 46), "xyz", strict=True))
    regions = Cube(teardrop(np.hypot(x - 240, (y - 240) * (not wall)), z), axes)
    apart = Cube(np.where(regions.data == 0, -0.5, 0.5), axes)
    weld = salt.find_welds(apart, regions).collect().data > 0
    assert label(weld | (apart.data < 0))[1] == 1
    _, along, across = np.nonzero(weld[24:34])
    assert np.abs(across - 12).max() <= 1
    assert len(set(along)) == 25 if wall else np.abs(along - 12).max() <= 1


def test_other_regions_are_refused():
    with pytest.raises(DataError, match="drawn in"):
        salt.find_welds(draws(count=1), FLAT).collect()
