"""From point sources to the line sources that two-dimensional methods assume.

Far from the source, a line's wave is a point's times sqrt(2 pi v r / (i w)); in a uniform medium r = v t.
"""

import numpy as np

from kernels._checks import require_finite
from kernels._velocity import require_speed
from kernels.numerics import filter_traces
from kernels.processing._traces import shot_time
from rsf import Axis, Samples, map_panels


def as_line(traces: np.ndarray, time: Axis, speed: float) -> np.ndarray:
    """Of traces [..., time], whose times count from the shot."""

    def half_integral(frequencies: np.ndarray) -> np.ndarray:
        # A little damping keeps the mean from wrapping round.
        return np.asarray((2j * np.pi * frequencies + 1 / (time.n * time.d)) ** -0.5)

    gain = speed * np.sqrt(2 * np.pi * time.coordinates().clip(0), dtype=traces.dtype)
    return filter_traces(traces * gain, time.d, half_integral, 2 * time.n)


def point_to_line(
    gathers: Samples, *, velocity: float = 1500, delay: float | None = None
) -> Samples:
    """The traces that a line source of the same signature would give. `velocity` only scales them."""
    require_speed(velocity=velocity)
    time = shot_time(gathers, delay, "the gathers")

    def apply(batch: np.ndarray, _: int) -> np.ndarray:
        require_finite(batch, "the gathers")
        return as_line(batch, time, velocity)

    return map_panels(gathers, 1, apply)
