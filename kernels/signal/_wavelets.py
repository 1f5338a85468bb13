"""Source wavelets."""

import numpy as np

from kernels._checks import require_positive
from rsf import Axis, Cube, ParameterError, require_memory, warn


def ricker(frequency: float, dt: float, duration: float, delay: float | None = None) -> Cube:
    """A Ricker wavelet of this peak frequency and unit height, from 0 to `duration` inclusive.

    It is centred at `delay`: by default the first sample at 1.5 periods or later.
    """
    require_positive(frequency=frequency, dt=dt, duration=duration)
    if frequency * dt > 0.25:
        raise ParameterError(
            f"dt={dt:g} s cannot sample a wavelet of {frequency:g} Hz; use {0.125 / frequency:.2g} or less"
        )
    require_memory(40 * duration / dt, f"{duration / dt:.3g} samples", "raise dt=")
    if delay is None:
        delay = round(float(np.ceil(1.5 / frequency / dt - 1e-9)) * dt, 12)
    if not 0 <= delay <= duration:
        raise ParameterError(
            f"delay={delay:g} must lie between 0 and duration={duration:g} seconds"
        )
    if frequency * dt > 0.15:
        warn(f"dt={dt:g} aliases the wavelet's upper band; use {0.125 / frequency:.2g} or less")
    if min(delay, duration - delay) * frequency < 0.999:
        warn(f"the wavelet is cut; leave {1 / frequency:.3g} s or more on each side of tdelay")
    time = Axis(int(duration / dt + 1e-6) + 1, 0, dt, "t", "s")
    square = (np.pi * frequency * (time.coordinates() - delay)) ** 2
    samples = (1 - 2 * square) * np.exp(-square)
    return Cube(samples.astype(np.float32), (time,), {"tdelay": repr(float(delay))})
