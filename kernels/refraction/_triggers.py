"""Which shots' records began at the wrong time."""

import numpy as np

from kernels.refraction._time_surface import Fit, TimeSurface

# No soil is slower, in m/s.
_SLOWEST = 80.0
# In periods: the least delay that picks can prove, and how much the ground may add in one spacing.
_LEAST, _GROUND = 0.12, 0.08


def trigger_delays(surface: TimeSurface, fit: Fit, times: np.ndarray, period: float) -> np.ndarray:
    """How late each shot's arrivals come, in periods of `period` seconds; zero unless that is beyond doubt.

    `times` are the picks, NaN where there is none.
    """
    counts = np.bincount(surface.shots, np.isfinite(times), len(fit.delays))
    delays = fit.delays + _common_delay(surface, fit, times, period)
    usual = fit.delays[counts > 0]
    # The lower quartile holds even if half of the triggers are wrong. Too few shots have no statistics.
    scatter = np.quantile(np.abs(usual), 0.25) / 0.32 if len(usual) > 7 else 0
    doubt = np.maximum(
        _LEAST + _GROUND * surface.isolation / fit.stiffness**0.25, min(3 * scatter, 2 * _LEAST)
    )
    return np.where((np.abs(delays) > doubt) & (counts >= 3), delays, 0)


def _common_delay(surface: TimeSurface, fit: Fit, times: np.ndarray, period: float) -> float:
    """The delay that all shots share, where the nearest picks leave no other explanation."""
    distances = np.where(np.isfinite(times), surface.distances, np.inf)
    nearest = distances <= distances.min() + surface.spacing / 4
    time = np.median((times - fit.delays[surface.shots])[nearest])
    impossible = not -_LEAST < time < _LEAST + distances[nearest].max() / _SLOWEST / period
    if impossible and distances.min() < 2 * surface.spacing:
        return float(fit.unknowns[0] + np.median((times - fit.times)[nearest]))
    return 0.0
