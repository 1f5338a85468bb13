import numpy as np
import pytest
from scipy.ndimage import uniform_filter

from kernels.geostat import Secondary, Variogram
from kernels.geostat._residual import Residual
from rsf import Cube
from tests.kernels.geostat.cases import axes, draws, sampled


@pytest.mark.parametrize("method", ["sgs", "dss", "fft"])
def test_intervals_hold_with_a_secondary_that_is_smoother_than_the_primary(method):
    geometry, model = axes(60, 60), Variogram("spherical", [14], 1, 0.1)
    truth = draws(geometry, model, method="fft", seed=5).data[0]
    smooth, data = Cube(uniform_filter(truth, 5), geometry), sampled(truth, 200)

    def held(intrinsic):
        secondary = Secondary(smooth, intrinsic=intrinsic)
        fields = draws(geometry, model, 99, data=data, method=method, secondary=secondary).data
        low, high = np.sort(fields, axis=0)[[9, 89]]
        return np.mean(((low < truth) & (truth < high))[low < high])

    assert held(False) == pytest.approx(0.8, abs=0.05) and held(True) < 0.7


def test_the_line_and_the_residual_are_recovered_from_many_data():
    geometry, given = axes(80, 80), Variogram("spherical", [24])
    rows = sampled(
        draws(geometry, Variogram("spherical", [6], 0.25, 0.05), method="fft").data[0], 1500
    )
    secondary = np.random.default_rng(1).normal(size=1500)
    model, line, deviation = Residual(given, given._scaled(rows[:, :2])).regressed(
        0.3 + 0.8 * secondary + rows[:, 2], secondary, None
    )
    assert (*line, deviation) == pytest.approx((0.3, 0.8, 0.5), abs=0.07)
    assert (model.metrics[0, 0, 0], model.shares[0]) == pytest.approx((4, 0.8), abs=0.15)
