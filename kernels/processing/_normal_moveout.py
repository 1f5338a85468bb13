"""Normal moveout: a reflection at zero-offset time t0 arrives at t = sqrt(t0^2 + (offset / velocity)^2)."""

import numpy as np

from kernels._survey import Survey
from kernels._velocity import require_speed
from kernels.processing._bins import trace_midpoints, trace_offsets
from kernels.processing._midpoints import midpoint_axes
from kernels.processing._velocity_picks import VelocityPicks
from rsf import ParameterError, Samples, map_panels


def normal_moveout(
    gathers: Samples,
    velocity: VelocityPicks | float,
    *,
    survey: Survey | None = None,
    stretch: float = 0.3,
    inverse: bool = False,
    delay: float | None = None,
) -> Samples:
    """Flatten midpoint gathers, or with `inverse` restore their moveout.

    With a `survey` they are its shot gathers, and each trace has its own exact offset and midpoint.
    Samples whose t exceeds t0 by more than the share `stretch` are muted, as is all before the shot.
    """
    from scipy.ndimage import map_coordinates

    require_stretch(stretch)
    if not isinstance(velocity, VelocityPicks):
        require_speed(velocity=velocity)
        velocity = VelocityPicks(0, 1, velocity)
    if survey is None:
        time, offset, *bins = midpoint_axes(gathers, delay)
        nodes = np.meshgrid(*(axis.coordinates() for axis in bins))
        places, offsets = np.column_stack([each.ravel() for each in nodes]), offset.coordinates()
    else:
        time, offsets = survey.time_axis(gathers, delay), trace_offsets(survey).ravel()
        places = trace_midpoints(survey)
    if places.shape[1] == 1:
        velocity.require_line()
    times, share = time.coordinates(), len(offsets) if survey is None else 1
    speeds_at = velocity.interpolator(times)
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
        live, result = np.flatnonzero(batch.any(axis=1)), np.zeros_like(batch)
        # So many traces `share` each place.
        for k, speeds in zip(live, speeds_at(places[(first + live) // share]), strict=True):
            result[k] = moved(batch[k], offsets[(first + k) % len(offsets)] / speeds)
        return result

    return map_panels(gathers, 1, correct)


def require_stretch(stretch: float) -> None:
    if not 0 < stretch <= 10:
        raise ParameterError(f"stretch={stretch:g} is a share, above 0 and up to 10: 0.3 is 30%")
