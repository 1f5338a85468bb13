"""What a tile of the image needs to know of one source or receiver, and the transpose of finding it."""

from itertools import product
from typing import Any, NamedTuple

import numpy as np

from kernels.runtime import greater, inline, kernel, lesser, prefetch

# A tile has a rim of one node, for gradients. Its rows are handled as one flat run of points.
# With 32 rows, tables would lie a whole page apart and evict each other.
TILE_ROWS, TILE_COLUMNS = 25, 30
PITCH = TILE_COLUMNS + 2
POINTS = TILE_ROWS * PITCH
RIMMED = POINTS + 2 * PITCH
# The rows of a table. The last two are only for multiple arrivals.
TIME, DIRECTION, DIP, AMPLITUDE, CAUSTICS = range(5)
# The two coordinates of a tile's points.
ROW, COLUMN = range(2)
Corner = tuple[int, int]


class MapView(NamedTuple):
    """Traveltimes [map, row, column] in the model's own layout, and where they start.

    Row i of the image reads their row `row_nodes[i]`, which lies at `rows[i]`; likewise for columns. That
    is how lags and chosen positions are made. Those and `origins` [map, 2] are in metres from the first
    node. Where there are `cells` [station, table row, row, column], one branch of ray cells, they serve
    instead.
    """

    times: np.ndarray
    origins: np.ndarray
    row_nodes: np.ndarray
    column_nodes: np.ndarray
    rows: np.ndarray
    columns: np.ndarray
    x_along_rows: bool
    cells: np.ndarray


class Stations(NamedTuple):
    """The distinct positions of sources and receivers, each a `share` of the way between two maps."""

    positions: np.ndarray
    maps: np.ndarray
    shares: np.ndarray


class Tabulator(NamedTuple):
    """What fills the tables of sources, or of receivers, on the tile at a `corner`.

    At each point of the rimmed tile it has the maps' `nodes`, the `places`, and the reciprocal spans of
    their central differences; the `map_times` and mean `slowness` of the two maps `held`; and the last
    station's `times`.
    """

    maps: MapView
    stations: Stations
    corner: Corner
    start: float
    dt: float
    nodes: np.ndarray
    places: np.ndarray
    per_span: np.ndarray
    held: np.ndarray
    map_times: np.ndarray
    slowness: np.ndarray
    times: np.ndarray


def tile_corners(shape: tuple[int, ...]) -> list[Corner]:
    return list(product(range(0, shape[ROW], TILE_ROWS), range(0, shape[COLUMN], TILE_COLUMNS)))


@kernel
def _clamped(index: int, size: int) -> np.uint64:
    return np.uint64(lesser(greater(index, 0), size - 1))


