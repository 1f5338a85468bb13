"""The time loop of (1/v^2) p_tt - lap p = f: eighth order in space, leapfrog in time.

In the absorbing layer each second derivative becomes (1/s) (p'' + ((1/s - 1) p')'), with one memory
field for either 1/s. The inner derivatives are a staggered pair, each minus the other's transpose,
so the scheme is symmetric wherever s = 1: it is reciprocal, and its own adjoint in reversed time.
They are of lower order than p'', which keeps the bracket negative and the layer stable.

Only tiles of 8 x 8 nodes that matter are stepped: those beside a tile that the wave has reached,
and from which it can still get to a receiver.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from kernels._barrier import wait_for_team
from kernels._compile import inline, kernel
from kernels._simd import LANES, flush_denormals, load, shifted, store, total
from kernels.waves._lattice import TAPS, TILE, Taps

SECOND_DERIVATIVE = np.array([-205 / 72, 8 / 5, -1 / 5, 8 / 315, -1 / 560])
STAGGERED_DERIVATIVE = np.array([75 / 64, -25 / 384, 3 / 640])
FLUX_DERIVATIVE = np.array([1225 / 1024, -245 / 3072, 49 / 5120, -5 / 7168])

# The planes of `State.fields`. Planes 0 and 1 hold the pressure at even and odd steps.
# The last two serve the fluxes of variable density, or an adjoint run's stretch.
PLANES, STATE_PLANES = 8, 6
_INNER_X, _OUTER_X, _INNER_Z, _OUTER_Z, _SPARE_X, _SPARE_Z = range(2, PLANES)
STORE, SCATTER, CORRELATE = range(3)
# A wave crosses about half a cell in a step, so it cannot leave a tile's neighbours in this many.
_REVIEW_STEPS = 6


class Medium(NamedTuple):
    """What does not change during a shot.

    `courant` is (v dt)^2. `weights` holds, for x and for z, the five of the second derivative and
    the three of the first, then the four for fluxes.
    `plain` bounds the rows, then the columns, that the layer does not touch.
    """

    courant: np.ndarray
    weights: np.ndarray
    absorption_x: np.ndarray
    absorption_z: np.ndarray
    plain: tuple[int, int, int, int]
    free_surface: bool


class State(NamedTuple):
    """A wavefield. For each row of tiles, `reached` and `active` bound a run of tiles.

    A tile is reached once it has exceeded `threshold`, and is dropped after its step in `deadlines`.
    """

    fields: np.ndarray
    reached: np.ndarray
    active: np.ndarray
    deadlines: np.ndarray
    threshold: float


class Film(NamedTuple):
    """Frames of p_tt dt^2, one for each `every` steps of a forward run, from frame `first` on.

    A frame holds only the tiles in its `extents`. A run can STORE them; SCATTER them, times
    `planes[0]`; or, going backward from step `last`, CORRELATE its field with them into `planes[0]`
    and add their squares to `planes[1]`.
    """

    frames: np.ndarray
    extents: np.ndarray
    first: int
    every: int
    last: int
    action: int
    planes: np.ndarray


def stable_step(speed: float, dx: float, dz: float) -> float:
    """A time step just under the stability limit, which the shortest wave sets."""
    shortest = 2 * np.abs(SECOND_DERIVATIVE).sum() - abs(SECOND_DERIVATIVE[0])
    return 0.99 * 2 / (speed * math.sqrt(shortest * (dx**-2 + dz**-2)))


@kernel
def advance(
    medium: Medium,
    state: State,
    steps: tuple[int, int],
    sources: Taps,
    amplitudes: np.ndarray,
    receivers: Taps,
    records: np.ndarray,
    stride: int,
    team: tuple[int, int, np.ndarray],
    buoyancy: np.ndarray | None,
    film: Film | None,
) -> None:
    """Take the steps from `steps[0]` up to `steps[1]`.

    `amplitudes` is f at [step, source]. Every `stride` steps a row of `records` is filled.
    `team` is (this thread's rank, the number of threads that make this call, their counter).
    With `buoyancy`, density varies. A `film` needs a team of one.
    """
    rank, size, arrivals = team
    fields = state.fields
    flush_denormals(True)
    for step in range(steps[0], steps[1]):
        now = step % 2
        if rank == 0:
            if step % stride == 0:
                _record(fields[now], receivers, records[step // stride])
            if step % _REVIEW_STEPS == 0:
                _review(state, now, step)
        wait_for_team(arrivals, size)
        first, last = _share(state.active, rank, size)
        if film is not None:
            _before_step(film, medium, state, step)
        if buoyancy is None:
            _remember_along_x(medium, fields, now, state.active, first, last)
            wait_for_team(arrivals, size)
            _step(medium, fields, now, state.active, first, last)
        else:
            _fluxes(medium, buoyancy, fields, now, state.active, first, last)
            wait_for_team(arrivals, size)
            _step_by_fluxes(medium, buoyancy, fields, now, state.active, first, last)
        wait_for_team(arrivals, size)
        if rank == 0:
            _inject(fields[1 - now], medium.courant, sources, amplitudes[step])
        if film is not None:
            _after_step(film, state, step)
    flush_denormals(False)


@inline
def _second_derivatives(
    fields: np.ndarray, at: int, width: int, column: tuple[Any, Any, Any], x: Any, z: Any
) -> tuple[Any, Any]:
    # Neighbours along z are shuffled out of three aligned vectors, which halves the loads.
    above, here, below = column
    up, down = shifted(above, here, 4), shifted(here, below, 4)
    along_z = z[0] * here + z[4] * (up + down)
    along_z = along_z + z[3] * (shifted(above, here, 5) + shifted(here, below, 3))
    along_z = along_z + z[2] * (shifted(above, here, 6) + shifted(here, below, 2))
    along_z = along_z + z[1] * (shifted(above, here, 7) + shifted(here, below, 1))
    along_x = x[0] * here + x[4] * (load(fields, at - 4 * width) + load(fields, at + 4 * width))
    along_x = along_x + x[3] * (load(fields, at - 3 * width) + load(fields, at + 3 * width))
    along_x = along_x + x[2] * (load(fields, at - 2 * width) + load(fields, at + 2 * width))
    along_x = along_x + x[1] * (load(fields, at - width) + load(fields, at + width))
    return along_x, along_z


@inline
def _derivative(fields: np.ndarray, at: int, gap: int, weights: Any) -> Any:
    """The first derivative midway between `at` and `at + gap`."""
    slope = weights[5] * (load(fields, at + gap) - load(fields, at))
    slope = slope + weights[6] * (load(fields, at + 2 * gap) - load(fields, at - gap))
    return slope + weights[7] * (load(fields, at + 3 * gap) - load(fields, at - 2 * gap))


@inline
def _remember(fields: np.ndarray, at: int, value: Any, gain: Any, decay: Any) -> Any:
    """Advance the memory that holds (1/s - 1) `value`, and return it."""
    memory = decay * load(fields, at) + gain * value
    store(fields, at, memory)
    return memory


@inline
def _in_registers(weights: np.ndarray) -> Any:
    return to_fixed_tuple(weights, 8)


@kernel
def _remember_along_x(
    medium: Medium, fields: np.ndarray, now: int, active: np.ndarray, first: int, last: int
) -> None:
    width, plane = fields.shape[2], fields.shape[1] * fields.shape[2]
    x = _in_registers(medium.weights[0])
    for row in range(first * TILE, last * TILE):
        gain, decay = medium.absorption_x[2, row], medium.absorption_x[3, row]
        if gain != 0:
            for tile in range(active[row // TILE, 0], active[row // TILE, 1]):
                at = row * width + tile * LANES
                slope = _derivative(fields, now * plane + at, width, x)
                _remember(fields, _INNER_X * plane + at, slope, gain, decay)


@kernel
def _step(
    medium: Medium, fields: np.ndarray, now: int, active: np.ndarray, first: int, last: int
) -> None:
    width, plane = fields.shape[2], fields.shape[1] * fields.shape[2]
    x, z = _in_registers(medium.weights[0]), _in_registers(medium.weights[1])
    courant, across, down = medium.courant, medium.absorption_x, medium.absorption_z
    left, right, top, bottom = medium.plain
    for row in range(first * TILE, last * TILE):
        begin, end = active[row // TILE, 0] * LANES, active[row // TILE, 1] * LANES
        if begin >= end:
            continue
        start = row * width
        present, future = now * plane + start, (1 - now) * plane + start
        if medium.free_surface:
            for k in range(1, 5):
                fields[now, row, TILE - k] = -fields[now, row, TILE + k]
        upper = min(max(top, begin), end)
        lower = max(min(bottom, end), upper)
        for low, high in ((begin, upper), (lower, end)):
            for k in range(low, high, LANES):
                slope = _derivative(fields, present + k, 1, z)
                gain, decay = load(down, 2 * width + k), load(down, 3 * width + k)
                _remember(fields, _INNER_Z * plane + start + k, slope, gain, decay)
        sideways = row < left or row >= right
        if not sideways:
            above, here = load(fields, present + upper - LANES), load(fields, present + upper)
            for k in range(upper, lower, LANES):
                below = load(fields, present + k + LANES)
                xx, zz = _second_derivatives(fields, present + k, width, (above, here, below), x, z)
                coasting = here + here - load(fields, future + k)
                store(fields, future + k, coasting + load(courant, start + k) * (xx + zz))
                above, here = here, below
        for low, high in ((begin, lower if sideways else upper), (lower, end)):
            for k in range(low, high, LANES):
                at, here = start + k, load(fields, present + k)
                column = load(fields, present + k - LANES), here, load(fields, present + k + LANES)
                xx, zz = _second_derivatives(fields, present + k, width, column, x, z)
                if sideways:
                    xx = xx + _derivative(fields, _INNER_X * plane + at - width, width, x)
                    xx = xx + _remember(
                        fields, _OUTER_X * plane + at, xx, across[0, row], across[1, row]
                    )
                if k < upper or k >= lower:
                    zz = zz + _derivative(fields, _INNER_Z * plane + at - 1, 1, z)
                    zz = zz + _remember(
                        fields, _OUTER_Z * plane + at, zz, load(down, k), load(down, width + k)
                    )
                motion = here - load(fields, future + k)
                motion = motion - across[4, row] * motion + load(courant, at) * (xx + zz)
                store(fields, future + k, here + motion)


@inline
def _flux_derivative(fields: np.ndarray, at: int, gap: int, weights: np.ndarray) -> Any:
    slope = weights[8] * (load(fields, at + gap) - load(fields, at))
    for k in range(1, 4):
        slope = slope + weights[8 + k] * (
            load(fields, at + (k + 1) * gap) - load(fields, at - k * gap)
        )
    return slope


@kernel
def _fluxes(
    medium: Medium,
    buoyancy: np.ndarray,
    fields: np.ndarray,
    now: int,
    active: np.ndarray,
    first: int,
    last: int,
) -> None:
    """grad p / density, half a cell on. `buoyancy` holds 1 / density there, then density at nodes."""
    width, plane = fields.shape[2], fields.shape[1] * fields.shape[2]
    x, z, across, down = (
        medium.weights[0],
        medium.weights[1],
        medium.absorption_x,
        medium.absorption_z,
    )
    for row in range(first * TILE, last * TILE):
        for k in range(1, 5 * medium.free_surface):
            fields[now, row, TILE - k] = -fields[now, row, TILE + k]
        for k in range(active[row // TILE, 0] * LANES, active[row // TILE, 1] * LANES, LANES):
            at = row * width + k
            px, pz = (
                _flux_derivative(fields, now * plane + at, width, x),
                _flux_derivative(fields, now * plane + at, 1, z),
            )
            if across[2, row] != 0:
                px = px + _remember(
                    fields, _INNER_X * plane + at, px, across[2, row], across[3, row]
                )
            if k < medium.plain[2] or k >= medium.plain[3]:
                pz = pz + _remember(
                    fields,
                    _INNER_Z * plane + at,
                    pz,
                    load(down, 2 * width + k),
                    load(down, 3 * width + k),
                )
            store(fields, _SPARE_X * plane + at, px * load(buoyancy, at))
            store(fields, _SPARE_Z * plane + at, pz * load(buoyancy, plane + at))
        for k in range(4 * medium.free_surface):
            fields[_SPARE_Z, row, TILE - 1 - k] = fields[_SPARE_Z, row, TILE + k]


@kernel
def _step_by_fluxes(
    medium: Medium,
    buoyancy: np.ndarray,
    fields: np.ndarray,
    now: int,
    active: np.ndarray,
    first: int,
    last: int,
) -> None:
    width, plane = fields.shape[2], fields.shape[1] * fields.shape[2]
    x, z, across, down = (
        medium.weights[0],
        medium.weights[1],
        medium.absorption_x,
        medium.absorption_z,
    )
    for row in range(first * TILE, last * TILE):
        for k in range(active[row // TILE, 0] * LANES, active[row // TILE, 1] * LANES, LANES):
            at = row * width + k
            xx = _flux_derivative(fields, _SPARE_X * plane + at - width, width, x)
            zz = _flux_derivative(fields, _SPARE_Z * plane + at - 1, 1, z)
            if across[0, row] != 0:
                xx = xx + _remember(
                    fields, _OUTER_X * plane + at, xx, across[0, row], across[1, row]
                )
            if k < medium.plain[2] or k >= medium.plain[3]:
                zz = zz + _remember(
                    fields, _OUTER_Z * plane + at, zz, load(down, k), load(down, width + k)
                )
            here = load(fields, now * plane + at)
            motion = here - load(fields, (1 - now) * plane + at)
            push = load(medium.courant, at) * load(buoyancy, 2 * plane + at) * (xx + zz)
            store(fields, (1 - now) * plane + at, here + (motion - across[4, row] * motion + push))


@inline
def _stretched(fields: np.ndarray, at: int, value: Any, decay: Any, inverse: Any) -> Any:
    """s `value`: the inverse of the filter that `_remember` applies. `inverse` is 1 / (1 + gain)."""
    result = (value - decay * load(fields, at)) * inverse
    store(fields, at, value - result)
    return result


@kernel
def _before_step(film: Film, medium: Medium, state: State, step: int) -> None:
    fields, active, across, down = (
        state.fields,
        state.active,
        medium.absorption_x,
        medium.absorption_z,
    )
    width, plane = fields.shape[2], fields.shape[1] * fields.shape[2]
    now, due = step % 2 * plane, step % film.every == 0
    if film.action == STORE and due:
        frame = step // film.every - film.first
        for band in range(len(active)):
            film.extents[frame, band, 0], film.extents[frame, band, 1] = (
                active[band, 0],
                active[band, 1],
            )
        for row in range(fields.shape[1]):
            for at in range(
                row * width + active[row // TILE, 0] * LANES,
                row * width + active[row // TILE, 1] * LANES,
                LANES,
            ):
                motion = load(fields, now + at) - load(fields, plane - now + at)
                store(
                    film.frames,
                    frame * plane + at,
                    load(fields, now + at) + (motion - across[4, row] * motion),
                )
    if film.action != CORRELATE:
        return
    # The transpose of the scheme is the scheme itself, between two factors of s_x s_z. Outside the layer
    # they are one; in it, the field must pass through them at every step.
    frame = (film.last - step) // film.every - film.first
    left, right, top, bottom = medium.plain
    for row in range(fields.shape[1]):
        begin, end = active[row // TILE, 0] * LANES, active[row // TILE, 1] * LANES
        sideways = row < left or row >= right
        low, high = (
            (
                film.extents[frame, row // TILE, 0] * LANES,
                film.extents[frame, row // TILE, 1] * LANES,
            )
            if due
            else (0, 0)
        )
        k = begin
        while k < end:
            absorbing = k < top or k >= bottom
            if not (sideways or absorbing or due):
                k = bottom
                continue
            at = row * width + k
            value = load(fields, now + at)
            if sideways:
                value = _stretched(
                    fields, _SPARE_X * plane + at, value, across[1, row], across[5, row]
                )
            if absorbing:
                value = _stretched(
                    fields,
                    _SPARE_Z * plane + at,
                    value,
                    load(down, width + k),
                    load(down, 5 * width + k),
                )
            if low <= k < high:
                store(
                    film.planes,
                    at,
                    load(film.planes, at) + value * load(film.frames, frame * plane + at),
                )
            k += LANES
        if len(film.planes) > 1:
            for at in range(row * width + low, row * width + high, LANES):
                shown = load(film.frames, frame * plane + at)
                store(film.planes, plane + at, load(film.planes, plane + at) + shown * shown)


@kernel
def _after_step(film: Film, state: State, step: int) -> None:
    if film.action == CORRELATE or step % film.every:
        return
    fields, frame = state.fields, step // film.every - film.first
    width, plane = fields.shape[2], fields.shape[1] * fields.shape[2]
    new = (1 - step % 2) * plane
    for row in range(fields.shape[1]):
        band = row // TILE
        begin, end = film.extents[frame, band, 0], film.extents[frame, band, 1]
        for at in range(row * width + begin * LANES, row * width + end * LANES, LANES):
            shown = load(film.frames, frame * plane + at)
            if film.action == STORE:
                store(film.frames, frame * plane + at, load(fields, new + at) - shown)
            else:
                store(fields, new + at, load(fields, new + at) + load(film.planes, at) * shown)
        if film.action == SCATTER and begin < end:
            for bounds in (state.reached, state.active):
                empty = bounds[band, 0] >= bounds[band, 1]
                bounds[band, 0] = begin if empty else min(bounds[band, 0], begin)
                bounds[band, 1] = end if empty else max(bounds[band, 1], end)


@kernel
def _inject(field: np.ndarray, courant: np.ndarray, taps: Taps, amplitudes: np.ndarray) -> None:
    width = field.shape[1]
    for point in range(len(taps.corners)):
        column = load(taps.along_z, point * TAPS) * amplitudes[point]
        for tap in range(TAPS):
            if taps.along_x[point, tap] != 0:
                at = (taps.corners[point, 0] + tap) * width + taps.corners[point, 1]
                push = load(courant, at) * column * taps.along_x[point, tap]
                store(field, at, load(field, at) + push)


@kernel
def _record(field: np.ndarray, taps: Taps, samples: np.ndarray) -> None:
    width = field.shape[1]
    for point in range(len(taps.corners)):
        at = taps.corners[point, 0] * width + taps.corners[point, 1]
        column = load(field, at) * taps.along_x[point, 0]
        for tap in range(1, TAPS):
            column = column + load(field, at + tap * width) * taps.along_x[point, tap]
        samples[point] = total(column * load(taps.along_z, point * TAPS))


@kernel
def _exceeds(field: np.ndarray, band: int, tile: int, threshold: float) -> bool:
    width = field.shape[1]
    at = band * TILE * width + tile * LANES
    energy = load(field, at) * load(field, at)
    for row in range(1, TILE):
        energy = energy + load(field, at + row * width) * load(field, at + row * width)
    return bool(total(energy) > threshold * threshold)


@kernel
def _review(state: State, now: int, step: int) -> None:
    """Widen `reached` to where the wave has come, and set `active` one tile beyond it."""
    field, reached, active = state.fields[now], state.reached, state.active
    bands, tiles = state.deadlines.shape
    for band in range(1, bands - 1):
        for tile in range(active[band, 0], active[band, 1]):
            known = reached[band, 0] <= tile < reached[band, 1]
            if not known and _exceeds(field, band, tile, state.threshold):
                reached[band, 0] = min(reached[band, 0], tile)
                reached[band, 1] = max(reached[band, 1], tile + 1)
    for band in range(1, bands - 1):
        # An unreached band holds (tiles, 0), which widens none of its neighbours.
        begin = max(min(reached[band - 1, 0], reached[band, 0], reached[band + 1, 0]) - 1, 1)
        end = min(max(reached[band - 1, 1], reached[band, 1], reached[band + 1, 1]) + 1, tiles - 1)
        while begin < end and state.deadlines[band, begin] < step:
            begin += 1
        while begin < end and state.deadlines[band, end - 1] < step:
            end -= 1
        active[band, 0], active[band, 1] = begin, max(begin, end)


@kernel
def _share(active: np.ndarray, rank: int, size: int) -> tuple[int, int]:
    """The rows of tiles that hold this thread's equal part of the work."""
    work = 0
    for band in range(len(active)):
        work += active[band, 1] - active[band, 0]
    first = last = done = 0
    for band in range(len(active)):
        first += done * size < work * rank
        last += done * size < work * (rank + 1)
        done += active[band, 1] - active[band, 0]
    return first, last
