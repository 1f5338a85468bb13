"""For studies with a known truth: wrong interpretations, how wrong they are, and how well that is told."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kernels._checks import random_numbers, require_positive, require_same_grid, velocity_model
from kernels._cubes import typical_gradient
from kernels.appraisal._layered import block_velocities, layer_numbers
from kernels.appraisal._region import region_nodes
from kernels.signal._smoothing import gaussian
from rsf import Cube, DataError, Grid, ParameterError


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
    """A section's field with its horizons moved at random: `shift` metres rms in the region.

    Elsewhere they move by `outside`, independently. The errors are smooth over `length` metres, by
    default a twelfth of the section's width. Faults stay where they are.
    """
    require_positive(length=length)
    if min(shift, outside) < 0:
        raise ParameterError("shift= and outside= cannot be negative")
    grid = Grid.of(field.axes, 2, "the field")
    values = require_same_grid(field, grid, "the field").astype(np.float64)
    inside, random = region_nodes(grid, region, mask), random_numbers(seed)
    cells = [(length or (grid.x.last - grid.x.o) / 12) / axis.d for axis in grid.axes]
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


def model_misfits(
    truth: Cube,
    models: Mapping[str, Cube],
    *,
    region: Sequence[float] | None = None,
    mask: Cube | None = None,
) -> dict[str, float]:
    """For each layer cube, the mean absolute error in m/s of its block model of the true velocity.

    The blocks too are averaged in the region alone, so that no error outside it counts (condition 5).
    """
    grid, velocity = velocity_model(truth, "the truth")
    inside = region_nodes(grid, region, mask)
    velocity = velocity[inside]
    numbers = {name: layer_numbers(layers, grid, name)[inside] for name, layers in models.items()}
    return {
        name: float(np.abs(block_velocities(layers, velocity) - velocity).mean())
        for name, layers in numbers.items()
    }


def rank_correlation(first: Mapping[str, float], second: Mapping[str, float]) -> float:
    """Spearman's coefficient between two sets of misfits of the same models."""
    from scipy.stats import spearmanr

    if lone := sorted(set(first) ^ set(second)):
        raise DataError(f"{lone[0]} has a misfit in only one of the two tables")
    pairs = np.array([(first[name], second[name]) for name in first]).reshape(-1, 2)
    if len(pairs) < 2 or not np.isfinite(pairs).all() or not np.ptp(pairs, axis=0).all():
        raise DataError("a rank correlation needs finite misfits that differ, in both tables")
    return float(spearmanr(pairs).statistic)
