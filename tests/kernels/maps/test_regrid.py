import numpy as np
import pytest

import rsf
from kernels.maps import regrid
from rsf import Axis, Cube, DataError

KEYS = {"map_x": "100", "map_y": "250", "map_u_angle": "20", "map_v_angle": "-70"}
TURNED = rsf.on_map((Axis(9, 0, 11, "u"), Axis(7, 0, 13, "v"), Axis(4, 5, 7, "depth")), KEYS)
PLAIN = Axis(11, -50, 5, "elevation"), Axis(21, 0, 20, "y"), Axis(31, 0, 10, "x")


def ramp(axes):
    x, y, z = rsf.grid_points(axes).T
    z = -z if axes[0].label == "elevation" else z
    return Cube((x - 2 * y + 3 * z).reshape(rsf.shape_of(axes)), axes)


def test_a_ramp_is_exact_both_ways_in_any_order_and_sense():
    np.testing.assert_allclose(regrid(ramp(PLAIN), TURNED).data, ramp(TURNED).data, atol=0.1)
    back = regrid(ramp(TURNED), PLAIN)
    known = np.isfinite(back.data)
    assert back.axes == PLAIN and "map_x" not in back.attributes
    assert known[:, :, 5].sum() * 200 == pytest.approx(88 * 78, rel=0.15)
    np.testing.assert_allclose(back.data[known], ramp(PLAIN).data[known], atol=0.1)


def test_a_gap_does_not_grow_on_its_own_grid_and_a_miss_is_refused():
    data = np.arange(63.0).reshape(7, 9)
    data[3, 4] = np.nan
    cube = Cube(data, TURNED[:2], KEYS)
    np.testing.assert_array_equal(regrid(cube, TURNED).data, data)
    assert not np.nanmax(regrid(cube, PLAIN, "nearest").data % 1)
    with pytest.raises(DataError, match="misses the grid"):
        regrid(cube, (Axis(3, 1e4, 1, "x"), Axis(3, 0, 1, "y")))
