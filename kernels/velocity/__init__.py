"""Migration velocity analysis: velocities that make common-image gathers flat."""

from kernels.velocity._analysis import Update, analyse_velocity
from kernels.velocity._layers import LayeredVelocity, Strata
from kernels.velocity._moveout_rays import MoveoutRays
from kernels.velocity._multiples import warn_of_multiples
from kernels.velocity._picking import Moveouts, pick_events, pick_moveout
from kernels.velocity._water import under_water

__all__ = ["Moveouts", "Update", "analyse_velocity", "pick_moveout"]
