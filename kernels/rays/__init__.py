"""Traveltimes in the high-frequency limit."""

from kernels.rays._arrivals import first_arrivals

__all__ = ["first_arrivals"]
