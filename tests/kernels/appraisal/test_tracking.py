import numpy as np
import pytest

from kernels._velocity import velocity_model
from kernels.appraisal._tracking import follow_horizon
from tests.kernels.appraisal.section import SMOOTH, X, Z

GRID, WAVELENGTH = velocity_model(SMOOTH).grid, 80.0


def reflector(depth):
    return np.exp(2j * np.pi * (Z - depth) / WAVELENGTH - 2 * ((Z - depth) / WAVELENGTH) ** 2)


@pytest.mark.parametrize("polarity", [1, -1])
def test_a_weak_reflector_is_followed_past_a_loud_one_and_across_a_fault(polarity):
    lag = 60 * np.sin(X / 250) - 50 * (X > 700)
    observed = polarity * (reflector(300 + lag) + 3 * reflector(480))
    rows, present = np.full(GRID.x.n, 30), np.ones(GRID.x.n, bool)
    lags, chances = follow_horizon(
        rows, present, polarity * reflector(300), observed, GRID, WAVELENGTH
    )
    assert np.abs(chances @ lags - lag[:, 0]).mean() < 5
