"""What finite differences and finite elements share: their inputs, their defaults and their messages."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import require_finite
from rsf import DataError, warn

# As shares of the model's size: the default smoothness, and the length over which an orientation's
# error counts like a pick's.
SMOOTHNESS, LEVER = 0.005, 0.05
_NAMED_BLOCKS = 5


def checked_data(
    values: ArrayLike, orientations: ArrayLike | None, dimensions: int
) -> tuple[np.ndarray, np.ndarray]:
    """The picks and the normals."""
    normals = np.empty((0, 2 * dimensions)) if orientations is None else orientations
    picks = checked_rows(values, dimensions, 1, "values")
    return picks, checked_rows(normals, dimensions, dimensions, "orientations")


def checked_rows(table: ArrayLike, dimensions: int, columns: int, name: str) -> np.ndarray:
    """Rows of coordinates, a value or a vector, and a weight."""
    rows = np.atleast_2d(np.asarray(table, np.float64))
    if rows.ndim != 2 or rows.shape[1] - dimensions - columns not in (0, 1):
        raise DataError(
            f"{name} needs {dimensions + columns} columns and may add a weight, not {rows.shape}"
        )
    require_finite(rows, name)
    if rows.shape[1] == dimensions + columns:
        rows = np.column_stack([rows, np.ones(len(rows))])
    if (rows[:, -1] < 0).any():
        raise DataError(f"{name} has a negative weight")
    if columns > 1 and not rows[:, dimensions:-1].any(axis=1).all():
        raise DataError(f"{name}: a normal has no length")
    return rows


def _place(point: np.ndarray) -> str:
    return f"({', '.join(f'{value:.8g}' for value in point)})"


def warn_unused(points: np.ndarray, unused: np.ndarray, name: str, reason: str) -> None:
    if unused.any():
        warn(
            f"{unused.sum()} of {len(points)} {name} {reason}, and are not used; "
            f"the first is at {_place(points[unused][0])}"
        )


def report_lacking(lacking: Sequence[tuple[np.ndarray, str]], count: int, strict: bool) -> None:
    """Name those of `count` fault blocks that have too few data: a point in each, and what it has."""
    names = [f"the block at {_place(point)} has {lack}" for point, lack in lacking[:_NAMED_BLOCKS]]
    rest = f"; so do {len(lacking) - len(names)} smaller ones" * (len(lacking) > len(names))
    if lacking and (strict or len(lacking) == count):
        raise DataError(
            f"too few data: {'; '.join(names)}{rest}. Each needs picks of two values, and enough picks "
            "or orientations to fix a plane; one value is enough with gradients=, or with "
            "orientations= and magnitude="
        )
    if lacking:
        warn(
            f"{len(lacking)} of {count} fault blocks have too few data, and follow their neighbours: "
            f"{'; '.join(names)}{rest}"
        )
