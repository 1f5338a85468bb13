from dataclasses import replace

import numpy as np
import pytest
from scipy import stats
from scipy.spatial.distance import cdist

from kernels import Execution
from kernels.geostat import (
    Variogram,
    experimental_variogram,
    fit_variogram,
    krige,
    simulate,
    summarise,
)
from kernels.geostat._path import plan_path
from kernels.geostat._secondary import Secondary
from kernels.geostat._sequential import draw_several
from rsf import Axis, Cube, DataError, DataWarning, ParameterError

SHAPES = {
    "spherical": lambda h: np.where(h < 1, 1.5 * h - 0.5 * h**3, 1),
    "exponential": lambda h: 1 - np.exp(-3 * h),
    "gaussian": lambda h: 1 - np.exp(-3 * h**2),
}


def axes(*sizes, origin=0.0):
    names = "xyz" if len(sizes) == 3 else "xz"
    return tuple(Axis(n, origin, 1, name, "m") for n, name in zip(sizes, names, strict=True))


def nodes(geometry):
    return np.stack(
        np.meshgrid(*(a.coordinates() for a in geometry[::-1]), indexing="ij")[::-1], -1
    )


def draws(geometry, variogram, count=1, **options):
    return simulate(geometry, variogram, realisations=count, **options).collect()


def sampled(values, count, seed=0):
    """Rows of distinct nodes of a section [z, x], with their values."""
    z, x = np.unravel_index(
        np.random.default_rng(seed).choice(values.size, count, False), values.shape
    )
    return np.column_stack([x, z, values[z, x]]).astype(float)


@pytest.mark.parametrize("model", SHAPES)
@pytest.mark.parametrize("mean", [None, 3.0])
@pytest.mark.parametrize("neighbours", [None, 40])
def test_kriging_equals_a_dense_solve(model, mean, neighbours):
    random, geometry = np.random.default_rng(1), axes(9, 8, 7, origin=6e6)
    points, values = 6e6 + random.uniform(-1, 9, (40, 3)), random.normal(3, 1, 40)
    ranges, targets = np.array([6, 4, 3]), nodes(geometry).reshape(-1, 3)

    def covariance(a, b):
        h = cdist((a - 6e6) / ranges, (b - 6e6) / ranges)
        return np.where(h == 0, 2, 1.7 * (1 - SHAPES[model](h)))

    matrix, right = covariance(points, points), covariance(points, targets)
    if mean is None:
        matrix, right = (
            np.pad(matrix, (0, 1), constant_values=1),
            np.vstack([right, np.ones(len(targets))]),
        )
        matrix[-1, -1] = 0
    weights = np.linalg.solve(matrix, right)
    found = krige(
        geometry,
        np.c_[points, values],
        Variogram(model, ranges, 2, 0.3),
        mean=mean,
        neighbours=neighbours,
        variance=True,
    )
    np.testing.assert_allclose(
        found.estimate.data.ravel(), 3 + (values - 3) @ weights[:40], atol=2e-5
    )
    np.testing.assert_allclose(
        found.variance.data.ravel(), 2 - (weights * right).sum(axis=0), atol=2e-5
    )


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
def test_co_simulation_reproduces_global_and_local_correlations(method):
    geometry, model = axes(160, 140), Variogram("spherical", [10])
    known = draws(geometry, model, 12, seed=4)
    local = Cube(np.where(nodes(geometry)[..., 0] < 80, 0.9, -0.3), geometry)
    values = np.random.default_rng(0).normal(size=2000)
    for strength, wanted in ((0.6, (0.6, 0.6)), (local, (0.9, -0.3))):
        fields = draws(
            geometry,
            model,
            12,
            method=method,
            histogram=values,
            secondary=Secondary(known, strength),
        ).data
        for half, expected in zip((np.s_[..., :80], np.s_[..., 80:]), wanted, strict=True):
            assert np.corrcoef(fields[half].ravel(), known.data[half].ravel())[
                0, 1
            ] == pytest.approx(expected, abs=0.04)
        assert fields.var() == pytest.approx(1, abs=0.08)


