"""Fitting waveforms: least-squares migration, and full waveform inversion."""

from kernels.inversion._least_squares import least_squares_migration
from kernels.inversion._problem import Observations, Shots, illumination, model_all, scaling_of
from kernels.inversion._waveform import Iterate, waveform_inversion
from kernels.inversion._wavelets import estimate_wavelet
from kernels.inversion._window import Window
from kernels.numerics import MISFITS, Misfit

__all__ = [
    "MISFITS",
    "Iterate",
    "Misfit",
    "Observations",
    "Window",
    "estimate_wavelet",
    "illumination",
    "least_squares_migration",
    "waveform_inversion",
]
