"""A user's stratigraphic field, or layer numbers, as the ages and horizons that guide a velocity."""

from collections.abc import Sequence

import numpy as np

from kernels._checks import require_finite, require_same_grid
from kernels._cubes import without_air
from rsf import Cube, DataError, Grid, ParameterError

_MOST_HORIZONS = 60
# Ages leap by this many layers at a horizon between numbered layers, so that no cell is shared.
_GAP = 10

Ages = tuple[np.ndarray, list[float]]


def guiding_ages(field: Cube | None, levels: Sequence[float] | None, grid: Grid) -> Ages | None:
    """Ages [x, z] that are spread evenly over the beds, whatever the field's unit; and the horizons'."""
    horizons = np.unique(np.asarray(() if levels is None else levels, np.float64))
    if field is None:
        if len(horizons):
            raise ParameterError("levels= are values of a stratigraphic field; give field= too")
        return None
    if len(grid.axes) != 2 or min(grid.shape) < 2:
        raise ParameterError("field= guides only a section, of two nodes or more each way")
    values = without_air(require_same_grid(field, grid, "the field"), grid)
    require_finite(values, "the field")
    distinct, index, counts = np.unique(values, return_inverse=True, return_counts=True)
    if len(distinct) == 1:
        raise DataError(
            f"the field is {distinct[0]:g} everywhere, so it shows no strata; "
            "give a stratigraphic field or layer numbers, or drop field="
        )
    for level in horizons:
        if not distinct[0] < level <= distinct[-1]:
            raise ParameterError(
                f"levels= has {level:g}, but the field runs from {distinct[0]:g} to "
                f"{distinct[-1]:g}; give values between those"
            )
    index = index.reshape(values.shape)
    # A field that is merely a depth in whole metres changes at every node.
    numbered = (distinct % 1 == 0).all() and (np.diff(index) == 0).mean() > 0.5
    if numbered and not len(horizons):
        horizons = distinct[1:]
    if len(horizons) > _MOST_HORIZONS:
        raise ParameterError(
            f"there are {len(horizons)} horizons, but at most {_MOST_HORIZONS} can guide; "
            "name the main ones in levels="
        )
    if numbered:
        return _ages_of_layers(index, np.searchsorted(distinct, horizons))
    # Each value's mean depth: the area that lies before it, over the width.
    depths = (np.cumsum(counts) - counts / 2) * grid.z.d / grid.x.n
    return depths[index], np.interp(horizons, distinct, depths).tolist()


def _ages_of_layers(layers: np.ndarray, first: np.ndarray) -> Ages:
    """Beds divide each layer in proportion. A horizon lies before each of the `first` layers."""
    ages, starts = np.zeros(layers.shape), np.arange(layers.max() + 1)
    starts = starts + _GAP * np.cumsum(np.isin(starts, first))
    rising = layers[:, -1].mean() >= layers[:, 0].mean()
    for layer, start in enumerate(starts):
        inside = layers == layer
        share = (inside.cumsum(axis=1) - 0.5) / inside.sum(axis=1, keepdims=True).clip(1)
        ages[inside] = start + (share if rising else 1 - share)[inside]
    return ages, (starts[np.unique(first)] - _GAP / 2).tolist()
