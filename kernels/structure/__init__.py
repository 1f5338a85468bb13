"""Structural models: stratigraphic fields, faults and layers."""

from kernels.structure._horizons import extract_curves, extract_surfaces, label_layers
from kernels.structure._interpolation import Interpolation, interpolate
from kernels.structure._sandbox import Sandbox, sandbox
from kernels.structure._shapes import circle, sphere

__all__ = [
    "Interpolation",
    "Sandbox",
    "circle",
    "extract_curves",
    "extract_surfaces",
    "interpolate",
    "label_layers",
    "sandbox",
    "sphere",
]
