"""Correlations between points whose coordinates are in ranges, and small kriging systems."""

import math
from typing import NamedTuple

import numpy as np

from kernels.runtime import inline, kernel

_SPHERICAL, _EXPONENTIAL = 0, 1
# A term of the drift depends on the earlier ones if they leave less than this of it.
_DEPENDENT = 1e-10


class Data(NamedTuple):
    """Their `points`, `values`, variances of error as shares of the sill, and the drift's `terms`."""

    points: np.ndarray
    values: np.ndarray
    noise: np.ndarray
    terms: np.ndarray


class Correlation(NamedTuple):
    """A sum of structures. Each has its kind, its share of the sill, and a matrix that turns a lag into
    its own ranges; the rest of the sill is nugget. That of a lone structure is a multiple of the identity.
    `floor` stabilises the systems.
    """

    kinds: np.ndarray
    shares: np.ndarray
    metrics: np.ndarray
    floor: float


@inline
def _shape(kind: int, square: float) -> float:
    if kind == _SPHERICAL:
        return 1 - math.sqrt(square) * (1.5 - 0.5 * square) if square < 1 else 0.0
    return math.exp(-3 * (math.sqrt(square) if kind == _EXPONENTIAL else square))


@kernel
def correlate(
    point: np.ndarray, others: np.ndarray, count: int, model: Correlation, row: np.ndarray
) -> None:
    """Fill `row` with a point's correlations with the first `count` of the `others`."""
    east, north, down = point[0], point[1], point[2]
    for s in range(len(model.kinds)):
        kind, share, metric = model.kinds[s], model.shares[s], model.metrics[s]
        for k in range(count):
            x, y, z = others[k, 0] - east, others[k, 1] - north, others[k, 2] - down
            square = x * x + y * y + z * z
            if square < 1e-18:
                row[k] = 1.0
                continue
            if len(model.kinds) == 1:
                square *= metric[0, 0] ** 2
            else:
                square = 0.0
                for axis in range(3):
                    square += (metric[axis, 0] * x + metric[axis, 1] * y + metric[axis, 2] * z) ** 2
            row[k] = share * _shape(kind, square) + (row[k] if s else 0.0)


@kernel
def correlations(first: np.ndarray, second: np.ndarray, model: Correlation) -> np.ndarray:
    result = np.empty((len(first), len(second)))
    for i in range(len(first)):
        correlate(first[i], second, len(second), model, result[i])
    return result


@kernel
def factorise(
    points: np.ndarray, count: int, model: Correlation, noise: np.ndarray, lower: np.ndarray
) -> None:
    """Cholesky's factor of the correlations among the first `count` points, with any `noise` of theirs."""
    for i in range(count):
        correlate(points[i], points, i + 1, model, lower[i])
        lower[i, i] += model.floor + (noise[i] if len(noise) else 0.0)
        for k in range(i + 1):
            rest = lower[i, k]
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
    factorise(points, count, model, right[:0], lower)
    substitute(lower, count, right)
    variance = 1.0
    for m in range(count - 1, -1, -1):
        variance -= right[m] ** 2
        for later in range(m + 1, count):
            right[m] -= lower[later, m] * right[later]
        right[m] /= lower[m, m]
    return math.sqrt(max(variance, 0.0))


@kernel
def _dot(first: np.ndarray, second: np.ndarray) -> float:
    total = 0.0
    for k in range(len(first)):
        total += first[k] * second[k]
    return total


@kernel
def _orthonormalise(rows: np.ndarray, factor: np.ndarray) -> None:
    """Gram and Schmidt's, in place: the old rows are `factor` times the new. Dependent ones become zero."""
    for i in range(len(rows)):
        before = math.sqrt(_dot(rows[i], rows[i]))
        for j in range(i):
            factor[i, j] = 0.0
        # A second pass removes what rounding left.
        for _ in range(2):
            for j in range(i):
                part = _dot(rows[i], rows[j])
                factor[i, j] += part
                for k in range(rows.shape[1]):
                    rows[i, k] -= part * rows[j, k]
        length = math.sqrt(_dot(rows[i], rows[i]))
        factor[i, i] = length if length > _DEPENDENT * before else 0.0
        for k in range(rows.shape[1]):
            rows[i, k] = rows[i, k] / length if factor[i, i] else 0.0


@kernel
def krige_locally(
    targets: np.ndarray, terms: np.ndarray, data: Data, nearest: np.ndarray, model: Correlation
) -> np.ndarray:
    """[3, target], from the `nearest` data of each: the estimate, its variance, and 1 where those data
    leave the drift undetermined at the target, whose own `terms` are given."""
    count, size, result = nearest.shape[1], terms.shape[1], np.empty((3, len(targets)))
    local, lower, held = np.empty((count, 3)), np.empty((count, count)), np.full(count, -1)
    values, noise, right = np.empty(count), np.empty(count), np.empty(count)
    basis, factor = np.empty((size, count)), np.empty((size, size))
    coefficients, wanted = np.empty(size), np.empty(size)
    for target in range(len(targets)):
        changed = False
        for k in range(count):
            changed |= held[k] != nearest[target, k]
            held[k] = nearest[target, k]
        if changed:
            for k in range(count):
                local[k, 0], local[k, 1], local[k, 2] = data.points[held[k]]
                values[k], noise[k] = data.values[held[k]], data.noise[held[k]]
                for i in range(size):
                    basis[i, k] = data.terms[held[k], i]
            factorise(local, count, model, noise, lower)
            substitute(lower, count, values)
            for i in range(size):
                substitute(lower, count, basis[i])
            _orthonormalise(basis, factor)
            for i in range(size):
                coefficients[i] = _dot(basis[i], values)
        correlate(targets[target], local, count, model, right)
        substitute(lower, count, right)
        estimate, variance, undetermined = _dot(right, values), 1 - _dot(right, right), False
        for i in range(size):
            rest = terms[target, i]
            for j in range(i):
                rest -= factor[i, j] * wanted[j]
            wanted[i] = rest / factor[i, i] if factor[i, i] else 0.0
            undetermined |= factor[i, i] == 0 and abs(rest) > 1e-6
            lacking = wanted[i] - _dot(basis[i], right)
            estimate, variance = estimate + lacking * coefficients[i], variance + lacking**2
        result[0, target], result[1, target], result[2, target] = estimate, variance, undetermined
    return result
