"""Files of positions, brought to the vertical sense of the command's model."""

import functools
import os

import numpy as np

import rsf
from rsf.curves import curves_of
from rsf.mesh_files import is_mesh_file
from rsf.point_files import is_rsf
from rsf.table import split_table_path
from rsf.vertical import Vertical, vertical_axis
from sigma_cli import channels

# The axes of the cubes that the command was given, stdin's first. They are read before any positions.
_given: list[rsf.Geometry] = []


def noted(source: rsf.Cube | rsf.Stream | rsf.Geometry) -> rsf.Cube | rsf.Stream | rsf.Geometry:
    """Remember an input's axes, which may be the model's."""
    _given.append(source if isinstance(source, tuple) else source.axes)
    return source


@functools.cache
def vertical() -> Vertical:
    """That of the first cube with a vertical axis in space; without one, the first file's to say one."""
    return Vertical.of(next(filter(None, map(vertical_axis, _given)), None))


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
    channels.input_path(table.path)
    return table


def load_faults(paths: list[str]) -> list[np.ndarray | rsf.Mesh]:
    """The curves and surfaces in curve files, mesh files and point sets."""
    faults: list[np.ndarray | rsf.Mesh] = []
    for path in paths:
        if is_mesh_file(path):
            faults += [
                mesh.along(vertical()) for mesh in rsf.read_meshes(channels.input_path(path))
            ]
        elif is_rsf(path):
            faults.append(load_points(path))
        else:
            faults += curves_of(load_table(path), vertical())
    return faults
