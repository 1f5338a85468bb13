"""One-sided differences of the factored time along one axis, in any number of dimensions."""

from typing import NamedTuple

import numpy as np

from kernels.runtime import inline

# The final times, infinite ahead of the front, and the factors.
Front = tuple[np.ndarray, np.ndarray]

# Nodes that are never reached surround the model, so that stencils need no bounds checks.
RIM = 2


class Upwind(NamedTuple):
    """Along one axis, the time's slope is `a * factor - b`. It comes from the node `stride` back and
    `step` metres away, which was reached at `time`."""

    a: float
    b: float
    time: float
    stride: int
    step: float


@inline
def upwind(
    front: Front, node: int, stride: int, step: float, cosine: float, distance: float
) -> Upwind:
    """For a node at this `distance` from the source, in a direction of this `cosine` to the axis."""
    (times, factors), cells = front, distance / step
    if times[node + stride] < times[node - stride]:
        stride, cosine = -stride, -cosine
    near, far = node - stride, node - 2 * stride
    # Read before the branch, so that numba counts no references to the arrays.
    time, earlier, first, second = times[near], times[far], factors[near], factors[far]
    a, b = cosine + cells, cells * first
    if earlier < time:
        a, b = cosine + 1.5 * cells, cells * (2 * first - 0.5 * second)
    return Upwind(a, b, time, stride, step)


@inline
def without_node(axis: Upwind, offset: float, distance: float) -> Upwind:
    """Beside the source's row or column the distance slopes with no upwind node."""
    cosine = offset / distance if abs(offset) < axis.step else 0.0
    return Upwind(cosine, 0.0, axis.time, axis.stride, axis.step)
