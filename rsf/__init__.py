"""SIGMA's data model and file formats."""

from rsf.axis import Axis, Geometry, shape_of, size_of, with_rank
from rsf.cube import Cube, Samples, Stream, floating, map_panels, same_kind
from rsf.errors import DataError, DataWarning, ParameterError, warn
from rsf.grid import Grid
from rsf.memory import require_memory
from rsf.points import as_points, grid_points, point_set
from rsf.units import convert_axis, role_of, unit_factor
