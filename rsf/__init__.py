"""SIGMA's data model and file formats. The names below are the public interface."""

from rsf.axis import Axis, Geometry, shape_of, size_of, with_rank
from rsf.cube import Cube, Samples, Stream, floating, map_panels, same_kind
from rsf.errors import DataError, DataWarning, ParameterError, warn
from rsf.grid import Grid
from rsf.las import read_las
from rsf.memory import require_memory
from rsf.mesh import Mesh, SectionMesh
from rsf.mesh_files import read_meshes, write_meshes
from rsf.point_files import read_points
from rsf.points import as_points, grid_points, point_set
from rsf.quantities import role_of
from rsf.reading import read, read_geometry, read_stream
from rsf.section_files import read_section_mesh, write_section_mesh
from rsf.segy_reading import read_segy
from rsf.segy_writing import write_segy
from rsf.table import Column, Table, read_table, write_table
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
    "point_set",
    "read",
    "read_geometry",
    "read_las",
    "read_meshes",
    "read_points",
    "read_section_mesh",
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
    "write_meshes",
    "write_section_mesh",
    "write_segy",
    "write_table",
    "writer",
]
