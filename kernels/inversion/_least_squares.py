"""Least-squares reverse-time migration (thesis, sections I.1.2 and I.1.4)."""

import itertools

import numpy as np

from kernels._checks import free_nodes, require_positive
from kernels._cubes import model_cube
from kernels.inversion._problem import Observations, Preconditioner, Shots, scaling_of
from kernels.inversion._scale import require_scale
from kernels.numerics import linear_least_squares
from kernels.runtime import Execution
from kernels.waves import Linearisation
from rsf import Cube, warn

# The largest perturbation, over the velocity: the least and the most that rocks give, and a usual one.
_FAINTEST, _STRONGEST, _USUAL = 1e-4, 3.0, 0.1


def least_squares_migration(
    observations: Observations,
    velocity: Cube,
    iterations: int,
    *,
    preconditioner: Preconditioner = "source",
    shotwise: bool = False,
    mask: Cube | None = None,
    scale: float | None = None,
    memory: int | None = None,
    execution: Execution = Execution(),
) -> tuple[Cube, list[float]]:
    """The perturbation of velocity whose Born data fit the gathers, and each iterate's misfit.

    Misfits are shares of the data's energy, from iteration 0 on. With `shotwise`, each shot is fitted
    alone and the images are averaged. `scale` is the data's amplitude over the wavelet's. Reflections cannot
    tell it from the image's own; so without it, an image of impossible size is warned of and has no unit.
    """
    require_positive(niter=iterations)
    require_scale(scale)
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
    image, unit = image / (scale or 1), "m/s"
    # Edge nodes also hold what the absorbing layer adds, and a few others the sources' near fields.
    size = float(np.percentile(np.abs(image / experiment.velocity)[free], 99.9))
    if scale is None and size and not _FAINTEST < size < _STRONGEST:
        unit = ""
        warn(
            f"the image reaches {size:.2g} times the velocity, so the gathers are not on the wavelet's "
            f"scale: they are roughly {size / _USUAL:.0e} times as loud. The image keeps that factor and "
            "their polarity, and is not in m/s; give scale=, as 2dFWI fits it to unmuted gathers"
        )
    cube = model_cube(
        experiment.grid, image, experiment.velocity.dtype, "velocity perturbation", unit
    )
    return cube, (misfits / (misfits[0] or 1)).tolist()
