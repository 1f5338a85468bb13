"""Wavelets, and operations on traces and cubes. Given a `Stream`, they return one."""

from kernels.signal._amplitudes import Difference, add_noise, clip, compare, scale, spikes
from kernels.signal._expressions import evaluate
from kernels.signal._extending import concatenate, pad, resample, spray
from kernels.signal._filtering import automatic_gain, bandpass, envelope, laplacian, spectrum
from kernels.signal._muting import after_first_arrival, mute_direct
from kernels.signal._rearranging import reverse, transpose, window
from kernels.signal._reductions import Statistics, stack, statistics
from kernels.signal._smoothing import smooth
from kernels.signal._wavelets import ricker
from kernels.signal._well_paths import WellPath, minimum_curvature
from kernels.signal._wells import well_impedance

__all__ = [
    "Difference",
    "Statistics",
    "WellPath",
    "add_noise",
    "automatic_gain",
    "bandpass",
    "clip",
    "compare",
    "concatenate",
    "envelope",
    "evaluate",
    "laplacian",
    "minimum_curvature",
    "mute_direct",
    "pad",
    "resample",
    "reverse",
    "ricker",
    "scale",
    "smooth",
    "spectrum",
    "spikes",
    "spray",
    "stack",
    "statistics",
    "transpose",
    "well_impedance",
    "window",
]
