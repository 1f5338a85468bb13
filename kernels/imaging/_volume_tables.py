"""What a tile of a 3-D image needs to know of one source or receiver.

A tile is made of cells of 4 x 4 x 4 points. Only times are found at every point. What varies slowly (the
rays' directions, their obliquity, and the moveout from trace to trace) is found at the cells' corners, the
knots. A vector holds one level of a cell; the tile's points run by stack of cells, by level and by lane.
"""

import math
from typing import NamedTuple

import numpy as np

from kernels.imaging._coarse_tables import Blends
from kernels.runtime import (
    aligned_zeros,
    inline,
    kernel,
    load_wide,
    magnitude,
    prefetch,
    root,
    store,
    wide_lanes,
)

CELL, WIDTH, HEIGHT = 4, 8, 24
LEVEL, STACKS = CELL * CELL, 4
POINTS = STACKS * HEIGHT * LEVEL
# There are 3 x 3 x 7 knots, and one to fill the last vector.
KNOTS, ALONG_Y, ALONG_X = 64, 7, 21
# Where each quantity starts in a station's table. A direction and a moveout have three rows each.
TIME, DISTANCE, NEARNESS, OBLIQUITY, DIRECTION = range(0, 5 * KNOTS, KNOTS)
MOVEOUT, TIMES = 7 * KNOTS, 10 * KNOTS
TABLE = TIMES + POINTS
# What is held of a map: its mean slowness at the knots, the gradient there, and it at the patch's nodes.
_GRADIENT, _NODES = KNOTS, 4 * KNOTS
_MOST_COLUMNS = (CELL + 1) ** 2
Whole = tuple[int, int, int]


class TableView(NamedTuple):
    """Flat `times`, with the `strides` of map, x, y and z. See `CoarseTables`.

    Each map is a `window` of a coarse grid of this `shape`. An image's node reads them `shift` nodes on.
    """

    times: np.ndarray
    strides: tuple[int, int, int, int]
    window: Whole
    shape: Whole
    steps: Whole
    cell: tuple[float, float, float]
    shift: Whole
    starts: np.ndarray
    origins: np.ndarray
    slownesses: np.ndarray


class Patch(NamedTuple):
    """The coarse nodes round a tile: the `first` and their `counts`, on each axis.

    Each of the tile's `places` on an axis lies a share of the way from the node `below`. `knots` and
    `lanes` are coordinates. A stack of cells takes its levels from `terms` of the patch's `columns`, with
    the `lateral` weights. Maps are `held` from their first use, in samples a metre.
    """

    first: np.ndarray
    counts: np.ndarray
    places: np.ndarray
    below: np.ndarray
    shares: np.ndarray
    knots: np.ndarray
    lanes: np.ndarray
    terms: np.ndarray
    columns: np.ndarray
    lateral: np.ndarray
    held: np.ndarray
    is_held: np.ndarray
    blend: np.ndarray
    levels: np.ndarray


