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
    DIP,
    DIRECTION,
    POINTS,
    RIMMED,
    TIME,
    Corner,
    tabulate,
    tabulate_adjoint,
)
from kernels.imaging._tile import (
    EARLIEST,
    GREATEST,
    LEAST,
    SumSettings,
    Sweep,
    Tile,
    TraceBatch,
    exchange,
    is_first,
    open_tile,
    take_receiver,
)
from kernels.runtime import (
    add_between,
    greater,
    inline,
    kernel,
    lesser,
    load_wide,
    magnitude,
    read_between,
    store,
    wide_lanes,
)

# Weights fall to zero over this last share of the aperture, and of the range of angles.
TAPERED = 0.3
# The rows of a trace's readings on a tile.
SAMPLE, WEIGHT, OPENING = range(3)


class Reach(NamedTuple):
    """How a trace meets a tile: whether it is `near` enough, and whether any point is `tapered`.

    Its `source` table starts at that offset. The tapers' ramp falls from `top` at its `middle`, at the
    rates `per_metre` and `per_radian` of opening. Reading stops at the sample `last`.
    """

    near: bool
    tapered: bool
    source: int
    top: float
    middle: float
    per_metre: float
    per_radian: float
    last: float


@kernel
def migrate_tile(image: np.ndarray, sweep: Sweep, traces: TraceBatch, corner: Corner) -> None:
    """Add the traces to the tile of `image` [bin, row, column] at this corner."""
    tile, _, receivers, turns = open_tile(sweep, traces, corner)
    settings, lit = sweep.settings, False
    for turn in range(len(turns)):
        trace = turns[turn]
        if is_first(traces.receivers, turns, turn):
            lit = take_receiver(tile, receivers, traces.receivers[trace])
        reach = _reach(tile, traces, trace, settings)
        if lit and reach.near:
            _choose_copies(tile, traces, trace, settings)
            _add(tile, traces, trace, turns[lesser(turn + 1, len(turns) - 1)], reach, settings)
    exchange(image, corner, tile.sums, True)


@kernel
def model_tile(image: np.ndarray, sweep: Sweep, traces: TraceBatch, corner: Corner) -> None:
    """Add the tile to the traces."""
    tile, _, receivers, turns = open_tile(sweep, traces, corner)
    settings, lit = sweep.settings, False
    readings = np.empty((3, POINTS), tile.sums.dtype)
    exchange(image, corner, tile.sums, False)
    for turn in range(len(turns)):
        trace = turns[turn]
        if is_first(traces.receivers, turns, turn):
            lit = take_receiver(tile, receivers, traces.receivers[trace])
        reach = _reach(tile, traces, trace, settings)
        if lit and reach.near:
            _choose_copies(tile, traces, trace, settings)
            _note_readings(readings, tile, reach)
            _spread(tile, readings, traces.samples[trace].ravel(), traces.bins[trace], settings)


@kernel
def differentiate_tile(
    image: np.ndarray, sweep: Sweep, traces: TraceBatch, corner: Corner
) -> np.ndarray:
    """The derivative of the product of `image` and the migration, by the maps [map, rimmed point]."""
    tile, sources, receivers, turns = open_tile(sweep, traces, corner)
    settings, readings = sweep.settings, np.empty((3, POINTS), tile.sums.dtype)
    exchange(image, corner, tile.sums, False)
    adjoints = np.zeros((len(traces.sources) + 1, 2, POINTS), tile.sums.dtype)
    gradient = np.zeros((len(sweep.source_maps.times), RIMMED))
    for turn in range(len(turns)):
        trace = turns[turn]
        if is_first(traces.receivers, turns, turn):
            take_receiver(tile, receivers, traces.receivers[trace])
        reach = _reach(tile, traces, trace, settings)
        if reach.near:
            _choose_copies(tile, traces, trace, settings)
            _note_readings(readings, tile, reach)
            _differentiate(adjoints, tile, readings, traces, trace, settings)
        if is_first(traces.receivers, turns, turn + 1):
            tabulate_adjoint(adjoints[-1], receivers, traces.receivers[trace], gradient)
    for shot, station in enumerate(traces.sources):
        tabulate(tile.sources[shot], sources, station)
        tabulate_adjoint(adjoints[shot], sources, station, gradient)
    return gradient


