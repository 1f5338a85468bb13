"""The arrays that the time loop works on."""

from typing import NamedTuple

import numpy as np

from kernels.waves._padded_grid import Taps

# The planes of `WavefieldState.fields`. Planes 0 and 1 hold the pressure at even and odd steps.
# The last two serve the fluxes of variable density, or an adjoint run's coordinate stretching.
PLANES, STATE_PLANES = 8, 6
INNER_X, OUTER_X, INNER_Z, OUTER_Z, SPARE_X, SPARE_Z = range(2, PLANES)
# In a row of `Coefficients.weights`, where these derivatives' weights follow those of the second.
STAGGERED, FLUX = 5, 8


class Coefficients(NamedTuple):
    """What does not change during a shot.

    `courant` is (v dt)^2. `weights` has a row for each axis, and the PML's profiles are those of
    `PaddedGrid.pml_profile`. `interior` bounds the rows, then the columns, that it does not touch.
    `centre` is the Laplacian's weight on its own node.
    """

    courant: np.ndarray
    weights: np.ndarray
    pml_x: np.ndarray
    pml_z: np.ndarray
    interior: tuple[int, int, int, int]
    free_surface: bool
    centre: float


class SurfaceTerms(NamedTuple):
    """What an immersed surface adds to the Laplacian at `nodes`, as a matrix in compressed rows.

    Nodes and `neighbours` are offsets in a plane. Those of row r of the grid begin at `nodes[starts[r]]`,
    and the terms of node k at `bounds[k]`.
    """

    starts: np.ndarray
    nodes: np.ndarray
    bounds: np.ndarray
    neighbours: np.ndarray
    weights: np.ndarray


class Acquisition(NamedTuple):
    """`amplitudes` [step, source] should peak near one. `receivers` record every `stride` steps."""

    sources: Taps
    amplitudes: np.ndarray
    receivers: Taps
    stride: int


class WavefieldState(NamedTuple):
    """A wavefield. For each row of tiles, `reached` and `active` bound a run of tiles; `active`
    in whole vectors of the widest kind.

    A tile is reached once it has exceeded `threshold`, and is dropped after its step in `deadlines`.
    `arrivals` gets the step at which each was first active.
    """

    fields: np.ndarray
    reached: np.ndarray
    active: np.ndarray
    arrivals: np.ndarray
    deadlines: np.ndarray
    threshold: float
