"""One step at variable density: fluxes half a cell from the nodes, then their divergence."""

from typing import Any

import numpy as np

from kernels.runtime import LANES, inline, kernel, load, store
from kernels.waves._lattice import TILE
from kernels.waves._state import (
    INNER_X,
    INNER_Z,
    OUTER_X,
    OUTER_Z,
    SPARE_X,
    SPARE_Z,
    Medium,
    remember,
)

FLUX_DERIVATIVE = np.array([1225 / 1024, -245 / 3072, 49 / 5120, -5 / 7168])


@inline
def _flux_derivative(fields: np.ndarray, at: int, gap: int, weights: np.ndarray) -> Any:
    slope = weights[8] * (load(fields, at + gap) - load(fields, at))
    for k in range(1, 4):
        slope = slope + weights[8 + k] * (
            load(fields, at + (k + 1) * gap) - load(fields, at - k * gap)
        )
    return slope


@kernel
def fluxes(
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
    x = medium.weights[0]
    z = medium.weights[1]
    across = medium.absorption_x
    down = medium.absorption_z
    for row in range(first * TILE, last * TILE):
        for k in range(1, 5 * medium.free_surface):
            fields[now, row, TILE - k] = -fields[now, row, TILE + k]
        for k in range(active[row // TILE, 0] * LANES, active[row // TILE, 1] * LANES, LANES):
            at = row * width + k
            px = _flux_derivative(fields, now * plane + at, width, x)
            pz = _flux_derivative(fields, now * plane + at, 1, z)
            if across[2, row] != 0:
                px = px + remember(fields, INNER_X * plane + at, px, across[2, row], across[3, row])
            if k < medium.plain[2] or k >= medium.plain[3]:
                pz = pz + remember(
                    fields,
                    INNER_Z * plane + at,
                    pz,
                    load(down, 2 * width + k),
                    load(down, 3 * width + k),
                )
            store(fields, SPARE_X * plane + at, px * load(buoyancy, at))
            store(fields, SPARE_Z * plane + at, pz * load(buoyancy, plane + at))
        for k in range(4 * medium.free_surface):
            fields[SPARE_Z, row, TILE - 1 - k] = fields[SPARE_Z, row, TILE + k]


@kernel
def step_by_fluxes(
    medium: Medium,
    buoyancy: np.ndarray,
    fields: np.ndarray,
    now: int,
    active: np.ndarray,
    first: int,
    last: int,
) -> None:
    width, plane = fields.shape[2], fields.shape[1] * fields.shape[2]
    x = medium.weights[0]
    z = medium.weights[1]
    across = medium.absorption_x
    down = medium.absorption_z
    for row in range(first * TILE, last * TILE):
        for k in range(active[row // TILE, 0] * LANES, active[row // TILE, 1] * LANES, LANES):
            at = row * width + k
            xx = _flux_derivative(fields, SPARE_X * plane + at - width, width, x)
            zz = _flux_derivative(fields, SPARE_Z * plane + at - 1, 1, z)
            if across[0, row] != 0:
                xx = xx + remember(fields, OUTER_X * plane + at, xx, across[0, row], across[1, row])
            if k < medium.plain[2] or k >= medium.plain[3]:
                zz = zz + remember(
                    fields, OUTER_Z * plane + at, zz, load(down, k), load(down, width + k)
                )
            here = load(fields, now * plane + at)
            motion = here - load(fields, (1 - now) * plane + at)
            push = load(medium.courant, at) * load(buoyancy, 2 * plane + at) * (xx + zz)
            store(fields, (1 - now) * plane + at, here + (motion - across[4, row] * motion + push))
