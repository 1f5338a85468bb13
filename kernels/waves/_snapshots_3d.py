"""`Snapshots` in three dimensions. Their `extents` [frame, band, block] bound a block's depths, in nodes."""

import numpy as np

from kernels.runtime import inline, kernel, load_wide, prefetch, store, wide_lanes
from kernels.waves._padded_grid import DECAY, INVERSE, TILE
from kernels.waves._snapshots import FETCH_AHEAD, Snapshots, undo_pml_filter
from kernels.waves._state_3d import SPARE, Coefficients3d, WavefieldState3d, offset, slab_row

OPEN, CLOSE, ADD = range(3)


@inline
def _stored(kept: Snapshots, frame: int, row: int, column: int) -> tuple[int, int, int]:
    """The depths that a frame holds of a column, and the place in the frames of its depth zero."""
    extents, band, block = kept.extents, row // TILE, column // TILE
    begin, end = extents[frame, band, block, 0], extents[frame, band, block, 1]
    before = (row % TILE * TILE + column % TILE) * (end - begin)
    return begin, end, extents[frame, band, block, 2] + before - begin


@kernel
def use_frame(
    kept: Snapshots, fields: np.ndarray, use: int, step: int, first: int, left: int, right: int
) -> None:
    """In these columns of two rows: before a step, OPEN its frame with the field that it would give with
    no force; after it, CLOSE the frame as p_tt dt^2, or ADD its Born source."""
    frames, strengths, frame = kept.frames, kept.planes, step // kept.decimation - kept.first
    two = fields.dtype.type(2)
    for row in range(first, first + 2):
        for column in range(left, right):
            begin, end, place = _stored(kept, frame, row, column)
            present = offset(fields, step % 2, row, column)
            future, node = offset(fields, 1 - step % 2, row, column), offset(fields, 0, row, column)
            for k in range(begin, end, wide_lanes()):
                value = load_wide(fields, future + k)
                if use == CLOSE:
                    store(frames, place + k, value - load_wide(frames, place + k))
                    continue
                prefetch(frames, place + k + FETCH_AHEAD)
                if use == OPEN:
                    store(frames, place + k, two * load_wide(fields, present + k) - value)
                else:
                    source = load_wide(strengths, node + k) * load_wide(frames, place + k)
                    store(fields, future + k, value + source)


@kernel
def correlate(
    kept: Snapshots,
    scheme: Coefficients3d,
    state: WavefieldState3d,
    step: int,
    due: bool,
    first: int,
    left: int,
    right: int,
) -> None:
    """The imaging condition of `_snapshots.correlate`, between factors of s_x s_y s_z."""
    frames, images, fields, active = kept.frames, kept.planes, state.fields, state.active
    slab_x, slab_y, slab_z, pml_z = state.slab_x, state.slab_y, state.slab_z, scheme.pml_z
    top, bottom, depth, lanes = scheme.top, scheme.bottom, fields.shape[3], wide_lanes()
    frame = (kept.last_step - step) // kept.decimation - kept.first
    for row in range(first, first + 2):
        x = slab_row(row, scheme.margin, scheme.velocity.shape[0])
        x_rates = scheme.pml_x[DECAY, row], scheme.pml_x[INVERSE, row]
        for column in range(left, right):
            y = slab_row(column, scheme.margin, scheme.velocity.shape[1])
            y_rates = scheme.pml_y[DECAY, column], scheme.pml_y[INVERSE, column]
            spare_x, spare_y = offset(slab_x, SPARE, x, column), offset(slab_y, SPARE, row, y)
            spare_z = offset(slab_z, SPARE, row, column)
            begin, end, place = _stored(kept, frame, row, column) if due else (0, 0, 0)
            present, node = offset(fields, step % 2, row, column), offset(fields, 0, row, column)
            k, last = active[row // TILE, column // TILE, 0], active[row // TILE, column // TILE, 1]
            while k < last:
                in_end_pml = k < top or k >= bottom
                if not (x >= 0 or y >= 0 or in_end_pml or due):
                    k = bottom
                    continue
                value = load_wide(fields, present + k)
                if x >= 0:
                    value = undo_pml_filter(slab_x, spare_x + k, value, *x_rates)
                if y >= 0:
                    value = undo_pml_filter(slab_y, spare_y + k, value, *y_rates)
                if in_end_pml:
                    at = spare_z + (k if k < top else k - bottom + top)
                    decay = load_wide(pml_z, DECAY * depth + k)
                    inverse = load_wide(pml_z, INVERSE * depth + k)
                    value = undo_pml_filter(slab_z, at, value, decay, inverse)
                if begin <= k < end:
                    prefetch(frames, place + k + FETCH_AHEAD)
                    prefetch(images, node + k + FETCH_AHEAD)
                    source = load_wide(frames, place + k)
                    store(images, node + k, load_wide(images, node + k) + value * source)
                k += lanes
            if len(images) > 1:
                energy = offset(images, 1, row, column)
                for k in range(begin, end, lanes):
                    source = load_wide(frames, place + k)
                    store(images, energy + k, load_wide(images, energy + k) + source * source)
