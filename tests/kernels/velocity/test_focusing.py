"""A generated ultrasonic capture: an array of 19 mm over a wall at 40 mm, and a flaw."""

import numpy as np
import pytest

from kernels import Survey, velocity
from rsf import Axis, Cube


def capture(speed, scale=1.0):
    x, time = np.linspace(-0.0093, 0.0093, 32), Axis(400, 0, 4e-8, "t", "s")
    flaw, offsets = np.hypot(x - 0.006, 0.02), x - x[:, None]
    data = np.random.default_rng(0).normal(0, 0.05, (32, 32, time.n))
    # The last is a surface wave, which is stronger than the echoes.
    for size, paths in (
        (1, np.hypot(offsets, 0.08)),
        (0.3, flaw + flaw[:, None]),
        (3, 2.2 * abs(offsets)),
    ):
        cycles = 4e6 * (time.coordinates() - paths[..., None] / speed)
        data += size * np.cos(2 * np.pi * cycles) * np.exp(-(cycles**2))
    points = scale * np.column_stack([x, 0 * x])
    axes = Axis(time.n, 0, scale * time.d, "t", "s"), Axis(32), Axis(32)
    return Cube(data.astype("f"), axes), Survey(points, points)


def analysed(speed, start, scale=1.0, label="depth", **options):
    z = Axis(151, -0.045 * scale * (label == "elevation"), 3e-4 * scale, label)
    model = Cube(np.full((41, 151), start, "f"), (z, Axis(41, -0.012 * scale, 6e-4 * scale, "x")))
    gathers, survey = capture(speed, scale)
    return list(velocity.analyse_velocity(gathers, model, survey, **options))[-1]


@pytest.mark.parametrize(
    ("speed", "start", "options"),
    [(6320, 6900, {}), (5900, 5200, {"method": "dso", "label": "elevation"})],
)
def test_a_short_line_finds_the_speed(speed, start, options):
    found = analysed(speed, start, **options)
    np.testing.assert_allclose(found.velocity.data, speed, rtol=0.01)
    assert found.factor == pytest.approx(speed / start, rel=0.01)


def test_bounds_hold_at_a_seismic_scale_too():
    found = analysed(6320, 6900, 1e5, minimum=6700)
    assert (
        found.factor == pytest.approx(6700 / 6900, rel=2e-3) and found.velocity.data.min() >= 6700
    )
