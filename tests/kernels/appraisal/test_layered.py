from dataclasses import replace

import numpy as np
import pytest

from kernels import appraisal, signal
from tests.builders import model
from tests.kernels.appraisal.section import (
    SMOOTH,
    TRUTH,
    Z,
    layers,
)


def test_the_four_kinds_of_model_follow_their_equations():
    numbers, smooth = layers().data, SMOOTH.data
    block, wire, reflectivity, density = (
        appraisal.layered_model(layers(), SMOOTH, kind, smoothing=40)
        for kind in ("block", "wire", "reflectivity", "density")
    )
    means = np.array([1 / np.mean(1 / smooth[numbers == k]) for k in range(3)])
    np.testing.assert_allclose(block.velocity.data, means[numbers.astype(int)], rtol=1e-5)
    jumps = np.zeros(smooth.shape)
    jumps[[23, 46]] = np.diff(means)[:, None]
    np.testing.assert_allclose(wire.velocity.data - smooth, jumps, atol=0.01)
    blurred = signal.smooth(block.velocity, 40, slowness=True).data
    np.testing.assert_allclose(
        reflectivity.velocity.data, smooth + block.velocity.data - blurred, rtol=1e-5
    )
    np.testing.assert_allclose(density.density.data, 310 * block.velocity.data**0.25, rtol=1e-5)
    np.testing.assert_array_equal(density.velocity.data, smooth)


@pytest.mark.parametrize("sigma", [30, 60, 100])
def test_the_smoothing_is_estimated_despite_beds_a_trend_and_a_wrong_horizon(sigma):
    truth = appraisal.add_thin_layers(replace(TRUTH, data=TRUTH.data + 0.3 * Z.T), model(Z), seed=3)
    found = appraisal.layered_model(
        layers(20), signal.smooth(truth, sigma, slowness=True)
    ).smoothing
    assert found == pytest.approx(sigma, rel=0.2)