def empty_patch(view: TableView, dtype: np.dtype) -> Patch:
    """Made outside the kernels, which would count their references to arrays of their own."""
    sides = zip((WIDTH, WIDTH, HEIGHT), view.steps, strict=True)
    size, maps = math.prod(side // step + 3 for side, step in sides), len(view.origins)
    size += -size % LEVEL
    return Patch(
        np.empty(3, np.int64),
        np.empty(3, np.int64),
        np.empty((3, HEIGHT + 1), dtype),
        np.empty((3, HEIGHT + 1), np.int64),
        np.empty((3, HEIGHT + 1), dtype),
        aligned_zeros((3, KNOTS), dtype),
        aligned_zeros((2, STACKS * LEVEL), dtype),
        np.empty(STACKS, np.int64),
        np.empty((STACKS, _MOST_COLUMNS), np.int64),
        aligned_zeros((STACKS * _MOST_COLUMNS, LEVEL), dtype),
        aligned_zeros((maps, _NODES + size), dtype),
        np.empty(maps, np.int64),
        aligned_zeros((1, size), dtype),
        aligned_zeros((HEIGHT + 3, LEVEL), dtype),
    )


@kernel
def move_patch(patch: Patch, view: TableView, corner: tuple[int, int], top: int) -> None:
    """To the tile under this corner that starts at this level."""
    for axis in range(2):
        _place(patch, view, axis, corner[axis], WIDTH)
    for stack in range(STACKS):
        i, j, terms = stack // 2 * CELL, stack % 2 * CELL, 0
        for lane in range(LEVEL):
            patch.lanes[0, stack * LEVEL + lane] = patch.places[0, i + lane // CELL]
            patch.lanes[1, stack * LEVEL + lane] = patch.places[1, j + lane % CELL]
        for a in range(patch.below[0, i], patch.below[0, i + CELL - 1] + 2):
            for b in range(patch.below[1, j], patch.below[1, j + CELL - 1] + 2):
                used = False
                for lane in range(LEVEL):
                    weight = _share(patch, 0, i + lane // CELL, a)
                    weight *= _share(patch, 1, j + lane % CELL, b)
                    patch.lateral[stack * _MOST_COLUMNS + terms, lane] = weight
                    used |= weight != 0
                patch.columns[stack, terms] = a * patch.counts[1] + b
                terms += used
        patch.terms[stack] = terms
    _place(patch, view, 2, top, HEIGHT)
    for knot in range(KNOTS):
        for axis, place in enumerate(_knot_places(knot)):
            patch.knots[axis, knot] = patch.places[axis, place]
    for which in range(len(patch.is_held)):
        patch.is_held[which] = 0


@kernel
def _place(patch: Patch, view: TableView, axis: int, start: int, size: int) -> None:
    """Beyond the model, the last two nodes extrapolate."""
    step, last, start = view.steps[axis], view.shape[axis] - 2, start + view.shift[axis]
    first = patch.first[axis] = min(max(start // step, 0), last)
    for k in range(size + 1):
        below = min(max((start + k - 1) // step, first), last)
        patch.places[axis, k] = (start + k) * view.cell[axis]
        patch.below[axis, k], patch.shares[axis, k] = below - first, (start + k) / step - below
    patch.counts[axis] = patch.below[axis, size] + 2


@inline
def _share(patch: Patch, axis: int, place: int, node: int) -> float:
    below, share = patch.below[axis, place], patch.shares[axis, place]
    return float((node == below) * (1 - share) + (node == below + 1) * share)


@inline
def _knot_places(knot: int) -> Whole:
    return min(knot // ALONG_X, 2) * CELL, knot // ALONG_Y % 3 * CELL, knot % ALONG_Y * CELL


@kernel
def hold_map(patch: Patch, view: TableView, which: int, dt: float) -> None:
    held, first, counts, strides = patch.held, patch.first, patch.counts, view.strides
    patch.is_held[which], at, real = 1, _NODES, held.dtype.type
    near = real(0.25 * min(view.cell[0], view.cell[1], view.cell[2]))
    own, rate = real(view.slownesses[which] / dt), real(1 / dt)
    level, z = _in_window(view, which, 2, first[2])
    rise = real(view.steps[2] * view.cell[2])
    for a in range(counts[0]):
        i, x = _in_window(view, which, 0, first[0] + a)
        for b in range(counts[1]):
            j, y = _in_window(view, which, 1, first[1] + b)
            column = which * strides[0] + i * strides[1] + j * strides[2] + level * strides[3]
            aside = real(x * x + y * y)
            # Whole maps are far larger than the cache, and the tile below is next.
            prefetch(view.times, column + 3 * counts[2] // 2 * strides[3])
            prefetch(view.times, column + 2 * counts[2] * strides[3])
            for c in range(counts[2]):
                held[which, np.uint64(at + c)] = view.times[np.uint64(column + c * strides[3])]
            for c in range(counts[2]):
                down = real(z) + rise * real(np.int32(c))
                distance, own_node = np.sqrt(aside + down * down), np.uint64(at + c)
                mean = held[which, own_node] * rate / distance
                held[which, own_node] = mean if distance > near else own
            at += counts[2]
    for node in range(at, at + -at % LEVEL):
        held[which, node] = 0
    below, shares = patch.below, patch.shares
    for knot in range(KNOTS):
        i, j, k = _knot_places(knot)
        at = _NODES + (below[0, i] * counts[1] + below[1, j]) * counts[2] + below[2, k]
        u, v, w, mean = shares[0, i], shares[1, j], shares[2, k], 0.0
        for a in range(2):
            for b in range(2):
                node = at + (a * counts[1] + b) * counts[2]
                value = (1 - w) * held[which, np.uint64(node)] + w * held[
                    which, np.uint64(node + 1)
                ]
                mean += (u if a else 1 - u) * (v if b else 1 - v) * value
        held[which, knot] = mean
    for axis in range(3):
        stride, last = (ALONG_X, ALONG_Y, 1)[axis], (2, 2, ALONG_Y - 1)[axis]
        per_metre = 1 / (CELL * view.cell[axis])
        for knot in range(KNOTS - 1):
            # The parabola through three knots, so that neighbouring tiles agree on their common face.
            place = _knot_places(knot)[axis] // CELL
            aside = (place == last) - (place == 0)
            middle = knot - np.int64(aside) * stride
            before, after = held[which, middle - stride], held[which, middle + stride]
            slope = (after - before) / 2 + aside * (after - 2 * held[which, middle] + before)
            held[which, _GRADIENT + axis * KNOTS + knot] = slope * per_metre
        held[which, _GRADIENT + (axis + 1) * KNOTS - 1] = 0


@inline
def _in_window(view: TableView, which: int, axis: int, node: int) -> tuple[int, float]:
    """The nearest node that a map has, and its offset from the map's origin."""
    start = view.starts[which, axis]
    own = min(max(node - start, 0), view.window[axis] - 1)
    return own, (own + start) * view.steps[axis] * view.cell[axis] - view.origins[which, axis]


@kernel
def tabulate_knots(
    tables: np.ndarray, slot: int, patch: Patch, stations: Blends, station: int, tiny: float
) -> None:
    """Times are in samples. No distance is below the `tiny` one."""
    held, weights, knots = patch.held, stations.weights, patch.knots
    for knot in range(0, KNOTS, wide_lanes()):
        x = load_wide(knots, knot) - stations.positions[station, 0]
        y = load_wide(knots, KNOTS + knot) - stations.positions[station, 1]
        z = load_wide(knots, 2 * KNOTS + knot) - stations.positions[station, 2]
        mean = by_x = by_y = by_z = moved_x = moved_y = moved_z = x * 0.0
        for term in range(stations.counts[station]):
            at = stations.maps[station, term] * held.shape[1] + knot
            value, weight = load_wide(held, at), weights[station, term, 0]
            mean = mean + value * weight
            by_x = by_x + load_wide(held, at + _GRADIENT) * weight
            by_y = by_y + load_wide(held, at + _GRADIENT + KNOTS) * weight
            by_z = by_z + load_wide(held, at + _GRADIENT + 2 * KNOTS) * weight
            moved_x = moved_x + value * weights[station, term, 1]
            moved_y = moved_y + value * weights[station, term, 2]
            moved_z = moved_z + value * weights[station, term, 3]
        distance = root(x * x + y * y + z * z + tiny * tiny)
        nearness, at = 1.0 / distance, slot * TABLE + knot
        store(tables, at + TIME, mean * distance)
        store(tables, at + DISTANCE, distance)
        store(tables, at + NEARNESS, nearness)
        store(tables, at + OBLIQUITY, magnitude(z) * nearness)
        x, y, z = x * nearness * mean, y * nearness * mean, z * nearness * mean
        store(tables, at + MOVEOUT, moved_x * distance - x)
        store(tables, at + MOVEOUT + KNOTS, moved_y * distance - y)
        store(tables, at + MOVEOUT + 2 * KNOTS, moved_z * distance - z)
        x, y, z = x + by_x * distance, y + by_y * distance, z + by_z * distance
        scale = 1.0 / root(x * x + y * y + z * z + 1e-30)
        store(tables, at + DIRECTION, x * scale)
        store(tables, at + DIRECTION + KNOTS, y * scale)
        store(tables, at + DIRECTION + 2 * KNOTS, z * scale)


@kernel
def tabulate_times(
    tables: np.ndarray, slot: int, patch: Patch, stations: Blends, station: int, shift: float
) -> None:
    """The time to every point, in samples, less a `shift`."""
    held, blend, levels, lateral = patch.held, patch.blend, patch.levels, patch.lateral
    height, positions = patch.counts[2], stations.positions
    for node in range(0, patch.counts[0] * patch.counts[1] * height, wide_lanes()):
        mean = load_wide(lateral, 0) * 0.0
        for term in range(stations.counts[station]):
            at = stations.maps[station, term] * held.shape[1] + _NODES + node
            mean = mean + load_wide(held, at) * stations.weights[station, term, 0]
        store(blend, node, mean)
    for stack in range(STACKS):
        for lane in range(0, LEVEL, wide_lanes()):
            x = load_wide(patch.lanes, stack * LEVEL + lane) - positions[station, 0]
            y = load_wide(patch.lanes, (STACKS + stack) * LEVEL + lane) - positions[station, 1]
            aside = x * x + y * y
            for level in range(height):
                store(levels, level * LEVEL + lane, x * 0.0)
            for term in range(patch.terms[stack]):
                weight = load_wide(lateral, (stack * _MOST_COLUMNS + term) * LEVEL + lane)
                column = patch.columns[stack, term] * height
                for level in range(height):
                    at = level * LEVEL + lane
                    value = blend[0, np.uint64(column + level)]
                    store(levels, at, load_wide(levels, at) + weight * value)
            for k in range(HEIGHT):
                at, z = patch.below[2, k] * LEVEL + lane, patch.places[2, k] - positions[station, 2]
                above = load_wide(levels, at)
                mean = above + (load_wide(levels, at + LEVEL) - above) * patch.shares[2, k]
                point = slot * TABLE + TIMES + (stack * HEIGHT + k) * LEVEL + lane
                store(tables, point, mean * root(aside + z * z) - shift)


@inline
def path_through(patch: Patch, stations: Blends, station: int) -> float:
    """The distance from a station to the tile's middle knot."""
    squared = 0.0
    for axis in range(3):
        squared += (patch.knots[axis, KNOTS // 2 - 1] - stations.positions[station, axis]) ** 2
    return math.sqrt(squared)
