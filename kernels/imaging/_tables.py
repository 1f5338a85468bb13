"""What a tile of the image needs to know of one source or receiver, and the transpose of finding it."""

from typing import Any, NamedTuple

import numpy as np

from kernels.runtime import inline, kernel

# A tile has a rim of one node, for gradients. Its rows are handled as one flat run of points.
# With 32 rows, tables would lie a whole page apart and evict each other.
TILE_ROWS, TILE_COLUMNS = 25, 30
PITCH = TILE_COLUMNS + 2
POINTS = TILE_ROWS * PITCH
RIMMED = POINTS + 2 * PITCH
# The rows of a table. The last two are only for multiple arrivals.
TIME, DIRECTION, DIP, AMPLITUDE, CAUSTICS = range(5)


class Maps(NamedTuple):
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


@inline
def _clamped(index: int, size: int) -> int:
    return min(max(index, 0), size - 1)


@kernel
def tile_nodes(maps: Maps, row: int, column: int, nodes: np.ndarray) -> np.ndarray:
    """The tile's two coordinates, then the reciprocal spans of its central differences."""
    for point in range(RIMMED):
        along = (maps.rows, row + point // PITCH - 1), (maps.columns, column + point % PITCH - 1)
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
                line = whole[maps.row_nodes[_clamped(row + i - 1, len(maps.rows))]]
                for k in range(PITCH):
                    times[i * PITCH + k] = line[
                        maps.column_nodes[_clamped(column + k - 1, len(maps.columns))]
                    ]
            a, b = real(maps.origins[pair[side], 0]), real(maps.origins[pair[side], 1])
            for point in range(RIMMED):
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
    start: float,
    dt: float,
) -> None:
    """Fill a station's times (in samples), ray directions and dips.

    Mean slowness is interpolated, not time: that is exact in a uniform medium at any spacing.
    """
    real = nodes.dtype.type
    a, b = real(stations.positions[station, 0]), real(stations.positions[station, 1])
    second = real(stations.shares[station] / dt)
    first, times = real(1 / dt) - second, scratch[4]
    for point in range(RIMMED):
        slowness = first * scratch[2, point] + second * scratch[3, point]
        times[point] = slowness * _distance(nodes[0, point] - a, nodes[1, point] - b)
    one, other = maps.origins[stations.maps[station, 0]], maps.origins[stations.maps[station, 1]]
    gap = np.hypot(other[0] - one[0], other[1] - one[1])
    rate, half_start = real(1 / (gap * dt) if gap else 0), start / dt / 2
    time, direction, dip, shift = table[TIME], table[DIRECTION], table[DIP], real(half_start)
    for point in range(POINTS):
        at = point + PITCH
        down = (times[at + PITCH] - times[point]) * nodes[2, at]
        direction[point] = _direction(down, (times[at + 1] - times[at - 1]) * nodes[3, at])
    for point in range(POINTS):
        time[point] = times[point + PITCH] - shift
    for point in range(POINTS):
        dip[point] = (scratch[1, point + PITCH] - scratch[0, point + PITCH]) * rate


@kernel
def fill_table(
    table: np.ndarray,
    maps: Maps,
    stations: Stations,
    station: int,
    corner: tuple[int, int],
    work: tuple[np.ndarray, np.ndarray, np.ndarray],
    start: float,
    dt: float,
) -> bool:
    """`work` is the tile's nodes, the two maps held, and scratch. Say whether any ray arrives."""
    (row, column), (nodes, held, scratch) = corner, work
    if not len(maps.cells):
        _hold_maps(maps, stations.maps[station], row, column, nodes, held, scratch)
        _tabulate(table, maps, stations, station, nodes, scratch, start, dt)
        return True
    for kind in (AMPLITUDE, TIME, DIRECTION, DIP, CAUSTICS):
        scale, shift = 1 / dt if kind in (TIME, DIP) else 1.0, (kind == TIME) * start / dt / 2
        for i in range(TILE_ROWS):
            line = maps.cells[station, kind, maps.row_nodes[_clamped(row + i, len(maps.rows))]]
            for k in range(PITCH):
                node = maps.column_nodes[_clamped(column + k - 1, len(maps.columns))]
                table[kind, i * PITCH + k] = line[node] * scale - shift
        if not table[AMPLITUDE].any():
            return False
    return True


@kernel
def untabulate(
    adjoint: np.ndarray,
    maps: Maps,
    stations: Stations,
    station: int,
    work: tuple[np.ndarray, np.ndarray, np.ndarray],
    dt: float,
    gradient: np.ndarray,
) -> None:
    """Pass the derivatives by the table just filled on to `gradient` [map, rimmed point], and clear them."""
    nodes, times, back = work[0], work[2][4], np.zeros(RIMMED)
    for point in range(POINTS):
        at = point + PITCH
        down = (times[at + PITCH] - times[point]) * nodes[2, at]
        across = (times[at + 1] - times[at - 1]) * nodes[3, at]
        turn = adjoint[DIRECTION, point] / (down * down + across * across + 1e-20)
        back[at] += adjoint[TIME, point]
        back[at + PITCH] += turn * across * nodes[2, at]
        back[point] -= turn * across * nodes[2, at]
        back[at + 1] -= turn * down * nodes[3, at]
        back[at - 1] += turn * down * nodes[3, at]
    adjoint[:] = 0
    a, b = stations.positions[station]
    for side in range(2):
        which, share = stations.maps[station, side], abs(1 - side - stations.shares[station]) / dt
        c, d = maps.origins[which]
        for point in range(RIMMED if share else 0):
            x, z = nodes[0, point], nodes[1, point]
            gradient[which, point] += (
                back[point] * share * _distance(x - a, z - b) / _distance(x - c, z - d)
            )


@kernel
def add_tile_gradient(total: np.ndarray, row: int, column: int, gradient: np.ndarray) -> None:
    """To `total` [map, row, column]."""
    for which in range(len(total)):
        for point in range(RIMMED):
            i, k = row + point // PITCH - 1, column + point % PITCH - 1
            total[which, _clamped(i, total.shape[1]), _clamped(k, total.shape[2])] += gradient[
                which, point
            ]
