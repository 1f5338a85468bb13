"""First breaks: their picking, and the velocity and statics that they give."""

from kernels.refraction._first_breaks import FirstBreaks
from kernels.refraction._picked_traces import picks_on_traces as picks_on_traces

__all__ = ["FirstBreaks"]
