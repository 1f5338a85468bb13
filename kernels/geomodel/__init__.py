"""Geological models from a geologist's tables: named points, dips, and a stratigraphic column."""

from kernels.geomodel._column import Unit
from kernels.geomodel._generated import COLUMN, HIGH, LOW, District
from kernels.geomodel._model import Fit, GeoModel, build_model
from kernels.geomodel._observations import Observations
from kernels.geomodel._tops import tops_as_bases
from kernels.geomodel._way_up import way_up_by_dips, way_up_by_order

__all__ = ["Fit", "GeoModel", "Observations", "Unit", "build_model", "tops_as_bases"]
