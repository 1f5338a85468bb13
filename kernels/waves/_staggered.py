"""One step at variable density: fluxes half a cell from the nodes, then their divergence."""

from typing import Any

import numpy as np

from kernels.runtime import inline, kernel, load_wide, store, wide_lanes
from kernels.waves._padded_grid import DECAY, FRICTION, GAIN, HALF_DECAY, HALF_GAIN, TILE
from kernels.waves._state import (
    FLUX,
    INNER_X,
    INNER_Z,
    OUTER_X,
    OUTER_Z,
    SPARE_X,
    SPARE_Z,
    Coefficients,
)
from kernels.waves._stencil import AHEAD, mirror, update_memory

FLUX_DERIVATIVE = np.array([1225 / 1024, -245 / 3072, 49 / 5120, -5 / 7168])
# The planes of `buoyancy`: 1 / density half a cell on along each axis, then density at the nodes.
BUOYANCY_X, BUOYANCY_Z, DENSITY = range(3)


@inline
def _flux_derivative(fields: np.ndarray, at: int, gap: int, weights: np.ndarray) -> Any:
    slope = weights[FLUX] * (load_wide(fields, at + gap) - load_wide(fields, at))
    for k in range(1, 4):
        difference = load_wide(fields, at + (k + 1) * gap) - load_wide(fields, at - k * gap)
        slope = slope + weights[FLUX + k] * difference
    return slope


@kernel
def fluxes(
    scheme: Coefficients,
    buoyancy: np.ndarray,
    fields: np.ndarray,
    active: np.ndarray,
    now: int,
    band: int,
) -> None:
    """grad p / density, half a cell on, in the rows that a band needs next."""
    pml_x, pml_z = scheme.pml_x, scheme.pml_z
    width, plane = fields.shape[2], fields.shape[1] * fields.shape[2]
    x, z, (_, _, top, bottom) = scheme.weights[0], scheme.weights[1], scheme.interior
    for row in range(band * TILE + AHEAD, band * TILE + AHEAD + TILE):
        if scheme.free_surface:
            mirror(fields, now, row)
        for k in range(active[row // TILE, 0] * TILE, active[row // TILE, 1] * TILE, wide_lanes()):
            at = row * width + k
            px = _flux_derivative(fields, now * plane + at, width, x)
            pz = _flux_derivative(fields, now * plane + at, 1, z)
            if pml_x[HALF_GAIN, row] != 0:
                x_rates = pml_x[HALF_GAIN, row], pml_x[HALF_DECAY, row]
                px = px + update_memory(fields, INNER_X * plane + at, px, x_rates)
            if k < top or k >= bottom:
                z_rates = (
                    load_wide(pml_z, HALF_GAIN * width + k),
                    load_wide(pml_z, HALF_DECAY * width + k),
                )
                pz = pz + update_memory(fields, INNER_Z * plane + at, pz, z_rates)
            store(fields, SPARE_X * plane + at, px * load_wide(buoyancy, BUOYANCY_X * plane + at))
            store(fields, SPARE_Z * plane + at, pz * load_wide(buoyancy, BUOYANCY_Z * plane + at))
        for k in range(4 * scheme.free_surface):
            fields[SPARE_Z, row, TILE - 1 - k] = fields[SPARE_Z, row, TILE + k]


@kernel
def step_by_fluxes(
    scheme: Coefficients,
    buoyancy: np.ndarray,
    fields: np.ndarray,
    active: np.ndarray,
    now: int,
    band: int,
) -> None:
    pml_x, pml_z = scheme.pml_x, scheme.pml_z
    width, plane = fields.shape[2], fields.shape[1] * fields.shape[2]
    x, z, (_, _, top, bottom) = scheme.weights[0], scheme.weights[1], scheme.interior
    for row in range(band * TILE, band * TILE + TILE):
        for k in range(active[row // TILE, 0] * TILE, active[row // TILE, 1] * TILE, wide_lanes()):
            at = row * width + k
            xx = _flux_derivative(fields, SPARE_X * plane + at - width, width, x)
            zz = _flux_derivative(fields, SPARE_Z * plane + at - 1, 1, z)
            if pml_x[GAIN, row] != 0:
                x_rates = pml_x[GAIN, row], pml_x[DECAY, row]
                xx = xx + update_memory(fields, OUTER_X * plane + at, xx, x_rates)
            if k < top or k >= bottom:
                z_rates = load_wide(pml_z, GAIN * width + k), load_wide(pml_z, DECAY * width + k)
                zz = zz + update_memory(fields, OUTER_Z * plane + at, zz, z_rates)
            here = load_wide(fields, now * plane + at)
            motion = here - load_wide(fields, (1 - now) * plane + at)
            push = (
                load_wide(scheme.courant, at)
                * load_wide(buoyancy, DENSITY * plane + at)
                * (xx + zz)
            )
            motion = motion - pml_x[FRICTION, row] * motion + push
            store(fields, (1 - now) * plane + at, here + motion)
