import numpy as np
import pytest

from kernels.geostat import Variogram, krige
from rsf import Cube, DataError, DataWarning, ParameterError
from tests.kernels.geostat.cases import NESTED, axes, dense_kriging, nodes


def external(points):
    """Bilinear, so that interpolation finds it exactly."""
    return points[..., 0] * points[..., 1]


@pytest.mark.parametrize("neighbours", [None, 60, 14])
@pytest.mark.parametrize(("degree", "drifts"), [(0, False), (0, True), (1, True), (2, False)])
def test_a_drift_with_nested_structures_and_errors_equals_a_dense_solve(degree, drifts, neighbours):
    random, geometry = np.random.default_rng(2), axes(12, 9)
    points, targets = random.uniform(0, [11, 8], (60, 2)), nodes(geometry).reshape(-1, 2)
    values, errors = random.normal(size=60) + points[:, 0], random.uniform(-0.3, 0.6, 60).clip(0)

    def terms(at):
        powers = [(i, k) for i in range(degree + 1) for k in range(degree + 1 - i)]
        return np.column_stack(
            [at[:, 0] ** i * at[:, 1] ** k for i, k in powers] + [external(at)] * drifts
        )

    drift = Cube(external(nodes(geometry)), geometry) if drifts else None
    options = {"trend": degree, "drift": drift, "errors": errors, "neighbours": neighbours}
    found = krige(geometry, np.c_[points, values], NESTED, variance=True, **options)
    for k in range(0, len(targets), 7):
        distances = np.linalg.norm(NESTED._scaled(points - targets[k]), axis=1)
        near = np.argsort(distances)[:neighbours]
        wanted = dense_kriging(points[near], values[near], errors[near], targets[[k]], terms)
        got = found.estimate.data.flat[k], found.variance.data.flat[k]
        np.testing.assert_allclose(got, np.ravel(wanted), rtol=1e-6, atol=1e-6)


def test_neighbours_from_one_well_take_the_trend_of_all():
    geometry, model = axes(41, 30), Variogram("spherical", [5], 1)
    x, z = (each.ravel() for each in np.meshgrid([0.0, 40], np.arange(30)))
    with pytest.warns(DataWarning, match="do not determine the drift"):
        found = krige(geometry, np.c_[x, z, 2 * x - z], model, trend=1, neighbours=8)
    np.testing.assert_allclose(found.estimate.data, nodes(geometry) @ [2, -1], atol=1e-4)


def test_a_drift_that_the_data_cannot_fix_is_refused():
    geometry, model = axes(10, 10), Variogram("spherical", [5], 1)
    well = np.c_[np.full(9, 3.3), np.arange(9), np.arange(9) % 3]
    for options in ({"trend": 1}, {"drift": Cube(nodes(geometry)[..., 0], geometry)}):
        with pytest.raises(DataError, match="do not determine"):
            krige(geometry, well, model, **options)
    with pytest.raises(ParameterError, match="each set the mean"):
        krige(geometry, well, model, trend=1, mean=0)
