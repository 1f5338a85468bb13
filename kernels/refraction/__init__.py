"""First breaks: their picking, and the velocity and statics that they give."""

from kernels.refraction._first_breaks import FirstBreaks

__all__ = ["FirstBreaks"]
