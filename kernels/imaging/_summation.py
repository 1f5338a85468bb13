"""The Kirchhoff sum: I(x, b) = sum over s, r of delta[b - zeta] W F(s, r, T).

With T = T(x - lag, s) + T(x + lag, r) + 2 tau, this is equation 56 of Irakarama's thesis; over pairs of
ray cells, equation 57. Shot, receiver and offset gathers know zeta for each trace; angle gathers find it at
each point. Its transpose and its derivative by the traveltimes share all but the last step. The image is
made tile by tile, so that a tile's tables, its accumulator and its stretch of each trace stay in cache.
"""

from typing import Any, NamedTuple

import numpy as np

from kernels.imaging._tables import (
    AMPLITUDE,
    CAUSTICS,
    COLUMN,
    DIP,
    DIRECTION,
    PITCH,
    POINTS,
    RIMMED,
    ROW,
    TILE_COLUMNS,
    TILE_ROWS,
    TIME,
    Corner,
    MapView,
    Stations,
    Tabulator,
    tabulate,
    tabulate_adjoint,
    tabulator,
)
from kernels.runtime import LANES, inline, kernel, load, neighbours, prefetch, store

# Weights fall to zero over this last share of the aperture, and of the range of angles.
TAPERED = 0.3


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
    """The points' `x`, the tables of all `sources` and of the current `receiver`, and the image's `sums`:
    [bin, point], or for angles [point, bin] with spare bins at both ends.

    Each point reads the current trace at `indices` and `fractions`, with `weights` and `openings` (angles).
    """

    x: np.ndarray
    sources: np.ndarray
    receiver: np.ndarray
    sums: np.ndarray
    indices: np.ndarray
    fractions: np.ndarray
    weights: np.ndarray
    openings: np.ndarray


@kernel
def migrate_tile(image: np.ndarray, sweep: Sweep, traces: TraceBatch, corner: Corner) -> None:
    """Add the traces to the tile of `image` [bin, row, column] at this corner."""
    tile, _, receivers, gathers = _open_tile(sweep, traces, corner)
    for station, gather in gathers:
        if tabulate(tile.receiver, receivers, station):
            for trace in gather:
                if not _weigh(tile, traces, trace, sweep.settings):
                    continue
                _locate(tile, traces, trace, sweep.settings)
                if sweep.settings.angle_step:
                    _add_by_angle(tile, traces, trace, sweep.settings)
                else:
                    _add(tile, traces, trace)
    _exchange(image, corner, tile.sums, sweep.settings.angle_step != 0, True)


@kernel
def model_tile(image: np.ndarray, sweep: Sweep, traces: TraceBatch, corner: Corner) -> None:
    """Add the tile to the traces."""
    tile, _, receivers, gathers = _open_tile(sweep, traces, corner)
    _exchange(image, corner, tile.sums, sweep.settings.angle_step != 0, False)
    for station, gather in gathers:
        if tabulate(tile.receiver, receivers, station):
            for trace in gather:
                if _weigh(tile, traces, trace, sweep.settings):
                    _locate(tile, traces, trace, sweep.settings)
                    _spread(tile, traces.samples[trace].ravel(), traces.bins[trace], sweep.settings)


@kernel
def differentiate_tile(
    image: np.ndarray, sweep: Sweep, traces: TraceBatch, corner: Corner
) -> np.ndarray:
    """The derivative of the product of `image` and the migration, by the maps [map, rimmed point]."""
    tile, sources, receivers, gathers = _open_tile(sweep, traces, corner)
    _exchange(image, corner, tile.sums, sweep.settings.angle_step != 0, False)
    adjoints = np.zeros((len(traces.sources) + 1, 2, POINTS), tile.sums.dtype)
    gradient = np.zeros((len(sweep.source_maps.times), RIMMED))
    for station, gather in gathers:
        tabulate(tile.receiver, receivers, station)
        for trace in gather:
            if _weigh(tile, traces, trace, sweep.settings):
                _locate(tile, traces, trace, sweep.settings)
                _differentiate(adjoints, tile, traces, trace, sweep.settings)
        tabulate_adjoint(adjoints[-1], receivers, station, gradient)
    for shot, station in enumerate(traces.sources):
        tabulate(tile.sources[shot], sources, station)
        tabulate_adjoint(adjoints[shot], sources, station, gradient)
    return gradient


