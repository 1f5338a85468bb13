"""Remove what arrives no later than the direct wave."""

import numpy as np

from kernels._checks import require_finite, require_within
from kernels._survey import Survey
from kernels._velocity import require_speed
from kernels.numerics import dominant_period
from rsf import Axis, Samples, map_panels

# The direct wave is taken to end this many dominant periods after its centre.
_PERIODS = 1.5


def mute_direct(
    gathers: Samples,
    survey: Survey,
    velocity: float,
    *,
    length: float | None = None,
    taper: float | None = None,
    delay: float | None = None,
) -> Samples:
    """Zero each trace until `length` seconds after distance / `velocity`, then rise over `taper`.

    Both default to what suits the dominant period of the first live shot: one and a half periods,
    and one. `delay` overrides the gathers' tdelay.
    """
    require_speed(velocity=velocity)
    time = survey.time_axis(gathers, delay)
    require_within(time.n * time.d, taper=taper, length=abs(length or 0) or None)
    period = 0.0

    def mute(batch: np.ndarray, first: int) -> np.ndarray:
        nonlocal period
        require_finite(batch, "the gathers")
        shots = batch.reshape(len(batch), -1, time.n)
        result = np.empty_like(shots)
        for k, gather in enumerate(shots):
            if not period and gather.any():
                period = dominant_period(gather) * time.d
            distance = np.linalg.norm(survey.spread(first + k) - survey.sources[first + k], axis=1)
            end = distance / velocity + (_PERIODS * period if length is None else length)
            late = (time.coordinates() - end[:, None]) / (taper or period or time.d)
            result[k] = gather * _smooth_step(late, gather.dtype)
        return result

    return map_panels(gathers, 2, mute)


def after_first_arrival(time: Axis, arrivals: np.ndarray, period: float) -> np.ndarray:
    """Weights that rise from zero to one, once the direct wave has passed."""
    return _smooth_step(
        (time.coordinates() - arrivals[..., None]) / period - 1, np.dtype(np.float32)
    )


def _smooth_step(share: np.ndarray, dtype: np.dtype) -> np.ndarray:
    """From zero to one, smoothly, as the share goes from zero to one."""
    clipped = np.clip(share, 0, 1, dtype=dtype)
    return np.asarray(clipped * clipped * (3 - 2 * clipped))
