"""Arrays on a model's grid."""

import numpy as np
from numpy.typing import DTypeLike

from kernels._checks import require_finite
from rsf import Cube, DataError, Geometry, Grid


def model_grid(axes: Geometry, name: str) -> Grid:
    """The grid of a model that may be a section or a volume."""
    return Grid.of(axes, 3 if len(axes) > 2 and axes[2].n > 1 else 2, name)


def model_cube(
    grid: Grid, values: np.ndarray, dtype: DTypeLike, label: str, unit: str = ""
) -> Cube:
    """The cube of values [x, (y,) z]."""
    attributes = {"label": label, "unit": unit} if unit else {"label": label}
    return Cube(np.ascontiguousarray(grid.to_file(values), dtype), grid.file_axes, attributes)


def typical_gradient(field: np.ndarray, grid: Grid) -> float:
    """How much a field changes in a metre, away from its faults."""
    require_finite(field, "the field")
    slopes = [np.gradient(field, a.d, axis=k) for k, a in enumerate(grid.axes) if a.n > 1]
    rate = float(np.median(np.linalg.norm(slopes, axis=0))) if slopes else 0.0
    if not rate:
        raise DataError("the field is mostly constant; give a stratigraphic field, not its layers")
    return rate


def in_space(points: np.ndarray) -> np.ndarray:
    """Coordinates or indices (x, z) as (x, 0, z); three are left as they are."""
    return points if points.shape[-1] == 3 else np.insert(points, 1, 0, axis=-1)


def without_air(values: np.ndarray, grid: Grid) -> np.ndarray:
    """Values [..., z] whose NaN above the ground are replaced by the first value under it."""
    if not np.isnan(values).any():
        return values
    downward = grid.top_first(values)
    first = np.isfinite(downward).argmax(axis=-1)[..., None]
    rows = np.maximum(np.arange(grid.z.n), first)
    return grid.top_first(np.take_along_axis(downward, rows, axis=-1))
