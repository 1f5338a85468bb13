"""The path of a sequential simulation, and the simple-kriging weights along it.

The path runs through ever finer lattices; each halves the step along the axis whose step spans most of a
range. The new nodes of a lattice come in eight interleaved classes, in a seeded order. Away from edges and
data, all nodes of a class then see the same neighbours, so their system is solved once. Weights do not
depend on values, and all realisations share them (Nussbaumer et al., 2018). A path takes 8 bytes a node.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kernels.geostat._data import Neighbourhood, in_ranges
from kernels.geostat._systems import Correlation, correlate, simple_kriging
from kernels.runtime import Execution, kernel

_NEVER = np.iinfo(np.int16).max
_HASH_SLOTS = 1 << 14
# A template holds this many offsets for each neighbour, which is enough in a corner.
_SPARE = 16


class Path(NamedTuple):
    """`nodes[k]` is kriged from those `offsets[p]` away, for p = `patterns[k]`; padding has no weight."""

    nodes: np.ndarray
    patterns: np.ndarray
    offsets: np.ndarray
    weights: np.ndarray
    deviations: np.ndarray


class _NearbyData(NamedTuple):
    """The data's `places`; node n may use those of `nearest[rows[n]]`, unless that row is -1."""

    places: np.ndarray
    rows: np.ndarray
    nearest: np.ndarray


def plan_path(
    shape: tuple[int, int, int],
    metric: np.ndarray,
    model: Correlation,
    data: np.ndarray,
    neighbours: int,
    random: np.random.Generator,
    execution: Execution,
) -> Path:
    """`data` are the distinct nodes whose values are known."""
    turns = np.zeros(shape, np.int16)
    passes = list(_node_classes(shape, metric, random))
    for turn, (_, part) in enumerate(passes):
        turns[part] = turn
    turns.ravel()[data] = _NEVER
    places = np.stack(np.unravel_index(data, shape), axis=1)
    search = Neighbourhood(in_ranges(data, shape, metric), neighbours) if len(data) else None
    templates = {step: _template(shape, metric, step, neighbours) for step in dict(passes)}

    def plan(turn: int) -> Path:
        step, part = passes[turn]
        i, j, k = np.ix_(*(np.arange(n, dtype=np.int32)[part[a]] for a, n in enumerate(shape)))
        nodes = ((i * shape[1] + j) * shape[2] + k)[turns[part] == turn]
        template, rows, nearest = (
            templates[step],
            np.full(len(nodes), -1),
            np.zeros((0, 1), np.int64),
        )
        if search is not None and len(nodes):
            near = np.arange(len(nodes))
            if len(nodes) > 4 * len(data):
                near = _near_data(nodes, turns, places, np.array(step), template[: 2 * neighbours])
            if len(near):
                rows[near] = np.arange(len(near))
                nearest = search.nearest(in_ranges(nodes[near], shape, metric))
        nearby = _NearbyData(places, rows, nearest)
        return _plan_class(nodes, turns, template, nearby, metric, model, neighbours)

    parts, first = list(execution.map(plan, range(len(passes)), "planning")), 0
    for piece in parts:
        piece.patterns[:] += first
        first += len(piece.offsets)
    return Path(*(np.concatenate(each) for each in zip(*parts, strict=True)))


def _node_classes(
    shape: tuple[int, int, int], metric: np.ndarray, random: np.random.Generator
) -> Iterator[tuple[tuple[int, ...], tuple[slice, ...]]]:
    """Each class of nodes in turn, with the steps of its lattice."""
    step = np.array([1 << (n - 1).bit_length() for n in shape])
    yield tuple(step), (slice(1),) * 3
    while (step > 1).any():
        halved = int(np.argmax(step * np.linalg.norm(metric, axis=0) * (step > 1)))
        periods = 2 * step
        step[halved] //= 2
        for corner in random.permutation(list(itertools.product((0, 1), repeat=3))):
            starts = corner * periods // 2 + step * (np.arange(3) == halved)
            if (starts < shape).all():
                yield tuple(step), tuple(map(slice, starts, shape, periods))


def _template(
    shape: tuple[int, ...], metric: np.ndarray, step: tuple[int, ...], neighbours: int
) -> np.ndarray:
    """The lattice's shortest offsets, the shortest first."""
    widest, wanted = (np.array(shape) - 1) // step, _SPARE * neighbours
    long = widest > 0
    reach = np.zeros(3)
    reach[long] = np.linalg.norm(np.linalg.pinv((metric * step)[:, long]), axis=1)
    radius = 1 / reach.max(initial=1e-300)
    while True:
        half = np.minimum(np.ceil(radius * reach), widest).astype(int)
        offsets = (np.indices(2 * half + 1).reshape(3, -1).T - half) * step
        lengths = np.linalg.norm(offsets @ metric.T, axis=1)
        if (lengths <= radius).sum() > wanted or (half == widest).all():
            return np.asarray(offsets[np.argsort(lengths.round(12), kind="stable")[1 : wanted + 1]])
        radius *= 1.4


