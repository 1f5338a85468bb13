"""The arrays that the time loop works on in three dimensions.

A column is the nodes under one (x, y), and a block is 8 x 8 columns.
"""

from typing import NamedTuple

import numpy as np

from kernels.runtime import inline
from kernels.waves._padded_grid import TILE

# The variables of a slab. The last serves only an adjoint run's coordinate stretching.
INNER, OUTER, SPARE = range(3)
# A slab along x or y has so many rows before its first layer's, and after its last's, for derivatives.
BEFORE, AFTER = 3, 2


class Coefficients3d(NamedTuple):
    """What does not change during a shot.

    `velocity` has the model's columns, padded along z alone; its first is `margin` into the padded grid.
    `weights` and `centre` include dt^2. The PML lies above `top` and from `bottom` on, in whole vectors.
    A sweep takes `sweep_steps` steps, in strips that are `strip` columns wide.
    """

    velocity: np.ndarray
    weights: np.ndarray
    pml_x: np.ndarray
    pml_y: np.ndarray
    pml_z: np.ndarray
    margin: int
    top: int
    bottom: int
    free_surface: bool
    centre: float
    sweep_steps: int
    strip: int


class WavefieldState3d(NamedTuple):
    """As `WavefieldState`, with a run of depths for each block: `reached` in tiles, `active` in nodes.

    `fields` is the pressure at even and odd steps. Memory variables are kept only in the absorbing
    layers: a slab [variable, x, y, z] holds the two layers of one axis, end to end.
    """

    fields: np.ndarray
    slab_x: np.ndarray
    slab_y: np.ndarray
    slab_z: np.ndarray
    reached: np.ndarray
    active: np.ndarray
    arrivals: np.ndarray
    deadlines: np.ndarray
    threshold: float


class Points3d(NamedTuple):
    """`Taps`, sorted by their corners' columns. Those of column c begin at `starts[c]`.

    `numbers` are their places among the points as given.
    """

    starts: np.ndarray
    numbers: np.ndarray
    corners: np.ndarray
    weights: np.ndarray


@inline
def offset(array: np.ndarray, variable: int, row: int, column: int) -> int:
    """Where a column of an array [variable, x, y, z] begins."""
    return ((variable * array.shape[1] + row) * array.shape[2] + column) * array.shape[3]


@inline
def velocity_offset(velocity: np.ndarray, margin: int, row: int, column: int) -> int:
    """Where the velocities of a column begin. Outside the model they are those of its edge."""
    x = min(max(row - margin, 0), velocity.shape[0] - 1)
    y = min(max(column - margin, 0), velocity.shape[1] - 1)
    return (x * velocity.shape[1] + y) * velocity.shape[2]


@inline
def slab_row(index: int, margin: int, count: int) -> int:
    """The place in its slab of an index along x or y; -1 for the model's `count` own."""
    if margin <= index < margin + count:
        return -1
    return index - TILE + BEFORE - (count if index >= margin else 0)
