"""Shifts u(t) for which observed(t - u) matches modelled(t): thesis, equations 132, 143 and 152.

Whole-sample shifts come from dynamic warping (Hale, 2013), which cannot skip a cycle but has no
derivative. Newton's method then refines them on knots a period apart. At its optimum the implicit
function theorem gives the adjoint source: equation 152, with its numerator and denominator averaged
between knots, so that it has no poles. Warping takes 16 bytes for each sample and lag of a gather.
"""

import math
from dataclasses import dataclass

import numpy as np

from kernels._checks import require_positive, require_within
from kernels._compile import inline, kernel
from kernels.signal._filtering import dominant_period
from kernels.signal._smoothing import gaussian
from rsf import ParameterError, require_memory

# The default limit of the shifts, in dominant periods.
_PERIODS = 1.5
# Samples weaker than this share of a gather's rms are not amplified, and take their neighbours' shifts.
_QUIET = 0.05
_NEWTON_STEPS = 20


@dataclass(frozen=True)
class Warping:
    """Limits: the `largest` shift in seconds, its `strain` in time, and its change between traces.

    `across` is in samples for each trace; without it, each trace is warped alone.
    """

    largest: float | None = None
    strain: float = 0.25
    across: float | None = None

    def __post_init__(self) -> None:
        require_positive(maxshift=self.largest)
        if not all(0 < strain <= 1 for strain in (self.strain, self.across or self.strain)):
            raise ParameterError("strain= and across= must be above 0, and at most 1")

    def shifts(self, modelled: np.ndarray, observed: np.ndarray, dt: float) -> np.ndarray:
        """u [receiver, time] in seconds: positive where the modelled event is late."""
        refined, _, coarse = self._solve(modelled, observed, dt, np.zeros(observed.shape))
        # Refinement knows no limits, so here it may only move a shift within its cycle.
        reach = dominant_period(observed) / 4
        within = coarse + np.clip(refined - coarse, -reach, reach)
        return gaussian(within, [1 / self.across if self.across else 0, 0]) * dt

    def __call__(
        self, modelled: np.ndarray, observed: np.ndarray, dt: float
    ) -> tuple[float, np.ndarray]:
        """Half the squared shifts, weighed by the observed energy, and the adjoint source."""
        period = dominant_period(observed)
        weights = gaussian(observed**2, [0, period / 2]).clip(0)
        # Each trace counts alike, unless it is all but silent.
        totals = weights.sum(axis=1, keepdims=True)
        weights *= dt**2 / (totals + _QUIET**2 * totals.mean() + 1e-300)
        if not modelled.any():
            return float(weights.sum()) * self._lags(period, dt) ** 2 / 2, np.zeros(observed.shape)
        shifts, source, _ = self._solve(modelled, observed, dt, weights)
        return float(np.vdot(weights, shifts**2)) / 2, source

    def _lags(self, period: float, dt: float) -> int:
        return math.ceil(self.largest / dt if self.largest else _PERIODS * period)

    def _solve(
        self, modelled: np.ndarray, observed: np.ndarray, dt: float, weights: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The refined shifts, their adjoint source, and the shifts before refinement."""
        from scipy.ndimage import spline_filter1d

        require_within(observed.shape[1] * dt, maxshift=self.largest)
        if not (modelled.any() and observed.any()):
            return np.zeros(observed.shape), np.zeros(observed.shape), np.zeros(observed.shape)
        period = dominant_period(observed)
        lags = min(self._lags(period, dt), observed.shape[1])
        require_memory(32 * lags * observed.size, "warping a gather", "lower maxshift=")
        whole = _whole_shifts(
            _levelled(modelled, period),
            _levelled(observed, period),
            lags,
            math.ceil(1 / self.strain),
            math.ceil(1 / self.across) if self.across and len(observed) > 1 else 0,
        )
        scale = 1 / np.sqrt(np.mean(np.square(observed, dtype=np.float64)))
        coarse = gaussian(whole, [0, period / 2])
        shifts, source = _refine(
            modelled * scale,
            spline_filter1d(observed * scale, axis=1, mode="mirror"),
            coarse,
            weights,
            max(round(period), 2),
            (_QUIET * 2 * np.pi) ** 2 / period,
        )
        return shifts, source * scale, coarse


def _levelled(traces: np.ndarray, period: float) -> np.ndarray:
    energy = np.square(traces, dtype=np.float64)
    local = gaussian(energy, [0, 2 * period]).clip(0)
    return (traces / np.sqrt(local + _QUIET**2 * energy.mean())).astype(np.float32)


@kernel
def _accumulate(errors: np.ndarray, run: int, totals: np.ndarray) -> None:
    """The least sum of `errors` [step, lag] to each place; a new lag must be kept for `run` steps."""
    count, lags = errors.shape
    held = np.empty(lags + 2, errors.dtype)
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
    """Replace each error by the mean along the best path through it."""
    count, lags = errors.shape
    ahead, back = errors.copy(), errors[::-1].copy()
    forward, backward = np.empty_like(ahead), np.empty_like(ahead)
    _accumulate(ahead, run, forward)
    _accumulate(back, run, backward)
    for step in range(count):
        for lag in range(lags):
            total = forward[step, lag] + backward[count - 1 - step, lag] - ahead[step, lag]
            errors[step, lag] = total / count


@kernel
def _whole_shifts(
    modelled: np.ndarray, observed: np.ndarray, most: int, run: int, across: int
) -> np.ndarray:
    traces, count = observed.shape
    errors = np.empty((traces, count, 2 * most + 1), np.float32)
    for trace in range(traces):
        for time in range(count):
            for lag in range(2 * most + 1):
                other = observed[trace, min(max(time + most - lag, 0), count - 1)]
                # Where there is nothing to match, the least shift wins.
                errors[trace, time, lag] = (modelled[trace, time] - other) ** 2 + np.float32(
                    1e-3 * abs(lag - most) / most
                )
    if across:
        for trace in range(traces):
            _smooth(errors[trace, :, ::1], run)
        for time in range(count):
            _smooth(errors[:, time, ::1], across)
    shifts, totals = np.empty((traces, count)), np.empty_like(errors[0])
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


@inline
def _spline(coefficients: np.ndarray, at: float) -> tuple[float, float, float]:
    """A cubic B-spline's value and two derivatives."""
    last, node = len(coefficients) - 1, math.floor(at)
    t, s = at - node, 1 - (at - node)
    a, b = coefficients[min(max(node - 1, 0), last)], coefficients[min(max(node, 0), last)]
    c, d = coefficients[min(max(node + 1, 0), last)], coefficients[min(max(node + 2, 0), last)]
    left, right = a - 2 * b + c, b - 2 * c + d
    value = s * b + t * c + (left * s**3 + right * t**3) / 6
    return value, c - b + (right * t * t - left * s * s) / 2, left * s + right * t


@kernel
def _solve_tridiagonal(diagonal: np.ndarray, beside: np.ndarray, right: np.ndarray) -> bool:
    """Overwrite `right` with the solution; say whether the matrix is positive definite."""
    pivots = diagonal.copy()
    for k in range(1, len(pivots)):
        pivots[k] -= beside[k - 1] ** 2 / pivots[k - 1]
        right[k] -= beside[k - 1] * right[k - 1] / pivots[k - 1]
    right[-1] /= pivots[-1]
    for k in range(len(pivots) - 2, -1, -1):
        right[k] = (right[k] - beside[k] * right[k + 1]) / pivots[k]
    return bool(pivots.min() > 0)


@kernel
def _refine(
    modelled: np.ndarray,
    splines: np.ndarray,
    start: np.ndarray,
    weights: np.ndarray,
    spacing: int,
    damping: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Shifts in samples, and the derivative of sum(weights shifts^2) / 2 by the modelled samples."""
    traces, count = modelled.shape
    knots = (count - 1) // spacing + 2
    shifts, source = np.empty((traces, count)), np.empty((traces, count))
    for trace in range(traces):
        values = np.array([start[trace, min(k * spacing, count - 1)] for k in range(knots)])
        change = np.inf
        for iteration in range(_NEWTON_STEPS + 1):
            last = iteration == _NEWTON_STEPS or change < 1e-7
            # Newton's matrix, then Gauss and Newton's, for where the first is indefinite.
            diagonal, beside = np.full((2, knots), 1e-6 * damping), np.zeros((2, knots))
            right = np.zeros(knots)
            for k in range(knots - 1):
                pull = 0.0 if last else damping * (values[k + 1] - values[k])
                right[k], right[k + 1] = right[k] + pull, -pull
                for kind in range(2):
                    diagonal[kind, k] += damping
                    diagonal[kind, k + 1] += damping
                    beside[kind, k] = -damping
            for time in range(count):
                k, t = time // spacing, time % spacing / spacing
                shifts[trace, time] = shift = (1 - t) * values[k] + t * values[k + 1]
                value, slope, curvature = _spline(splines[trace], time - shift)
                residual, source[trace, time] = value - modelled[trace, time], slope
                force = weights[trace, time] * shift if last else residual * slope
                right[k] += (1 - t) * force
                right[k + 1] += t * force
                for kind in range(2):
                    stiffness = slope * slope + (1 - kind) * residual * curvature
                    diagonal[kind, k] += (1 - t) ** 2 * stiffness
                    diagonal[kind, k + 1] += t * t * stiffness
                    beside[kind, k] += t * (1 - t) * stiffness
            step = right.copy()
            if not _solve_tridiagonal(diagonal[0], beside[0], step):
                step = right
                _solve_tridiagonal(diagonal[1], beside[1], step)
            if last:
                for time in range(count):
                    k, t = time // spacing, time % spacing / spacing
                    source[trace, time] *= -((1 - t) * step[k] + t * step[k + 1])
                break
            change = 0.0
            for k in range(knots):
                # Short steps stay within the cycle that dynamic warping chose.
                values[k] += min(max(step[k], -spacing / 8), spacing / 8)
                change = max(change, abs(step[k]))
    return shifts, source
