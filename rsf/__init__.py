"""SIGMA's data model and file formats. The names below are the public interface."""

from typing import TYPE_CHECKING

from rsf.axis import Axis, Geometry, shape_of, size_of, with_rank
from rsf.cube import Cube, Samples, Stream, floating, map_panels, same_kind
from rsf.errors import DataError, DataWarning, ParameterError, warn
from rsf.exports import lazily
from rsf.formats.points import read_points
from rsf.formats.tables.table import Column, Table, read_table, write_table
from rsf.grid import Grid
from rsf.memory import require_memory
from rsf.mesh import Mesh, SectionMesh
from rsf.placement import on_map
from rsf.points import as_points, grid_points, point_set
from rsf.quantities import role_of
from rsf.reading import read, read_geometry, read_stream
from rsf.units import convert_axis, unit_factor
from rsf.writing import write, write_geometry, writer

__all__ = [
    "Axis",
    "Column",
    "Cube",
    "DataError",
    "DataWarning",
    "Geometry",
    "Grid",
    "Mesh",
    "ParameterError",
    "Samples",
    "SectionMesh",
    "Stream",
    "Table",
    "as_points",
    "convert_axis",
    "floating",
    "grid_points",
    "map_panels",
    "on_map",
    "point_set",
    "read",
    "read_geometry",
    "read_grid",
    "read_las",
    "read_meshes",
    "read_points",
    "read_section_mesh",
    "read_seg2",
    "read_segy",
    "read_stream",
    "read_table",
    "require_memory",
    "role_of",
    "same_kind",
    "shape_of",
    "size_of",
    "unit_factor",
    "warn",
    "with_rank",
    "write",
    "write_geometry",
    "write_grid",
    "write_meshes",
    "write_section_mesh",
    "write_segy",
    "write_table",
    "writer",
]

if TYPE_CHECKING:
    from rsf.formats.grids.files import read_grid, write_grid
    from rsf.formats.las.logs import read_las
    from rsf.formats.meshes import read_meshes, write_meshes
    from rsf.formats.sections import read_section_mesh, write_section_mesh
    from rsf.formats.seg2.reading import read_seg2
    from rsf.formats.segy.reading import read_segy
    from rsf.formats.segy.writing import write_segy
else:
    __getattr__ = lazily(
        __name__,
        **{
            "formats.grids.files": "read_grid write_grid",
            "formats.las.logs": "read_las",
            "formats.meshes": "read_meshes write_meshes",
            "formats.sections": "read_section_mesh write_section_mesh",
            "formats.seg2.reading": "read_seg2",
            "formats.segy.reading": "read_segy",
            "formats.segy.writing": "write_segy",
        },
    )