# These run once for each trace. They pass no array on and have one exit, or else numba would count
# references to every array of their tuples, which costs a tenth of the time.
@kernel
def _reach(tile: Tile, traces: TraceBatch, trace: int, settings: SumSettings) -> Reach:
    """The extents show most tiles to lie wholly before the tapers, and some wholly beyond them."""
    shot, real, extents, x = traces.shots[trace], tile.x.dtype.type, tile.extents, tile.x
    top, middle, own = real(1 / TAPERED), real(traces.midpoints[trace, 0]), len(tile.sources)
    per_metre, per_radian = top / real(settings.aperture), top / real(2 * settings.largest_angle)
    low = extents[shot, LEAST] - extents[own, GREATEST]
    high = extents[shot, GREATEST] - extents[own, LEAST]
    widest, farthest = greater(high, -low), greater(middle - x[0], x[POINTS - 1] - middle)
    narrowest = lesser(greater(low, -high), real(2 * np.pi) - widest)
    last, source = real(traces.samples.shape[2] - 2), shot * len(tile.receiver) * POINTS
    near = (extents[shot, EARLIEST] + extents[own, EARLIEST] < last) & (
        narrowest * per_radian < top
    )
    tapered = greater(widest * per_radian, farthest * per_metre) > top - 1
    return Reach(near, tapered, source, top, middle, per_metre, per_radian, last)


@kernel
def _choose_copies(tile: Tile, traces: TraceBatch, trace: int, settings: SumSettings) -> None:
    """Where in the trace's bank of filtered copies each point reads."""
    sources, shot, receiver = tile.sources, np.uint64(traces.shots[trace]), tile.receiver
    real, branched, length = tile.x.dtype.type, len(receiver) > AMPLITUDE, traces.samples.shape[2]
    levels, rate = traces.samples.shape[1] >> branched, real(settings.level_rate)
    source_step, receiver_step = real(traces.steps[trace, 0]), real(traces.steps[trace, 1])
    # Within shot gathers only the receiver moves, so all its traces read the same copies.
    shared = (source_step == 0) & (not branched)
    known = shared & (receiver_step == tile.copies_step[0])
    tile.copies_step[0] = receiver_step if shared else real(np.nan)
    for point in range(0 if known else POINTS):
        moveout = source_step * sources[shot, DIP, point] + receiver_step * receiver[DIP, point]
        level = np.floor(rate * np.sqrt(abs(moveout)) + (real(0.5) - rate))
        tile.copies[point] = np.int32(lesser(greater(level, 0), levels - 1)) * length
    # Ray cells weigh by their amplitudes, and undo a quarter turn of phase for each caustic.
    for point in range(POINTS if branched else 0):
        turns = np.int32(sources[shot, CAUSTICS, point] + receiver[CAUSTICS, point])
        tile.copies[point] += (turns & 1) * levels * length
        amplitude = sources[shot, AMPLITUDE, point] * receiver[AMPLITUDE, point]
        tile.gains[point] = -amplitude if turns & 2 else amplitude


@inline
def _sample(time: Any, reach: Reach) -> Any:
    return lesser(greater(time, 0.0), reach.last)


@inline
def _opening(turn: Any) -> Any:
    return lesser(magnitude(turn), 2 * np.pi - magnitude(turn))


@inline
def _taper(opening: Any, x: Any, reach: Reach) -> Any:
    fall = greater(opening * reach.per_radian, magnitude(x - reach.middle) * reach.per_metre)
    ramp = lesser(greater(reach.top - fall, 0.0), 1.0)
    return ramp * ramp * (3.0 - 2.0 * ramp)


