from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import block_diag, toeplitz

from kernels.geostat import Support, Variogram
from kernels.impedance._gain import Gain
from kernels.impedance._stacks import Stacks
from kernels.impedance._zones import joined, zones_of
from rsf import Axis, Cube
from tests.kernels.impedance.cases import WAVELET

AXES = Axis(16, 1, 0.004, "t", "s"), Axis(6, 0, 25, "x", "m"), Axis(4, 0, 25, "y", "m")
MODELS = Variogram("spherical", [150, 70, 0.02], azimuth=30), Variogram("spherical", [60, 60, 0.03])


@pytest.mark.parametrize("angles", [None, [10, 35]])
def test_mean_and_variance_are_those_of_the_dense_closed_form(angles):
    random, support = np.random.default_rng(0), Support(AXES)
    count, nodes = 3 if angles else 1, np.r_[48:64, 160:176, 320:330]
    typical = np.array([3000, 1500, 2.3])[:count]
    logs = typical * np.exp(0.1 * random.normal(size=(len(nodes), count)))
    layers = Cube(np.broadcast_to(np.arange(16.0) // 8, (4, 6, 16)).copy(), AXES)
    own = {1: replace(MODELS[1], nugget=0.1, sill=1)}
    zones = zones_of(support, layers, MODELS[0], own, nodes, logs, logs)
    operator = Stacks.of(WAVELET, AXES[0], angles).matrix(np.outer(typical, np.ones(16)))
    noise = block_diag(*[1e-4 * toeplitz(0.5 ** np.arange(16))] * (len(operator) // 16))
    live = np.ones((24, len(operator) // 16, 16), bool)
    live[7] = False
    gain = Gain(zones, operator, noise, 0 * noise, nodes, live, 1e-5)

    x, y, layer, t = np.indices((6, 4, count, 16)).reshape(4, -1)
    points, prior = np.c_[25 * x, 25 * y, 0.004 * t], 0
    for k, model in enumerate((MODELS[0], own[1])):
        among = np.atleast_2d(np.cov(np.log(logs[nodes % 16 // 8 == k]).T))[np.ix_(layer, layer)]
        prior += among * (1 - model(points[:, None] - points)) * np.outer(t // 8 == k, t // 8 == k)
    places = np.arange(len(t)).reshape(24, count, 16)[nodes // 16, :, nodes % 16].ravel()
    rows = np.vstack([np.kron(np.eye(24), operator)[live.ravel()], np.eye(len(t))[places]])
    # The wells are allowed an error of a hundredth of the earth's deviation.
    errors = block_diag(*[noise] * 23, 1e-6 * np.eye(len(places)))
    dense = np.linalg.solve(rows @ prior @ rows.T + errors, rows @ prior).T

    def solved(earth):
        seismic, wells = gain.model(earth) + gain.noise(random), earth.ravel()[places]
        return gain(seismic, wells).ravel(), np.r_[seismic[live], wells]

    def draw():
        return joined(zones, lambda k: np.log(zones[k].gaussian(random)) - zones[k].mean[:, None])

    found, data = solved(draw())
    np.testing.assert_allclose(found, dense @ data, atol=1e-4)
    errors = [earth.ravel() - solved(earth)[0] for earth in (draw() for _ in range(12))]
    variance = np.trace(prior - dense @ rows @ prior) / len(t)
    assert np.mean(np.square(errors)) == pytest.approx(variance, rel=0.15)
