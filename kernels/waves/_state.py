"""The arrays that the time loop works on."""

from typing import Any, NamedTuple

import numpy as np

from kernels.runtime import inline, load, store

# The planes of `State.fields`. Planes 0 and 1 hold the pressure at even and odd steps.
# The last two serve the fluxes of variable density, or an adjoint run's stretch.
PLANES, STATE_PLANES = 8, 6
INNER_X, OUTER_X, INNER_Z, OUTER_Z, SPARE_X, SPARE_Z = range(2, PLANES)


class Medium(NamedTuple):
    """What does not change during a shot.

    `courant` is (v dt)^2. `weights` holds, for x and for z, the five of the second derivative and
    the three of the first, then the four for fluxes.
    `plain` bounds the rows, then the columns, that the layer does not touch.
    """

    courant: np.ndarray
    weights: np.ndarray
    absorption_x: np.ndarray
    absorption_z: np.ndarray
    plain: tuple[int, int, int, int]
    free_surface: bool


class State(NamedTuple):
    """A wavefield. For each row of tiles, `reached` and `active` bound a run of tiles.

    A tile is reached once it has exceeded `threshold`, and is dropped after its step in `deadlines`.
    `arrivals` gets the step at which each was first active.
    """

    fields: np.ndarray
    reached: np.ndarray
    active: np.ndarray
    arrivals: np.ndarray
    deadlines: np.ndarray
    threshold: float


@inline
def remember(fields: np.ndarray, at: int, value: Any, gain: Any, decay: Any) -> Any:
    """Advance the memory that holds (1/s - 1) `value`, and return it."""
    memory = decay * load(fields, at) + gain * value
    store(fields, at, memory)
    return memory
