"""Tables of points on faults: `x [y] z`, the fault's name or number, and perhaps a stick's and a dip."""

import unicodedata
from dataclasses import replace

import numpy as np

from rsf.errors import DataError, warn
from rsf.formats.tables.columns import Column, Selection, bare_name, selection
from rsf.formats.tables.curves import CURVE_NAMES
from rsf.formats.tables.orientations import orientations_of
from rsf.formats.tables.table import Table
from rsf.mesh import Mesh
from rsf.quantities import quantity_of
from rsf.vertical import Vertical

_NAMES = ("fault", "fault_name", "faultname", "fault_id", "formation", "surface", "name")
_STICKS = ("stick", "stick_id", "stick_number", "stick_index", "segment", "segment_id")
_ATTITUDES = {"dip", "dip direction", "azimuth", "strike", "nx", "ny", "nz"}


def faults_of(table: Table, dimensions: int, along: Vertical | None = None) -> list[Mesh]:
    """Each fault's points, in the table's order, for a model of so many `dimensions`.

    `segments` join the points of each stick. Where the table has dips, the property `normal` holds
    them, NaN at a point without. An end marker parts two curves in a section, and two sticks in a cube.
    """
    vertical, bare = Vertical.of(along), [bare_name(name) for name in table._layout.names]
    parts = np.array(table._layout.parts or np.zeros(len(table)))
    table, north = _in_section(table, vertical) if dimensions == 2 else (table, 0.0)
    rows, names = _selected(table, dimensions, vertical).rows, _label_names(dimensions)
    if dimensions == 2:
        points, sticks = np.insert(rows[:, :2], 1, north, axis=1), np.arange(len(rows))
        labels = np.column_stack([rows[:, 2], parts])
    else:
        points, labels = rows[:, :3], rows[:, 3:4]
        sticks = rows[:, 4] if rows.shape[1] > 4 else parts if parts.any() else np.arange(len(rows))
    normals = _normals(table, dimensions, vertical)
    _, first, numbers = np.unique(labels, axis=0, return_index=True, return_inverse=True)
    titles = _titles(table, [bare.index(name) for name in names if name in bare], dimensions)
    _warn_namesakes([titles[row] for row in first] if titles else [], table.path)
    faults = []
    for number in np.argsort(first):
        members = np.flatnonzero(numbers.ravel() == number)
        joined = np.flatnonzero(np.diff(sticks[members]) == 0)
        title = f"fault {titles[members[0]]} in " if titles and len(first) > 1 else ""
        faults.append(
            Mesh(
                points[members],
                segments=np.column_stack([joined, joined + 1]),
                properties={} if normals is None else {"normal": normals[members]},
                name=title + table.path,
            )
        )
    return faults


def select_faults(table: Table, dimensions: int, vertical: Vertical) -> Selection:
    """The coordinates, the fault's label, and in a cube the stick's if the table has one."""
    table = _in_section(table, vertical)[0] if dimensions == 2 else table
    return _selected(table, dimensions, vertical)


def _label_names(dimensions: int) -> tuple[str, ...]:
    return tuple(dict.fromkeys(CURVE_NAMES + _NAMES if dimensions == 2 else _NAMES + CURVE_NAMES))


def _selected(table: Table, dimensions: int, vertical: Vertical) -> Selection:
    labels = [Column(_label_names(dimensions), 0, True)]
    if dimensions == 2:
        return selection(table, "xz", labels, False, vertical)
    _refuse_curves(table)
    if set(_STICKS) & set(map(bare_name, table._layout.names)) and not table._chosen:
        labels.append(Column(_STICKS, 0, True))
    return selection(table, "xyz", labels, False, vertical)


def _warn_namesakes(titles: list[str], path: str) -> None:
    seen: dict[str, str] = {}
    for title in titles:
        plain = unicodedata.normalize("NFKC", title).casefold().rstrip(".")
        if (other := seen.setdefault(plain, title)) != title:
            warn(
                f"{path}: {other} and {title} are taken for two faults; spell them alike if they are one"
            )


def _filled(table: Table) -> list[int]:
    return list(table._chosen) or [k for k in range(len(table.names)) if any(table.text(k))]


def _in_section(table: Table, vertical: Vertical) -> tuple[Table, np.ndarray | float]:
    """The table as one of x, z and a label; and its y, if it has one besides."""
    if table._chosen or not table._layout.names:
        if len(columns := _filled(table)) == 4:
            north = table.numbers(columns.pop(1), "m")
            return replace(table, _chosen=tuple(columns)), np.nan_to_num(north)
    elif table.dimensions() == 3 and not vertical.placement:
        named = [k for k in table.numeric_columns if quantity_of(table.names[k]) == "y"]
        return table, np.nan_to_num(table.numbers(named[0], "m")) if named else 0.0
    return table, 0.0


def _refuse_curves(table: Table) -> None:
    """Read as x y z, a section's curves would be flat faults at the depths of their numbers."""
    if table._chosen or table._layout.names or len(table.numeric_columns) != 3:
        return
    last = table.numbers(table.numeric_columns[-1])
    counts = np.unique(last, return_counts=True)[1]
    if (
        len(_filled(table)) == 3
        and np.isin(last, range(len(counts) + 1)).all()
        and counts.min() > 1
    ):
        raise DataError(
            f"{table.path} looks like a section's curves, x z curve_id, but a fault in a cube must be "
            f"a surface or points; if these are x y z, write {table.path}:1:2:3"
        )


def _normals(table: Table, dimensions: int, vertical: Vertical) -> np.ndarray | None:
    held = {k: quantity_of(name) for k, name in enumerate(table.names)}
    if table._chosen or not {"dip", "nx"} & set(held.values()):
        return None
    columns = [table.numbers(k) for k in table.numeric_columns if held[k] in _ATTITUDES]
    rows = np.flatnonzero(np.isfinite(columns).all(axis=0)) if columns else np.empty(0, int)
    if not len(rows):
        return None
    measured = replace(table, _layout=table._layout.keeping(rows.tolist()))
    found = orientations_of(measured, dimensions, vertical)[:, dimensions:-1]
    if len(found) < len(rows):
        raise DataError(f"{table.path}: a dip lacks its polarity or its weight; fill in the gap")
    normals = np.full((len(table), 3), np.nan)
    normals[rows] = found if dimensions == 3 else np.insert(found, 1, 0, axis=1)
    return normals


def _titles(table: Table, named: list[int], dimensions: int) -> list[str]:
    """Each row's label as the file has it, for messages."""
    by_place = table._chosen or not table._layout.names
    columns = _filled(table)[dimensions:] if by_place else named
    return table.text(columns[0]) if columns else []
