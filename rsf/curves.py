"""Curve files: rows of `x z curve_id`, in order along each curve."""

from collections.abc import Sequence

import numpy as np

from rsf.table import Column, Table, format_table
from rsf.vertical import Vertical, vertical_name

_NAMES = ("curve_id", "curve", "id", "fault", "fault_id", "name", "line", "part", "part_id")


def curves_of(table: Table, along: Vertical | None = None) -> list[np.ndarray]:
    """The points (x, z) of each curve. A table with no column of ids is one curve."""
    rows = table.select(
        "xz", Column(_NAMES, default=0, is_label=True), drop_missing=False, along=along
    )
    _, first = np.unique(rows[:, 2], return_index=True)
    return [rows[rows[:, 2] == rows[index, 2], :2] for index in np.sort(first)]


def format_curves(curves: Sequence[np.ndarray], sense: str = "") -> str:
    """The text of a curve file."""
    rows = ((*point, k) for k, curve in enumerate(curves) for point in curve)
    return format_table(["x", vertical_name(sense), "curve"], rows, commented=True)
