"""Points from whichever file holds them: a point set, a geometry file or a text table."""

import os
import re

import numpy as np

from rsf.atomic import FilePath
from rsf.axis import Axis
from rsf.formats.tables.table import read_table
from rsf.grid import COORDINATES
from rsf.placement import as_declared
from rsf.points import as_points, grid_points, turned
from rsf.reading import Reader
from rsf.vertical import Vertical, sense_of_axes

_SIZE_KEY = re.compile(rb"(?:^|\s|\xbf|\xfe|\xff)n1\s*=", re.IGNORECASE)


def is_rsf(path: FilePath) -> bool:
    """Whether the file is a header or a geometry file, by its name or else by its start."""
    if os.fspath(path).endswith((".hd", ".rsf")):
        return True
    if not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return _SIZE_KEY.search(file.read(1 << 14).replace(b"\0", b"")) is not None


def read_points(path: FilePath, along: Axis | Vertical | None = None) -> np.ndarray:
    """Coordinates x, [y,] z in metres: (points, coordinates), or (shots, points, coordinates).

    Where the file says that z is depth or elevation, it is turned to the sense of the axis `along`.
    """
    name = os.fspath(path)
    points, placement = _read(name, along), Vertical.of(along).placement
    if placement and len(placement.axes) == 1 and placement.line and points.shape[1:] == (3,):
        numbers = placement.along_line(points[:, :2], name)
        return points if numbers is None else np.column_stack([numbers, points[:, 2]])
    return points


def _read(name: str, along: Axis | Vertical | None) -> np.ndarray:
    if os.path.exists(name) and not os.path.isfile(name) and not os.path.isdir(name):
        return _read_piped(name, along)
    if is_rsf(name):
        return _points_of(Reader(name), along)
    table = read_table(name)
    return table.select(COORDINATES[table.dimensions()], drop_missing=False, along=along)


def _points_of(reader: Reader, along: Axis | Vertical | None) -> np.ndarray:
    if reader.is_geometry:
        axes = as_declared(reader.geometry(), reader.header.attributes)
        return turned(grid_points(axes, reader.name), sense_of_axes(axes), along, reader.name)
    return as_points(reader.cube(), reader.name, moving=True, along=along)


def _read_piped(name: str, along: Axis | Vertical | None) -> np.ndarray:
    # A shell's <(command) can be read once only, and its kind must be seen first.
    import shutil
    import tempfile

    with open(name, "rb") as pipe, tempfile.NamedTemporaryFile(prefix="pipe-") as copy:
        shutil.copyfileobj(pipe, copy)
        copy.flush()
        return _read(copy.name, along)
