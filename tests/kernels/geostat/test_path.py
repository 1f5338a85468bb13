import numpy as np
import pytest

from kernels.geostat import (
    Variogram,
    krige,
)
from tests.kernels.geostat.cases import axes, draws, sampled


def test_a_shared_path_does_not_narrow_the_ensemble():
    geometry, model = axes(40, 30), Variogram("spherical", [15, 8], 1)
    data = sampled(draws(geometry, model, method="fft").data[0], 15)
    exact = krige(geometry, data, model, mean=0, variance=True)
    shared = draws(geometry, model, 600, data=data, mean=0).data
    own = np.vstack([draws(geometry, model, 10, data=data, mean=0, seed=k).data for k in range(30)])
    for fields in (shared, own):
        assert fields.var(axis=0).mean() == pytest.approx(exact.variance.data.mean(), rel=0.03)
        assert np.abs(fields.mean(axis=0) - exact.estimate.data).mean() < 0.07
    assert shared.mean(axis=(1, 2)).std() == pytest.approx(own.mean(axis=(1, 2)).std(), rel=0.15)
