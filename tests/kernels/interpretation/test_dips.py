import numpy as np
import pytest

from kernels.interpretation import _image, local_dips
from rsf import Axis, Cube

AXES = Axis(60, 0, 5, "depth"), Axis(50, 0, 10, "y"), Axis(70, 0, 20, "x")


def planes(noise):
    x, y, z = np.meshgrid(*(axis.coordinates() for axis in AXES[::-1]), indexing="ij")
    waves = np.cos((z - 0.3 * x + 0.5 * y) / 8)
    return Cube(waves + np.random.default_rng(0).normal(0, noise, z.shape), AXES)


@pytest.mark.parametrize("noise", [0, 1])
def test_noise_does_not_bias_the_slopes_of_planes(noise):
    dips = local_dips(planes(noise))
    np.testing.assert_allclose(np.median(dips.slopes.data, axis=(1, 2, 3)), [0.3, -0.5], rtol=0.02)
    rows = dips.orientations()
    normal = np.array([-0.3, 0.5, 1]) / np.sqrt(1.34)
    assert 50 < len(rows) <= 2000 and np.median(rows[:, 3:6] @ normal) > 0.999


def test_blocks_leave_no_seams_and_gaps_do_not_spread(monkeypatch):
    cube = planes(0.3)
    cube.data[20:24] = np.nan
    whole = local_dips(cube).slopes.data
    assert not whole[:, 20:24].any() and np.median(whole[0, 19]) == pytest.approx(0.3, rel=0.05)
    monkeypatch.setattr(_image, "_BLOCK_SAMPLES", 1000)
    np.testing.assert_allclose(local_dips(cube).slopes.data, whole, atol=1e-3)
