"""Changes to a known earth: thin beds along its strata, and wrong interpretations of them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kernels._checks import random_numbers, region_nodes, require_positive, require_same_grid
from kernels._cubes import model_grid, typical_gradient
from kernels._velocity import Velocity, VelocityModel
from kernels.numerics import gaussian
from rsf import Cube, ParameterError


def add_thin_layers(
    velocity: Velocity,
    field: Cube,
    *,
    thickness: float | None = None,
    contrast: float = 0.03,
    seed: int = 0,
) -> Cube:
    """Beds along a stratigraphic `field`, of this mean `thickness` in metres (by default three cells).

    They change the slowness by `contrast` rms, and leave its mean alone.
    """
    require_positive(thickness=thickness, contrast=contrast)
    if contrast > 0.3:
        raise ParameterError(f"contrast={contrast:g} is a share of the velocity, and at most 0.3")
    # The change is a ratio, so a cube keeps its own unit.
    velocity = velocity.cube() if isinstance(velocity, VelocityModel) else velocity
    grid = model_grid(velocity.axes, "the velocity")
    speed = require_same_grid(velocity, grid, "the velocity")
    ages = require_same_grid(field, grid, "the field").astype(np.float64)
    rate = typical_gradient(ages, grid)
    bed = rate * max(thickness or 3 * grid.z.d, 0.1 * grid.z.d)
    random, count = random_numbers(seed), 2 * int(np.ptp(ages) / bed) + 64
    # Beds that alternated at one thickness would ring at one frequency, as rocks do not.
    widths = bed * (0.2 + random.exponential(0.8, count))
    changes = (-1) ** np.arange(count) * random.uniform(0, 1, count)
    changes -= np.average(changes, weights=widths)
    changes *= contrast / np.sqrt(np.average(changes**2, weights=widths))
    # The mean over each cell, from the column's integral, so that dipping beds are no staircases.
    tops, integral = (np.cumsum(np.r_[0, each]) for each in (widths, widths * changes))
    half = rate * grid.z.d / 2
    lower, upper = (np.interp(ages - ages.min() + k * half, tops, integral) for k in (0, 2))
    layered = speed / (1 + (upper - lower) / (2 * half))
    return replace(velocity, data=np.ascontiguousarray(grid.to_file(layered), np.float32))


def perturb_field(
    field: Cube,
    shift: float,
    *,
    region: Sequence[float] | None = None,
    mask: Cube | None = None,
    outside: float = 0,
    length: float | None = None,
    seed: int = 0,
) -> Cube:
    """A field with its horizons moved at random: `shift` metres rms in the region.

    Elsewhere they move by `outside`, independently. The errors are smooth over `length` metres, by
    default a twelfth of the model's greatest width. Faults stay where they are.
    """
    require_positive(length=length)
    if min(shift, outside) < 0:
        raise ParameterError("shift= and outside= cannot be negative")
    grid = model_grid(field.axes, "the field")
    values = require_same_grid(field, grid, "the field").astype(np.float64)
    inside, random = region_nodes(grid, region, mask), random_numbers(seed)
    width = max(axis.last - axis.o for axis in grid.axes[:-1])
    cells = [(length or width / 12) / axis.d for axis in grid.axes]
    blend = gaussian(inside * 1.0, [each / 4 for each in cells])
    # The errors outside must not leak in, or the region's would not be known.
    weights = blend, np.clip(1 - 2 * blend, 0, 1) ** 2 * ~inside
    moves = np.zeros(grid.shape)
    for size, weight, nodes in zip((shift, outside), weights, (inside, ~inside), strict=True):
        noise = gaussian(random.standard_normal(grid.shape), cells) * weight
        if nodes.any() and noise[nodes].any():
            moves += noise * size / np.sqrt(np.mean(noise[nodes] ** 2))
    moved = values + typical_gradient(values, grid) * moves
    return replace(field, data=np.ascontiguousarray(grid.to_file(moved), np.float32))
