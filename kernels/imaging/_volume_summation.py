"""The Kirchhoff sum of `_summation.py` in three dimensions, and its transpose.

W = (cos(s) Rr / Rs + cos(r) Rs / Rr) / 2, with the distances R and the obliquities of straight rays, is the
mean of the common-shot and common-receiver weights of a uniform medium (Bleistein, 1987). It undoes the
spreading of a point source. A task is one column of tiles, so that threads never share a point.
"""

from typing import Any, NamedTuple

import numpy as np

from kernels.imaging._coarse_tables import Blends
from kernels.imaging._summation import TAPERED
from kernels.imaging._tile import SumSettings
from kernels.imaging._volume_tables import (
    ALONG_X,
    ALONG_Y,
    CELL,
    DIRECTION,
    DISTANCE,
    HEIGHT,
    KNOTS,
    LEVEL,
    MOVEOUT,
    NEARNESS,
    OBLIQUITY,
    POINTS,
    STACKS,
    TABLE,
    TIME,
    TIMES,
    WIDTH,
    Patch,
    TableView,
    empty_patch,
    hold_map,
    move_patch,
    path_through,
    tabulate_knots,
    tabulate_times,
)
from kernels.runtime import (
    add_between,
    aligned_zeros,
    greater,
    inline,
    kernel,
    lesser,
    load_wide,
    magnitude,
    read_between,
    root,
    store,
    total,
    wide_lanes,
)

# The sources whose tables a tile keeps at a time; the receiver's comes after them.
SLOTS = 32
# Where each quantity starts among a trace's values at the knots, and then the `_SHARES`.
_WEIGHT, _BIN, _COPY, _CORNERS = range(0, 4 * KNOTS, KNOTS)
# Beside a station the ratio of the distances has no bound, and only noise to amplify.
_GREATEST_RATIO = 3.0
# Of each of the four knots round a cell's level, in each lane.
_SHARES = np.kron(*[np.stack([1 - np.arange(CELL) / CELL, np.arange(CELL) / CELL])] * 2)
Corner = tuple[int, int]


class VolumeTraces(NamedTuple):
    """`samples` is [trace, anti-alias level, time], with zeros at both ends.

    `sources` and `receivers` index `stations`; `slots` says where a tile keeps the source's table.
    `midpoints` are [x or y, trace]. `steps` [trace, 2, 3]
    lead to the next traces both ways, and `moving` says whether the source and the
    receiver take them. `order` visits equal receivers together, for a few shots at a time.
    """

    samples: np.ndarray
    stations: Blends
    sources: np.ndarray
    receivers: np.ndarray
    slots: np.ndarray
    midpoints: np.ndarray
    steps: np.ndarray
    moving: tuple[float, float]
    bins: np.ndarray
    order: np.ndarray


class VolumeSweep(NamedTuple):
    """One lag. A node's place in the flat image is the sum of its three `offsets` [axis, node], which are
    negative if it is not imaged. Within a cell, a trace's time changes by under `margin` samples."""

    source_view: TableView
    receiver_view: TableView
    settings: SumSettings
    offsets: np.ndarray
    weighted: bool
    margin: float


class _Tile(NamedTuple):
    """Each slot's table is that of one of the `owners`, and has its times if it is `timed`.

    `sums` is [bin, point], with one spare bin before and two after. Each stack has so many `cells` in the
    image.
    """

    tables: np.ndarray
    owners: np.ndarray
    timed: np.ndarray
    knots: np.ndarray
    sums: np.ndarray
    cells: np.ndarray
    zeros: np.ndarray
    readings: np.ndarray


def migrate_column(
    image: np.ndarray, sweep: VolumeSweep, traces: VolumeTraces, corner: Corner
) -> None:
    """Add the traces to the tiles of `image` [bin, point] under this corner."""
    if len(turns := _within_aperture(sweep, traces, corner)):
        _migrate(image, sweep, traces, corner, turns, *_workspace(sweep, image.dtype))


def model_column(
    image: np.ndarray, sweep: VolumeSweep, traces: VolumeTraces, corner: Corner
) -> None:
    """Add the tiles to the traces."""
    if len(turns := _within_aperture(sweep, traces, corner)):
        _model(image, sweep, traces, corner, turns, *_workspace(sweep, image.dtype))


