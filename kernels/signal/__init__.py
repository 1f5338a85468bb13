"""Wavelets, and operations on traces and cubes. Given a `Stream`, they return one."""

from kernels.signal._muting import mute_direct
from kernels.signal._reductions import Statistics, stack, statistics
from kernels.signal._smoothing import smooth
from kernels.signal._wavelets import ricker

__all__ = ["Statistics", "mute_direct", "ricker", "smooth", "stack", "statistics"]
