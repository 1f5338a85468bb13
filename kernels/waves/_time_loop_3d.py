"""The time loop of `_time_loop.py` in three dimensions.

A plane is too large for the cache, so a sweep crosses the grid in strips along x, one after another. Each
of its steps keeps behind the one before along both x and y. Threads take whole sweeps in turn, each a
strip or two behind the last.
"""

import numpy as np

from kernels.runtime import claim, flush_denormals, kernel, publish, wait_until
from kernels.waves._padded_grid import TILE
from kernels.waves._points_3d import inject, record
from kernels.waves._snapshots import CORRELATE, SCATTER, STORE, Snapshots
from kernels.waves._snapshots_3d import ADD, CLOSE, OPEN, correlate, use_frame
from kernels.waves._state_3d import Coefficients3d, Points3d, WavefieldState3d
from kernels.waves._stencil_3d import SKEW_X, SKEW_Y, mirror_rows, step_rows
from kernels.waves._tiles_3d import update_active_tiles
from kernels.waves._time_loop import ALL, FINISHED, STORED, TAKEN, multiples


@kernel
def advance(
    scheme: Coefficients3d,
    state: WavefieldState3d,
    acquisition: tuple[Points3d, np.ndarray, Points3d, int],
    records: np.ndarray,
    kept: Snapshots | None,
    steps: tuple[int, int],
    counters: np.ndarray,
    sweeps: int,
) -> None:
    """Take the next so many `sweeps` of the steps from `steps[0]` up to `steps[1]`."""
    sources, amplitudes, receivers, stride = acquisition
    fields, active, length, width = state.fields, state.active, scheme.sweep_steps, scheme.strip
    rows, columns = fields.shape[1] - TILE, fields.shape[2]
    fronts, reach = rows + SKEW_X * (length - 1), SKEW_Y * (length - 1)
    # A review looks a block ahead. The sweep before must be done with that, and with the blocks beside it.
    strips_ahead = (max(reach, TILE) + TILE + width - 1) // width
    rows_ahead = 3 * TILE + SKEW_X * (length - 1)
    flush_denormals(True)
    for _ in range(sweeps):
        sweep = claim(counters, TAKEN, 1)
        review = (steps[0] // length + sweep) * length
        first, last = max(review, steps[0]), min(review + length, steps[1])
        if first >= last:
            break
        recorded = multiples(first, last, stride)
        if kept is not None:
            framed = multiples(first, last, kept.decimation)
        for strip in range((columns + reach + width - 1) // width):
            start = strip * width
            for front in range(0, fronts, 2):
                if front % TILE == 0:
                    publish(counters, FINISHED + sweep + 1, strip * fronts + front)
                    goal = (strip + strips_ahead) * fronts + min(front + rows_ahead, fronts)
                    wait_until(counters, FINISHED + sweep, goal)
                    stop = min(start + width, columns) if front < rows else start
                    for block in range(start // TILE, (stop + TILE - 1) // TILE):
                        if first == review:
                            update_active_tiles(state, first, front // TILE, block)
                        if kept is not None and framed and kept.action == STORE:
                            _allot(kept, active, counters, first, last, front // TILE, block)
                for step in range(first, last):
                    lag, now = step - review, step & 1
                    row, left = front - lag * SKEW_X, start - lag * SKEW_Y
                    left, right = max(left, TILE), min(left + width, columns)
                    if not (TILE <= row < rows and left < right):
                        continue
                    # A call costs as much as a column, so none is made for nothing.
                    stepped = False
                    for block in range(left // TILE, (right + TILE - 1) // TILE):
                        stepped |= active[row // TILE, block, 1] > 0
                    if recorded >> (step - first) & 1:
                        record(fields, now, receivers, records, step // stride, row, left, right)
                    if kept is not None:
                        due = framed >> (step - first) & 1 == 1
                        if kept.action == CORRELATE and (stepped or due):
                            correlate(kept, scheme, state, step, due, row, left, right)
                        elif due and stepped and kept.action == STORE:
                            use_frame(kept, fields, OPEN, step, row, left, right)
                    if stepped:
                        step_rows(scheme, state, now, row, left, right, lag)
                    inject(scheme, fields, sources, amplitudes, step, row, left, right)
                    if kept is not None:
                        if due and stepped and kept.action == STORE:
                            use_frame(kept, fields, CLOSE, step, row, left, right)
                        elif due and kept.action == SCATTER:
                            use_frame(kept, fields, ADD, step, row, left, right)
                    if stepped and scheme.free_surface:
                        mirror_rows(fields, 1 - now, row, left, right)
        publish(counters, FINISHED + sweep + 1, ALL)
    flush_denormals(False)


@kernel
def _allot(
    kept: Snapshots,
    active: np.ndarray,
    counters: np.ndarray,
    first: int,
    last: int,
    band: int,
    block: int,
) -> None:
    """Give a block its place in the frames of the steps from `first` up to `last`."""
    begin, end, extents = active[band, block, 0], active[band, block, 1], kept.extents
    for step in range(first, last):
        if step % kept.decimation == 0:
            frame = step // kept.decimation - kept.first
            extents[frame, band, block, 0], extents[frame, band, block, 1] = begin, end
            extents[frame, band, block, 2] = claim(counters, STORED, (end - begin) * TILE * TILE)
