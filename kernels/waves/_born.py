"""Born modelling and reverse-time migration, on cubes."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from kernels._checks import require_finite, require_same_grid
from kernels._cubes import model_cube
from kernels._survey import Survey
from kernels.runtime import Execution
from kernels.waves._experiment import ABSORBING_CELLS, Experiment
from kernels.waves._linearised import Linearisation
from kernels.waves._modelling import gather_attributes
from rsf import Cube, Stream, floating, unit_factor


def born(
    perturbation: Cube,
    velocity: Cube,
    wavelet: Cube,
    survey: Survey,
    *,
    free_surface: bool = False,
    pml: int = ABSORBING_CELLS,
    execution: Execution = Execution(),
) -> Stream:
    """The first-order change of `model_shots` for a `perturbation` of the velocity, in m/s."""
    experiment = Experiment(velocity, wavelet, survey, free_surface, pml, execution=execution)
    change = require_same_grid(perturbation, experiment.grid, "the perturbation").astype(np.float64)
    change *= unit_factor(perturbation.attributes.get("unit", ""), "m/s", "the perturbation")
    require_finite(change, "the perturbation")
    operator = Linearisation(experiment, None, execution)
    gathers = operator.execution.spread(
        partial(operator.born, change=change), range(survey.shots), "shots"
    )
    axes = survey.gather_axes(replace(experiment.time, label="t"))
    return Stream(gathers, axes, gather_attributes(experiment), dtype=experiment.velocity.dtype)


def reverse_time_migration(
    gathers: Cube | Stream,
    velocity: Cube,
    wavelet: Cube,
    survey: Survey,
    *,
    free_surface: bool = False,
    pml: int = ABSORBING_CELLS,
    delay: float | None = None,
    memory: int | None = None,
    execution: Execution = Execution(),
) -> Cube:
    """The exact transpose of `born`, in `memory` bytes. `delay` overrides the gathers' tdelay."""
    record = survey.time_axis(gathers, delay)
    floating(gathers.dtype)
    experiment = Experiment(
        velocity, wavelet, survey, free_surface, pml, record=record, execution=execution
    )
    operator = Linearisation(experiment, memory, execution)

    def shots() -> Iterator[np.ndarray]:
        for gather in gathers.stream().panels(2, 1):
            require_finite(gather, "the gathers")
            yield gather.reshape(-1, record.n)

    return model_cube(
        experiment.grid,
        operator.image(shots(), what="shots")[0],
        experiment.velocity.dtype,
        "image",
    )
