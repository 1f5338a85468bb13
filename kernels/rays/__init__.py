"""Rays, wavefronts and traveltimes, in the high-frequency limit."""

from kernels.rays._arrivals import first_arrivals
from kernels.rays._direct import DirectRays
from kernels.rays._fans import Arrivals, RayTracer, multiple_arrivals, require_branches, trace_rays
from kernels.rays._marching import eikonal_adjoint, solve_eikonal
from kernels.rays._tracing import trace_to_surface

__all__ = ["Arrivals", "first_arrivals", "multiple_arrivals", "trace_rays"]
