"""Normal moveout: a reflection at zero-offset time t0 arrives at t = sqrt(t0^2 + (offset / velocity)^2)."""

import numpy as np

from kernels._velocity import require_speed
from kernels.processing._midpoints import midpoint_axes
from kernels.processing._velocity_picks import VelocityPicks
from rsf import ParameterError, Samples, map_panels


def normal_moveout(
    gathers: Samples,
    velocity: VelocityPicks | float,
    *,
    stretch: float = 0.3,
    inverse: bool = False,
    delay: float | None = None,
) -> Samples:
    """Flatten midpoint gathers, or with `inverse` restore their moveout.

    Samples whose t exceeds t0 by more than the share `stretch` are muted, as is all before the shot.
    """
    from scipy.ndimage import map_coordinates

    require_stretch(stretch)
    if not isinstance(velocity, VelocityPicks):
        require_speed(velocity=velocity)
        velocity = VelocityPicks(0, 1, velocity)
    time, offset, midpoint = midpoint_axes(gathers, delay)
    times, offsets, picks = time.coordinates(), offset.coordinates(), velocity
    after = times > -1e-6 * time.d

    def moved(trace: np.ndarray, lag: np.ndarray) -> np.ndarray:
        arrivals = np.hypot(times, lag)
        kept = after & (arrivals <= (1 + stretch) * times + 1e-6 * time.d)
        # Where hyperbolas cross, the later reflection keeps the samples.
        kept &= arrivals <= np.minimum.accumulate(arrivals[::-1])[::-1]
        if not kept.any():
            return np.zeros_like(trace)
        if inverse:
            arrivals = np.interp(times, arrivals[kept], times[kept], -np.inf, -np.inf)
        at = ((arrivals - time.o) / time.d).clip(-1, time.n).round(6)
        inside = (at >= 0) & (at <= time.n - 1) & (inverse | kept)
        # A spline rings into a mute, which must stay zero for the stack to leave it out.
        live = np.interp(at, np.arange(time.n), trace != 0) > 0
        return np.asarray(map_coordinates(trace, [at], order=5, mode="mirror") * (inside & live))

    def correct(batch: np.ndarray, first: int) -> np.ndarray:
        speeds = picks.field(midpoint.coordinates()[first : first + len(batch)], times)
        result = np.zeros_like(batch)
        for i, k in np.argwhere(batch.any(axis=2)):
            result[i, k] = moved(batch[i, k], offsets[k] / speeds[i])
        return result

    return map_panels(gathers, 2, correct)


def require_stretch(stretch: float) -> None:
    if not 0 < stretch <= 10:
        raise ParameterError(f"stretch={stretch:g} is a share, above 0 and up to 10: 0.3 is 30%")