@kernel
def _add(
    tile: Tile, traces: TraceBatch, trace: int, following: int, reach: Reach, settings: SumSettings
) -> None:
    """Add the trace to its own bin, or share each value between two bins of angle."""
    samples, sums, sources, receiver = traces.samples, tile.sums, tile.sources, tile.receiver
    size, first = samples.shape[1] * samples.shape[2], (traces.bins[trace] + 1) * POINTS
    rate, last = 0.5 / settings.angle_step, settings.bins + 1.0
    shift, next_shot = 1 - 2 * rate * settings.first_angle, np.uint64(traces.shots[following])
    # The following trace is read at nearly the same places, and comes from memory meanwhile.
    later = sources[next_shot, TIME, POINTS // 2] - sources[traces.shots[trace], TIME, POINTS // 2]
    ahead = following * size + np.int64(later)
    for point in range(0, POINTS, wide_lanes()):
        time, turn = TIME * POINTS + point, DIRECTION * POINTS + point
        sample = _sample(load_wide(sources, reach.source + time) + load_wide(receiver, time), reach)
        value = read_between(samples, trace * size, load_wide(tile.copies, point), sample, ahead)
        opening = _opening(load_wide(sources, reach.source + turn) - load_wide(receiver, turn))
        if reach.tapered:
            value = value * _taper(opening, load_wide(tile.x, point), reach)
        if len(receiver) > AMPLITUDE:
            value = value * load_wide(tile.gains, point)
        if settings.angle_step:
            place = lesser(greater(opening * rate + shift, 0.0), last)
            add_between(sums, point, POINTS, place, value)
        else:
            store(sums, first + point, load_wide(sums, first + point) + value)


@kernel
def _note_readings(readings: np.ndarray, tile: Tile, reach: Reach) -> None:
    """What `_add` keeps in its registers."""
    sources, receiver = tile.sources, tile.receiver
    for point in range(0, POINTS, wide_lanes()):
        time, turn = TIME * POINTS + point, DIRECTION * POINTS + point
        sample = _sample(load_wide(sources, reach.source + time) + load_wide(receiver, time), reach)
        opening = _opening(load_wide(sources, reach.source + turn) - load_wide(receiver, turn))
        weight = _taper(opening, load_wide(tile.x, point), reach)
        if len(receiver) > AMPLITUDE:
            weight = weight * load_wide(tile.gains, point)
        store(readings, SAMPLE * POINTS + point, sample)
        store(readings, WEIGHT * POINTS + point, weight)
        store(readings, OPENING * POINTS + point, opening)


@inline
def _image_at(
    sums: np.ndarray, own_bin: int, point: int, opening: float, settings: SumSettings
) -> tuple[float, float]:
    """The image that a trace meets at a point, and its derivative by the opening angle."""
    if not settings.angle_step:
        return sums[np.uint64(own_bin + 1), point], 0.0
    rate, bins = 0.5 / settings.angle_step, settings.bins
    place = lesser(greater(opening * rate + 1 - 2 * rate * settings.first_angle, 0.0), bins + 1.0)
    below = sums[np.uint64(int(place)), point]
    change = sums[np.uint64(int(place) + 1), point] - below
    return below + change * (place - int(place)), change * rate * (place > 0)


@kernel
def _spread(
    tile: Tile, readings: np.ndarray, samples: np.ndarray, own_bin: int, settings: SumSettings
) -> None:
    for point in range(POINTS):
        image, _ = _image_at(tile.sums, own_bin, point, readings[OPENING, point], settings)
        value, whole = readings[WEIGHT, point] * image, np.int32(readings[SAMPLE, point])
        at, later = np.uint64(tile.copies[point] + whole), value * (readings[SAMPLE, point] - whole)
        samples[at] += value - later
        samples[at + np.uint64(1)] += later


@kernel
def _differentiate(
    adjoints: np.ndarray,
    tile: Tile,
    readings: np.ndarray,
    traces: TraceBatch,
    trace: int,
    settings: SumSettings,
) -> None:
    """By the times and directions of each source's table, and last the receiver's. The aperture is whole."""
    samples, own_bin, shot = traces.samples[trace].ravel(), traces.bins[trace], traces.shots[trace]
    source, by_source, by_receiver = tile.sources[shot], adjoints[shot], adjoints[-1]
    per_radian = 1 / (TAPERED * 2 * settings.largest_angle)
    for point in range(POINTS):
        weight, opening = readings[WEIGHT, point], readings[OPENING, point]
        if weight:
            whole = np.int32(readings[SAMPLE, point])
            at = np.uint64(tile.copies[point] + whole)
            image, by_opening = _image_at(tile.sums, own_bin, point, opening, settings)
            slope = samples[at + np.uint64(1)] - samples[at]
            ramp = min(1 / TAPERED - opening * per_radian, 1.0)
            by_angle = weight * by_opening - image * 6 * ramp * (1 - ramp) * per_radian
            turn = (samples[at] + slope * (readings[SAMPLE, point] - whole)) * by_angle
            gap = source[DIRECTION, point] - tile.receiver[DIRECTION, point]
            turn *= np.sign(gap) * np.sign(np.pi - abs(gap))
            by_source[TIME, point] += weight * image * slope
            by_receiver[TIME, point] += weight * image * slope
            by_source[DIRECTION, point] += turn
            by_receiver[DIRECTION, point] -= turn
