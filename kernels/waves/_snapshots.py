"""What a run does with snapshots of the source's wavefield: store, scatter or correlate with them."""

from typing import Any, NamedTuple

import numpy as np

from kernels.runtime import LANES, inline, kernel, load, store
from kernels.waves._padded_grid import DECAY, FRICTION, INVERSE, TILE
from kernels.waves._state import SPARE_X, SPARE_Z, Coefficients, WavefieldState

STORE, SCATTER, CORRELATE, PASS = range(4)


class Snapshots(NamedTuple):
    """`frames` of p_tt dt^2, one for each `decimation` steps of a forward run, from number `first` on.

    A frame holds only the tiles in its `extents`. A run can STORE them; SCATTER them, times
    `planes[0]`; or, going backward from `last_step`, CORRELATE its field with them into `planes[0]`
    and add their squares to `planes[1]`. One that only has to PASS them by gives the same bits as one that
    stores them, since it is the same compiled loop; another might fuse its multiplications differently.
    """

    frames: np.ndarray
    extents: np.ndarray
    first: int
    decimation: int
    last_step: int
    action: int
    planes: np.ndarray


@kernel
def open_frame(
    kept: Snapshots, frame: int, scheme: Coefficients, state: WavefieldState, now: int
) -> None:
    """Before a step: the field that it would give with no force."""
    fields, active, frames = state.fields, state.active, kept.frames
    width, plane = fields.shape[2], fields.shape[1] * fields.shape[2]
    for row in range(fields.shape[1]):
        begin, end = active[row // TILE, 0], active[row // TILE, 1]
        kept.extents[frame, row // TILE, 0], kept.extents[frame, row // TILE, 1] = begin, end
        friction = scheme.pml_x[FRICTION, row]
        for at in range(row * width + begin * LANES, row * width + end * LANES, LANES):
            here = load(fields, now * plane + at)
            motion = here - load(fields, (1 - now) * plane + at)
            store(frames, frame * plane + at, here + (motion - friction * motion))


@inline
def _stored(kept: Snapshots, frame: int, row: int) -> range:
    """The offsets, in a plane, of the vectors that a frame holds of a row."""
    begin, end = kept.extents[frame, row // TILE, 0], kept.extents[frame, row // TILE, 1]
    start = row * kept.frames.shape[2]
    return range(start + begin * LANES, start + end * LANES, LANES)


@kernel
def close_frame(kept: Snapshots, frame: int, field: np.ndarray) -> None:
    """After the step that gave `field`: the frame becomes p_tt dt^2."""
    values = kept.frames[frame]
    for row in range(len(field)):
        for at in _stored(kept, frame, row):
            store(values, at, load(field, at) - load(values, at))


@kernel
def scatter(kept: Snapshots, frame: int, field: np.ndarray, state: WavefieldState) -> None:
    """Add the Born source to `field`, and count its tiles as reached."""
    values, strengths = kept.frames[frame], kept.planes
    for row in range(len(field)):
        for at in _stored(kept, frame, row):
            store(field, at, load(field, at) + load(strengths, at) * load(values, at))
    for band in range(len(state.active)):
        begin, end = kept.extents[frame, band, 0], kept.extents[frame, band, 1]
        if begin < end:
            for bounds in (state.reached, state.active):
                empty = bounds[band, 0] >= bounds[band, 1]
                bounds[band, 0] = begin if empty else min(bounds[band, 0], begin)
                bounds[band, 1] = end if empty else max(bounds[band, 1], end)


@inline
def _undo_pml_filter(fields: np.ndarray, at: int, value: Any, decay: Any, inverse: Any) -> Any:
    """s `value`, where `update_memory` gives 1/s. `inverse` is 1 / (1 + gain)."""
    result = (value - decay * load(fields, at)) * inverse
    store(fields, at, value - result)
    return result


@kernel
def correlate(kept: Snapshots, scheme: Coefficients, state: WavefieldState, step: int) -> None:
    """The imaging condition, at a step of the adjoint run.

    The transpose of the scheme is the scheme itself, between two factors of s_x s_z. Outside the PML
    they are one; in it, the field must pass through them at every step, and not only at a frame.
    """
    fields, active, pml_x, pml_z = state.fields, state.active, scheme.pml_x, scheme.pml_z
    width, plane = fields.shape[2], fields.shape[1] * fields.shape[2]
    now, due = step % 2 * plane, step % kept.decimation == 0
    frame = (kept.last_step - step) // kept.decimation - kept.first
    frames, images, (left, right, top, bottom) = kept.frames, kept.planes, scheme.interior
    for row in range(fields.shape[1]):
        k, end = active[row // TILE, 0] * LANES, active[row // TILE, 1] * LANES
        in_side_pml = row < left or row >= right
        stored = _stored(kept, frame, row) if due else range(0, 0, LANES)
        while k < end:
            in_end_pml = k < top or k >= bottom
            if not (in_side_pml or in_end_pml or due):
                k = bottom
                continue
            at = row * width + k
            value = load(fields, now + at)
            if in_side_pml:
                x_decay, x_inverse = pml_x[DECAY, row], pml_x[INVERSE, row]
                value = _undo_pml_filter(fields, SPARE_X * plane + at, value, x_decay, x_inverse)
            if in_end_pml:
                decay, inverse = load(pml_z, DECAY * width + k), load(pml_z, INVERSE * width + k)
                value = _undo_pml_filter(fields, SPARE_Z * plane + at, value, decay, inverse)
            if stored.start <= at < stored.stop:
                store(images, at, load(images, at) + value * load(frames, frame * plane + at))
            k += LANES
        if len(images) > 1:
            for at in stored:
                source = load(frames, frame * plane + at)
                store(images, plane + at, load(images, plane + at) + source * source)
