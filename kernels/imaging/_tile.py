"""A tile of the image, made ready for a batch of traces: its tables, its sums, and the traces' turns."""

from typing import Any, NamedTuple

import numpy as np

from kernels.imaging._tables import (
    COLUMN,
    DIRECTION,
    PITCH,
    POINTS,
    ROW,
    TILE_COLUMNS,
    TILE_ROWS,
    TIME,
    Corner,
    MapView,
    Stations,
    Tabulator,
    tabulate,
    tabulator,
)
from kernels.runtime import (
    greater,
    inline,
    kernel,
    lesser,
)

# A table's extents: its least and greatest direction, and its earliest time.
LEAST, GREATEST, EARLIEST = range(3)
_PER_RADIAN = 1024


class TraceBatch(NamedTuple):
    """A batch of traces. `samples` is [trace, anti-alias level, time], with zeros at both ends;
    for multiple arrivals, the second half of the levels are the first in quadrature.

    `shots` index `sources`, which like `receivers` index `stations`. `midpoints` are horizontal.
    `steps` is how far source and receiver move to the next trace. `order` visits equal receivers together.
    """

    samples: np.ndarray
    stations: Stations
    sources: np.ndarray
    shots: np.ndarray
    receivers: np.ndarray
    midpoints: np.ndarray
    steps: np.ndarray
    bins: np.ndarray
    order: np.ndarray


class SumSettings(NamedTuple):
    """`start` is the time of sample 0. A moveout of m samples takes level `level_rate * (sqrt(m) - 1)`.

    Angles are in radians. An `angle_step` of zero means that the traces bring their own bins.
    """

    start: float
    dt: float
    level_rate: float
    aperture: float
    largest_angle: float
    first_angle: float
    angle_step: float
    bins: int


class Sweep(NamedTuple):
    """One pass over the traces: a lag, with one branch from the sources and one from the receivers."""

    source_maps: MapView
    receiver_maps: MapView
    settings: SumSettings


class Tile(NamedTuple):
    """The points' `x`, the tables of all `sources` and of the current `receiver` with the `extents` of
    each, and the image's `sums` [bin, point], with one spare bin before and two after.

    Each point reads the current trace's filtered copy that starts at `copies`; those hold while the
    receiver's step is `copies_step[0]`. Ray cells also have `gains`.
    """

    x: np.ndarray
    sources: np.ndarray
    receiver: np.ndarray
    extents: np.ndarray
    sums: np.ndarray
    copies: np.ndarray
    copies_step: np.ndarray
    gains: np.ndarray


@kernel
def open_tile(
    sweep: Sweep, traces: TraceBatch, corner: Corner
) -> tuple[Tile, Tabulator, Tabulator, np.ndarray]:
    """Also its sources' and receivers' tabulators, and in turn the traces that can reach it."""
    (source_maps, receiver_maps, settings), dtype = sweep, traces.samples.dtype
    stations, start, dt, shots = traces.stations, settings.start, settings.dt, len(traces.sources)
    sources = tabulator(source_maps, stations, corner, start, dt, dtype)
    receivers = tabulator(receiver_maps, stations, corner, start, dt, dtype)
    along, rows = ROW if source_maps.x_along_rows else COLUMN, 5 if len(source_maps.cells) else 3
    tables, work = _aligned(shots + 1, rows, dtype), _aligned(1, settings.bins + 5, dtype)[0]
    x, gains, sums = work[0], work[1], work[2:]
    for point in range(POINTS):
        at = point + PITCH
        x[point] = (sources.places[along, at] + receivers.places[along, at]) / 2
        for b in range(len(sums)):
            sums[b, point] = 0
    extents, copies = np.empty((shots + 1, 3), dtype), np.empty(POINTS, np.int32)
    tile = Tile(x, tables[:-1], tables[-1], extents, sums, copies, np.empty(1, dtype), gains)
    for shot in range(shots):
        if tabulate(tables[shot], sources, traces.sources[shot]):
            _measure(tables[shot], extents[shot])
        else:
            extents[shot, EARLIEST] = np.inf
    turns, count = np.empty(len(traces.order), np.int64), 0
    for trace in traces.order:
        middle, lit = traces.midpoints[trace, 0], extents[traces.shots[trace], EARLIEST] < np.inf
        if lit and greater(x[0] - middle, middle - x[POINTS - 1]) < settings.aperture:
            turns[count], count = trace, count + 1
    return tile, sources, receivers, turns[:count]


@kernel
def _aligned(tables: int, rows: int, dtype: Any) -> np.ndarray:
    """Room for tables, whose rows of points start on cache lines."""
    size = tables * rows * POINTS
    room = np.empty(size + 16, dtype)
    start = (-np.int64(room.ctypes.data) & 63) // room.itemsize
    return room[start : start + size].reshape(tables, rows, POINTS)


@kernel
def is_first(receivers: np.ndarray, turns: np.ndarray, turn: int) -> bool:
    """Whether the turn before was another receiver's."""
    return not 0 < turn < len(turns) or receivers[turns[turn]] != receivers[turns[turn - 1]]


@inline
def take_receiver(tile: Tile, receivers: Tabulator, station: int) -> bool:
    """Fill its table, and say whether any ray arrives."""
    lit = tabulate(tile.receiver, receivers, station)
    if lit:
        _measure(tile.receiver, tile.extents[len(tile.sources)])
    tile.copies_step[0] = np.nan
    return lit


@kernel
def _measure(table: np.ndarray, extents: np.ndarray) -> None:
    """Bounds on a table's directions and times, found in whole numbers since only those vectorise."""
    real, whole = table.dtype.type, np.int32
    least, greatest, earliest = whole(2**30), whole(-(2**30)), whole(2**30)
    for point in range(POINTS):
        direction = whole(table[DIRECTION, point] * real(_PER_RADIAN))
        least, greatest = lesser(least, direction), greater(greatest, direction)
        earliest = lesser(earliest, whole(lesser(table[TIME, point], real(2**30))))
    extents[LEAST], extents[GREATEST] = (least - 1) / _PER_RADIAN, (greatest + 1) / _PER_RADIAN
    extents[EARLIEST] = earliest - 1


@kernel
def exchange(image: np.ndarray, corner: Corner, sums: np.ndarray, adding: bool) -> None:
    """Add the tile's `sums` to the image, or fill them from it."""
    row, column = corner
    for b in range(len(image)):
        for i in range(lesser(TILE_ROWS, image.shape[1] - row)):
            for k in range(lesser(TILE_COLUMNS, image.shape[2] - column)):
                if adding:
                    image[b, row + i, column + k] += sums[b + 1, i * PITCH + k + 1]
                else:
                    sums[b + 1, i * PITCH + k + 1] = image[b, row + i, column + k]
