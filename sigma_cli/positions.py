"""Files of positions, brought to the vertical sense and the turned frame of the command's model."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

import kernels
import rsf
from rsf.formats.points import is_rsf
from rsf.formats.tables.table import split_table_path
from rsf.placement import Placement
from rsf.vertical import Vertical, vertical_axis
from sigma_cli import channels

_vertical = Vertical()
_dimensions = 2


def find_model(stdin: Any, cubes: Mapping[str, Any]) -> None:
    """Take the vertical from the velocity, or else from the first cube that has one in space."""
    global _vertical, _dimensions
    given = filter(None, [cubes.get("velocity"), cubes.get("ttimes"), stdin, *cubes.values()])
    geometries = [each if isinstance(each, tuple) else each.axes for each in given]
    _vertical = Vertical.of(next(filter(None, map(vertical_axis, geometries)), None))
    _vertical.placement = next(filter(None, map(Placement.of, geometries)), None)
    model = next(filter(vertical_axis, geometries), geometries[0] if geometries else ())
    _dimensions = 2 + (rsf.size_of(model[2:]) > 1)


def vertical() -> Vertical:
    """That of the command's model; without one, that of the first file to say its sense."""
    return _vertical


def load_points(path: str, along: Vertical | None = None) -> np.ndarray:
    """The coordinates in a point set, a geometry file or a table."""
    points = rsf.read_points(path, along or vertical())
    if os.path.isfile(path) and is_rsf(path):
        channels.load(path, rsf.Stream | rsf.Geometry)
    channels.input_path(split_table_path(path)[0])
    return points


def load_table(path: str) -> rsf.Table:
    """A text table."""
    table = rsf.read_table(path)
    channels.input_path(split_table_path(path)[0])
    return table


def load_first_breaks(path: str, along: Vertical | None = None) -> "kernels.refraction.FirstBreaks":
    """A pick table, or pyGIMLi's .sgt."""
    from rsf.formats.tables.first_breaks import read_first_breaks

    along = along or vertical()
    rows = read_first_breaks(path, along)
    channels.input_path(split_table_path(path)[0])
    return kernels.refraction.FirstBreaks.from_rows(rows, along.sense)


def load_faults(paths: list[str]) -> list[np.ndarray | rsf.Mesh]:
    """The faults in mesh files, point sets and tables. In a section, those of tables are curves."""
    from rsf.formats.meshes import is_mesh_file
    from rsf.formats.tables.faults import faults_of

    faults: list[np.ndarray | rsf.Mesh] = []
    for path in paths:
        if is_mesh_file(path):
            faults += [
                mesh.along(vertical()) for mesh in rsf.read_meshes(channels.input_path(path))
            ]
        elif is_rsf(path):
            faults.append(load_points(path))
        else:
            found = faults_of(load_table(path), _dimensions, vertical())
            faults += map(kernels.structure.section_fault, found) if _dimensions == 2 else found
    return faults
