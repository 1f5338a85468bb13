"""A slight pull of a cube's gradient toward that of each fault block's plane.

A stiff field overshoots between distant horizons, and beyond the last. Tension damps that (Smith and
Wessel 1990); measured from the block's plane, it leaves a plane as it is.
"""

import numpy as np

from kernels.structure._blocks import Block
from kernels.structure._domain import Domain

# In the model's size: tension outweighs curvature only over lengths beyond this.
_LENGTH = 0.6
_NODES = np.eye(27).reshape(3, 3, 3, 27)


def tension_equations(spacing: np.ndarray, tension: float) -> np.ndarray:
    """The slopes along the six edges at a node, [equation, node of the 27]."""
    ends = 1 + np.vstack([np.eye(3, dtype=int), -np.eye(3, dtype=int)])
    differences = _NODES[tuple(ends.T)] - _NODES[1, 1, 1]
    return np.asarray(differences * np.sqrt(tension / 2) / (_LENGTH * np.tile(spacing, 2)[:, None]))


def tension_load(
    domain: Domain, blocks: list[Block], spacing: np.ndarray, tension: float
) -> np.ndarray:
    """What the blocks' planes add to the right side of the normal equations, at each node."""
    load = np.zeros(domain.shape)
    slopes = (
        np.array([block.plane[1:] for block in blocks]) * tension / (2 * (_LENGTH * spacing) ** 2)
    )
    for axis in range(3):
        pulls = np.moveaxis(slopes[domain.blocks, axis] * domain.internal, axis, 0)
        lines = np.moveaxis(load, axis, 0)
        lines[1:] += pulls[:-1]
        lines[:-1] -= pulls[1:]
    return load.ravel()
