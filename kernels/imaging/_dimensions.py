"""Where the code for two dimensions or for three is chosen. The second loads only when it is needed."""

from typing import TYPE_CHECKING

import numpy as np

from kernels._survey import Survey
from kernels._velocity import Velocity, velocity_model
from kernels.imaging._maps import TraveltimeMaps
from kernels.imaging._section_stack import DiffractionStack
from kernels.imaging._stack import Stack, Summation, default_aperture
from kernels.runtime import Execution
from rsf import Axis, Cube

if TYPE_CHECKING:
    from kernels.imaging._coarse_tables import CoarseTables


def stack_for(
    choices: Summation, survey: Survey, time: Axis, dtype: np.dtype, execution: Execution
) -> Stack:
    if survey.dimensions == 2:
        return DiffractionStack(choices, survey, time, dtype, execution)
    from kernels.imaging._volume_stack import VolumeStack

    return VolumeStack(choices, survey, time, dtype, execution)


def traveltime_tables(
    velocity: Velocity, survey: Survey, execution: Execution
) -> "Cube | CoarseTables":
    """What several migrations of a survey, or of some of its shots, can share as their `traveltimes`."""
    model = velocity_model(velocity, dimensions=survey.dimensions)
    if survey.dimensions == 2:
        times = TraveltimeMaps.compute(model, survey, None, execution).times
        return Cube(times, (*model.grid.file_axes, Axis(len(times))))
    from kernels.imaging._coarse_tables import CoarseTables

    return CoarseTables.compute(model, survey, default_aperture(model.grid), execution)
