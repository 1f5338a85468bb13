"""Depth images and common-image gathers from traveltimes."""

from kernels.imaging._kirchhoff import kirchhoff

__all__ = ["kirchhoff"]
