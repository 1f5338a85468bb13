"""The one Kirchhoff kernel: I(x, b) = sum over s, r of delta[b - zeta] W F(s, r, T).

With T = T(x - lag, s) + T(x + lag, r) + 2 tau, this is equation 56 of Irakarama's thesis; over pairs of
ray cells, equation 57. Shot, receiver and offset gathers know zeta for each trace; angle gathers find it at
each point. The same loop also runs transposed, and differentiated by the traveltimes. The image is made
tile by tile, so that a tile's tables, its accumulator and the stretch of trace that it needs stay in cache.
"""

from typing import Any, NamedTuple

import numpy as np

from kernels.imaging._tables import (
    AMPLITUDE,
    CAUSTICS,
    DIP,
    DIRECTION,
    PITCH,
    POINTS,
    RIMMED,
    TILE_COLUMNS,
    TILE_ROWS,
    TIME,
    Maps,
    Stations,
    fill_table,
    tile_nodes,
    untabulate,
)
from kernels.runtime import LANES, inline, kernel, load, neighbours, prefetch, store

MIGRATE, MODEL, DIFFERENTIATE = range(3)
# Weights fall to zero over this last share of the aperture, and of the range of angles.
TAPERED = 0.3


class Traces(NamedTuple):
    """A batch of traces. `samples` is [trace, anti-alias level, time], with zeros at both ends;
    for multiple arrivals, the second half of the levels are the first in quadrature.

    `shots` index `sources`, which like `receivers` are stations. `steps` holds the distance that
    source and receiver move to the next trace. `order` visits equal receivers together.
    """

    samples: np.ndarray
    sources: np.ndarray
    shots: np.ndarray
    receivers: np.ndarray
    midpoints: np.ndarray
    steps: np.ndarray
    bins: np.ndarray
    order: np.ndarray


class Operator(NamedTuple):
    """`start` is the time of sample 0. A moveout of m samples takes level `levels * (sqrt(m) - 1)`.

    Angles are in radians. An `angle_step` of zero means that the traces bring their own bins.
    """

    start: float
    dt: float
    levels: float
    aperture: float
    largest_angle: float
    first_angle: float
    angle_step: float


