import numpy as np
import pytest
from scipy.spatial.distance import cdist

from kernels import Execution
from kernels.geostat import (
    Variogram,
)
from kernels.geostat._path import plan_path
from kernels.geostat._sequential import draw_several
from tests.kernels.geostat.cases import SHAPES


@pytest.mark.parametrize("count", [1, 19])
def test_maps_drawn_in_one_sweep_have_the_variogram_and_are_independent(count):
    random, shape, model = np.random.default_rng(0), (9, 7, 1), Variogram("spherical", [5])
    path = plan_path(
        shape, np.eye(3) / 5, model._correlation(), np.empty(0, int), 32, random, Execution()
    )
    fields = np.array([draw_several(path, count, random) for _ in range(8000)])
    places = np.argwhere(np.ones(shape)) / 5
    expected = np.kron(1 - SHAPES["spherical"](cdist(places, places)), np.eye(count))
    assert np.abs(np.cov(fields.reshape(8000, -1).T) - expected).max() < 0.07
