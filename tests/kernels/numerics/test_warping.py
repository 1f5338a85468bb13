import numpy as np
import pytest

from kernels.numerics import MISFITS
from kernels.numerics._warping import Warping
from tests.kernels.numerics.traces import DT, TIME, events


@pytest.mark.parametrize("across", [None, 0.5])
def test_warping_recovers_a_known_shift_beyond_half_a_period(across):
    shift = 0.05 * np.sin(2.5 * TIME + np.linspace(0, 1, 20)[:, None])
    observed = events(np.tile(TIME, (20, 1)))
    modelled = events(TIME - shift)
    found = Warping(across=across).shifts(modelled, observed, DT)
    assert np.abs(found - shift)[3:-3][np.abs(modelled[3:-3]) > 0.2].max() < 0.4 * DT


def test_image_warping_bears_noise_that_time_warping_does_not():
    random = np.random.default_rng(0)
    observed = events(np.tile(TIME, (60, 1)))
    modelled = events(np.tile(TIME - 0.03, (60, 1)))
    noisy = modelled + 0.4 * random.standard_normal(modelled.shape)
    errors = [
        np.abs(Warping(0.1, across=each).shifts(noisy, observed, DT) - 0.03)[np.abs(modelled) > 0.2]
        for each in (None, 0.25)
    ]
    assert errors[1].mean() < min(DT, errors[0].mean() / 2)


def test_shifts_keep_to_their_limits():
    observed, modelled = events(TIME[None]), events(TIME[None] * 1.15)
    shifts = Warping(0.2, strain=0.05).shifts(modelled, observed, DT)[0]
    assert np.abs(shifts[100:] - shifts[:-100]).max() < 0.05 * 100 * DT + 0.035
    assert np.abs(Warping(0.02).shifts(modelled, observed, DT)).max() <= 0.02


@pytest.mark.parametrize("seed", range(4))
def test_warping_unlike_gathers_has_no_poles_and_does_not_amplify_rounding(seed):
    random = np.random.default_rng(seed)
    observed, other = (
        np.array([events(TIME, random.uniform(0.1, 1.5, 5)) for _ in range(40)]) for _ in range(2)
    )
    modelled = 0.3 * (observed + other)
    value, source = MISFITS["warping"](modelled, observed, DT)
    norms = np.linalg.norm(source, axis=1)
    assert norms.max() < 30 * np.median(norms)
    rounded = MISFITS["warping"](modelled.astype(np.float32), observed, DT)
    assert rounded[0] == pytest.approx(value, rel=5e-4)
    assert np.linalg.norm(rounded[1] - source) < 3e-3 * np.linalg.norm(source)


def test_warping_ignores_the_scale_of_either_gather():
    observed, modelled = events(TIME[None]), events(TIME[None] * 1.02 - 0.03)
    value, source = MISFITS["warping"](modelled, observed, DT)
    scaled = MISFITS["warping"](modelled / 64, observed * 8, DT)
    assert scaled[0] == pytest.approx(value)
    np.testing.assert_allclose(scaled[1] / 64, source, atol=1e-6 * np.abs(source).max())
