"""Least-squares reverse-time migration (thesis, sections I.1.2 and I.1.4)."""

import itertools

import numpy as np

from kernels._checks import require_positive
from kernels._cubes import model_cube
from kernels._execution import Execution
from kernels.inversion._problem import Observations, Preconditioner, Shots, free_nodes, scaling_of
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
    shots, free = Shots(observations, experiment), free_nodes(mask, experiment.grid)
    peak = max(float(np.abs(gather).max()) for gather in shots)
    if not peak:
        warn("there are no data to fit; the image is zero")

    def fit(
        first: int, residual: np.ndarray, live: np.ndarray, team: Execution
    ) -> tuple[np.ndarray, np.ndarray]:
        numbers = range(first, first + len(residual))
        residual /= peak or 1

        def forward(model: np.ndarray) -> np.ndarray:
            return np.asarray(
                np.stack(list(team.spread(lambda shot: operator.born(shot, model), numbers))) * live
            )

        def transpose(traces: np.ndarray, lit: bool = False) -> np.ndarray:
            items = zip(numbers, traces, strict=True)
            return team.sum(lambda item: operator.migrate(item[0], lambda _: item[1], lit), items)

        planes, image = transpose(residual, lit=True), np.zeros(free.shape)
        misfits = [sum(float(np.vdot(each, each)) for each in residual)]
        scaling = scaling_of(experiment, preconditioner, planes, free)
        iterates = linear_least_squares(
            forward, lambda traces: transpose(traces)[0], residual, planes[0], scaling
        )
        for iterate in itertools.islice(iterates, iterations):
            image = iterate[0]
            misfits.append(iterate[1])
            team.report("iterations", len(misfits) - 1, iterations)
        return image * peak, np.pad(misfits, (0, iterations + 1 - len(misfits)), "edge")

    def alone(item: tuple[int, np.ndarray, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        return fit(item[0], item[1][None], item[2], Execution(1))

    if shotwise:
        items, count = zip(itertools.count(), shots, shots.live), len(shots.live)
        image, misfits = operator.execution.sum(alone, items, "shots", count)
        image /= count
    else:
        image, misfits = fit(0, shots.whole(), shots.live, operator.execution)
    cube = model_cube(
        experiment.grid, image, experiment.velocity.dtype, "velocity perturbation", "m/s"
    )
    return cube, (misfits / (misfits[0] or 1)).tolist()
