"""Logs taken from a model, for studies with a known truth and for blind tests."""

import numpy as np
from numpy.typing import ArrayLike

from kernels.geostat import Support, values_on
from kernels.impedance._forward import seismic_grid
from kernels.impedance._stacks import PROPERTIES, layers_of
from rsf import Cube, DataError, ParameterError


def drill_wells(model: Cube, heads: ArrayLike, drift: float = 0) -> np.ndarray:
    """Rows of x, [y,] t and the nearest node's value, down wells whose `heads` are rows of x, [y].

    They move `drift` along x from top to bottom. A last axis labelled "property" gives three values.
    """
    if model.axes[-1].label == PROPERTIES.label:
        parts = layers_of(model, PROPERTIES.n, "the model", "Vp, Vs and density")
        first, *others = (drill_wells(each, heads, drift) for each in parts)
        return np.column_stack([first, *(each[:, -1] for each in others)])
    grid = seismic_grid(model.axes, "the model")
    tops, times = np.asarray(heads, np.float64), grid.z.coordinates()
    if tops.ndim != 2 or tops.shape[1] != len(grid.axes) - 1:
        raise ParameterError("heads= takes x in a section, and x and y in a cube")
    points = np.column_stack([np.repeat(tops, len(times), axis=0), np.tile(times, len(tops))])
    points[:, 0] += np.tile(grid.top_first(np.linspace(0, drift, len(times))), len(tops))
    support = Support(grid)
    if not (inside := support.covers(points)).all():
        raise DataError(
            f"well {inside.argmin() // len(times) + 1} leaves the model, {', '.join(map(str, grid.axes))}"
        )
    values = values_on(model, grid, "the model")[0]
    return np.column_stack([points, values.flat[support.model_nodes(points)]])
