"""Value files (`x [y] z value`) and orientation files (`x [y] z` and a normal); either may add a weight."""

from collections.abc import Sequence

import numpy as np

from rsf.errors import DataError
from rsf.grid import COORDINATES
from rsf.table import Column, Table, format_table
from rsf.units import factor_between

VALUE = Column(("value", "val", "strati", "phi", "level", "isovalue", "scalar", "v"))
WEIGHT = Column(("weight", "weights", "w"), default=1, by_name_only=True)


def joined_values(
    tables: Sequence[Table],
    coordinates: str,
    value: Column,
    *more: Column,
    unit: str = "",
    drop_missing: bool = True,
) -> tuple[np.ndarray, str]:
    """The rows of several tables, and the unit of their values: `unit`, or else the first one declared."""
    parts = []
    for table in tables:
        rows, units = table.select_with_units(coordinates, value, *more, drop_missing=drop_missing)
        unit = unit or units[0]
        rows[:, len(coordinates)] *= factor_between(units[0], unit, f"the value in {table.path}")
        parts.append(rows)
    return np.vstack(parts), unit


def values_of(tables: Sequence[Table], dimensions: int) -> np.ndarray:
    """Rows of coordinates in metres, value and weight."""
    rows, _ = joined_values(tables, COORDINATES[dimensions], VALUE, WEIGHT)
    if (rows[:, -1] < 0).any():
        raise DataError(f"{' or '.join(table.path for table in tables)} has a negative weight")
    return rows


def orientations_of(table: Table, dimensions: int) -> np.ndarray:
    """Rows of coordinates in metres, the components of the normal to the strata, and weight."""
    axes = COORDINATES[dimensions]
    prefixes = ("n", "n_", "normal", "normal_", "orient", "orient_", "g", "u")
    components = [Column(tuple(prefix + axis for prefix in prefixes)) for axis in axes]
    return table.select(axes, *components, WEIGHT)


def format_values(groups: Sequence[tuple[float, np.ndarray]]) -> str:
    """The text of a value file, from sets of points that each have one value."""
    sizes = {points.shape[-1] for _, points in groups}
    if len(sizes) > 1:
        raise DataError("some points have two coordinates and others three")
    dimensions = sizes.pop()
    rows = ((*point, value) for value, points in groups for point in points.reshape(-1, dimensions))
    return format_table([*COORDINATES[dimensions], "value"], rows, commented=True)
