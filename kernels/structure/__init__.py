"""Structural models: stratigraphic fields, faults and layers."""

from kernels.structure._horizons import extract_curves, extract_surfaces, label_layers
from kernels.structure._interpolation import Interpolation, interpolate
from kernels.structure._maps import Tie, bin_points, fill_map, tie_map
from kernels.structure._sandbox import Sandbox, sandbox
from kernels.structure._shapes import circle, sphere

__all__ = [
    "Interpolation",
    "Sandbox",
    "Tie",
    "bin_points",
    "circle",
    "extract_curves",
    "extract_surfaces",
    "fill_map",
    "interpolate",
    "label_layers",
    "sandbox",
    "sphere",
    "tie_map",
]
