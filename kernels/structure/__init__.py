"""Structural models: stratigraphic fields, faults and layers."""

from kernels.maps import Tie, bin_points, fill_map, tie_map
from kernels.structure._fault_fitting import Fault, fit_fault, section_fault
from kernels.structure._faults import fault_triangles, rasterise
from kernels.structure._horizons import extract_curves, extract_surfaces, label_layers
from kernels.structure._inputs import LEVER, SMOOTHNESS, checked_data, report_lacking, warn_unused
from kernels.structure._interpolation import Interpolation, Magnitude, gradient_length, interpolate
from kernels.structure._slopes import slope_data
from kernels.synthetic import Sandbox, circle, sandbox, sphere

__all__ = [
    "Interpolation",
    "Sandbox",
    "Tie",
    "bin_points",
    "circle",
    "extract_curves",
    "extract_surfaces",
    "fill_map",
    "fit_fault",
    "interpolate",
    "label_layers",
    "sandbox",
    "sphere",
    "tie_map",
]
