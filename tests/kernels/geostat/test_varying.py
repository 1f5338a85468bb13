import numpy as np
import pytest

from kernels.geostat import Variogram, VaryingField


@pytest.mark.parametrize(
    ("kind", "shape"), [("gaussian", (120, 1, 12)), ("spherical", (120, 2, 8))]
)
def test_each_place_has_its_own_range_and_the_covariance_is_that_of_the_draws(kind, shape):
    variogram, random = Variogram(kind, [4]), np.random.default_rng(0)
    factors = np.broadcast_to(np.linspace(1, 4, 120)[:, None, None], shape).ravel()
    field = VaryingField(
        shape, np.eye(3) / 4, variogram._correlation(), factors, np.array([1, 1, 0])
    )
    nodes = np.ravel_multi_index(([19, 21, 97, 103, 97], [0] * 5, [5, 5, 5, 5, 7]), shape)
    factor = field.factor(nodes)
    covariance = factor @ factor.T
    np.testing.assert_allclose(covariance.diagonal(), 1, atol=1e-5)
    lags = [[2 / (1 + 3 * 20 / 119), 0], [6 / (1 + 3 * 100 / 119), 0], [0, 2]]
    np.testing.assert_allclose(covariance[[0, 2, 2], [1, 3, 4]], 1 - variogram(lags), atol=0.04)
    draws = np.array([field.draw(random)[nodes] for _ in range(100)])
    np.testing.assert_allclose(np.cov(draws.T), covariance, atol=0.4)
    # The kriging of one datum is its covariance with every node.
    kriged = field.conditioned(0 * factors, nodes[:1], np.ones(1), factor[:1, :1])
    np.testing.assert_allclose(kriged[nodes], covariance[0], atol=1e-5)
