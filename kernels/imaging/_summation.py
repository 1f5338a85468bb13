"""The one Kirchhoff kernel: I(x, b) = sum over s, r of delta[b - zeta] W F(s, r, T).

This is equation 48 of Irakarama's thesis, with T = T(x, s) + T(x, r). Shot and offset gathers know
zeta for each trace; angle gathers find it at each point. The image is made tile by tile, so that a
tile's tables, its accumulator and the stretch of trace that it needs all stay in cache.
"""

from typing import Any, NamedTuple

import numpy as np

from kernels._compile import inline, kernel
from kernels._simd import LANES, load, neighbours, prefetch, store

# A tile has a rim of one node, for gradients. Its rows are handled as one flat run of points.
# With 32 rows, tables would lie a whole page apart and evict each other.
TILE_ROWS, TILE_COLUMNS = 25, 30
_PITCH = TILE_COLUMNS + 2
_POINTS = TILE_ROWS * _PITCH
_RIMMED = _POINTS + 2 * _PITCH
# Weights fall to zero over this last share of the aperture, and of the range of angles.
_TAPERED = 0.3
_TIME, _DIRECTION, _DIP = 0, 1, 2


class Maps(NamedTuple):
    """Traveltimes [map, row, column] in the model's own layout, and where they start.

    `rows`, `columns` and `origins` [map, 2] are in metres from the first node, in that layout.
    """

    times: np.ndarray
    origins: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    x_along_rows: bool


class Stations(NamedTuple):
    """The distinct positions of sources and receivers, each a `share` of the way between two maps."""

    positions: np.ndarray
    maps: np.ndarray
    shares: np.ndarray


