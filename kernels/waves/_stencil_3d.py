"""The scheme of `_stencil.py` in three dimensions.

Every node takes the plain step, and each absorbing layer then adds what its stretch changes. Columns have
no frame: zeros stand in for what lies above and below them.
"""

from typing import Any

import numpy as np

from kernels.runtime import (
    inline,
    kernel,
    load_wide,
    prefetch,
    shifted,
    store,
    to_fixed_tuple,
    wide_lanes,
)
from kernels.waves._padded_grid import DECAY, GAIN, HALF_DECAY, HALF_GAIN, MIRRORED, TILE
from kernels.waves._state import FLUX, STAGGERED
from kernels.waves._state_3d import (
    INNER,
    OUTER,
    Coefficients3d,
    WavefieldState3d,
    offset,
    slab_row,
    velocity_offset,
)
from kernels.waves._stencil import add_neighbours, derivative, four_rows, update_memory

# How far each step of a sweep keeps behind the one before. In the PML a step reaches five nodes, and rows
# go in pairs.
SKEW_X, SKEW_Y = 6, 5


@kernel
def step_rows(
    scheme: Coefficients3d,
    state: WavefieldState3d,
    now: int,
    row: int,
    left: int,
    right: int,
    lag: int,
) -> None:
    """Step the columns from `left` up to `right` of this row and the next, `lag` steps into a sweep."""
    active, band = state.active, row // TILE
    while left < right:
        begin, end = active[band, left // TILE, 0], active[band, left // TILE, 1]
        stop = min((left | TILE - 1) + 1, right)
        if begin < end:
            box = row, left, stop, begin, end
            _step_plainly(scheme, state.fields, now, box, lag)
            for low, high in ((begin, min(scheme.top, end)), (max(scheme.bottom, begin), end)):
                if low < high:
                    layer = row, left, stop, low, high
                    _absorb_vertically(scheme, state.fields, state.slab_z, now, layer)
            for axis in range(2):
                slab = state.slab_y if axis else state.slab_x
                _absorb_sideways(scheme, state.fields, slab, now, box, axis)
        left = stop


@inline
def _vectors_around(fields: np.ndarray, start: int, k: int) -> tuple[Any, Any, Any]:
    """The vector at depth `k` of the column that begins at `start`, between those above and below."""
    here, lanes = load_wide(fields, start + k), wide_lanes()
    above = load_wide(fields, start + k - lanes) if k else here - here
    below = load_wide(fields, start + k + lanes) if k + lanes < fields.shape[3] else here - here
    return above, here, below


@inline
def _add_vertical(summed: Any, z: Any, above: Any, here: Any, below: Any) -> Any:
    near = shifted(above, here, -1) + shifted(here, below, 1)
    second = shifted(above, here, -2) + shifted(here, below, 2)
    third = shifted(above, here, -3) + shifted(here, below, 3)
    far = shifted(above, here, -4) + shifted(here, below, 4)
    return add_neighbours(summed, z, near, second, third, far)


@inline
def _add_sideways(summed: Any, weights: Any, fields: np.ndarray, at: int, gap: int) -> Any:
    back, on = four_rows(fields, at, -gap), four_rows(fields, at, gap)
    return add_neighbours(
        summed, weights, back[0] + on[0], back[1] + on[1], back[2] + on[2], back[3] + on[3]
    )


@inline
def _step_plainly(
    scheme: Coefficients3d, fields: np.ndarray, now: int, box: tuple[int, ...], lag: int
) -> None:
    row, left, right, begin, end = box
    velocity, margin, lanes = scheme.velocity, scheme.margin, wide_lanes()
    depth, gap = fields.shape[3], fields.shape[2] * fields.shape[3]
    x = to_fixed_tuple(scheme.weights[0], STAGGERED)
    y = to_fixed_tuple(scheme.weights[1], STAGGERED)
    z = to_fixed_tuple(scheme.weights[2], STAGGERED)
    two, centre = velocity.dtype.type(2), velocity.dtype.type(scheme.centre)
    # Each step of a sweep fetches one of the three arrays that the first will need for its next rows.
    lead_row, lead_column = row + lag * SKEW_X + 2, left + lag * SKEW_Y
    fetched = offset(fields, now, lead_row + (0 if lag else 4), lead_column)
    fetched_speed = velocity_offset(velocity, margin, lead_row, lead_column)
    for column in range(left, right):
        present, future = offset(fields, now, row, column), offset(fields, 1 - now, row, column)
        speeds = velocity_offset(velocity, margin, row, column)
        speeds_beside = velocity_offset(velocity, margin, row + 1, column)
        above, here, _ = _vectors_around(fields, present, begin)
        above_beside, beside, _ = _vectors_around(fields, present + gap, begin)
        for k in range(begin, end, lanes):
            at = present + k
            if lag < 2:
                prefetch(fields, fetched + k)
                prefetch(fields, fetched + gap + k)
            else:
                prefetch(velocity, fetched_speed + k)
                prefetch(velocity, fetched_speed + velocity.shape[1] * depth + k)
            below = below_beside = here - here
            if k + lanes < depth:
                below, below_beside = (
                    load_wide(fields, at + lanes),
                    load_wide(fields, at + gap + lanes),
                )
            # The two rows share their neighbours along x.
            back1, back2, back3, back4 = four_rows(fields, at, -gap)
            on1, on2, on3, on4 = four_rows(fields, at + gap, gap)
            one = _add_vertical(centre * here, z, above, here, below)
            other = _add_vertical(centre * beside, z, above_beside, beside, below_beside)
            one = _add_sideways(one, y, fields, at, depth)
            other = _add_sideways(other, y, fields, at + gap, depth)
            one = add_neighbours(one, x, back1 + beside, back2 + on1, back3 + on2, back4 + on3)
            other = add_neighbours(other, x, here + on1, back1 + on2, back2 + on3, back3 + on4)
            speed = load_wide(velocity, speeds + k)
            coasting = two * here - load_wide(fields, future + k)
            store(fields, future + k, coasting + speed * speed * one)
            speed = load_wide(velocity, speeds_beside + k)
            coasting = two * beside - load_wide(fields, future + gap + k)
            store(fields, future + gap + k, coasting + speed * speed * other)
            above, here, above_beside, beside = here, below, beside, below_beside
        fetched, fetched_speed = fetched + depth, fetched_speed + depth


@inline
def _accelerate(fields: np.ndarray, at: int, speed: Any, laplacian: Any) -> None:
    store(fields, at, load_wide(fields, at) + speed * speed * laplacian)


@inline
def _absorb_sideways(
    scheme: Coefficients3d,
    fields: np.ndarray,
    slab: np.ndarray,
    now: int,
    box: tuple[int, ...],
    axis: int,
) -> None:
    """The layers along x or y. A node advances the farthest inner memory variable that it reads."""
    first, left, right, begin, end = box
    velocity, margin, lanes = scheme.velocity, scheme.margin, wide_lanes()
    low, high = (left, right) if axis else (first, first + 2)
    count = velocity.shape[1] if axis else velocity.shape[0]
    if margin <= low and high <= margin + count:
        return
    profile = scheme.pml_y if axis else scheme.pml_x
    weights = to_fixed_tuple(scheme.weights[axis], FLUX)
    # Neighbours are as far apart in the slab as in the fields.
    gap = fields.shape[3] * (1 if axis else fields.shape[2])
    for column in range(left, right):
        for row in range(first, first + 2):
            index = column if axis else row
            place = slab_row(index, margin, count)
            if place < 0:
                continue
            x, y = (row, place) if axis else (place, column)
            inner, outer = offset(slab, INNER, x, y), offset(slab, OUTER, x, y)
            present, future = offset(fields, now, row, column), offset(fields, 1 - now, row, column)
            speeds = velocity_offset(velocity, margin, row, column)
            if index == TILE:
                # The outermost node has none before it to advance the others.
                for half in range(-1, 2):
                    rates = profile[HALF_GAIN, index + half], profile[HALF_DECAY, index + half]
                    for k in range(begin + half * gap, end + half * gap, lanes):
                        slope = derivative(fields, present + k, gap, weights)
                        update_memory(slab, inner + k, slope, rates)
            half_rates = profile[HALF_GAIN, index + 2], profile[HALF_DECAY, index + 2]
            rates = profile[GAIN, index], profile[DECAY, index]
            for k in range(begin, end, lanes):
                at = present + k
                second = _add_sideways(weights[0] * load_wide(fields, at), weights, fields, at, gap)
                slope = derivative(fields, at + 2 * gap, gap, weights)
                update_memory(slab, inner + 2 * gap + k, slope, half_rates)
                change = derivative(slab, inner - gap + k, gap, weights)
                change = change + update_memory(slab, outer + k, second + change, rates)
                _accelerate(fields, future + k, load_wide(velocity, speeds + k), change)


@inline
def _update_inner_vertically(
    slab: np.ndarray, inner: int, profile: np.ndarray, k: int, z: Any, vectors: Any
) -> Any:
    (above, here, below), depth = vectors, profile.shape[1]
    slope = z[STAGGERED] * (shifted(here, below, 1) - here)
    slope = slope + z[STAGGERED + 1] * (shifted(here, below, 2) - shifted(above, here, -1))
    slope = slope + z[STAGGERED + 2] * (shifted(here, below, 3) - shifted(above, here, -2))
    rates = load_wide(profile, HALF_GAIN * depth + k), load_wide(profile, HALF_DECAY * depth + k)
    return update_memory(slab, inner + k, slope, rates)


@inline
def _absorb_vertically(
    scheme: Coefficients3d, fields: np.ndarray, slab: np.ndarray, now: int, box: tuple[int, ...]
) -> None:
    """The top layer, or the bottom one."""
    first, left, right, begin, end = box
    velocity, profile, lanes, depth = scheme.velocity, scheme.pml_z, wide_lanes(), fields.shape[3]
    z = to_fixed_tuple(scheme.weights[2], FLUX)
    skipped = 0 if begin < scheme.top else scheme.bottom - scheme.top
    for row in range(first, first + 2):
        for column in range(left, right):
            present, future = offset(fields, now, row, column), offset(fields, 1 - now, row, column)
            inner = offset(slab, INNER, row, column) - skipped
            outer = offset(slab, OUTER, row, column) - skipped
            speeds = velocity_offset(velocity, scheme.margin, row, column)
            vectors = _vectors_around(fields, present, begin)
            memory = _update_inner_vertically(slab, inner, profile, begin, z, vectors)
            higher = zero = memory - memory
            for k in range(begin, end, lanes):
                second, lower = _add_vertical(z[0] * vectors[1], z, *vectors), zero
                if k + lanes < end:
                    vectors = _vectors_around(fields, present, k + lanes)
                    lower = _update_inner_vertically(slab, inner, profile, k + lanes, z, vectors)
                near = memory - shifted(higher, memory, -1)
                middle = shifted(memory, lower, 1) - shifted(higher, memory, -2)
                far = shifted(memory, lower, 2) - shifted(higher, memory, -3)
                change = z[STAGGERED] * near + z[STAGGERED + 1] * middle + z[STAGGERED + 2] * far
                rates = load_wide(profile, GAIN * depth + k), load_wide(profile, DECAY * depth + k)
                change = change + update_memory(slab, outer + k, second + change, rates)
                _accelerate(fields, future + k, load_wide(velocity, speeds + k), change)
                higher, memory = memory, lower


@kernel
def mirror_rows(fields: np.ndarray, plane: int, first: int, left: int, right: int) -> None:
    """Pressure is odd about a free surface."""
    for row in range(first, first + 2):
        for column in range(left, right):
            for k in range(MIRRORED):
                fields[plane, row, column, k] = -fields[plane, row, column, 2 * MIRRORED - k]
