"""Files of positions, brought to the vertical sense and the turned frame of the command's model."""

import functools
import os
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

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


def find_model(
    stdin: Any, cubes: Mapping[str, Any], observer: Callable[[bool], None] | None = None
) -> None:
    """Take the vertical from the velocity, or else from the first cube that has one in space."""
    global _vertical, _dimensions
    given = filter(None, [cubes.get("velocity"), cubes.get("ttimes"), stdin, *cubes.values()])
    geometries = [each if isinstance(each, tuple) else each.axes for each in given]
    _vertical = Vertical.of(next(filter(None, map(vertical_axis, geometries)), None))
    placement = next(filter(None, map(Placement.of, geometries)), None)
    _vertical.placement = placement and replace(placement, observer=observer)
    model = next(filter(vertical_axis, geometries), geometries[0] if geometries else ())
    _dimensions = 2 + (rsf.size_of(model[2:]) > 1)


def use_image(grid: rsf.Grid) -> Vertical:
    """Read positions for a section or a cube of traces, whose vertical may be time."""
    global _vertical, _dimensions
    placement, _vertical = _vertical.placement, Vertical.of(grid.z)
    _vertical.placement, _dimensions = placement, len(grid.axes)
    _vertical.lines = tuple(grid.file_axes[k].label.lower() for k in grid.order[:-1])
    return _vertical


def vertical() -> Vertical:
    """That of the command's model; without one, that of the first file to say its sense."""
    return _vertical


def observed(along: Vertical) -> Vertical:
    """Another view of the command's model, whose positions also decide what a survey counts."""
    if along.placement and _vertical.placement:
        along.placement = replace(along.placement, observer=_vertical.placement.observer)
    return along


@functools.cache
def _copy_of(pipe: str) -> IO[bytes]:
    import shutil
    import tempfile

    copy = tempfile.NamedTemporaryFile(prefix="pipe-", suffix=os.path.splitext(pipe)[1])  # noqa: SIM115
    channels.LIFETIME.enter_context(copy)
    with open(pipe, "rb") as source:
        shutil.copyfileobj(source, copy)
    copy.flush()
    return copy


def _repeatable(path: str) -> str:
    """The path, or that of a copy if it is a pipe that a command on a survey may read again."""
    file = split_table_path(path)[0]
    if not (_vertical.placement and _vertical.placement.observer and Path(file).is_fifo()):
        return path
    return _copy_of(file).name + path[len(file) :]


def load_points(path: str, along: Vertical | None = None) -> np.ndarray:
    """The coordinates in a point set, a geometry file or a table."""
    points = rsf.read_points(_repeatable(path), along or vertical())
    if os.path.isfile(path) and is_rsf(path):
        channels.load(path, rsf.Stream | rsf.Geometry)
    channels.input_path(split_table_path(path)[0])
    return points


def load_table(path: str) -> rsf.Table:
    """A text table."""
    table = rsf.read_table(_repeatable(path))
    channels.input_path(split_table_path(path)[0])
    return table


def load_pick_rows(path: str, dimensions: int, along: Vertical | None = None) -> np.ndarray:
    """The rows of a pick table, or of pyGIMLi's .sgt."""
    from rsf.formats.tables.first_breaks import read_first_breaks

    rows = read_first_breaks(path, along or vertical(), dimensions)
    channels.input_path(split_table_path(path)[0])
    return rows


def load_first_breaks(path: str, along: Vertical | None = None) -> "kernels.refraction.FirstBreaks":
    """The picks of a line."""
    along = along or vertical()
    return kernels.refraction.FirstBreaks.from_rows(load_pick_rows(path, 2, along), along.sense)


def load_faults(paths: list[str]) -> list[np.ndarray | rsf.Mesh]:
    """The faults in mesh files, point sets and tables. In a section, those of tables are curves."""
    from rsf.formats.meshes import is_mesh_file
    from rsf.formats.tables.faults import faults_of

    faults: list[np.ndarray | rsf.Mesh] = []
    for path in map(_repeatable, paths):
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
