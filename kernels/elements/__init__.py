"""Structural interpolation of sections by finite elements."""

from kernels.elements._interpolation import ElementInterpolation, interpolate

__all__ = ["ElementInterpolation", "interpolate"]
