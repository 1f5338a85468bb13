"""Depth images and common-image gathers from traveltimes."""

from kernels.imaging._dimensions import traveltime_tables
from kernels.imaging._filters import Filter
from kernels.imaging._kirchhoff import kirchhoff, kirchhoff_model, least_squares_kirchhoff
from kernels.imaging._maps import TraveltimeMaps, distinct_points
from kernels.imaging._operator import KirchhoffOperator
from kernels.imaging._poststack import poststack_kirchhoff
from kernels.imaging._section_stack import DiffractionStack
from kernels.imaging._stack import Summation

__all__ = [
    "KirchhoffOperator",
    "Summation",
    "kirchhoff",
    "kirchhoff_model",
    "least_squares_kirchhoff",
    "poststack_kirchhoff",
]