@kernel
def _open_tile(
    sweep: Sweep, traces: TraceBatch, corner: Corner
) -> tuple[Tile, Tabulator, Tabulator, list]:
    """Also its sources' and receivers' tabulators, and each receiver with its traces that can reach it."""
    (source_maps, receiver_maps, settings), dtype = sweep, traces.samples.dtype
    stations, start, dt = traces.stations, settings.start, settings.dt
    sources = tabulator(source_maps, stations, corner, start, dt, dtype)
    receivers = tabulator(receiver_maps, stations, corner, start, dt, dtype)
    along, rows = ROW if source_maps.x_along_rows else COLUMN, 5 if len(source_maps.cells) else 3
    x = (sources.places[along, PITCH:] + receivers.places[along, PITCH:]) / dtype.type(2)
    tables = np.empty((len(traces.sources) + 1, rows, POINTS), dtype)
    work = np.ones((3, POINTS), dtype)
    sums, indices = np.zeros((settings.bins + 3) * POINTS, dtype), np.empty(POINTS, np.int32)
    tile = Tile(x, tables[:-1], tables[-1], sums, indices, work[0], work[1], work[2])
    lit = [tabulate(tables[k], sources, station) for k, station in enumerate(traces.sources)]
    kept, count, first = np.empty_like(traces.order), 0, 0
    for trace in traces.order:
        middle, shot = traces.midpoints[trace, 0], traces.shots[trace]
        if max(x[0] - middle, middle - x[POINTS - 1]) < settings.aperture and lit[shot]:
            kept[count], count = trace, count + 1
    gathers = []
    for end in range(1, count + 1):
        station = traces.receivers[kept[first]]
        if end == count or traces.receivers[kept[end]] != station:
            gathers.append((station, kept[first:end]))
            first = end
    return tile, sources, receivers, gathers


