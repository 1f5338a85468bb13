"""Value files: rows of `x z value` or `x y z value`, each with an optional weight."""

import numpy as np

from rsf.errors import DataError
from rsf.grid import COORDINATES
from rsf.table import Column, Table

VALUE = Column(("value", "val", "strati", "phi", "level", "isovalue", "scalar", "v"))
WEIGHT = Column(("weight", "weights", "w"), default=1, by_name_only=True)


def values_of(table: Table, dimensions: int) -> np.ndarray:
    """Rows of coordinates in metres, value and weight."""
    rows = table.select(COORDINATES[dimensions], VALUE, WEIGHT)
    if (rows[:, -1] < 0).any():
        raise DataError(f"{table.path} has a negative weight")
    return rows