class Traces(NamedTuple):
    """A batch of traces. `samples` is [trace, anti-alias level, time], with zeros at both ends.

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
def migrate_tile(
    image: np.ndarray,
    row: int,
    column: int,
    maps: Maps,
    stations: Stations,
    traces: Traces,
    operator: Operator,
) -> None:
    """Add the traces to the tile of `image` [bin, row, column] that starts at this node."""
    dtype, bins = traces.samples.dtype, len(image)
    nodes = _tile_nodes(maps, row, column, np.empty((4, _RIMMED), dtype))
    x = nodes[0 if maps.x_along_rows else 1, _PITCH:]
    left, right = x[0], x[_POINTS - 1]
    held, scratch = np.full(2, -1), np.empty((5, _RIMMED), dtype)
    tables = np.empty((len(traces.sources) + 1, 3, _POINTS), dtype)
    for slot, station in enumerate(traces.sources):
        _hold_maps(maps, stations.maps[station], row, column, nodes, held, scratch)
        _tabulate(tables[slot], maps, stations, station, nodes, scratch, operator)
    by_angle = operator.angle_step != 0
    sums = np.zeros((bins + 3) * _POINTS, dtype)
    unweighted = operator.aperture == operator.largest_angle == np.inf and not by_angle
    work, indices = np.ones((3, _POINTS), dtype), np.empty(_POINTS, np.int32)
    length, tabulated = traces.samples.shape[2], -1
    for trace in traces.order:
        middle, shot, station = (
            traces.midpoints[trace],
            traces.shots[trace],
            traces.receivers[trace],
        )
        if max(left - middle, middle - right) >= operator.aperture:
            continue
        if station != tabulated:
            tabulated = station
            _hold_maps(maps, stations.maps[station], row, column, nodes, held, scratch)
            _tabulate(tables[-1], maps, stations, station, nodes, scratch, operator)
        start = trace * traces.samples.shape[1] * length
        # The trace comes from memory while the weights are worked out.
        centre = tables[shot, _TIME, _POINTS // 2] + tables[-1, _TIME, _POINTS // 2]
        for offset in range(-64, 65, 16):
            prefetch(traces.samples, start + int(centre) + offset)
        if unweighted or _weigh(work, tables[shot], tables[-1], x, middle, length, operator):
            _locate(indices, work[0], tables[shot], tables[-1], traces, trace, operator)
            if by_angle:
                _add_by_angle(sums, traces.samples, start, indices, work, bins, operator)
            else:
                _add(sums, traces.bins[trace] * _POINTS, traces.samples, start, indices, work)
    for b in range(bins):
        for i in range(min(TILE_ROWS, image.shape[1] - row)):
            for k in range(min(TILE_COLUMNS, image.shape[2] - column)):
                point = i * _PITCH + k + 1
                at = point * (bins + 3) + b + 1 if by_angle else b * _POINTS + point
                image[b, row + i, column + k] += sums[at]


@inline
def _clamped(index: int, size: int) -> int:
    return min(max(index, 0), size - 1)


@kernel
def _tile_nodes(maps: Maps, row: int, column: int, nodes: np.ndarray) -> np.ndarray:
    """The tile's two coordinates, then the reciprocal spans of its central differences."""
    for point in range(_RIMMED):
        along = (maps.rows, row + point // _PITCH - 1), (maps.columns, column + point % _PITCH - 1)
        for axis in range(2):
            values, index = along[axis]
            size = len(values)
            span = values[_clamped(index + 1, size)] - values[_clamped(index - 1, size)]
            nodes[axis, point] = values[_clamped(index, size)]
            nodes[2 + axis, point] = 1 / span if span else 0
    return nodes


@kernel
def _hold_maps(
    maps: Maps,
    pair: np.ndarray,
    row: int,
    column: int,
    nodes: np.ndarray,
    held: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """Copy two maps' times into `scratch[:2]`, and their mean slownesses into `scratch[2:4]`."""
    real = nodes.dtype.type
    for side in range(2):
        if held[side] != pair[side]:
            held[side] = pair[side]
            whole, times, slowness = maps.times[pair[side]], scratch[side], scratch[2 + side]
            for i in range(TILE_ROWS + 2):
                line = whole[_clamped(row + i - 1, len(whole))]
                for k in range(_PITCH):
                    times[i * _PITCH + k] = line[_clamped(column + k - 1, len(line))]
            a, b = real(maps.origins[pair[side], 0]), real(maps.origins[pair[side], 1])
            for point in range(_RIMMED):
                slowness[point] = times[point] / _distance(nodes[0, point] - a, nodes[1, point] - b)


@inline
def _distance(a: float, b: float) -> float:
    return np.sqrt(a * a + b * b + np.float32(1e-12))


@inline
def _direction(a: float, b: float) -> Any:
    """atan2(a, b) to 1e-5, in a form that vectorises."""
    single = np.float32
    ratio = min(abs(a), abs(b)) / (max(abs(a), abs(b)) + single(1e-30))
    square = ratio * ratio
    series = single(0.180141) + square * (single(-0.085133) + square * single(0.0208351))
    angle = ratio * (single(0.999866) + square * (single(-0.3302995) + square * series))
    angle = single(np.pi / 2) - angle if abs(a) > abs(b) else angle
    angle = single(np.pi) - angle if b < 0 else angle
    return -angle if a < 0 else angle


@kernel
def _tabulate(
    table: np.ndarray,
    maps: Maps,
    stations: Stations,
    station: int,
    nodes: np.ndarray,
    scratch: np.ndarray,
    operator: Operator,
) -> None:
    """Fill a station's times (in samples), ray directions and dips.

    Mean slowness is interpolated, not time: that is exact in a uniform medium at any spacing.
    """
    real = nodes.dtype.type
    a, b = real(stations.positions[station, 0]), real(stations.positions[station, 1])
    second = real(stations.shares[station] / operator.dt)
    first, times = real(1 / operator.dt) - second, scratch[4]
    for point in range(_RIMMED):
        slowness = first * scratch[2, point] + second * scratch[3, point]
        times[point] = slowness * _distance(nodes[0, point] - a, nodes[1, point] - b)
    one, other = maps.origins[stations.maps[station, 0]], maps.origins[stations.maps[station, 1]]
    gap = np.hypot(other[0] - one[0], other[1] - one[1])
    rate, half_start = real(1 / (gap * operator.dt) if gap else 0), operator.start / operator.dt / 2
    time, direction, dip, shift = table[_TIME], table[_DIRECTION], table[_DIP], real(half_start)
    for point in range(_POINTS):
        at = point + _PITCH
        down = (times[at + _PITCH] - times[point]) * nodes[2, at]
        direction[point] = _direction(down, (times[at + 1] - times[at - 1]) * nodes[3, at])
    for point in range(_POINTS):
        time[point] = times[point + _PITCH] - shift
    for point in range(_POINTS):
        dip[point] = (scratch[1, point + _PITCH] - scratch[0, point + _PITCH]) * rate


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
    zero, one, full, centre = real(0), real(1), real(1 / _TAPERED), real(middle)
    per_metre, per_radian = full / real(operator.aperture), full / real(2 * operator.largest_angle)
    weights, openings, counted = work[1], work[2], False
    for point in range(_POINTS):
        turn = abs(source[_DIRECTION, point] - receiver[_DIRECTION, point])
        opening = min(turn, real(2 * np.pi) - turn)
        ramp = min(full - opening * per_radian, full - abs(x[point] - centre) * per_metre)
        ramp = min(max(ramp, zero), one)
        weights[point], openings[point] = ramp * ramp * (real(3) - ramp - ramp), opening
        counted |= (ramp > zero) & (source[_TIME, point] + receiver[_TIME, point] < real(length))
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
    last, highest = length - real(2), real(traces.samples.shape[1] - 1)
    for point in range(_POINTS):
        position = min(max(source[_TIME, point] + receiver[_TIME, point], zero), last)
        indices[point], fractions[point] = np.int32(position), position - np.floor(position)
    if highest > 0:
        source_step, receiver_step = real(traces.steps[trace, 0]), real(traces.steps[trace, 1])
        rate = real(operator.levels)
        for point in range(_POINTS):
            moveout = abs(source_step * source[_DIP, point] + receiver_step * receiver[_DIP, point])
            level = np.floor(rate * np.sqrt(moveout) + (real(0.5) - rate))
            indices[point] += np.int32(min(max(level, zero), highest) * length)


@inline
def _weighted(
    samples: np.ndarray, start: int, indices: np.ndarray, work: np.ndarray, point: int
) -> Any:
    before, after = neighbours(samples, start, indices, point)
    return (before + (after - before) * load(work, point)) * load(work, _POINTS + point)


@kernel
def _add(
    sums: np.ndarray,
    first: int,
    samples: np.ndarray,
    start: int,
    indices: np.ndarray,
    work: np.ndarray,
) -> None:
    for point in range(0, _POINTS, LANES):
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
    for point in range(0, _POINTS, LANES):
        values = _weighted(samples, start, indices, work, point)
        store(work, point, values)
    scale = real(0.5 / operator.angle_step)
    shift, last = real(1 - operator.first_angle / operator.angle_step), real(bins + 1)
    for point in range(_POINTS):
        work[2, point] = min(max(work[2, point] * scale + shift, real(0)), last)
    for point in range(_POINTS):
        below = np.int32(work[2, point])
        upper = work[0, point] * (work[2, point] - real(below))
        at = np.uint64(point * (bins + 3) + below)
        sums[at] += work[0, point] - upper
        sums[at + np.uint64(1)] += upper
