import numpy as np
import pytest

from kernels.geostat import (
    Variogram,
)
from tests.kernels.geostat.cases import SHAPES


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
