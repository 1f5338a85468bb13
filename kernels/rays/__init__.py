"""Rays, wavefronts and traveltimes, in the high-frequency limit."""

from kernels.rays._arrivals import first_arrivals
from kernels.rays._fans import Arrivals, multiple_arrivals, trace_rays

__all__ = ["Arrivals", "first_arrivals", "multiple_arrivals", "trace_rays"]