@kernel
def sum_tile(
    action: int,
    image: np.ndarray,
    corner: tuple[int, int],
    sides: tuple[Maps, Maps],
    stations: Stations,
    traces: Traces,
    operator: Operator,
) -> np.ndarray:
    """Add the traces to the tile of `image` [bin, row, column] at this corner, or the tile to the traces.

    `sides` are the maps of sources and of receivers. To `DIFFERENTIATE` returns the derivative of the
    product of `image` and the migration, by the maps [map, rimmed point].
    """
    dtype, bins, start, dt = traces.samples.dtype, len(image), operator.start, operator.dt
    near = _workspace(sides[0], corner, traces.samples)
    far = _workspace(sides[1], corner, traces.samples)
    along, branched = 0 if sides[0].x_along_rows else 1, len(sides[0].cells) > 0
    x = (near[0][along, PITCH:] + far[0][along, PITCH:]) / dtype.type(2)
    left, right = x[0], x[POINTS - 1]
    tables = np.empty((len(traces.sources) + 1, 3 + 2 * branched, POINTS), dtype)
    lit = np.ones(len(traces.sources) + 1, np.bool_)
    for slot, station in enumerate(traces.sources):
        lit[slot] = fill_table(tables[slot], sides[0], stations, station, corner, near, start, dt)
    differentiating, by_angle = action == DIFFERENTIATE, operator.angle_step != 0
    adjoints = np.zeros((differentiating * len(tables), 2, POINTS), dtype)
    gradient = np.zeros((differentiating * len(sides[0].times), RIMMED))
    sums = np.zeros((bins + 3) * POINTS, dtype)
    if action != MIGRATE:
        _exchange(image, corner, sums, by_angle, False)
    unweighted = operator.aperture == operator.largest_angle == np.inf and not (
        by_angle or branched or differentiating
    )
    work, indices = np.ones((3, POINTS), dtype), np.empty(POINTS, np.int32)
    length, tabulated = traces.samples.shape[2], -1
    for trace in traces.order:
        middle = traces.midpoints[trace]
        shot = traces.shots[trace]
        station = traces.receivers[trace]
        if max(left - middle, middle - right) >= operator.aperture or not lit[shot]:
            continue
        if station != tabulated:
            if differentiating and tabulated >= 0:
                untabulate(adjoints[-1], sides[1], stations, tabulated, far, dt, gradient)
            tabulated = station
            lit[-1] = fill_table(tables[-1], sides[1], stations, station, corner, far, start, dt)
        if not lit[-1]:
            continue
        first, source, receiver = trace * traces.samples.shape[1] * length, tables[shot], tables[-1]
        # The trace comes from memory while the weights are worked out.
        centre = source[TIME, POINTS // 2] + receiver[TIME, POINTS // 2]
        for offset in range(-64, 65, 16):
            prefetch(traces.samples, first + int(centre) + offset)
        if not (unweighted or _weigh(work, source, receiver, x, middle, length, operator)):
            continue
        _locate(indices, work[0], source, receiver, traces, trace, operator)
        if branched:
            _by_branch(indices, work[1], source, receiver, traces.samples[0].size // 2)
        layer = -1 if by_angle else traces.bins[trace]
        if action == MODEL:
            _spread(sums, layer, traces.samples[trace].ravel(), indices, work, bins, operator)
        elif differentiating:
            pair, samples = (adjoints[shot], adjoints[-1]), traces.samples[trace].ravel()
            _differentiate(
                pair, sums, layer, samples, indices, work, (source, receiver), bins, operator
            )
        elif by_angle:
            _add_by_angle(sums, traces.samples, first, indices, work, bins, operator)
        else:
            _add(sums, layer * POINTS, traces.samples, first, indices, work)
    if action == MIGRATE:
        _exchange(image, corner, sums, by_angle, True)
    if differentiating and tabulated >= 0:
        untabulate(adjoints[-1], sides[1], stations, tabulated, far, dt, gradient)
        for slot, station in enumerate(traces.sources):
            fill_table(tables[slot], sides[0], stations, station, corner, near, start, dt)
            untabulate(adjoints[slot], sides[0], stations, station, near, dt, gradient)
    return gradient


@kernel
def _workspace(
    maps: Maps, corner: tuple[int, int], like: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    nodes = tile_nodes(maps, corner[0], corner[1], np.empty((4, RIMMED), like.dtype))
    return nodes, np.full(2, -1), np.empty((5, RIMMED), like.dtype)


@kernel
def _exchange(
    image: np.ndarray, corner: tuple[int, int], sums: np.ndarray, by_angle: bool, adding: bool
) -> None:
    """Add the tile's `sums` to the image, or fill them from it."""
    (row, column), bins = corner, len(image)
    for b in range(bins):
        for i in range(min(TILE_ROWS, image.shape[1] - row)):
            for k in range(min(TILE_COLUMNS, image.shape[2] - column)):
                point = i * PITCH + k + 1
                at = point * (bins + 3) + b + 1 if by_angle else b * POINTS + point
                if adding:
                    image[b, row + i, column + k] += sums[at]
                else:
                    sums[at] = image[b, row + i, column + k]


@kernel
def _weigh(
    work: np.ndarray,
    source: np.ndarray,
    receiver: np.ndarray,
    x: np.ndarray,
    middle: float,
    length: int,
    operator: Operator,
) -> bool:
    """Put weights in `work[1]` and opening angles in `work[2]`; say whether any point is reached."""
    real = work.dtype.type
    zero, one, full, centre = real(0), real(1), real(1 / TAPERED), real(middle)
    per_metre, per_radian = full / real(operator.aperture), full / real(2 * operator.largest_angle)
    weights, openings, counted = work[1], work[2], False
    for point in range(POINTS):
        turn = abs(source[DIRECTION, point] - receiver[DIRECTION, point])
        opening = min(turn, real(2 * np.pi) - turn)
        ramp = min(full - opening * per_radian, full - abs(x[point] - centre) * per_metre)
        ramp = min(max(ramp, zero), one)
        weights[point], openings[point] = ramp * ramp * (real(3) - ramp - ramp), opening
        counted |= (ramp > zero) & (source[TIME, point] + receiver[TIME, point] < real(length))
    return counted


@kernel
def _locate(
    indices: np.ndarray,
    fractions: np.ndarray,
    source: np.ndarray,
    receiver: np.ndarray,
    traces: Traces,
    trace: int,
    operator: Operator,
) -> None:
    """Where each point reads the trace's bank of filtered copies."""
    real = fractions.dtype.type
    zero, length = real(0), real(traces.samples.shape[2])
    last, highest = length - real(2), real(traces.samples.shape[1] // (1 + (len(source) > 3)) - 1)
    for point in range(POINTS):
        position = min(max(source[TIME, point] + receiver[TIME, point], zero), last)
        indices[point], fractions[point] = np.int32(position), position - np.floor(position)
    if highest > 0:
        source_step, receiver_step = real(traces.steps[trace, 0]), real(traces.steps[trace, 1])
        rate = real(operator.levels)
        for point in range(POINTS):
            moveout = abs(source_step * source[DIP, point] + receiver_step * receiver[DIP, point])
            level = np.floor(rate * np.sqrt(moveout) + (real(0.5) - rate))
            indices[point] += np.int32(min(max(level, zero), highest) * length)


@inline
def _weighted(
    samples: np.ndarray, start: int, indices: np.ndarray, work: np.ndarray, point: int
) -> Any:
    before, after = neighbours(samples, start, indices, point)
    return (before + (after - before) * load(work, point)) * load(work, POINTS + point)


@kernel
def _add(
    sums: np.ndarray,
    first: int,
    samples: np.ndarray,
    start: int,
    indices: np.ndarray,
    work: np.ndarray,
) -> None:
    for point in range(0, POINTS, LANES):
        values = _weighted(samples, start, indices, work, point)
        store(sums, first + point, load(sums, first + point) + values)


@kernel
def _add_by_angle(
    sums: np.ndarray,
    samples: np.ndarray,
    start: int,
    indices: np.ndarray,
    work: np.ndarray,
    bins: int,
    operator: Operator,
) -> None:
    """Share each value between two bins. `sums` is [point, bin], with spare bins at both ends."""
    real = work.dtype.type
    for point in range(0, POINTS, LANES):
        values = _weighted(samples, start, indices, work, point)
        store(work, point, values)
    scale = real(0.5 / operator.angle_step)
    shift, last = real(1 - operator.first_angle / operator.angle_step), real(bins + 1)
    for point in range(POINTS):
        work[2, point] = min(max(work[2, point] * scale + shift, real(0)), last)
    for point in range(POINTS):
        below = np.int32(work[2, point])
        upper = work[0, point] * (work[2, point] - real(below))
        at = np.uint64(point * (bins + 3) + below)
        sums[at] += work[0, point] - upper
        sums[at + np.uint64(1)] += upper


@kernel
def _by_branch(
    indices: np.ndarray, weights: np.ndarray, source: np.ndarray, receiver: np.ndarray, half: int
) -> None:
    """Weigh by the two cells' amplitudes, and undo a quarter turn of phase for each caustic."""
    for point in range(POINTS):
        turns = np.int32(source[CAUSTICS, point] + receiver[CAUSTICS, point])
        indices[point] += (turns & 1) * half
        weights[point] *= source[AMPLITUDE, point] * receiver[AMPLITUDE, point] * (1 - (turns & 2))


@inline
def _read(
    sums: np.ndarray, layer: int, point: int, opening: float, bins: int, operator: Operator
) -> tuple[float, float]:
    """The image that a trace meets at a point, and its derivative by the opening angle."""
    if layer >= 0:
        return sums[np.uint64(layer * POINTS + point)], 0.0
    rate = 0.5 / operator.angle_step
    place = min(max(opening * rate + 1 - 2 * rate * operator.first_angle, 0.0), bins + 1.0)
    at = np.uint64(point * (bins + 3) + int(place))
    change = sums[at + np.uint64(1)] - sums[at]
    return sums[at] + change * (place - int(place)), change * rate * (place > 0)


@kernel
def _spread(
    sums: np.ndarray,
    layer: int,
    samples: np.ndarray,
    indices: np.ndarray,
    work: np.ndarray,
    bins: int,
    operator: Operator,
) -> None:
    for point in range(POINTS):
        value = work[1, point] * _read(sums, layer, point, work[2, point], bins, operator)[0]
        at, later = np.uint64(indices[point]), value * work[0, point]
        samples[at] += value - later
        samples[at + np.uint64(1)] += later


@kernel
def _differentiate(
    adjoints: tuple[np.ndarray, np.ndarray],
    sums: np.ndarray,
    layer: int,
    samples: np.ndarray,
    indices: np.ndarray,
    work: np.ndarray,
    tables: tuple[np.ndarray, np.ndarray],
    bins: int,
    operator: Operator,
) -> None:
    """By the times and the directions of the source's table and the receiver's. The aperture is whole."""
    per_radian = 1 / (TAPERED * 2 * operator.largest_angle)
    for point in range(POINTS):
        weight, opening, at = work[1, point], work[2, point], np.uint64(indices[point])
        if weight:
            image, by_opening = _read(sums, layer, point, opening, bins, operator)
            slope = samples[at + np.uint64(1)] - samples[at]
            ramp = min(1 / TAPERED - opening * per_radian, 1.0)
            turn = (samples[at] + slope * work[0, point]) * (
                weight * by_opening - image * 6 * ramp * (1 - ramp) * per_radian
            )
            gap = tables[0][DIRECTION, point] - tables[1][DIRECTION, point]
            turn *= np.sign(gap) * np.sign(np.pi - abs(gap))
            adjoints[0][TIME, point] += weight * image * slope
            adjoints[1][TIME, point] += weight * image * slope
            adjoints[0][DIRECTION, point] += turn
            adjoints[1][DIRECTION, point] -= turn
