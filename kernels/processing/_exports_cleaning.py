"""Exports, until they are merged into the package."""

from kernels.processing._deconvolution import deconvolve
from kernels.processing._fan import fan_filter
from kernels.processing._radon import Moveouts, ParabolicRadon, radon_demultiple
from kernels.processing._shaping import shape_wavelet
from kernels.processing._weighting import time_gain

__all__ = [
    "Moveouts",
    "ParabolicRadon",
    "deconvolve",
    "fan_filter",
    "radon_demultiple",
    "shape_wavelet",
    "time_gain",
]
