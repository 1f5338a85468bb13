"""One step of (1/v^2) p_tt - lap p = f: eighth order in space, leapfrog in time.

In the absorbing layer each second derivative becomes (1/s) (p'' + ((1/s - 1) p')'), with one memory
variable for either 1/s. The inner derivatives are a staggered pair, each minus the other's transpose,
so the scheme is symmetric wherever s = 1: it is reciprocal, and its own adjoint in reversed time.
They are of lower order than p'', which keeps the bracket negative and the layer stable.
"""

import math
from typing import Any

import numpy as np

from kernels.runtime import kernel, load_wide, prefetch, shifted, store, to_fixed_tuple, wide_lanes
from kernels.waves._padded_grid import DECAY, FRICTION, GAIN, HALF_DECAY, HALF_GAIN, TILE
from kernels.waves._state import (
    FLUX,
    INNER_X,
    INNER_Z,
    OUTER_X,
    OUTER_Z,
    STAGGERED,
    Coefficients,
    SurfaceTerms,
)

SECOND_DERIVATIVE = np.array([-205 / 72, 8 / 5, -1 / 5, 8 / 315, -1 / 560])
STAGGERED_DERIVATIVE = np.array([75 / 64, -25 / 384, 3 / 640])
# What a step differentiates again is made this many rows ahead of its band.
AHEAD = TILE // 2


def stable_step(speed: float, spacing: list[float]) -> float:
    """A time step just under the stability limit, which the shortest wave sets."""
    shortest = 2 * np.abs(SECOND_DERIVATIVE).sum() - abs(SECOND_DERIVATIVE[0])
    return 0.99 * 2 / (speed * math.sqrt(shortest * sum(d**-2 for d in spacing)))


@kernel
def update_memory(fields: np.ndarray, at: int, value: Any, rates: tuple[Any, Any]) -> Any:
    """Advance the memory variable that holds (1/s - 1) `value`, and return it."""
    gain, decay = rates
    memory = decay * load_wide(fields, at) + gain * value
    store(fields, at, memory)
    return memory


@kernel
def add_neighbours(summed: Any, weights: Any, near: Any, second: Any, third: Any, far: Any) -> Any:
    """`summed`, plus a second derivative's terms for these sums of two neighbours."""
    return summed + weights[4] * far + weights[3] * third + weights[2] * second + weights[1] * near


@kernel
def _add_neighbours_z(summed: Any, z: Any, fields: np.ndarray, at: int, here: Any) -> Any:
    # They are shuffled out of three aligned vectors, since any other load straddles two cache lines.
    above, below = load_wide(fields, at - wide_lanes()), load_wide(fields, at + wide_lanes())
    near = shifted(above, here, -1) + shifted(here, below, 1)
    second = shifted(above, here, -2) + shifted(here, below, 2)
    third = shifted(above, here, -3) + shifted(here, below, 3)
    far = shifted(above, here, -4) + shifted(here, below, 4)
    return add_neighbours(summed, z, near, second, third, far)


@kernel
def four_rows(fields: np.ndarray, at: int, gap: int) -> tuple[Any, Any, Any, Any]:
    """The vectors beyond the one `at`, a `gap` apart."""
    near, second = load_wide(fields, at + gap), load_wide(fields, at + 2 * gap)
    return near, second, load_wide(fields, at + 3 * gap), load_wide(fields, at + 4 * gap)


@kernel
def derivative(fields: np.ndarray, at: int, gap: int, weights: Any) -> Any:
    """The first derivative midway between `at` and `at + gap`."""
    near, middle, far = weights[STAGGERED], weights[STAGGERED + 1], weights[STAGGERED + 2]
    slope = near * (load_wide(fields, at + gap) - load_wide(fields, at))
    slope = slope + middle * (load_wide(fields, at + 2 * gap) - load_wide(fields, at - gap))
    return slope + far * (load_wide(fields, at + 3 * gap) - load_wide(fields, at - 2 * gap))


