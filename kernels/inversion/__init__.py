"""Fitting waveforms: least-squares migration, and full waveform inversion."""

from kernels.inversion._least_squares import least_squares_migration
from kernels.inversion._misfits import MISFITS, Misfit
from kernels.inversion._problem import Observations, illumination
from kernels.inversion._waveform import Iterate, waveform_inversion
from kernels.inversion._wavelets import estimate_wavelet

__all__ = [
    "MISFITS",
    "Iterate",
    "Misfit",
    "Observations",
    "estimate_wavelet",
    "illumination",
    "least_squares_migration",
    "waveform_inversion",
]
