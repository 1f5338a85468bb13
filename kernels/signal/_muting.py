"""Remove what arrives no later than the direct wave."""

import numpy as np

from kernels._checks import require_finite, require_positive, require_speed
from kernels._survey import Survey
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
    require_speed(v=velocity)
    require_positive(taper=taper)
    time = survey.time_axis(gathers, delay)
    period = 0.0

    def mute(batch: np.ndarray, first: int) -> np.ndarray:
        nonlocal period
        require_finite(batch, "the gathers")
        shots = batch.reshape(len(batch), -1, time.n)
        result = np.empty_like(shots)
        for k, gather in enumerate(shots):
            period = period or _dominant_period(gather, time)
            distance = np.linalg.norm(survey.spread(first + k) - survey.sources[first + k], axis=1)
            end = distance / velocity + (_PERIODS * period if length is None else length)
            late = (time.coordinates() - end[:, None]) / (taper or period or time.d)
            rise = np.clip(late, 0, 1, dtype=gather.dtype)
            result[k] = gather * (rise * rise * (3 - 2 * rise))
        return result

    return map_panels(gathers, 2, mute)


def _dominant_period(gather: np.ndarray, time: Axis) -> float:
    power = (np.abs(np.fft.rfft(gather.astype(np.float64))) ** 2).sum(axis=0)
    weighted = power @ np.fft.rfftfreq(time.n, time.d)
    return float(power.sum() / weighted) if weighted else 0.0
