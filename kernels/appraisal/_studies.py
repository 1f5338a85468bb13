"""For studies with a known truth: how wrong interpretations are, and how well that is told."""

from collections.abc import Mapping, Sequence

import numpy as np

from kernels._checks import region_nodes
from kernels._velocity import Velocity
from kernels.appraisal._layered import any_velocity, block_velocities, layer_numbers
from rsf import Cube, DataError


def model_misfits(
    truth: Velocity,
    models: Mapping[str, Cube],
    *,
    region: Sequence[float] | None = None,
    mask: Cube | None = None,
) -> dict[str, float]:
    """For each layer cube, the mean absolute error in m/s of its block model of the true velocity.

    The blocks too are averaged in the region alone, so that no error outside it counts (condition 5).
    """
    grid, velocity = any_velocity(truth, "the truth")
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