def test_joint_distributions_keep_a_curved_relation():
    geometry, model = axes(120, 100), Variogram("spherical", [10])
    known, noise = draws(geometry, model, 2, seed=4).data
    data = sampled(np.abs(known) + 0.15 * noise, 600)
    fields = draws(
        geometry,
        model,
        5,
        method="dss",
        data=data,
        secondary=Secondary(Cube(known, geometry), joint=True),
    )
    assert np.corrcoef(fields.data.ravel(), np.tile(np.abs(known).ravel(), 5))[0, 1] > 0.88
    assert stats.ks_2samp(fields.data.ravel()[::7], data[:, 2]).statistic < 0.06


def test_ranges_follow_a_stratigraphic_field_across_a_fault():
    geometry, model = axes(100, 80), Variogram("spherical", [200, 4], 1)
    x, z = nodes(geometry).transpose(2, 0, 1)
    relief = np.round(0.2 * x + 12 * (x > 50)).astype(int)[0]
    field = Cube(5 * (z - 0.2 * x - 12 * (x > 50)), geometry)
    fields = draws(geometry, model, 30, field=field, data=[[45, 30, 2.5]], mean=0).data
    assert (fields[:, 30, 45] == 2.5).all()
    along = np.corrcoef(
        fields[:, relief[45] : relief[45] + 40, 45].ravel(),
        fields[:, relief[55] : relief[55] + 40, 55].ravel(),
    )
    assert (
        along[0, 1] > 0.85
        and abs(np.corrcoef(fields[..., 45].ravel(), fields[..., 55].ravel())[0, 1]) < 0.15
    )
    estimate = krige(geometry, [[45, 30, 2.5]], model, mean=0, field=field).estimate.data
    assert estimate[:, 55].argmax() == 30 + relief[55] - relief[45]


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


def test_the_fit_recovers_a_model_from_a_cube_and_from_points():
    truth = Variogram("exponential", [24, 10], 4, 0.8)
    fields = draws(axes(200, 200), truth, 6, method="fft")
    fitted = fit_variogram(experimental_variogram(fields, longest=[45, 20]))
    assert fitted.model == "exponential" and fitted.ranges == pytest.approx(truth.ranges, rel=0.15)
    assert (fitted.sill, fitted.nugget) == pytest.approx((4, 0.8), abs=0.25)
    scattered = fit_variogram(
        experimental_variogram(sampled(fields.data[0], 3000), longest=[45, 20]), "exponential"
    )
    assert scattered.ranges == pytest.approx(truth.ranges, rel=0.35)


def test_summaries():
    values = np.random.default_rng(0).normal(size=(30, 4, 5)).astype("f")
    cube = Cube(values, (*axes(5, 4), Axis(30, label="realisation")))
    np.testing.assert_allclose(summarise(cube.stream()).data, values.mean(0), atol=1e-6)
    np.testing.assert_allclose(summarise(cube, "deviation").data, values.std(0, ddof=1), rtol=1e-5)
    np.testing.assert_allclose(
        summarise(cube, "quantile", [0.1, 0.9]).data, np.quantile(values, [0.1, 0.9], 0), rtol=1e-6
    )
    np.testing.assert_allclose(
        summarise(cube, "above", [0.5]).data, (values > 0.5).mean(0), rtol=1e-6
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


@pytest.mark.parametrize("seed", range(4))
def test_a_range_that_the_lags_cannot_see_is_warned_of(seed):
    field = draws(axes(120, 120), Variogram("spherical", [2]), seed=seed, method="fft")
    with pytest.warns(DataWarning, match="the shortest lag"):
        fit_variogram(experimental_variogram(field))
    near = fit_variogram(experimental_variogram(field, longest=[6]), "spherical")
    assert near.ranges == pytest.approx((2, 2), rel=0.3)