@kernel
def _exchange(
    image: np.ndarray, corner: Corner, sums: np.ndarray, by_angle: bool, adding: bool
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


# These run once for each trace. They call no kernel and have one exit, or else numba would count
# references to every array of their tuples, which costs a tenth of the time.
@kernel
def _weigh(tile: Tile, traces: TraceBatch, trace: int, settings: SumSettings) -> bool:
    """Taper by aperture and by opening angle; say whether the trace reaches any point."""
    source, receiver = tile.sources[traces.shots[trace]], tile.receiver
    real, (_, levels, length) = source.dtype.type, traces.samples.shape
    # The trace comes from memory while the weights are worked out.
    centre = source[TIME, POINTS // 2] + receiver[TIME, POINTS // 2]
    for offset in range(-64, 65, 16):
        prefetch(traces.samples, trace * levels * length + int(centre) + offset)
    zero, one, full, middle = real(0), real(1), real(1 / TAPERED), real(traces.midpoints[trace, 0])
    per_metre, per_radian = full / real(settings.aperture), full / real(2 * settings.largest_angle)
    # A plain sum of first arrivals keeps the weights of one that it starts with.
    reached = not (per_metre or per_radian or settings.angle_step or len(source) > AMPLITUDE)
    for point in range(0 if reached else POINTS):
        turn = abs(source[DIRECTION, point] - receiver[DIRECTION, point])
        opening = min(turn, real(2 * np.pi) - turn)
        ramp = min(full - opening * per_radian, full - abs(tile.x[point] - middle) * per_metre)
        ramp = min(max(ramp, zero), one)
        tile.weights[point], tile.openings[point] = ramp * ramp * (real(3) - ramp - ramp), opening
        reached |= (ramp > zero) & (source[TIME, point] + receiver[TIME, point] < real(length))
    return reached


@kernel
def _locate(tile: Tile, traces: TraceBatch, trace: int, settings: SumSettings) -> None:
    """Where each point reads the trace's bank of filtered copies."""
    source, receiver, indices = tile.sources[traces.shots[trace]], tile.receiver, tile.indices
    real, branched, length = source.dtype.type, len(source) > AMPLITUDE, traces.samples.shape[2]
    levels, rate = traces.samples.shape[1] // (1 + branched), real(settings.level_rate)
    zero, last, highest = real(0), real(length - 2), real(levels - 1)
    for point in range(POINTS):
        position = min(max(source[TIME, point] + receiver[TIME, point], zero), last)
        indices[point], tile.fractions[point] = np.int32(position), position - np.floor(position)
    source_step, receiver_step = real(traces.steps[trace, 0]), real(traces.steps[trace, 1])
    for point in range(POINTS if levels > 1 else 0):
        moveout = abs(source_step * source[DIP, point] + receiver_step * receiver[DIP, point])
        level = np.floor(rate * np.sqrt(moveout) + (real(0.5) - rate))
        indices[point] += np.int32(min(max(level, zero), highest) * real(length))
    # Ray cells weigh by their amplitudes, and undo a quarter turn of phase for each caustic.
    for point in range(POINTS if branched else 0):
        turns = np.int32(source[CAUSTICS, point] + receiver[CAUSTICS, point])
        indices[point] += (turns & 1) * levels * length
        amplitude = source[AMPLITUDE, point] * receiver[AMPLITUDE, point]
        tile.weights[point] *= amplitude * (1 - (turns & 2))


@inline
def _weighted(tile: Tile, samples: np.ndarray, trace: int, point: int) -> Any:
    start = trace * samples.shape[1] * samples.shape[2]
    before, after = neighbours(samples, start, tile.indices, point)
    return (before + (after - before) * load(tile.fractions, point)) * load(tile.weights, point)


@kernel
def _add(tile: Tile, traces: TraceBatch, trace: int) -> None:
    first = traces.bins[trace] * POINTS
    for point in range(0, POINTS, LANES):
        values = _weighted(tile, traces.samples, trace, point)
        store(tile.sums, first + point, load(tile.sums, first + point) + values)


@kernel
def _add_by_angle(tile: Tile, traces: TraceBatch, trace: int, settings: SumSettings) -> None:
    """Share each value between two bins."""
    # These two are done with, and are in cache.
    real, values, places = tile.sums.dtype.type, tile.fractions, tile.openings
    for point in range(0, POINTS, LANES):
        store(values, point, _weighted(tile, traces.samples, trace, point))
    scale, last = real(0.5 / settings.angle_step), real(settings.bins + 1)
    shift = real(1 - settings.first_angle / settings.angle_step)
    for point in range(POINTS):
        places[point] = min(max(places[point] * scale + shift, real(0)), last)
    for point in range(POINTS):
        below, value = np.int32(places[point]), values[point]
        upper = value * (places[point] - real(below))
        at = np.uint64(point * (settings.bins + 3) + below)
        tile.sums[at] += value - upper
        tile.sums[at + np.uint64(1)] += upper


@inline
def _image_at(
    sums: np.ndarray, own_bin: int, point: int, opening: float, settings: SumSettings
) -> tuple[float, float]:
    """The image that a trace meets at a point, and its derivative by the opening angle."""
    if not settings.angle_step:
        return sums[np.uint64(own_bin * POINTS + point)], 0.0
    rate, bins = 0.5 / settings.angle_step, settings.bins
    place = min(max(opening * rate + 1 - 2 * rate * settings.first_angle, 0.0), bins + 1.0)
    at = np.uint64(point * (bins + 3) + int(place))
    change = sums[at + np.uint64(1)] - sums[at]
    return sums[at] + change * (place - int(place)), change * rate * (place > 0)


@kernel
def _spread(tile: Tile, samples: np.ndarray, own_bin: int, settings: SumSettings) -> None:
    for point in range(POINTS):
        image, _ = _image_at(tile.sums, own_bin, point, tile.openings[point], settings)
        value = tile.weights[point] * image
        at, later = np.uint64(tile.indices[point]), value * tile.fractions[point]
        samples[at] += value - later
        samples[at + np.uint64(1)] += later


@kernel
def _differentiate(
    adjoints: np.ndarray, tile: Tile, traces: TraceBatch, trace: int, settings: SumSettings
) -> None:
    """By the times and directions of each source's table, and last the receiver's. The aperture is whole."""
    samples, own_bin, shot = traces.samples[trace].ravel(), traces.bins[trace], traces.shots[trace]
    source, by_source, by_receiver = tile.sources[shot], adjoints[shot], adjoints[-1]
    per_radian = 1 / (TAPERED * 2 * settings.largest_angle)
    for point in range(POINTS):
        weight, opening = tile.weights[point], tile.openings[point]
        if weight:
            at = np.uint64(tile.indices[point])
            image, by_opening = _image_at(tile.sums, own_bin, point, opening, settings)
            slope = samples[at + np.uint64(1)] - samples[at]
            ramp = min(1 / TAPERED - opening * per_radian, 1.0)
            by_angle = weight * by_opening - image * 6 * ramp * (1 - ramp) * per_radian
            turn = (samples[at] + slope * tile.fractions[point]) * by_angle
            gap = source[DIRECTION, point] - tile.receiver[DIRECTION, point]
            turn *= np.sign(gap) * np.sign(np.pi - abs(gap))
            by_source[TIME, point] += weight * image * slope
            by_receiver[TIME, point] += weight * image * slope
            by_source[DIRECTION, point] += turn
            by_receiver[DIRECTION, point] -= turn
