"""Depth images and common-image gathers from traveltimes."""

from kernels.imaging._kirchhoff import kirchhoff, kirchhoff_model, least_squares_kirchhoff
from kernels.imaging._operator import Summation

__all__ = ["Summation", "kirchhoff", "kirchhoff_model", "least_squares_kirchhoff"]
