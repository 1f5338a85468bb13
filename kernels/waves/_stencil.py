"""One step of (1/v^2) p_tt - lap p = f: eighth order in space, leapfrog in time.

In the absorbing layer each second derivative becomes (1/s) (p'' + ((1/s - 1) p')'), with one memory
field for either 1/s. The inner derivatives are a staggered pair, each minus the other's transpose,
so the scheme is symmetric wherever s = 1: it is reciprocal, and its own adjoint in reversed time.
They are of lower order than p'', which keeps the bracket negative and the layer stable.
"""

import math
from typing import Any

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from kernels.runtime import LANES, inline, kernel, load, shifted, store
from kernels.waves._lattice import TILE
from kernels.waves._state import (
    INNER_X,
    INNER_Z,
    OUTER_X,
    OUTER_Z,
    Medium,
    remember,
)

SECOND_DERIVATIVE = np.array([-205 / 72, 8 / 5, -1 / 5, 8 / 315, -1 / 560])
STAGGERED_DERIVATIVE = np.array([75 / 64, -25 / 384, 3 / 640])


def stable_step(speed: float, dx: float, dz: float) -> float:
    """A time step just under the stability limit, which the shortest wave sets."""
    shortest = 2 * np.abs(SECOND_DERIVATIVE).sum() - abs(SECOND_DERIVATIVE[0])
    return 0.99 * 2 / (speed * math.sqrt(shortest * (dx**-2 + dz**-2)))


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
def _in_registers(weights: np.ndarray) -> Any:
    return to_fixed_tuple(weights, 8)


@kernel
def remember_along_x(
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
                remember(fields, INNER_X * plane + at, slope, gain, decay)


@kernel
def step_pressure(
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
                remember(fields, INNER_Z * plane + start + k, slope, gain, decay)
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
                    xx = xx + _derivative(fields, INNER_X * plane + at - width, width, x)
                    xx = xx + remember(
                        fields, OUTER_X * plane + at, xx, across[0, row], across[1, row]
                    )
                if k < upper or k >= lower:
                    zz = zz + _derivative(fields, INNER_Z * plane + at - 1, 1, z)
                    zz = zz + remember(
                        fields, OUTER_Z * plane + at, zz, load(down, k), load(down, width + k)
                    )
                motion = here - load(fields, future + k)
                motion = motion - across[4, row] * motion + load(courant, at) * (xx + zz)
                store(fields, future + k, here + motion)
