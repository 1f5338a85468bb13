"""Least-squares reverse-time migration (thesis, sections I.1.2 and I.1.4)."""

import itertools
from dataclasses import replace

import numpy as np

from kernels._checks import require_positive
from kernels._cubes import model_cube
from kernels._execution import Execution
from kernels.inversion._problem import Observations, Preconditioner, free_nodes, scaling_of
from kernels.inversion._solvers import linear_least_squares
from kernels.waves._linearised import Linearisation
from rsf import Cube, warn


def least_squares_migration(
    observations: Observations,
    velocity: Cube,
    iterations: int,
    *,
    preconditioner: Preconditioner = "source",
    shotwise: bool = False,
    mask: Cube | None = None,
    memory: int | None = None,
    execution: Execution = Execution(),
) -> tuple[Cube, list[float]]:
    """The perturbation of velocity whose Born data fit the gathers, and each iterate's misfit.

    Misfits are shares of the data's energy, from iteration 0 on. With `shotwise`, each shot is fitted
    alone and the images are averaged.
    """
    require_positive(niter=iterations)
    experiment = observations.experiment(velocity, execution)
    operator = Linearisation(experiment, memory, execution)
    data, live = observations.traces(experiment)
    free = free_nodes(mask, experiment.grid)
    peak = float(np.abs(data).max())
    if not peak:
        warn("there are no data to fit; the image is zero")
    data /= peak or 1

    def fit(shots: slice, team: Execution) -> tuple[np.ndarray, list[float]]:
        numbers, residual = range(len(data))[shots], data[shots]

        def forward(model: np.ndarray) -> np.ndarray:
            return (
                np.stack(list(team.map(lambda shot: operator.born(shot, model), numbers)))
                * live[shots]
            )

        def transpose(traces: np.ndarray, lit: bool = False) -> np.ndarray:
            images = team.map(
                lambda k: operator.migrate(numbers[k], lambda _: traces[k], lit), range(len(traces))
            )
            return np.asarray(sum(images))

        planes = transpose(residual, lit=True)
        image, misfits = (
            np.zeros(free.shape),
            [sum(float(np.vdot(each, each)) for each in residual)],
        )
        scaling = scaling_of(experiment, preconditioner, planes, free)
        iterates = linear_least_squares(
            forward, lambda traces: transpose(traces)[0], residual, planes[0], scaling
        )
        for iterate in itertools.islice(iterates, iterations):
            image = iterate[0]
            misfits.append(iterate[1])
            team.report("iterations", len(misfits) - 1, iterations)
        return image, misfits + misfits[-1:] * (iterations + 1 - len(misfits))

    if shotwise:
        alone = replace(operator.execution, threads=1, progress=None)
        results = operator.over_shots(lambda shot: fit(slice(shot, shot + 1), alone))
    else:
        results = iter([fit(slice(None), operator.execution)])
    image, misfits = np.zeros(free.shape), np.zeros(iterations + 1)
    for part, history in results:
        image += part * peak / (len(data) if shotwise else 1)
        misfits += history
    cube = model_cube(
        experiment.grid, image, experiment.velocity.dtype, "velocity perturbation", "m/s"
    )
    return cube, (misfits / (misfits[0] or 1)).tolist()