def _within_aperture(sweep: VolumeSweep, traces: VolumeTraces, corner: Corner) -> np.ndarray:
    half = WIDTH / 2 * np.array(sweep.source_view.cell[:2])
    middle = np.multiply(corner, sweep.source_view.cell[:2]) + half
    x, y = (np.maximum(np.abs(traces.midpoints[k] - middle[k]) - half[k], 0) for k in range(2))
    return traces.order[(x * x + y * y < sweep.settings.aperture**2)[traces.order]]


def _workspace(sweep: VolumeSweep, dtype: np.dtype) -> tuple[_Tile, Patch, Patch]:
    """A tile, and the sources' and the receivers' patches."""
    sources = receivers = empty_patch(sweep.source_view, dtype)
    if any(sweep.source_view.shift):
        receivers = empty_patch(sweep.receiver_view, dtype)
    knots = aligned_zeros((1, _CORNERS + _SHARES.size), dtype)
    knots[0, _CORNERS:] = _SHARES.ravel()
    tile = _Tile(
        aligned_zeros((SLOTS + 1, TABLE), dtype),
        np.empty(SLOTS + 1, np.int64),
        np.empty(SLOTS + 1, np.int64),
        knots,
        aligned_zeros((sweep.settings.bins + 3, POINTS), dtype),
        np.empty(STACKS, np.int64),
        np.zeros(LEVEL, np.int32),
        aligned_zeros((3, LEVEL), dtype),
    )
    return tile, sources, receivers


@kernel
def _migrate(
    image: np.ndarray,
    sweep: VolumeSweep,
    traces: VolumeTraces,
    corner: Corner,
    turns: np.ndarray,
    tile: _Tile,
    sources: Patch,
    receivers: Patch,
) -> None:
    stations, size = traces.stations, traces.samples.shape[1] * traces.samples.shape[2]
    for top in range(0, sweep.offsets.shape[1], HEIGHT):
        if not _lower(tile, sources, receivers, sweep, corner, top):
            continue
        lit = False
        for turn in range(len(turns)):
            trace, following = turns[turn], turns[min(turn + 1, len(turns) - 1)]
            source, receiver = _meet(tile, sources, receivers, sweep, traces, trace)
            if source >= 0:
                # The following trace is read at nearly the same places, and comes from memory meanwhile.
                path = path_through(sources, stations, traces.sources[following])
                path += path_through(receivers, stations, traces.receivers[following])
                tables, middle = tile.tables, KNOTS // 2 - 1
                own = tables[source, DISTANCE + middle] + tables[receiver, DISTANCE + middle]
                time = tables[source, TIME + middle] + tables[receiver, TIME + middle]
                ahead = following * size + np.int64(lesser(time * (path / own - 1), 1e9))
                _add(tile, traces, trace, source, receiver, ahead, sweep.settings)
                lit = True
        if lit:
            _exchange(image, sweep.offsets, corner, top, tile.sums, True)


@kernel
def _model(
    image: np.ndarray,
    sweep: VolumeSweep,
    traces: VolumeTraces,
    corner: Corner,
    turns: np.ndarray,
    tile: _Tile,
    sources: Patch,
    receivers: Patch,
) -> None:
    for top in range(0, sweep.offsets.shape[1], HEIGHT):
        if _lower(tile, sources, receivers, sweep, corner, top):
            _exchange(image, sweep.offsets, corner, top, tile.sums, False)
            for trace in turns:
                source, receiver = _meet(tile, sources, receivers, sweep, traces, trace)
                if source >= 0:
                    _spread(tile, traces, trace, source, receiver, sweep.settings)


