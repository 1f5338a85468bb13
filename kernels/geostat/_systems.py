"""Correlations between points whose coordinates are in ranges, and small kriging systems."""

import math
from typing import NamedTuple

import numpy as np

from kernels.runtime import inline, kernel

_SPHERICAL, _EXPONENTIAL = 0, 1


class Correlation(NamedTuple):
    """`structured` is the share of the sill that is not nugget; `floor` stabilises the systems."""

    kind: int
    structured: float
    floor: float


@inline
def correlation(first: np.ndarray, i: int, second: np.ndarray, k: int, model: Correlation) -> float:
    x, y, z = first[i, 0] - second[k, 0], first[i, 1] - second[k, 1], first[i, 2] - second[k, 2]
    square = x * x + y * y + z * z
    if square < 1e-18:
        return 1.0
    if model.kind == _SPHERICAL:
        shape = 1 - math.sqrt(square) * (1.5 - 0.5 * square) if square < 1 else 0.0
        return model.structured * shape
    power = math.sqrt(square) if model.kind == _EXPONENTIAL else square
    return model.structured * math.exp(-3 * power)


@kernel
def correlations(first: np.ndarray, second: np.ndarray, model: Correlation) -> np.ndarray:
    result = np.empty((len(first), len(second)))
    for i in range(len(first)):
        for k in range(len(second)):
            result[i, k] = correlation(first, i, second, k, model)
    return result


@kernel
def factorise(points: np.ndarray, count: int, model: Correlation, lower: np.ndarray) -> None:
    """Cholesky's factor of the correlations among the first `count` points."""
    for i in range(count):
        for k in range(i + 1):
            rest = correlation(points, i, points, k, model) + model.floor * (i == k)
            for j in range(k):
                rest -= lower[i, j] * lower[k, j]
            lower[i, k] = math.sqrt(max(rest, model.floor)) if i == k else rest / lower[k, k]


@kernel
def substitute(lower: np.ndarray, count: int, right: np.ndarray) -> None:
    for i in range(count):
        for k in range(i):
            right[i] -= lower[i, k] * right[k]
        right[i] /= lower[i, i]


@kernel
def simple_kriging(
    points: np.ndarray, count: int, model: Correlation, lower: np.ndarray, right: np.ndarray
) -> float:
    """Turn `right`, a target's correlations with the points, into weights; return its deviation."""
    factorise(points, count, model, lower)
    substitute(lower, count, right)
    variance = 1.0
    for m in range(count - 1, -1, -1):
        variance -= right[m] ** 2
        for later in range(m + 1, count):
            right[m] -= lower[later, m] * right[later]
        right[m] /= lower[m, m]
    return math.sqrt(max(variance, 0.0))


@kernel
def krige_locally(
    targets: np.ndarray,
    points: np.ndarray,
    values: np.ndarray,
    nearest: np.ndarray,
    model: Correlation,
    ordinary: bool,
) -> np.ndarray:
    """The estimates and the variances [2, target], from the `nearest` data of each."""
    count, result = nearest.shape[1], np.empty((2, len(targets)))
    local, lower, held = np.empty((count, 3)), np.empty((count, count)), np.full(count, -1)
    data, ones, right = np.empty(count), np.empty(count), np.empty(count)
    for target in range(len(targets)):
        changed = False
        for k in range(count):
            changed |= held[k] != nearest[target, k]
            held[k] = nearest[target, k]
        if changed:
            for k in range(count):
                local[k, 0], local[k, 1], local[k, 2] = points[held[k]]
                data[k], ones[k] = values[held[k]], 1.0
            factorise(local, count, model, lower)
            substitute(lower, count, data)
            substitute(lower, count, ones)
        for k in range(count):
            right[k] = correlation(local, k, targets, target, model)
        substitute(lower, count, right)
        estimate, variance, lacking, precision, mean = 0.0, 1.0, 1.0, 0.0, 0.0
        for k in range(count):
            estimate, variance = estimate + right[k] * data[k], variance - right[k] ** 2
            lacking, precision = lacking - right[k] * ones[k], precision + ones[k] ** 2
            mean += ones[k] * data[k]
        result[0, target] = estimate + ordinary * lacking * mean / precision
        result[1, target] = variance + ordinary * lacking**2 / precision
    return result
