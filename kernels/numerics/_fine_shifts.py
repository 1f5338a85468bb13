"""Whole-sample shifts u0 made finer, on knots a period apart, and the derivative of the result.

Newton's method lowers the sum of r^2 (1 + w^2 (u - u0)^2), where r is the warped observed trace less the
modelled one, and w the dominant angular frequency. Where the traces agree, the second factor does nothing.
Where they do not, it keeps u in its cycle: least squares alone would squeeze the unmatched events away.
At the optimum, the implicit function theorem gives the derivative.
"""

import math

import numpy as np

from kernels.runtime import inline, kernel

# Samples weaker than this share of a gather's rms are not amplified, and take their neighbours' shifts.
QUIET = 0.05
_NEWTON_STEPS = 30
# Newton's matrix gives way to Gauss and Newton's where it is below this share of it in any direction.
# A flatter optimum is one between unlike traces, and its exact derivative would drown all the others.
_FLATTEST = 0.25
# The rows of the two Hessians.
_NEWTON, _GAUSS_NEWTON = range(2)


def fine_shifts(
    modelled: np.ndarray,
    observed: np.ndarray,
    whole: np.ndarray,
    weights: np.ndarray,
    period: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Shifts in samples, and the derivative of sum(weights shifts^2) / 2 by the modelled samples."""
    from scipy.ndimage import spline_filter1d

    powers = (np.square(each, dtype=np.float64).mean() for each in (modelled, observed))
    gain, other = (1 / np.sqrt(power) for power in powers)
    modelled, splines = modelled * gain, spline_filter1d(observed * other, axis=1, mode="mirror")
    shifts, source = _refine(modelled, splines, whole, weights, period)
    # Scaling the modelled gather changes nothing.
    return shifts, (source - modelled * np.mean(modelled * source)) * gain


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
def _newton_step(diagonal: np.ndarray, beside: np.ndarray, right: np.ndarray) -> None:
    """Overwrite `right` with the solution by Newton's matrix, or Gauss and Newton's if that is too flat."""
    margin = diagonal[_NEWTON] - _FLATTEST * diagonal[_GAUSS_NEWTON]
    margin_beside = beside[_NEWTON] - _FLATTEST * beside[_GAUSS_NEWTON]
    kind = _NEWTON if _solve_tridiagonal(margin, margin_beside, right.copy()) else _GAUSS_NEWTON
    _solve_tridiagonal(diagonal[kind], beside[kind], right)


@kernel
def _refine(
    modelled: np.ndarray, splines: np.ndarray, start: np.ndarray, weights: np.ndarray, period: float
) -> tuple[np.ndarray, np.ndarray]:
    traces, count = modelled.shape
    spacing, anchor = max(round(period), 2), (2 * np.pi / period) ** 2
    knots, damping = (count - 1) // spacing + 2, QUIET**2 * anchor * period
    shifts, source = np.empty((traces, count)), np.empty((traces, count))
    for trace in range(traces):
        values = np.array([start[trace, min(k * spacing, count - 1)] for k in range(knots)])
        step, least = np.full(knots, np.inf), np.inf
        for iteration in range(_NEWTON_STEPS + 1):
            last = iteration == _NEWTON_STEPS or np.abs(step).max() < 1e-7
            diagonal, beside = np.full((2, knots), 1e-6 * damping), np.zeros((2, knots))
            right, cost = np.zeros(knots), 0.0
            for k in range(knots - 1):
                pull = 0.0 if last else damping * (values[k + 1] - values[k])
                cost += pull * (values[k + 1] - values[k])
                right[k], right[k + 1] = right[k] + pull, -pull
                for kind in range(2):
                    diagonal[kind, k] += damping
                    diagonal[kind, k + 1] += damping
                    beside[kind, k] = -damping
            for time in range(count):
                k, t = time // spacing, time % spacing / spacing
                shifts[trace, time] = shift = (1 - t) * values[k] + t * values[k + 1]
                value, slope, curvature = _spline(splines[trace], time - shift)
                residual, drift = value - modelled[trace, time], shift - start[trace, time]
                factor, tension = 1 + anchor * drift * drift, anchor * drift * residual
                cost += residual * residual * factor
                source[trace, time] = slope * factor - 2 * tension
                force = residual * (slope * factor - tension)
                force = weights[trace, time] * shift if last else force
                right[k] += (1 - t) * force
                right[k + 1] += t * force
                convex = slope * slope * factor + anchor * residual * residual
                rest = residual * curvature * factor - 4 * slope * tension
                for kind in range(2):
                    stiffness = convex + (kind == _NEWTON) * rest
                    diagonal[kind, k] += (1 - t) ** 2 * stiffness
                    diagonal[kind, k + 1] += t * t * stiffness
                    beside[kind, k] += t * (1 - t) * stiffness
            if not last and cost > least * (1 + 1e-12):
                step /= 2
                values -= step
                continue
            _newton_step(diagonal, beside, right)
            if last:
                for time in range(count):
                    k, t = time // spacing, time % spacing / spacing
                    source[trace, time] *= -((1 - t) * right[k] + t * right[k + 1])
                break
            # Short steps stay within the cycle that dynamic warping chose.
            step, least = right * min(1, spacing / (8 * np.abs(right).max() + 1e-300)), cost
            values += step
    return shifts, source
