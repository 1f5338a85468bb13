"""The part of a model on which interpretations are judged."""

from collections.abc import Sequence

import numpy as np

from kernels._checks import mask_nodes
from rsf import Cube, DataError, Grid, ParameterError


def region_nodes(grid: Grid, box: Sequence[float] | None, mask: Cube | None) -> np.ndarray:
    """The nodes [x, z] that lie in the `box` x0, x1, z0, z1, and where the `mask` is not zero."""
    inside = np.ones(grid.shape, bool)
    if box is not None:
        text = ",".join(f"{value:.10g}" for value in box)
        if len(box) != 4 or box[0] >= box[1] or box[2] >= box[3]:
            raise ParameterError(f"region={text} must be x0,x1,z0,z1, with x0 < x1 and z0 < z1")
        for k, axis in enumerate(grid.axes):
            low, high = box[2 * k : 2 * k + 2]
            if low < axis.o - 1.001 * axis.d or high > axis.last + 1.001 * axis.d:
                raise DataError(f"region={text} reaches outside the model, {grid}; narrow it")
            within = (
                np.abs(axis.coordinates() - (low + high) / 2) <= (high - low + 1e-3 * axis.d) / 2
            )
            inside &= np.expand_dims(within, 1 - k)
    if (unmasked := mask_nodes(mask, grid)) is not None:
        inside &= unmasked
    if not inside.any():
        raise DataError("the region holds no node of the model; widen region= or mask=")
    return inside
