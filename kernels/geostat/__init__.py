"""Variograms, kriging and stochastic simulation, on sections, maps and cubes."""

from kernels.geostat._ensembles import summarise
from kernels.geostat._experimental import Experimental, experimental_variogram, fit_variogram
from kernels.geostat._kriging import Kriged, krige
from kernels.geostat._secondary import Secondary
from kernels.geostat._simulation import simulate
from kernels.geostat._support import coordinate_names
from kernels.geostat._variogram import Variogram

__all__ = [
    "Experimental",
    "Kriged",
    "Secondary",
    "Variogram",
    "coordinate_names",
    "experimental_variogram",
    "fit_variogram",
    "krige",
    "simulate",
    "summarise",
]
