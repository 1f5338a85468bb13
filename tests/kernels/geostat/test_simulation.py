from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from kernels import Execution
from kernels.geostat import (
    Variogram,
    experimental_variogram,
    fit_variogram,
    krige,
)
from rsf import Axis, Cube, DataError, DataWarning, ParameterError
from tests.kernels.geostat.cases import axes, draws, sampled


@pytest.mark.parametrize("method", ["sgs", "fft"])
@pytest.mark.parametrize(
    ("sizes", "variogram"),
    [
        ((150, 120), Variogram("spherical", [24, 8], dip=30)),
        ((150, 120), Variogram("exponential", [20], nugget=0.2)),
        ((150, 120), Variogram("gaussian", [20, 12], azimuth=45)),
        ((50, 45, 30), Variogram("spherical", [16, 9, 4], azimuth=30, dip=10)),
        ((50, 45, 30), Variogram("exponential", [15, 15, 3])),
    ],
    ids=str,
)
def test_ensembles_reproduce_the_variogram(method, sizes, variogram):
    fields = draws(axes(*sizes), variogram, 100, method=method)
    longest = [1.5 * each for each in variogram.ranges]
    found = experimental_variogram(
        fields, longest=longest, azimuth=variogram.azimuth, dip=variogram.dip
    )
    assert np.abs(found.values - variogram(found.lags)).max() < 0.05
    assert abs(fields.data.mean()) < 0.05


@pytest.mark.parametrize("method", ["sgs", "dss", "fft"])
@pytest.mark.parametrize(
    "law",
    [lambda y: np.exp(0.6 * y), lambda y: np.tanh(2 * y) + 0.2 * y],
    ids=["skewed", "bimodal"],
)
def test_data_and_histogram_are_reproduced(method, law):
    geometry, model = axes(160, 140), Variogram("spherical", [12])
    data = sampled(law(draws(geometry, model, seed=9).data[0]), 300)
    fields = draws(geometry, model, 20, data=data, method=method)
    assert (
        fields.data[:, data[:, 1].astype(int), data[:, 0].astype(int)] == data[:, 2].astype("f")
    ).all()
    assert stats.ks_2samp(fields.data.ravel()[::7], data[:, 2]).statistic < 0.06
    # These particular data have their own variogram, so it is tested without them.
    fields = draws(geometry, model, 40, histogram=data[:, 2], method=method)
    found = experimental_variogram(fields, longest=[18], scores=method != "dss")
    sill = data[:, 2].var() if method == "dss" else 1
    assert np.abs(found.values / sill - model(found.lags)).max() < 0.05


@pytest.mark.parametrize("method", ["sgs", "dss", "fft"])
def test_realisations_do_not_depend_on_threads_count_or_axis_order(method):
    geometry, data = axes(33, 20), sampled(np.random.default_rng(0).random((20, 33)), 12)
    options = {"data": data, "method": method, "seed": 3}
    model = Variogram("exponential", [9, 4])
    first = draws(geometry, model, 3, **options).data
    np.testing.assert_array_equal(
        first[:2], draws(geometry, model, 2, execution=Execution(1), **options).data
    )
    np.testing.assert_array_equal(
        first, draws(geometry[::-1], model, 3, **options).data.transpose(0, 2, 1)
    )


@pytest.mark.parametrize("sizes", [(1, 1), (7, 1), (1, 50), (2, 2), (3, 1, 4)])
def test_thin_grids(sizes):
    assert draws(axes(*sizes), Variogram("spherical", [3]), 400).data.var() == pytest.approx(
        1, abs=0.2
    )


def test_bad_requests_are_refused():
    model, timed = Variogram("spherical", [5]), (Axis(9, 0, 4, "t", "ms"), Axis(9, 0, 25, "x"))
    with pytest.raises(ParameterError, match="nugget"):
        Variogram("spherical", [5], 1, 2)
    with pytest.raises(ParameterError, match="one for each of 2"):
        draws(axes(5, 5), replace(model, ranges=[1, 2, 3]))
    with pytest.raises(ParameterError, match="in seconds"):
        draws(timed, replace(model, ranges=[100, 20]))
    for estimate in (
        lambda data: draws(axes(5, 5), model, data=data),
        lambda data: krige(axes(5, 5), data, model),
    ):
        with pytest.raises(DataError, match="outside"):
            estimate([[5000, 2, 1]])
    with pytest.raises(DataError):
        draws(axes(10**5, 10**5, 100), model)


@pytest.mark.parametrize("method", ["sgs", "dss", "fft"])
@pytest.mark.parametrize(("value", "count"), [(0.1, 30), (0, 3), (-2e6, 12)])
def test_constant_data_give_that_constant(method, value, count):
    data, model = sampled(np.full((20, 30), value), count), Variogram("gaussian", [8])
    with pytest.warns(DataWarning, match="so is every realisation"):
        found = draws(axes(30, 20), model, 2, data=data, method=method)
    assert found.data.shape == (2, 20, 30) and (found.data == np.float32(value)).all()
    assert (krige(axes(30, 20), data, model).estimate.data == np.float32(value)).all()
    with pytest.raises(DataError, match="constant values"):
        fit_variogram(experimental_variogram(Cube(found.data[0], axes(30, 20))))


def test_equal_data_with_a_sill_of_their_own_still_vary_between_them():
    data = sampled(np.zeros((20, 30)), 3)
    found = draws(axes(30, 20), Variogram("spherical", [4], 9), 10, data=data, mean=0)
    assert found.data.std() == pytest.approx(3, rel=0.15)