@kernel
def update_inner_memory(
    scheme: Coefficients, fields: np.ndarray, active: np.ndarray, now: int, band: int
) -> None:
    """What `step_pressure` differentiates in a band: the inner memory variables, and any mirror image."""
    width, plane = fields.shape[2], fields.shape[1] * fields.shape[2]
    # A tuple stays in registers, where an array would be read again after each store.
    x, z = to_fixed_tuple(scheme.weights[0], FLUX), to_fixed_tuple(scheme.weights[1], FLUX)
    pml_x, pml_z, (left, right, top, bottom) = scheme.pml_x, scheme.pml_z, scheme.interior
    first = band * TILE
    if first < left or first + 2 * TILE > right:
        for row in range(first + AHEAD, first + AHEAD + TILE):
            x_rates = pml_x[HALF_GAIN, row], pml_x[HALF_DECAY, row]
            if x_rates[0] != 0:
                for k in range(
                    active[row // TILE, 0] * TILE, active[row // TILE, 1] * TILE, wide_lanes()
                ):
                    slope = derivative(fields, now * plane + row * width + k, width, x)
                    update_memory(fields, INNER_X * plane + row * width + k, slope, x_rates)
    if scheme.free_surface:
        for row in range(first, first + TILE):
            mirror(fields, now, row)
    for k in range(active[band, 0] * TILE, active[band, 1] * TILE, wide_lanes()):
        if k < top or k >= bottom:
            gain = load_wide(pml_z, HALF_GAIN * width + k)
            z_rates = gain, load_wide(pml_z, HALF_DECAY * width + k)
            for row in range(first, first + TILE):
                slope = derivative(fields, now * plane + row * width + k, 1, z)
                update_memory(fields, INNER_Z * plane + row * width + k, slope, z_rates)


@kernel
def mirror(fields: np.ndarray, now: int, row: int) -> None:
    """Pressure is odd about a free surface."""
    for k in range(1, 5):
        fields[now, row, TILE - k] = -fields[now, row, TILE + k]


@kernel
def step_pressure(
    scheme: Coefficients, fields: np.ndarray, active: np.ndarray, now: int, band: int, lag: int
) -> None:
    """Step a band, `lag` steps into a sweep. Nearly all of it is interior, which has a loop of its own."""
    left, right, top, bottom = scheme.interior
    first, begin, end = band * TILE, active[band, 0] * TILE, active[band, 1] * TILE
    in_side_pml = first < left or first + TILE > right
    upper = end if in_side_pml else min(max(top, begin), end)
    lower = max(min(bottom, end), upper)
    _step_interior(scheme, fields, now, first, upper, lower, lag)
    for low, high in ((begin, upper), (lower, end)):
        if low < high:
            _step_pml(scheme, fields, now, first, low, high, in_side_pml)


@kernel
def _step_interior(
    scheme: Coefficients, fields: np.ndarray, now: int, first: int, begin: int, end: int, lag: int
) -> None:
    width, plane, lanes = fields.shape[2], fields.shape[1] * fields.shape[2], wide_lanes()
    x, z = (
        to_fixed_tuple(scheme.weights[0], STAGGERED),
        to_fixed_tuple(scheme.weights[1], STAGGERED),
    )
    courant, present, future = scheme.courant, now * plane, (1 - now) * plane
    two, centre = courant.dtype.type(2), courant.dtype.type(scheme.centre)
    # Each step of a sweep fetches a sixth of what the first will soon need.
    ahead = ((lag + 2) * TILE + lag % 2) * width
    # Rows go in pairs, which share their neighbours along x.
    for start in range(first * width, (first + TILE) * width, 2 * width):
        for at in range(start + begin, start + end, lanes):
            if lag < 4:
                prefetch(fields, lag // 2 * plane + at + ahead)
            else:
                prefetch(courant, at + ahead)
            here, beside = load_wide(fields, present + at), load_wide(fields, present + at + width)
            back1, back2, back3, back4 = four_rows(fields, present + at, -width)
            on1, on2, on3, on4 = four_rows(fields, present + at + width, width)
            one = add_neighbours(
                centre * here, x, back1 + beside, back2 + on1, back3 + on2, back4 + on3
            )
            other = add_neighbours(
                centre * beside, x, here + on1, back1 + on2, back2 + on3, back3 + on4
            )
            one = _add_neighbours_z(one, z, fields, present + at, here)
            other = _add_neighbours_z(other, z, fields, present + at + width, beside)
            here = two * here - load_wide(fields, future + at)
            beside = two * beside - load_wide(fields, future + at + width)
            store(fields, future + at, here + load_wide(courant, at) * one)
            store(fields, future + at + width, beside + load_wide(courant, at + width) * other)


@kernel
def _step_pml(
    scheme: Coefficients,
    fields: np.ndarray,
    now: int,
    first: int,
    begin: int,
    end: int,
    in_side_pml: bool,
) -> None:
    width, plane, lanes = fields.shape[2], fields.shape[1] * fields.shape[2], wide_lanes()
    x, z = to_fixed_tuple(scheme.weights[0], FLUX), to_fixed_tuple(scheme.weights[1], FLUX)
    courant, pml_x, pml_z = scheme.courant, scheme.pml_x, scheme.pml_z
    _, _, top, bottom = scheme.interior
    present, future = now * plane, (1 - now) * plane
    for k in range(begin, end, lanes):
        z_rates = load_wide(pml_z, GAIN * width + k), load_wide(pml_z, DECAY * width + k)
        for row in range(first, first + TILE):
            at = row * width + k
            here = load_wide(fields, present + at)
            back, on = (
                four_rows(fields, present + at, -width),
                four_rows(fields, present + at, width),
            )
            pairs = back[0] + on[0], back[1] + on[1], back[2] + on[2], back[3] + on[3]
            xx = add_neighbours(x[0] * here, x, *pairs)
            zz = _add_neighbours_z(z[0] * here, z, fields, present + at, here)
            motion = here - load_wide(fields, future + at)
            if in_side_pml:
                xx = xx + derivative(fields, INNER_X * plane + at - width, width, x)
                x_rates = pml_x[GAIN, row], pml_x[DECAY, row]
                xx = xx + update_memory(fields, OUTER_X * plane + at, xx, x_rates)
                motion = motion - pml_x[FRICTION, row] * motion
            if k < top or k >= bottom:
                zz = zz + derivative(fields, INNER_Z * plane + at - 1, 1, z)
                zz = zz + update_memory(fields, OUTER_Z * plane + at, zz, z_rates)
            store(fields, future + at, here + (motion + load_wide(courant, at) * (xx + zz)))


@kernel
def add_surface_terms(
    scheme: Coefficients,
    terms: SurfaceTerms,
    fields: np.ndarray,
    active: np.ndarray,
    now: int,
    band: int,
) -> None:
    """After `step_pressure`, which took the air for zeros."""
    present, future = fields[now].ravel(), fields[1 - now].ravel()
    courant, width = scheme.courant.ravel(), fields.shape[2]
    for row in range(band * TILE, band * TILE + TILE):
        begin, end = row * width + active[band, 0] * TILE, row * width + active[band, 1] * TILE
        for k in range(terms.starts[row], terms.starts[row + 1]):
            node = terms.nodes[k]
            if begin <= node < end:
                extra = courant.dtype.type(0)
                for term in range(terms.bounds[k], terms.bounds[k + 1]):
                    extra += terms.weights[term] * present[terms.neighbours[term]]
                future[node] += courant[node] * extra