@kernel
def _lower(
    tile: _Tile, sources: Patch, receivers: Patch, sweep: VolumeSweep, corner: Corner, top: int
) -> bool:
    """Move to the tile that starts at this level, and say whether any of it is imaged."""
    offsets, cells = sweep.offsets, 0
    for k in range(HEIGHT):
        if offsets[2, top + k] >= 0:
            cells = k // CELL + 1
    if not cells:
        return False
    for stack in range(STACKS):
        across = along = False
        for k in range(CELL):
            across |= offsets[0, corner[0] + stack // 2 * CELL + k] >= 0
            along |= offsets[1, corner[1] + stack % 2 * CELL + k] >= 0
        tile.cells[stack] = cells * (across & along)
    move_patch(sources, sweep.source_view, corner, top)
    if sweep.source_view.shift != sweep.receiver_view.shift:
        move_patch(receivers, sweep.receiver_view, corner, top)
    for slot in range(SLOTS + 1):
        tile.owners[slot] = -1
    for b in range(len(tile.sums)):
        for point in range(POINTS):
            tile.sums[b, point] = 0
    return True


@inline
def _meet(
    tile: _Tile,
    sources: Patch,
    receivers: Patch,
    sweep: VolumeSweep,
    traces: VolumeTraces,
    trace: int,
) -> tuple[int, int]:
    """Make ready the slots of a trace's source and receiver; the first is -1 if it has no weight here."""
    stations, settings = traces.stations, sweep.settings
    source, first, second = traces.slots[trace], traces.sources[trace], traces.receivers[trace]
    alike = (first == second) & (sweep.source_view.shift == sweep.receiver_view.shift)
    receiver = source if alike else SLOTS
    if tile.owners[source] != first:
        _take(tile, source, sources, sweep.source_view, stations, first, settings.dt)
    if tile.owners[receiver] != second:
        _take(tile, receiver, receivers, sweep.receiver_view, stations, second, settings.dt)
    lit = _weigh(tile, sources.knots, sweep, traces, trace, source, receiver)
    shift = settings.start / settings.dt / 2
    if lit and not tile.timed[source]:
        tabulate_times(tile.tables, source, sources, stations, first, shift)
        tile.timed[source] = 1
    if lit and not tile.timed[receiver]:
        tabulate_times(tile.tables, receiver, receivers, stations, second, shift)
        tile.timed[receiver] = 1
    return source if lit else -1, receiver


@inline
def _take(
    tile: _Tile, slot: int, patch: Patch, view: TableView, stations: Blends, station: int, dt: float
) -> None:
    for term in range(stations.counts[station]):
        if not patch.is_held[stations.maps[station, term]]:
            hold_map(patch, view, stations.maps[station, term], dt)
    tabulate_knots(tile.tables, slot, patch, stations, station, 1e-3 * view.cell[2])
    tile.owners[slot], tile.timed[slot] = station, 0


@inline
def _ramp(share: Any) -> Any:
    """One, until it falls smoothly to zero at a share of one."""
    rest = lesser(greater((1.0 - share) * (1 / TAPERED), 0.0), 1.0)
    return rest * rest * (3.0 - 2.0 * rest)


@kernel
def _weigh(
    tile: _Tile,
    places: np.ndarray,
    sweep: VolumeSweep,
    traces: VolumeTraces,
    trace: int,
    source: int,
    receiver: int,
) -> bool:
    """Find a trace's weight, its bin of angle and its filtered copy at each knot."""
    tables, knots, settings, steps = tile.tables, tile.knots, sweep.settings, traces.steps
    _, copies, length = traces.samples.shape
    view, centre = sweep.source_view, settings.start / settings.dt + length / 2
    middle_x = traces.midpoints[0, trace] + view.shift[0] * view.cell[0]
    middle_y = traces.midpoints[1, trace] + view.shift[1] * view.cell[1]
    lit = load_wide(places, 0) * 0.0
    for knot in range(0, KNOTS, wide_lanes()):
        s, r = source * TABLE + knot, receiver * TABLE + knot
        time = load_wide(tables, s + TIME) + load_wide(tables, r + TIME)
        # Cells that lie wholly before or after the record are passed over.
        weight = lesser(greater(length / 2 + sweep.margin - magnitude(time - centre), 0.0), 1.0)
        if sweep.weighted:
            ratio = load_wide(tables, r + DISTANCE) * load_wide(tables, s + NEARNESS)
            inverse = load_wide(tables, s + DISTANCE) * load_wide(tables, r + NEARNESS)
            both = load_wide(tables, s + OBLIQUITY) * lesser(ratio, _GREATEST_RATIO)
            both = both + load_wide(tables, r + OBLIQUITY) * lesser(inverse, _GREATEST_RATIO)
            weight = weight * both * 0.5
        if settings.aperture < np.inf:
            x, y = load_wide(places, knot) - middle_x, load_wide(places, KNOTS + knot) - middle_y
            weight = weight * _ramp(root(x * x + y * y) * (1 / settings.aperture))
        if (settings.largest_angle < np.inf) | (settings.angle_step != 0):
            squared = time * 0.0
            for row in range(DIRECTION, DIRECTION + 3 * KNOTS, KNOTS):
                bisector = load_wide(tables, s + row) + load_wide(tables, r + row)
                squared = squared + bisector * bisector
            angle = _arccosine(lesser(root(squared) * 0.5, 1.0))
            weight = weight * _ramp(angle * (1 / settings.largest_angle))
            # No point between knots may fall beyond an axis that covers the angles that are kept.
            angle = lesser(angle, settings.largest_angle) - settings.first_angle
            place = angle * (1 / max(settings.angle_step, 1e-9)) + 1.0
            store(knots, _BIN + knot, place)
        copy = one = other = time * 0.0
        if copies > 1:
            for axis in range(3):
                row = MOVEOUT + axis * KNOTS
                moveout = load_wide(tables, s + row) * traces.moving[0]
                moveout = moveout + load_wide(tables, r + row) * traces.moving[1]
                one = one + moveout * steps[trace, 0, axis]
                other = other + moveout * steps[trace, 1, axis]
            copy = (root(greater(magnitude(one), magnitude(other))) - 1.0) * settings.level_rate
        store(knots, _COPY + knot, lesser(greater(copy, 0.0), copies - 1.0))
        store(knots, _WEIGHT + knot, weight)
        lit = lit + weight
    return bool(total(lit) > 0)


@inline
def _arccosine(x: Any) -> Any:
    """To 7e-5, from zero to one (Abramowitz and Stegun, 4.4.45)."""
    return root(1.0 - x) * (1.5707288 + x * (-0.2121144 + x * (0.074261 - 0.0187293 * x)))


@inline
def _first_knot(stack: int, cell: int) -> int:
    return stack // 2 * ALONG_X + stack % 2 * ALONG_Y + cell


@inline
def _copy_for(knots: np.ndarray, knot: int) -> int:
    """The filtered copy that a cell reads; -1 if it has no weight."""
    weight = knots.dtype.type(0)
    for corner in (0, ALONG_Y, ALONG_X, ALONG_X + ALONG_Y):
        at = _WEIGHT + knot + corner
        weight += knots[0, np.uint64(at)] + knots[0, np.uint64(at + 1)]
    opposite = _COPY + knot + ALONG_X + ALONG_Y + 1
    copy = int((knots[0, np.uint64(_COPY + knot)] + knots[0, np.uint64(opposite)] + 1) / 2)
    return copy if weight > 0 else -1


@inline
def _across(knots: np.ndarray, at: int, lane: int) -> Any:
    """On a cell's level, between the four knots from this one."""
    values = load_wide(knots, _CORNERS + lane) * knots[0, np.uint64(at)]
    for k in range(1, 4):
        corner = at + k // 2 * ALONG_X + k % 2 * ALONG_Y
        shares = load_wide(knots, _CORNERS + k * LEVEL + lane)
        values = values + shares * knots[0, np.uint64(corner)]
    return values


@inline
def _down(knots: np.ndarray, at: int, lane: int) -> tuple[Any, Any]:
    """On a cell's first level, and the change from each level to the next."""
    first = _across(knots, at, lane)
    return first, (_across(knots, at + 1, lane) - first) * (1 / CELL)


@inline
def _sample(tables: np.ndarray, source: int, receiver: int, point: int, length: int) -> Any:
    time = load_wide(tables, source * TABLE + TIMES + point)
    time = time + load_wide(tables, receiver * TABLE + TIMES + point)
    return lesser(greater(time, 0.0), length - 2.0)


@kernel
def _add(
    tile: _Tile,
    traces: VolumeTraces,
    trace: int,
    source: int,
    receiver: int,
    ahead: int,
    settings: SumSettings,
) -> None:
    """Add the trace to its own bin, or share each value between two bins of angle."""
    samples, sums, tables, knots = traces.samples, tile.sums, tile.tables, tile.knots
    (_, copies, length), own = samples.shape, (traces.bins[trace] + 1) * POINTS
    zeros = load_wide(tile.zeros, 0)
    for stack in range(STACKS):
        for cell in range(tile.cells[stack]):
            knot = _first_knot(stack, cell)
            copy = _copy_for(knots, knot)
            start, coming = (trace * copies + copy) * length, ahead + copy * length
            for lane in range(0, LEVEL if copy >= 0 else 0, wide_lanes()):
                weight, gain = place, turn = _down(knots, _WEIGHT + knot, lane)
                if settings.angle_step:
                    place, turn = _down(knots, _BIN + knot, lane)
                for k in range(CELL):
                    point = (stack * HEIGHT + cell * CELL + k) * LEVEL + lane
                    sample = _sample(tables, source, receiver, point, length)
                    value = read_between(samples, start, zeros, sample, coming) * weight
                    if settings.angle_step:
                        within = lesser(greater(place, 0.0), settings.bins + 1.0)
                        add_between(sums, point, POINTS, within, value)
                        place = place + turn
                    else:
                        store(sums, own + point, load_wide(sums, own + point) + value)
                    weight = weight + gain


@kernel
def _spread(
    tile: _Tile,
    traces: VolumeTraces,
    trace: int,
    source: int,
    receiver: int,
    settings: SumSettings,
) -> None:
    """The transpose of `_add`, whose registers pass through `readings` of sample, weight and bin."""
    readings = tile.readings
    samples, sums, tables, knots = traces.samples, tile.sums, tile.tables, tile.knots
    for stack in range(STACKS):
        for cell in range(tile.cells[stack]):
            knot = _first_knot(stack, cell)
            copy = _copy_for(knots, knot)
            for lane in range(0, LEVEL if copy >= 0 else 0, wide_lanes()):
                weight, gain = _down(knots, _WEIGHT + knot, lane)
                place, turn = weight * 0.0 + (traces.bins[trace] + 1), weight * 0.0
                if settings.angle_step:
                    place, turn = _down(knots, _BIN + knot, lane)
                for k in range(CELL):
                    point = (stack * HEIGHT + cell * CELL + k) * LEVEL + lane
                    store(readings, 0, _sample(tables, source, receiver, point, samples.shape[2]))
                    store(readings, LEVEL, weight)
                    store(readings, 2 * LEVEL, lesser(greater(place, 0.0), settings.bins + 1.0))
                    for i in range(wide_lanes()):
                        sample, scale, between = readings[0, i], readings[1, i], readings[2, i]
                        b, whole, at = np.uint32(between), np.uint32(sample), np.uint64(point + i)
                        value = sums[b, at] + (sums[b + 1, at] - sums[b, at]) * (between - b)
                        later = scale * value * (sample - whole)
                        samples[np.uint64(trace), np.uint64(copy), whole] += scale * value - later
                        samples[np.uint64(trace), np.uint64(copy), whole + 1] += later
                    weight, place = weight + gain, place + turn


@kernel
def _exchange(
    image: np.ndarray, offsets: np.ndarray, corner: Corner, top: int, sums: np.ndarray, adding: bool
) -> None:
    """Add the tile's `sums` to the image, or fill them from it."""
    for b in range(len(image)):
        for column in range(STACKS * LEVEL):
            stack, lane = column // LEVEL, column % LEVEL
            x = offsets[0, corner[0] + stack // 2 * CELL + lane // CELL]
            y = offsets[1, corner[1] + stack % 2 * CELL + lane % CELL]
            for k in range(HEIGHT if min(x, y) >= 0 else 0):
                z, point = offsets[2, top + k], (stack * HEIGHT + k) * LEVEL + lane
                if z >= 0 and adding:
                    image[b, x + y + z] += sums[b + 1, point]
                elif z >= 0:
                    sums[b + 1, point] = image[b, x + y + z]
