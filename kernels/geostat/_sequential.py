"""The sweep along a path: Gaussian or direct, alone or with a secondary variable.

A node's value is trend + scale * residual, and the residual is kriged. With a trend of rho times a
secondary variable and a scale of sqrt(1 - rho^2), this is collocated co-kriging in the intrinsic form of
Babak and Deutsch (2009), which does not inflate the variance as the usual form does.
"""

from typing import NamedTuple

import numpy as np

from kernels.geostat._path import Path
from kernels.runtime import LANES, inline, kernel, load, store

# The table of values spans normal scores up to this, and that of moments deviations up to that.
SCORE_LIMIT, DEVIATION_LIMIT = 5.0, 1.25


class Distributions(NamedTuple):
    """For each class: its `values` at even steps of normal score, and the `scores` [mean, deviation, 2]
    of the normal law whose values have that mean, over their own range, and that deviation."""

    values: np.ndarray
    scores: np.ndarray


class Guide(NamedTuple):
    """For each node. An empty array stands for a trend of zero, a scale of one, or the first class."""

    trend: np.ndarray
    scale: np.ndarray
    classes: np.ndarray


GAUSSIAN = Distributions(np.empty((0, 0)), np.empty((0, 0, 0, 2)))
UNGUIDED = Guide(np.empty(0, np.float32), np.empty(0, np.float32), np.empty(0, np.uint8))


def draw(
    path: Path,
    nodes: np.ndarray,
    values: np.ndarray,
    random: np.random.Generator,
    distributions: Distributions = GAUSSIAN,
    guide: Guide = UNGUIDED,
) -> np.ndarray:
    """One flat realisation of unit variance, with these `values` at the data's `nodes`."""
    residuals = np.zeros(len(path.nodes) + len(nodes))
    guided = len(guide.trend) > 0
    residuals[nodes] = (values - guide.trend[nodes]) / guide.scale[nodes] if guided else values
    noise = random.standard_normal(len(path.nodes), np.float32)
    _sweep(path, noise, distributions, guide, residuals)
    if guided:
        residuals *= guide.scale
        residuals += guide.trend
    return residuals


def draw_several(path: Path, count: int, random: np.random.Generator) -> np.ndarray:
    """Independent Gaussian realisations [node, count] on a path without data, in one sweep."""
    size = len(path.nodes) * count
    # The last node's vectors reach beyond its values.
    fields = random.standard_normal(size + 2 * LANES, np.float32)
    _sweep_several(path, fields, count)
    return fields[:size].reshape(-1, count)


@inline
def _split(position: float, size: int) -> tuple[int, float]:
    position = min(max(position * (size - 1), 0.0), size - 1.0)
    index = min(int(position), size - 2)
    return index, position - index


@inline
def _direct(laws: Distributions, kind: int, mean: float, deviation: float, noise: float) -> float:
    """A value from the class's histogram, by the part of it that has these moments."""
    low, high = laws.values[kind, 0], laws.values[kind, -1]
    i, u = _split((mean - low) / (high - low + 1e-30), laws.scores.shape[1])
    k, w = _split(deviation / DEVIATION_LIMIT, laws.scores.shape[2])
    score = 0.0
    for a in range(2):
        for b in range(2):
            share = (u if a else 1 - u) * (w if b else 1 - w)
            centre, width = laws.scores[kind, i + a, k + b, 0], laws.scores[kind, i + a, k + b, 1]
            score += share * (centre + noise * width)
    j, v = _split(0.5 + score / (2 * SCORE_LIMIT), laws.values.shape[1])
    return float((1 - v) * laws.values[kind, j] + v * laws.values[kind, j + 1])


@kernel
def _sweep(
    path: Path, noise: np.ndarray, laws: Distributions, guide: Guide, residuals: np.ndarray
) -> None:
    direct, guided, classed = len(laws.values) > 0, len(guide.trend) > 0, len(guide.classes) > 0
    for n, node in enumerate(path.nodes):
        pattern, mean = path.patterns[n], 0.0
        for m in range(path.offsets.shape[1]):
            mean += path.weights[pattern, m] * residuals[np.uint64(node + path.offsets[pattern, m])]
        deviation = path.deviations[pattern]
        if direct:
            trend, scale = (guide.trend[node], guide.scale[node]) if guided else (0.0, 1.0)
            kind = guide.classes[node] if classed else 0
            value = _direct(laws, kind, trend + scale * mean, scale * deviation, noise[n])
            residuals[node] = (value - trend) / scale
        else:
            residuals[node] = mean + deviation * noise[n]


@kernel
def _sweep_several(path: Path, fields: np.ndarray, count: int) -> None:
    """Turn white noise into realisations, in place."""
    sums = np.empty(count + 2 * LANES, np.float32)
    for n, node in enumerate(path.nodes):
        pattern, own = path.patterns[n], np.int64(node) * count
        deviation = np.float32(path.deviations[pattern])
        for first in range(0, count, 2 * LANES):
            a = load(fields, own + first) * deviation
            b = load(fields, own + first + LANES) * deviation
            for m in range(path.offsets.shape[1]):
                other = own + first + np.int64(path.offsets[pattern, m]) * count
                weight = np.float32(path.weights[pattern, m])
                a, b = a + load(fields, other) * weight, b + load(fields, other + LANES) * weight
            store(sums, first, a)
            store(sums, first + LANES, b)
        row = fields[own : own + count]
        for k in range(count):
            row[k] = sums[k]
