"""What a run does with snapshots of the source's wavefield: store, scatter or correlate with them."""

from typing import Any, NamedTuple

import numpy as np

from kernels.runtime import inline, kernel, load_wide, prefetch, store, wide_lanes
from kernels.waves._padded_grid import DECAY, FRICTION, INVERSE, TILE
from kernels.waves._state import SPARE_X, SPARE_Z, Coefficients, WavefieldState

STORE, SCATTER, CORRELATE, PASS = range(4)
# Frames are far larger than any cache, so each is fetched this many samples before its use.
FETCH_AHEAD = 1024


class Snapshots(NamedTuple):
    """`frames` of p_tt dt^2, one for each `decimation` steps of a forward run, from number `first` on.

    Only the tiles that were stepped are held, end to end, so the rest of `frames` takes no memory.
    `extents` [frame, band] bounds a band's tiles, and gives the place where its rows begin.

    A run can STORE the frames; SCATTER them, times `planes[0]`; or, going backward from `last_step`,
    CORRELATE its field with them into `planes[0]` and add their squares to `planes[1]`. One that only has
    to PASS them by gives the same bits as one that stores them, since it is the same compiled loop;
    another might fuse its multiplications differently.
    """

    frames: np.ndarray
    extents: np.ndarray
    first: int
    decimation: int
    last_step: int
    action: int
    planes: np.ndarray


@kernel
def frame_size(active: np.ndarray, band: int) -> int:
    """The samples that a band adds to a frame."""
    return (active[band, 1] - active[band, 0]) * TILE * TILE


@kernel
def _stored(kept: Snapshots, step: int, band: int) -> tuple[int, int, int]:
    """The first column that a forward step's frame holds of a band, their number, and their place."""
    frame, extents = step // kept.decimation - kept.first, kept.extents
    begin, end = extents[frame, band, 0] * TILE, extents[frame, band, 1] * TILE
    return begin, end - begin, extents[frame, band, 2]


@kernel
def open_frame(
    kept: Snapshots,
    scheme: Coefficients,
    fields: np.ndarray,
    active: np.ndarray,
    step: int,
    place: int,
    band: int,
) -> None:
    """Before a step: the field that it would give with no force, `place` samples into the frames."""
    width, plane = fields.shape[2], fields.shape[1] * fields.shape[2]
    frames, now, extent = kept.frames, step % 2, kept.extents[step // kept.decimation - kept.first]
    # Like all planes, the frames are aligned a tile in.
    place += TILE
    extent[band, 0], extent[band, 1], extent[band, 2] = active[band, 0], active[band, 1], place
    for row in range(band * TILE, band * TILE + TILE):
        friction = scheme.pml_x[FRICTION, row]
        for k in range(active[band, 0] * TILE, active[band, 1] * TILE, wide_lanes()):
            here = load_wide(fields, now * plane + row * width + k)
            motion = here - load_wide(fields, (1 - now) * plane + row * width + k)
            prefetch(frames, place + FETCH_AHEAD)
            store(frames, place, here + (motion - friction * motion))
            place += wide_lanes()


@kernel
def close_frame(kept: Snapshots, fields: np.ndarray, step: int, band: int) -> None:
    """After the step: the frame becomes p_tt dt^2."""
    frames, (begin, count, place) = kept.frames, _stored(kept, step, band)
    for row in range(band * TILE, band * TILE + TILE):
        start = ((1 - step % 2) * fields.shape[1] + row) * fields.shape[2] + begin
        for at in range(start, start + count, wide_lanes()):
            store(frames, place, load_wide(fields, at) - load_wide(frames, place))
            place += wide_lanes()


@kernel
def scatter(kept: Snapshots, state: WavefieldState, step: int, band: int) -> None:
    """After a step: add the Born source, and count its tiles as reached."""
    fields, frames, strengths = state.fields, kept.frames, kept.planes
    begin, count, place = _stored(kept, step, band)
    future = (1 - step % 2) * fields.shape[1] * fields.shape[2]
    for row in range(band * TILE, band * TILE + TILE):
        start = row * fields.shape[2] + begin
        for at in range(start, start + count, wide_lanes()):
            source = load_wide(strengths, at) * load_wide(frames, place)
            store(fields, future + at, load_wide(fields, future + at) + source)
            place += wide_lanes()
    if count:
        first, last = begin // TILE, (begin + count) // TILE
        for bounds in (state.reached, state.active):
            empty = bounds[band, 0] >= bounds[band, 1]
            bounds[band, 0] = first if empty else min(bounds[band, 0], first)
            bounds[band, 1] = last if empty else max(bounds[band, 1], last)


@inline
def undo_pml_filter(fields: np.ndarray, at: int, value: Any, decay: Any, inverse: Any) -> Any:
    """s `value`, where `update_memory` gives 1/s. `inverse` is 1 / (1 + gain)."""
    result = (value - decay * load_wide(fields, at)) * inverse
    store(fields, at, value - result)
    return result


@kernel
def correlate(
    kept: Snapshots,
    scheme: Coefficients,
    fields: np.ndarray,
    active: np.ndarray,
    step: int,
    due: bool,
    band: int,
) -> None:
    """The imaging condition, at a step of the adjoint run that is `due` to meet a frame, or is not.

    The transpose of the scheme is the scheme itself, between two factors of s_x s_z. Outside the PML
    they are one; in it, the field must pass through them at every step, and not only at a frame.
    """
    frames, images, pml_x, pml_z = kept.frames, kept.planes, scheme.pml_x, scheme.pml_z
    width, plane = fields.shape[2], fields.shape[1] * fields.shape[2]
    (left, right, top, bottom), now = scheme.interior, step % 2 * plane
    begin, count, place = _stored(kept, kept.last_step - step, band) if due else (0, 0, 0)
    first, end = active[band, 0] * TILE, active[band, 1] * TILE
    for row in range(band * TILE, band * TILE + TILE):
        k, in_side_pml = first, row < left or row >= right
        while k < end:
            in_end_pml = k < top or k >= bottom
            if not (in_side_pml or in_end_pml or due):
                k = bottom
                continue
            at = row * width + k
            value = load_wide(fields, now + at)
            if in_side_pml:
                x_decay, x_inverse = pml_x[DECAY, row], pml_x[INVERSE, row]
                value = undo_pml_filter(fields, SPARE_X * plane + at, value, x_decay, x_inverse)
            if in_end_pml:
                decay = load_wide(pml_z, DECAY * width + k)
                inverse = load_wide(pml_z, INVERSE * width + k)
                value = undo_pml_filter(fields, SPARE_Z * plane + at, value, decay, inverse)
            if begin <= k < begin + count:
                prefetch(frames, place + k - begin + FETCH_AHEAD)
                prefetch(images, at + 4 * width)
                source = load_wide(frames, place + k - begin)
                store(images, at, load_wide(images, at) + value * source)
            k += wide_lanes()
        if len(images) > 1:
            for k in range(0, count, wide_lanes()):
                at, source = plane + row * width + begin + k, load_wide(frames, place + k)
                store(images, at, load_wide(images, at) + source * source)
        place += count
