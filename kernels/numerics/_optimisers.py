"""Bounded descent with a preconditioner. It yields its iterates, and the caller stops it."""

from collections import deque
from collections.abc import Callable, Iterator
from functools import partial
from typing import Literal

import numpy as np

Optimiser = Literal["lbfgs", "cg"]
Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]

_PAIRS, _TRIALS = 10, 6
_DECREASE = 1e-4
# How much of the slope a step may leave. Conjugate gradients need the closer search.
_CURVATURE = {"lbfgs": 0.9, "cg": 0.3}


def minimise(
    objective: Objective,
    model: np.ndarray,
    start: tuple[float, np.ndarray],
    scaling: np.ndarray,
    bounds: tuple[float, float],
    first_step: float,
    method: Optimiser,
    smooth: Callable[[np.ndarray], np.ndarray] | None = None,
) -> Iterator[tuple[np.ndarray, float]]:
    """Descend within `bounds` from `model`, where the objective is `start`, until no step helps.

    `scaling` is zero where the model must stay. The first trial changes it by at most `first_step`.
    A symmetric, positive operator may `smooth` the steps, between two roots of the scaling.
    """

    def precondition(weights: np.ndarray, values: np.ndarray) -> np.ndarray:
        if smooth is None:
            return np.asarray(weights * values)
        return np.asarray(np.sqrt(weights) * smooth(np.sqrt(weights) * values))

    (value, gradient), pairs = start, deque[tuple[np.ndarray, np.ndarray]](maxlen=_PAIRS)
    direction, length, slope = np.zeros_like(model), 0.0, 0.0
    while True:
        bound = ((model <= bounds[0]) & (gradient > 0)) | ((model >= bounds[1]) & (gradient < 0))
        weights = np.where(bound, 0, scaling)
        steepest = -precondition(weights, gradient)
        if not steepest.any():
            return
        if not pairs:
            direction, length = steepest, first_step / np.abs(steepest).max()
        elif method == "lbfgs":
            step, change = pairs[-1]
            curvature = max(np.vdot(change, precondition(weights, change)), 1e-300)
            first = partial(precondition, weights * np.vdot(step, change) / curvature)
            direction, length = -_inverse_hessian(pairs, first, gradient * ~bound) * ~bound, 1.0
        else:
            change, before = pairs[-1][1], gradient - pairs[-1][1]
            # Polak and Ribiere, restarting where theirs turns negative.
            beta = max(
                -np.vdot(steepest, change) / np.vdot(before, precondition(scaling, before)), 0
            )
            direction = steepest + beta * direction * ~bound
            length *= slope / min(np.vdot(gradient, direction), -1e-300)
        slope, found = float(np.vdot(gradient, direction)), None
        if slope < 0:
            length = min(length, 10 * first_step / np.abs(direction).max())
            found = _wolfe_step(objective, model, (value, slope), direction, length, bounds, method)
        if found is None and not pairs:
            return
        if found is None:
            pairs.clear()
            continue
        length, moved, value, new = found
        if method == "cg" or np.vdot(moved - model, new - gradient) > 0:
            pairs.append((moved - model, new - gradient))
        model, gradient = moved, new
        yield model, value


def _inverse_hessian(
    pairs: deque[tuple[np.ndarray, np.ndarray]],
    precondition: Callable[[np.ndarray], np.ndarray],
    gradient: np.ndarray,
) -> np.ndarray:
    """Nocedal's two loops, round the preconditioner."""
    result, shares = gradient.copy(), []
    for step, change in reversed(pairs):
        shares.append(np.vdot(step, result) / np.vdot(step, change))
        result -= shares[-1] * change
    result = precondition(result)
    for (step, change), share in zip(pairs, reversed(shares), strict=True):
        result += step * (share - np.vdot(change, result) / np.vdot(step, change))
    return result


def _wolfe_step(
    objective: Objective,
    model: np.ndarray,
    start: tuple[float, float],
    direction: np.ndarray,
    length: float,
    bounds: tuple[float, float],
    method: Optimiser,
) -> tuple[float, np.ndarray, float, np.ndarray] | None:
    """A step that meets Wolfe's strong conditions, or else the best that lowered the objective.

    SciPy's searches cannot follow a path that bends at the bounds, nor stop after so few trials.
    """
    value, slope = start
    best, low, high = None, (0.0, slope), (np.inf, 0.0)
    for _ in range(_TRIALS):
        free = model + length * direction
        moved = np.clip(free, *bounds)
        trial, gradient = objective(moved)
        rate = float(np.vdot(gradient, direction * (moved == free)))
        lower = trial < value + _DECREASE * length * slope and (best is None or trial < best[2])
        if lower:
            best = length, moved, trial, gradient
            if abs(rate) <= -_CURVATURE[method] * slope:
                break
        if lower and rate < 0:
            low = length, rate
        else:
            high = length, rate
        if np.isinf(high[0]):
            length *= min(slope / min(slope - rate, -1e-300), 4)
        else:
            share = low[1] / (low[1] - high[1]) if high[1] > 0 else 0.3
            length = low[0] + (high[0] - low[0]) * min(max(share, 0.1), 0.9)
    return best
