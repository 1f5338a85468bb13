"""What a run does with the film of another: store it, scatter it, or correlate with it."""

from typing import Any, NamedTuple

import numpy as np

from kernels.runtime import LANES, inline, kernel, load, store
from kernels.waves._lattice import TILE
from kernels.waves._state import (
    SPARE_X,
    SPARE_Z,
    Medium,
    State,
)

STORE, SCATTER, CORRELATE = range(3)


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


@inline
def _stretched(fields: np.ndarray, at: int, value: Any, decay: Any, inverse: Any) -> Any:
    """s `value`: the inverse of the filter that `remember` applies. `inverse` is 1 / (1 + gain)."""
    result = (value - decay * load(fields, at)) * inverse
    store(fields, at, value - result)
    return result


@kernel
def before_step(film: Film, medium: Medium, state: State, step: int) -> None:
    fields = state.fields
    active = state.active
    across = medium.absorption_x
    down = medium.absorption_z
    width, plane = fields.shape[2], fields.shape[1] * fields.shape[2]
    now, due = step % 2 * plane, step % film.every == 0
    if film.action == STORE and due:
        frame = step // film.every - film.first
        for band in range(len(active)):
            film.extents[frame, band, 0] = active[band, 0]
            film.extents[frame, band, 1] = active[band, 1]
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
                    fields, SPARE_X * plane + at, value, across[1, row], across[5, row]
                )
            if absorbing:
                value = _stretched(
                    fields,
                    SPARE_Z * plane + at,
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
def after_step(film: Film, state: State, step: int) -> None:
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
