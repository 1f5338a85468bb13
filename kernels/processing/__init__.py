"""Recorded traces, from their geometry to primaries, a first velocity and a section in depth."""

from kernels.processing._exports_cleaning import *  # noqa: F403
from kernels.processing._exports_editing import *  # noqa: F403
from kernels.processing._exports_first_velocity import *  # noqa: F403
from kernels.processing._exports_stacked import *  # noqa: F403
from kernels.processing._ghosts import deghost
from kernels.processing._primaries import Primaries, find_primaries, remove_surface_multiples
from kernels.processing._spreading import point_to_line

__all__ = ["Primaries", "deghost", "find_primaries", "point_to_line", "remove_surface_multiples"]
