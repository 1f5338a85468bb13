import numpy as np
import pytest

from kernels.processing import fan_filter
from rsf import Axis, Cube
from tests.builders import relative_error
from tests.kernels.processing.gathers import TIME, line, pulses, recorded


@pytest.mark.parametrize("kind", ["end on", "split", "irregular"])
def test_ground_roll_goes_and_reflections_stay(kind):
    random, x = np.random.default_rng(1), 8.0 * np.arange(80) - (0 if kind == "end on" else 320)
    if kind == "irregular":
        x = random.permutation(x + random.uniform(-3, 3, 80))
    live = (random.random((1, 80, 1)) > 0.15) | (kind != "irregular")
    signal = sum(pulses(np.hypot(t, x / 2200)) for t in (0.3, 0.55, 0.9)) * live
    noise = 3 * pulses(0.1 + np.abs(x) / 650, 14) * live
    survey = line([0], x)
    found = fan_filter(recorded(survey, signal + noise), survey, minimum=1300).data
    assert relative_error(found, signal) < 0.08
    assert not found[~live[..., 0]].any()


def test_dips_have_a_sign_and_a_fan_two_sides():
    x = Axis(60, 0, 10, "x", "m")
    down, up, flat = (pulses(0.6 + p * (x.coordinates() - 300)) for p in (1e-3, -1e-3, 0))
    section = Cube(down + up + flat, (TIME, x))
    assert relative_error(fan_filter(section, minimum=2000, dips="positive").data, up + flat) < 0.1
    assert relative_error(fan_filter(section, maximum=2000, keep_removed=True).data, flat) < 0.15
