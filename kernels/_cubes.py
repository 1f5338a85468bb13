"""Results on a model's own axes."""

import numpy as np
from numpy.typing import DTypeLike

from rsf import Cube, Grid


def model_cube(
    grid: Grid, values: np.ndarray, dtype: DTypeLike, label: str, unit: str = ""
) -> Cube:
    """The cube of values [x, (y,) z]."""
    attributes = {"label": label, "unit": unit} if unit else {"label": label}
    return Cube(np.ascontiguousarray(grid.to_file(values), dtype), grid.file_axes, attributes)
