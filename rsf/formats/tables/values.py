"""Value files: `x [y] z value`, and perhaps a weight."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from rsf.errors import DataError
from rsf.formats.tables.columns import Column, column_sense, selection
from rsf.formats.tables.table import Table, format_table
from rsf.grid import COORDINATES
from rsf.quantities import quantity_of, split_column_name
from rsf.units import factor_between
from rsf.vertical import Vertical, vertical_name

VALUE = Column(("value", "val", "strati", "phi", "level", "isovalue", "scalar", "v"))
WEIGHT = Column(("weight", "weights", "w"), default=1, by_name_only=True)
LEVEL = replace(VALUE, quantities=("z", "depth", "elevation", "t"))


def joined_values(
    tables: Sequence[Table],
    coordinates: str,
    value: Column,
    *more: Column,
    unit: str = "",
    drop_missing: bool = True,
    along: Vertical | None = None,
    mapped: Vertical | None = None,
) -> tuple[np.ndarray, str]:
    """The rows of several tables, and the unit of their values: `unit`, or else the first one declared.

    z is turned to the sense `along`. On a map the values may be vertical: they are turned to `mapped`.
    """
    parts, place, along = [], len(coordinates), Vertical.of(along)
    for table in tables:
        found = selection(table, coordinates, [value, *more], drop_missing, along)
        name, values = found.names[place], found.rows[:, place]
        declared = split_column_name(name)[1]
        unit = unit or declared
        values *= factor_between(declared, unit, f"the value in {table.path}")
        if mapped is not None:
            values *= 2 if quantity_of(name) == "owt" else 1
            if sense := column_sense(table, name):
                values *= mapped.sign(values, sense, table.path)
        parts.append(found.rows)
    return np.vstack(parts), unit


def values_of(
    tables: Sequence[Table], dimensions: int, along: Vertical | None = None
) -> np.ndarray:
    """Rows of coordinates in metres, value and weight."""
    rows, _ = joined_values(tables, COORDINATES[dimensions], LEVEL, WEIGHT, along=along)
    if (rows[:, -1] < 0).any():
        raise DataError(f"{' or '.join(table.path for table in tables)} has a negative weight")
    return rows


def coordinate_titles(dimensions: int, sense: str) -> list[str]:
    """The names of the columns x, [y,] z."""
    return [*COORDINATES[dimensions][:-1], vertical_name(sense)]


def format_values(groups: Sequence[tuple[float, np.ndarray]], sense: str = "") -> str:
    """The text of a value file, from sets of points that each have one value."""
    sizes = {points.shape[-1] for _, points in groups}
    if len(sizes) > 1:
        raise DataError("some points have two coordinates and others three")
    dimensions = sizes.pop()
    rows = ((*point, value) for value, points in groups for point in points.reshape(-1, dimensions))
    return format_table([*coordinate_titles(dimensions, sense), "value"], rows, commented=True)
