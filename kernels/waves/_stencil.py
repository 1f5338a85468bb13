"""One step of (1/v^2) p_tt - lap p = f: eighth order in space, leapfrog in time.

In the absorbing layer each second derivative becomes (1/s) (p'' + ((1/s - 1) p')'), with one memory
variable for either 1/s. The inner derivatives are a staggered pair, each minus the other's transpose,
so the scheme is symmetric wherever s = 1: it is reciprocal, and its own adjoint in reversed time.
They are of lower order than p'', which keeps the bracket negative and the layer stable.
"""

import math
from typing import Any

import numpy as np

from kernels.runtime import LANES, inline, kernel, load, shifted, store, to_fixed_tuple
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
    WavefieldState,
)

SECOND_DERIVATIVE = np.array([-205 / 72, 8 / 5, -1 / 5, 8 / 315, -1 / 560])
STAGGERED_DERIVATIVE = np.array([75 / 64, -25 / 384, 3 / 640])


def stable_step(speed: float, spacing: list[float]) -> float:
    """A time step just under the stability limit, which the shortest wave sets."""
    shortest = 2 * np.abs(SECOND_DERIVATIVE).sum() - abs(SECOND_DERIVATIVE[0])
    return 0.99 * 2 / (speed * math.sqrt(shortest * sum(d**-2 for d in spacing)))


@inline
def update_memory(fields: np.ndarray, at: int, value: Any, rates: tuple[Any, Any]) -> Any:
    """Advance the memory variable that holds (1/s - 1) `value`, and return it."""
    gain, decay = rates
    memory = decay * load(fields, at) + gain * value
    store(fields, at, memory)
    return memory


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
    near, middle, far = weights[STAGGERED], weights[STAGGERED + 1], weights[STAGGERED + 2]
    slope = near * (load(fields, at + gap) - load(fields, at))
    slope = slope + middle * (load(fields, at + 2 * gap) - load(fields, at - gap))
    return slope + far * (load(fields, at + 3 * gap) - load(fields, at - 2 * gap))


@kernel
def update_memory_x(
    scheme: Coefficients, fields: np.ndarray, active: np.ndarray, now: int, first: int, last: int
) -> None:
    width, plane = fields.shape[2], fields.shape[1] * fields.shape[2]
    # A tuple stays in registers, where an array would be read again after each store.
    x = to_fixed_tuple(scheme.weights[0], FLUX)
    for row in range(first * TILE, last * TILE):
        gain, decay = scheme.pml_x[HALF_GAIN, row], scheme.pml_x[HALF_DECAY, row]
        if gain != 0:
            for tile in range(active[row // TILE, 0], active[row // TILE, 1]):
                at = row * width + tile * LANES
                slope = _derivative(fields, now * plane + at, width, x)
                update_memory(fields, INNER_X * plane + at, slope, (gain, decay))


@kernel
def step_pressure(
    scheme: Coefficients, fields: np.ndarray, active: np.ndarray, now: int, first: int, last: int
) -> None:
    width, plane = fields.shape[2], fields.shape[1] * fields.shape[2]
    x, z = to_fixed_tuple(scheme.weights[0], FLUX), to_fixed_tuple(scheme.weights[1], FLUX)
    courant, pml_x, pml_z = scheme.courant, scheme.pml_x, scheme.pml_z
    left, right, top, bottom = scheme.interior
    for row in range(first * TILE, last * TILE):
        begin, end = active[row // TILE, 0] * LANES, active[row // TILE, 1] * LANES
        if begin >= end:
            continue
        start = row * width
        present, future = now * plane + start, (1 - now) * plane + start
        if scheme.free_surface:
            for k in range(1, 5):
                fields[now, row, TILE - k] = -fields[now, row, TILE + k]
        upper = min(max(top, begin), end)
        lower = max(min(bottom, end), upper)
        for low, high in ((begin, upper), (lower, end)):
            for k in range(low, high, LANES):
                slope = _derivative(fields, present + k, 1, z)
                z_rates = load(pml_z, HALF_GAIN * width + k), load(pml_z, HALF_DECAY * width + k)
                update_memory(fields, INNER_Z * plane + start + k, slope, z_rates)
        in_side_pml = row < left or row >= right
        # The interior, where nearly all the time goes; then what is left of the row, in the PML.
        if not in_side_pml:
            above, here = load(fields, present + upper - LANES), load(fields, present + upper)
            for k in range(upper, lower, LANES):
                below = load(fields, present + k + LANES)
                xx, zz = _second_derivatives(fields, present + k, width, (above, here, below), x, z)
                extrapolated = here + here - load(fields, future + k)
                store(fields, future + k, extrapolated + load(courant, start + k) * (xx + zz))
                above, here = here, below
        for low, high in ((begin, lower if in_side_pml else upper), (lower, end)):
            for k in range(low, high, LANES):
                at, here = start + k, load(fields, present + k)
                column = load(fields, present + k - LANES), here, load(fields, present + k + LANES)
                xx, zz = _second_derivatives(fields, present + k, width, column, x, z)
                if in_side_pml:
                    xx = xx + _derivative(fields, INNER_X * plane + at - width, width, x)
                    x_rates = pml_x[GAIN, row], pml_x[DECAY, row]
                    xx = xx + update_memory(fields, OUTER_X * plane + at, xx, x_rates)
                if k < upper or k >= lower:
                    zz = zz + _derivative(fields, INNER_Z * plane + at - 1, 1, z)
                    z_rates = load(pml_z, GAIN * width + k), load(pml_z, DECAY * width + k)
                    zz = zz + update_memory(fields, OUTER_Z * plane + at, zz, z_rates)
                motion = here - load(fields, future + k)
                motion = motion - pml_x[FRICTION, row] * motion + load(courant, at) * (xx + zz)
                store(fields, future + k, here + motion)


@kernel
def add_surface_terms(
    scheme: Coefficients, terms: SurfaceTerms, state: WavefieldState, now: int, rows: range
) -> None:
    """After `step_pressure`, which took the air for zeros."""
    present, future = state.fields[now].ravel(), state.fields[1 - now].ravel()
    courant, width = scheme.courant.ravel(), state.fields.shape[2]
    for row in rows:
        begin = row * width + state.active[row // TILE, 0] * LANES
        end = row * width + state.active[row // TILE, 1] * LANES
        for k in range(terms.starts[row], terms.starts[row + 1]):
            node = terms.nodes[k]
            if begin <= node < end:
                extra = courant.dtype.type(0)
                for term in range(terms.bounds[k], terms.bounds[k + 1]):
                    extra += terms.weights[term] * present[terms.neighbours[term]]
                future[node] += courant[node] * extra
