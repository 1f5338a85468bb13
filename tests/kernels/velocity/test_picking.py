import numpy as np
import pytest

from kernels import velocity
from rsf import Axis, Cube
from tests.builders import model
from tests.kernels.velocity.scenes import X, Z


def test_parabolas_and_dips_are_picked_and_noise_is_not():
    angles = np.arange(0, 41, 4.0)[:, None, None]
    phases = [
        (Z - depth - 0.15 * X - moveout * (angles / 40) ** 2) / 30
        for depth, moveout in ((200, -45), (600, 25))
    ]
    events = sum((1 - 2 * each**2) * np.exp(-(each**2)) for each in phases)
    axes = (*model(X, 20, 20, depth_first=True).axes, Axis(11, 0, 4, "angle"))
    picks = velocity.pick_moveout(Cube(events, axes))
    upper = picks.z - 0.15 * picks.x < 400
    assert len(picks.x) > 40 and picks.quality.min() > 0.9
    np.testing.assert_allclose(picks.z - 0.15 * picks.x, np.where(upper, 200, 600), atol=15)
    np.testing.assert_allclose(picks.moveout, np.where(upper, -45, 25), atol=4)
    assert np.median(picks.dip) == pytest.approx(np.degrees(np.arctan(0.15)), abs=1)
    noise = velocity.pick_moveout(Cube(np.random.default_rng(0).normal(size=events.shape), axes))
    assert len(noise.x) < 0.02 * noise.failed
