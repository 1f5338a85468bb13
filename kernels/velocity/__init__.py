"""Migration velocity analysis: velocities that make common-image gathers flat."""

from kernels.velocity._analysis import Update, analyse_velocity
from kernels.velocity._multiples import warn_of_multiples
from kernels.velocity._picking import Moveouts, pick_moveout

__all__ = ["Moveouts", "Update", "analyse_velocity", "pick_moveout"]