@kernel
def tabulator(
    maps: MapView, stations: Stations, corner: Corner, start: float, dt: float, dtype: Any
) -> Tabulator:
    places, per_span = np.empty((2, RIMMED), dtype), np.empty((2, RIMMED), dtype)
    nodes, held = np.empty((2, RIMMED), np.uint32), np.empty(2, np.int64)
    for axis in range(2):
        values, own = (
            (maps.rows, maps.row_nodes) if axis == ROW else (maps.columns, maps.column_nodes)
        )
        held[axis], size = -1, len(values)
        for point in range(RIMMED):
            index = corner[axis] - 1 + (point // PITCH if axis == ROW else point % PITCH)
            span = values[_clamped(index + 1, size)] - values[_clamped(index - 1, size)]
            places[axis, point] = values[_clamped(index, size)]
            nodes[axis, point] = own[_clamped(index, size)]
            per_span[axis, point] = 1 / span if span else 0
    work = np.empty((2, RIMMED), dtype), np.empty((2, RIMMED), dtype), np.empty(RIMMED, dtype)
    return Tabulator(maps, stations, corner, start, dt, nodes, places, per_span, held, *work)


@kernel
def _hold_map(side: Tabulator, slot: int, which: int) -> None:
    maps, nodes, places, real = side.maps, side.nodes, side.places, side.times.dtype.type
    side.held[slot], times, slowness = which, side.map_times, side.slowness
    _, height, width = maps.times.shape
    for point in range(RIMMED):
        row, column = nodes[ROW, point], nodes[COLUMN, point]
        times[slot, point] = maps.times[which, row, column]
        # The next map is usually the next wanted, and has time to come from memory.
        prefetch(maps.times, ((which + 1) * height + row) * width + column)
    a, b = real(maps.origins[which, ROW]), real(maps.origins[which, COLUMN])
    for point in range(RIMMED):
        distance = _distance(places[ROW, point] - a, places[COLUMN, point] - b)
        slowness[slot, point] = times[slot, point] / distance


@inline
def _distance(a: float, b: float) -> float:
    return np.sqrt(a * a + b * b + np.float32(1e-12))


@inline
def _direction(a: float, b: float) -> Any:
    """atan2(a, b) to 1e-5, in a form that vectorises."""
    single = np.float32
    ratio = lesser(abs(a), abs(b)) / (greater(abs(a), abs(b)) + single(1e-30))
    square = ratio * ratio
    series = single(0.180141) + square * (single(-0.085133) + square * single(0.0208351))
    angle = ratio * (single(0.999866) + square * (single(-0.3302995) + square * series))
    angle = single(np.pi / 2) - angle if abs(a) > abs(b) else angle
    angle = single(np.pi) - angle if b < 0 else angle
    return -angle if a < 0 else angle


@kernel
def _interpolate_maps(table: np.ndarray, side: Tabulator, station: int) -> None:
    """Fill a station's times (in samples), ray directions and dips.

    Mean slowness is interpolated, not time: that is exact in a uniform medium at any spacing.
    """
    stations, places, per_span, times = side.stations, side.places, side.per_span, side.times
    real, pair, dt = times.dtype.type, stations.maps[station], side.dt
    # Along a line, one station's second map is the next one's first, and stays in its slot.
    near = 1 if side.held[1] == pair[0] or side.held[0] == pair[1] else 0
    for k in range(2):
        if side.held[k ^ near] != pair[k]:
            _hold_map(side, k ^ near, pair[k])
    slowness, map_times, far = side.slowness, side.map_times, 1 - near
    a, b = real(stations.positions[station, ROW]), real(stations.positions[station, COLUMN])
    second = real(stations.shares[station] / dt)
    first = real(1 / dt) - second
    for point in range(RIMMED):
        mean = first * slowness[near, point] + second * slowness[far, point]
        times[point] = mean * _distance(places[ROW, point] - a, places[COLUMN, point] - b)
    one, other = side.maps.origins[pair[0]], side.maps.origins[pair[1]]
    gap = np.hypot(other[ROW] - one[ROW], other[COLUMN] - one[COLUMN])
    rate, shift = real(1 / (gap * dt) if gap else 0), real(side.start / dt / 2)
    time, direction, dip = table[TIME], table[DIRECTION], table[DIP]
    for point in range(POINTS):
        at = point + PITCH
        down = (times[at + PITCH] - times[point]) * per_span[ROW, at]
        direction[point] = _direction(down, (times[at + 1] - times[at - 1]) * per_span[COLUMN, at])
    for point in range(POINTS):
        time[point] = times[point + PITCH] - shift
    for point in range(POINTS):
        dip[point] = (map_times[far, point + PITCH] - map_times[near, point + PITCH]) * rate


@kernel
def tabulate(table: np.ndarray, side: Tabulator, station: int) -> bool:
    """Fill a station's table, and say whether any ray arrives."""
    if not len(side.maps.cells):
        _interpolate_maps(table, side, station)
        return True
    cells, nodes, start, dt, lit = side.maps.cells, side.nodes, side.start, side.dt, False
    # Amplitudes come first, since most branches reach few tiles.
    for turn in range(len(table)):
        kind = (AMPLITUDE + turn) % len(table)
        timed = (kind == TIME) | (kind == DIP)
        scale, shift = 1 / dt if timed else 1.0, (kind == TIME) * start / dt / 2
        for point in range(POINTS):
            value = cells[station, kind, nodes[ROW, point + PITCH], nodes[COLUMN, point + PITCH]]
            table[kind, point] = value * scale - shift
            lit |= value != 0
        if not lit:
            break
    return lit


@kernel
def tabulate_adjoint(
    adjoint: np.ndarray, side: Tabulator, station: int, gradient: np.ndarray
) -> None:
    """Pass the derivatives by the table just filled on to `gradient` [map, rimmed point], and clear them."""
    stations, per_span, times, back = side.stations, side.per_span, side.times, np.zeros(RIMMED)
    for point in range(POINTS):
        at = point + PITCH
        down = (times[at + PITCH] - times[point]) * per_span[ROW, at]
        across = (times[at + 1] - times[at - 1]) * per_span[COLUMN, at]
        turn = adjoint[DIRECTION, point] / (down * down + across * across + 1e-20)
        back[at] += adjoint[TIME, point]
        back[at + PITCH] += turn * across * per_span[ROW, at]
        back[point] -= turn * across * per_span[ROW, at]
        back[at + 1] -= turn * down * per_span[COLUMN, at]
        back[at - 1] += turn * down * per_span[COLUMN, at]
    adjoint[:] = 0
    a, b = stations.positions[station]
    for slot, which in enumerate(stations.maps[station]):
        share = abs(1 - slot - stations.shares[station]) / side.dt
        c, d = side.maps.origins[which]
        for point in range(RIMMED if share else 0):
            x, z = side.places[ROW, point], side.places[COLUMN, point]
            by_slowness = back[point] * share * _distance(x - a, z - b)
            gradient[which, point] += by_slowness / _distance(x - c, z - d)


@kernel
def add_tile_gradient(total: np.ndarray, row: int, column: int, gradient: np.ndarray) -> None:
    """To `total` [map, row, column]."""
    for which in range(len(total)):
        for point in range(RIMMED):
            i = _clamped(row + point // PITCH - 1, total.shape[1])
            k = _clamped(column + point % PITCH - 1, total.shape[2])
            total[which, i, k] += gradient[which, point]
