"""Variograms, kriging and stochastic simulation, on sections, maps and cubes."""

from kernels.geostat._data import in_ranges, inside, merged, require_neighbours, with_stable_nugget
from kernels.geostat._ensembles import summarise
from kernels.geostat._experimental import Experimental, experimental_variogram, fit_variogram
from kernels.geostat._histogram import Histogram, local_laws
from kernels.geostat._kriging import Kriged, krige
from kernels.geostat._path import plan_path
from kernels.geostat._secondary import Secondary, collocated
from kernels.geostat._sequential import SCORE_LIMIT, UNGUIDED, draw, draw_several
from kernels.geostat._simulation import ensemble, simulate
from kernels.geostat._spectral import SpectralField
from kernels.geostat._support import Support, coordinate_names, grid_of, spatial_axes, values_on
from kernels.geostat._systems import correlations
from kernels.geostat._validation import Validation, cross_validate
from kernels.geostat._variogram import Variogram, VariogramType
from kernels.geostat._varying import VaryingField

__all__ = [
    "Experimental",
    "Kriged",
    "Secondary",
    "Validation",
    "Variogram",
    "coordinate_names",
    "cross_validate",
    "experimental_variogram",
    "fit_variogram",
    "krige",
    "simulate",
    "summarise",
]
