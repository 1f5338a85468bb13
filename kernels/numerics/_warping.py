"""Shifts u(t) for which observed(t - u) matches modelled(t): thesis, equations 132, 143 and 152.

Whole-sample shifts come from dynamic warping (Hale, 2013), which cannot skip a cycle but has no
derivative. They are then refined, which gives the adjoint source: equation 152, with its numerator and
denominator averaged over a period. Warping takes 16 bytes for each sample and lag of a gather.
"""

import math
from dataclasses import dataclass

import numpy as np

from kernels._checks import require_positive, require_within
from kernels.numerics._fine_shifts import QUIET, fine_shifts
from kernels.numerics._smoothing import gaussian
from kernels.numerics._spectra import dominant_period
from kernels.runtime import kernel
from rsf import ParameterError, require_memory

# The default limit of the shifts, in dominant periods.
_PERIODS = 1.5


@dataclass(frozen=True)
class Warping:
    """Limits: the `largest` shift in seconds, its `strain` in time, and its change between traces.

    `across` is in samples for each trace; without it, each trace is warped alone.
    """

    largest: float | None = None
    strain: float = 0.25
    across: float | None = None

    def __post_init__(self) -> None:
        require_positive(largest=self.largest)
        if not all(0 < strain <= 1 for strain in (self.strain, self.across or self.strain)):
            raise ParameterError("strain= and across= must be above 0, and at most 1")

    def shifts(self, modelled: np.ndarray, observed: np.ndarray, dt: float) -> np.ndarray:
        """u [receiver, time] in seconds: positive where the modelled event is late."""
        period = dominant_period(observed)
        coarse, refined, _ = self._solve(modelled, observed, dt, period, np.zeros(observed.shape))
        # Refinement knows no limits, so here it may only move a shift within its cycle.
        within = coarse + np.clip(refined - coarse, -period / 4, period / 4)
        shifts = gaussian(within, [1 / self.across if self.across else 0, 0]) * dt
        return shifts.clip(-self.largest, self.largest) if self.largest else shifts

    def __call__(
        self, modelled: np.ndarray, observed: np.ndarray, dt: float
    ) -> tuple[float, np.ndarray]:
        """Half the squared shifts, weighed by the observed energy, and the adjoint source."""
        period = dominant_period(observed)
        weights = gaussian(observed**2, [0, period / 2]).clip(0)
        # Each trace counts alike, unless it is all but silent.
        totals = weights.sum(axis=1, keepdims=True)
        weights *= dt**2 / (totals + QUIET**2 * totals.mean() + 1e-300)
        _, shifts, source = self._solve(modelled, observed, dt, period, weights)
        if not modelled.any():
            return float(weights.sum()) * self._lags(period, dt) ** 2 / 2, source
        return float(np.vdot(weights, shifts**2)) / 2, source

    def _lags(self, period: float, dt: float) -> int:
        return math.ceil(self.largest / dt if self.largest else _PERIODS * period)

    def _solve(
        self,
        modelled: np.ndarray,
        observed: np.ndarray,
        dt: float,
        period: float,
        weights: np.ndarray,
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The shifts before refinement, those after it, and their adjoint source."""
        require_within(observed.shape[1] * dt, largest=self.largest)
        if not (modelled.any() and observed.any()):
            return np.zeros(observed.shape), np.zeros(observed.shape), np.zeros(observed.shape)
        lags = min(self._lags(period, dt), observed.shape[1])
        require_memory(32 * lags * observed.size, "warping a gather", "lower largest=")
        along = math.ceil(1 / self.strain)
        across = math.ceil(1 / self.across) if self.across and len(observed) > 1 else 0
        errors = _alignment_errors(_gained(modelled, period), _gained(observed, period), lags)
        coarse = gaussian(_integer_shifts(errors, along, across), [0, period / 2])
        return coarse, *fine_shifts(modelled, observed, coarse, weights, period)


def _gained(traces: np.ndarray, period: float) -> np.ndarray:
    energy = np.square(traces, dtype=np.float64)
    local = gaussian(energy, [0, 2 * period]).clip(0)
    return (traces / np.sqrt(local + QUIET**2 * energy.mean())).astype(np.float32)


@kernel
def _accumulate(errors: np.ndarray, run: int, totals: np.ndarray) -> None:
    """The least sum of `errors` [step, lag] to each place; a new lag must be kept for `run` steps."""
    count, lags = errors.shape
    held = np.empty(lags + 2)
    held[0] = held[-1] = np.inf
    totals[0] = errors[0]
    for step in range(1, count):
        first = max(step - run, 0)
        for lag in range(lags):
            held[lag + 1] = totals[first, lag]
        for between in range(first + 1, step):
            for lag in range(lags):
                held[lag + 1] += errors[between, lag]
        for lag in range(lags):
            least = min(totals[step - 1, lag], min(held[lag], held[lag + 2]))
            totals[step, lag] = errors[step, lag] + least


@kernel
def _smooth(errors: np.ndarray, run: int) -> None:
    """Replace each error by the mean along the best path through it, less that of the best of all.

    In single precision, the whole means would round away what tells paths apart between events.
    """
    count, lags = errors.shape
    ahead, back = errors.copy(), errors[::-1].copy()
    forward, backward = np.empty(ahead.shape), np.empty(ahead.shape)
    _accumulate(ahead, run, forward)
    _accumulate(back, run, backward)
    best = forward[-1].min()
    for step in range(count):
        for lag in range(lags):
            total = forward[step, lag] + backward[count - 1 - step, lag] - ahead[step, lag]
            errors[step, lag] = (total - best) / count


@kernel
def _alignment_errors(modelled: np.ndarray, observed: np.ndarray, most: int) -> np.ndarray:
    traces, count = observed.shape
    errors = np.empty((traces, count, 2 * most + 1), np.float32)
    for trace in range(traces):
        for time in range(count):
            for lag in range(2 * most + 1):
                other = observed[trace, min(max(time + most - lag, 0), count - 1)]
                # Where there is nothing to match, the least shift wins.
                penalty = np.float32(1e-3 * abs(lag - most) / most)
                errors[trace, time, lag] = (modelled[trace, time] - other) ** 2 + penalty
    return errors


@kernel
def _integer_shifts(errors: np.ndarray, run: int, across: int) -> np.ndarray:
    """Backtrack the best path through each trace's `errors` [trace, time, lag], smoothed if `across`."""
    traces, count, most = errors.shape[0], errors.shape[1], errors.shape[2] // 2
    if across:
        for trace in range(traces):
            _smooth(errors[trace, :, ::1], run)
        for time in range(count):
            _smooth(errors[:, time, ::1], across)
    shifts, totals = np.empty((traces, count)), np.empty(errors.shape[1:])
    for trace in range(traces):
        _accumulate(errors[trace], run, totals)
        time, lag = count - 1, totals[-1].argmin()
        while time > 0:
            first, best, least = max(time - run, 0), lag, totals[time - 1, lag]
            for other in (lag - 1, lag + 1):
                if 0 <= other <= 2 * most:
                    total = totals[first, other]
                    for between in range(first + 1, time):
                        total += errors[trace, between, other]
                    if total < least:
                        best, least = other, total
            shifts[trace, time] = lag - most
            first = time - 1 if best == lag else first
            shifts[trace, first:time] = best - most
            time, lag = first, best
    return shifts
