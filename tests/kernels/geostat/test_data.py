import numpy as np
import pytest

from kernels.geostat import (
    Variogram,
    krige,
)
from kernels.geostat._data import Neighbourhood
from rsf import DataWarning
from tests.kernels.geostat.cases import axes, draws, nodes, sampled


def test_coincident_data_are_averaged_and_counted():
    data = [[2, 2, 1], [2, 2, 3], [2, 2, 8], [7, 5, 0]]
    with pytest.warns(DataWarning, match="3 data share 1 places"):
        assert krige(axes(10, 10), data, Variogram("spherical", [5])).estimate.data[
            2, 2
        ] == pytest.approx(4)
    with pytest.warns(DataWarning, match="3 data share 1 nodes"):
        assert (
            draws(axes(10, 10), Variogram("spherical", [5]), data=data, mean=0).data[0, 2, 2] == 4
        )


@pytest.mark.parametrize("method", ["krige", "sgs", "fft"])
def test_gaussian_models_stay_stable_on_dense_noisy_data(method):
    x, z = nodes(axes(30, 30)).transpose(2, 0, 1)
    data = sampled(
        np.sin(x / 9) + np.cos(z / 7) + np.random.default_rng(0).normal(0, 0.15, x.shape), 400
    )
    model = Variogram("gaussian", [40], 1)
    with pytest.warns(DataWarning, match="nugget is raised"):
        if method == "krige":
            found = krige(axes(60, 60), data, model).estimate
        else:
            found = draws(axes(60, 60), model, 5, data=data, method=method, transform=False)
    assert np.abs(found.data).max() < 6


@pytest.mark.parametrize(("count", "wanted"), [(1, 4), (30, 1), (100, 12), (101, 12), (9, 9)])
def test_few_data_and_many_give_their_nearest_in_order(count, wanted):
    points, targets = np.split(np.random.default_rng(count).random((count + 50, 3)), [count])
    distances = np.linalg.norm(targets[:, None] - points, axis=2)
    found = Neighbourhood(points, wanted).nearest(targets)
    np.testing.assert_array_equal(found, np.argsort(distances)[:, :wanted])


@pytest.mark.parametrize("method", ["krige", "sgs", "dss"])
def test_weights_set_the_mean_far_from_the_data(method):
    values = np.linspace(0, 1, 40)
    data, model = np.c_[np.arange(40), np.zeros(40), values], Variogram("spherical", [2])
    weights = np.where(values < 0.5, 4.0, 1)
    if method == "krige":
        found = krige(axes(80, 80), data, model, weights=weights).estimate
    else:
        found = draws(axes(80, 80), model, 4, data=data[::-1], weights=weights[::-1], method=method)
    assert found.data[..., 5:, :].mean() == pytest.approx(
        np.average(values, weights=weights), abs=0.01
    )


def test_coincident_data_count_by_their_precision():
    data, model = [[2, 2, 0], [2, 2, 5]], Variogram("spherical", [5], 1)
    with pytest.warns(DataWarning, match="share"):
        found = krige(axes(5, 5), data, model, errors=[1, 2], variance=True)
    assert (found.estimate.data[2, 2], found.variance.data[2, 2]) == pytest.approx((1, 0.8))
