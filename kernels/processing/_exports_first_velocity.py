"""Exports, until they are merged into the package."""

from kernels.processing._dix import interval_velocity
from kernels.processing._midpoints import sort_to_midpoints, sort_to_shots, stack_midpoints
from kernels.processing._normal_moveout import normal_moveout
from kernels.processing._start_velocity import StartVelocity, start_velocity
from kernels.processing._velocity_picking import StackingVelocities, pick_velocities
from kernels.processing._velocity_picks import VelocityPicks

__all__ = [
    "StackingVelocities",
    "StartVelocity",
    "VelocityPicks",
    "interval_velocity",
    "normal_moveout",
    "pick_velocities",
    "sort_to_midpoints",
    "sort_to_shots",
    "stack_midpoints",
    "start_velocity",
]
