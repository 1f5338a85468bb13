import numpy as np
import pytest

from kernels.geostat import (
    Variogram,
    experimental_variogram,
)
from tests.kernels.geostat.cases import NESTED, SHAPES, axes, draws, nested_covariance


def test_angles_follow_the_stated_convention():
    tilted = Variogram("spherical", [20, 2], dip=30)
    assert tilted([10 * np.cos(np.pi / 6), 10 * np.sin(np.pi / 6)]) == pytest.approx(
        SHAPES["spherical"](0.5)
    )
    turned = Variogram("spherical", [2, 20, 2], azimuth=30)
    assert turned([5, 10 * np.cos(np.pi / 6), 0]) == pytest.approx(SHAPES["spherical"](0.5))
    assert Variogram("spherical", [2, 20], azimuth=30)(
        [5, 10 * np.cos(np.pi / 6)]
    ) == pytest.approx(0.6875)


def test_a_sum_of_variograms_is_the_sum_of_their_values():
    lags = np.random.default_rng(0).normal(0, 5, (50, 3))
    assert NESTED(lags[:, :2]) == pytest.approx(2 - nested_covariance(lags[:, :2]))
    parts = [
        Variogram("spherical", [1], 0.3, 0.3),
        Variogram("gaussian", [4], 2, 0.5, azimuth=10, dip=5),
        Variogram("spherical", [9, 3, 2], 1, azimuth=40, dip=-20),
        Variogram("exponential", [1e9, 1e9, 5], 0.4),
    ]
    for some in (parts[:2], parts[::-1], [parts[1], Variogram("spherical", [7], 1)]):
        assert sum(some[1:], some[0])(lags) == pytest.approx(sum(each(lags) for each in some))
    assert [each.sill for each in NESTED.structures] == pytest.approx([0.7, 1.1])


@pytest.mark.parametrize("method", ["sgs", "dss", "fft"])
def test_simulations_reproduce_nested_structures(method):
    values = np.random.default_rng(0).normal(0, 2**0.5, 5000)
    fields = draws(axes(120, 120), NESTED, 12, method=method, histogram=values)
    found = experimental_variogram(fields, longest=[15], dip=30)
    assert found.values == pytest.approx(2 - nested_covariance(found.lags), abs=0.1)