@kernel
def _near_data(
    nodes: np.ndarray, turns: np.ndarray, places: np.ndarray, step: np.ndarray, template: np.ndarray
) -> np.ndarray:
    """Which of the `nodes` may have a datum among their neighbours."""
    marks = np.zeros(turns.shape, np.bool_)
    for place in places:
        for t in range(-1, len(template)):
            node = 0
            for axis in range(3):
                at = (place[axis] + step[axis] // 2) // step[axis] * step[axis]
                at += (t >= 0) * template[t, axis]
                node = node * turns.shape[axis] + min(max(at, 0), turns.shape[axis] - 1)
            marks.flat[node] = True
    return np.flatnonzero(marks.ravel()[nodes])


@kernel
def _plan_class(
    nodes: np.ndarray,
    turns: np.ndarray,
    template: np.ndarray,
    data: _NearbyData,
    metric: np.ndarray,
    model: Correlation,
    most: int,
) -> Path:
    (nx, ny, nz), flat, (places, rows, nearest) = turns.shape, turns.ravel(), data
    # Pages that are never written cost nothing.
    lags, weights = np.empty((len(nodes), most, 3), np.int32), np.empty((len(nodes), most))
    patterns, deviations = np.empty(len(nodes), np.int32), np.empty(len(nodes))
    chosen = np.empty((most, 3), np.int32)
    points, lower = np.empty((most + 1, 3)), np.empty((most, most))
    seen, count, origin = np.full(_HASH_SLOTS, -1), 0, np.zeros(3)
    for n, node in enumerate(nodes):
        i, j, k, turn, found = node // (ny * nz), node // nz % ny, node % nz, flat[node], 0
        for t in range(len(template)):
            a, b, c = i + template[t, 0], j + template[t, 1], k + template[t, 2]
            if 0 <= a < nx and 0 <= b < ny and 0 <= c < nz:
                other = (a * ny + b) * nz + c
                if flat[other] < turn + (other < node):
                    chosen[found, 0], chosen[found, 1], chosen[found, 2] = a - i, b - j, c - k
                    found += 1
                    if found == most:
                        break
        if rows[n] >= 0:
            found = _admit_data(chosen, found, places, nearest[rows[n]], (i, j, k), metric, points)
        digest = 0
        for m in range(most):
            for axis in range(3):
                chosen[m, axis] *= m < found
            digest = digest * 1000003 + (chosen[m, 0] * 4099 + chosen[m, 1]) * 4099 + chosen[m, 2]
        slot = (digest ^ (digest >> 17) ^ (digest >> 37)) & (_HASH_SLOTS - 1)
        same = seen[slot] >= 0
        for m in range(most if same else 0):
            for axis in range(3):
                same &= lags[seen[slot], m, axis] == chosen[m, axis]
        if not same:
            seen[slot], right = count, weights[count]
            for m in range(most):
                _scale(chosen[m, 0], chosen[m, 1], chosen[m, 2], metric, points[m])
                right[m] = 0.0
                for axis in range(3):
                    lags[count, m, axis] = chosen[m, axis]
            correlate(origin, points, found, model, right)
            deviations[count] = simple_kriging(points, found, model, lower, right)
            count += 1
        patterns[n] = seen[slot]
    offsets = np.empty((count, most), np.int32)
    for p in range(count):
        for m in range(most):
            offsets[p, m] = (lags[p, m, 0] * ny + lags[p, m, 1]) * nz + lags[p, m, 2]
    return Path(nodes, patterns, offsets, weights[:count].copy(), deviations[:count].copy())


@kernel
def _scale(i: int, j: int, k: int, metric: np.ndarray, point: np.ndarray) -> float:
    """Put a lag into `point`, in ranges, and return its squared length."""
    for axis in range(3):
        point[axis] = metric[axis, 0] * i + metric[axis, 1] * j + metric[axis, 2] * k
    return float(point[0] ** 2 + point[1] ** 2 + point[2] ** 2)


@kernel
def _admit_data(
    chosen: np.ndarray,
    found: int,
    places: np.ndarray,
    nearest: np.ndarray,
    node: tuple[int, int, int],
    metric: np.ndarray,
    work: np.ndarray,
) -> int:
    """Let data take the free places, then those of farther nodes; but a well must not take them all."""
    last = found - 1
    for datum in nearest:
        i, j, k = places[datum, 0] - node[0], places[datum, 1] - node[1], places[datum, 2] - node[2]
        place = found
        if found == len(chosen):
            if last < len(chosen) // 2:
                break
            farthest = _scale(chosen[last, 0], chosen[last, 1], chosen[last, 2], metric, work[0])
            if _scale(i, j, k, metric, work[0]) > farthest:
                break
            place, last, found = last, last - 1, found - 1
        chosen[place, 0], chosen[place, 1], chosen[place, 2] = i, j, k
        found += 1
    return found
