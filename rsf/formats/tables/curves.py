"""Curve files: rows of `x z curve_id`, in order along each curve."""

from collections.abc import Sequence

import numpy as np

from rsf.formats.tables.table import Column, Table, format_table
from rsf.vertical import Vertical, vertical_name

CURVE_NAMES = ("curve_id", "curve", "id", "fault", "fault_id", "name", "line", "part", "part_id")


def curves_of(table: Table, along: Vertical | None = None) -> list[np.ndarray]:
    """The points (x, z) of each curve. An id or an end marker parts one from the next."""
    rows = table.select(
        "xz", Column(CURVE_NAMES, default=0, is_label=True), drop_missing=False, along=along
    )
    parts = table._layout.parts or np.zeros(len(rows))
    _, first, ids = np.unique(
        np.column_stack([rows[:, 2], parts]), axis=0, return_index=True, return_inverse=True
    )
    return [rows[ids.ravel() == k, :2] for k in np.argsort(first)]


def format_curves(curves: Sequence[np.ndarray], sense: str = "") -> str:
    """The text of a curve file."""
    rows = ((*point, k) for k, curve in enumerate(curves) for point in curve)
    return format_table(["x", vertical_name(sense), "curve"], rows, commented=True)
