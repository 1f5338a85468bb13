"""Least-squares reverse-time migration (thesis, sections I.1.2 and I.1.4)."""

import itertools
from functools import partial

import numpy as np

from kernels._checks import require_positive
from kernels._cubes import model_cube
from kernels._velocity import Velocity
from kernels.inversion._problem import Observations, Preconditioner, Shots, free_ground, scaling_of
from kernels.inversion._scale import require_scale
from kernels.numerics import LinearOperator, least_squares
from kernels.runtime import Execution
from kernels.waves import Linearisation
from rsf import Cube, warn

# The largest perturbation, over the velocity: the least and the most that rocks give, and a usual one.
_FAINTEST, _STRONGEST, _USUAL = 1e-4, 3.0, 0.1


class _LiveBorn(LinearOperator):
    """Born's pair for the `live` traces [shot, receiver, 1] of the shots from `first` on."""

    def __init__(self, born: Linearisation, first: int, live: np.ndarray, team: Execution) -> None:
        self.born, self.live, self.team = born, live, team
        self.shots, self.model_shape = range(first, first + len(live)), born.experiment.grid.shape
        self.data_shape = len(live), *born.experiment.gather_shape
        self._data = np.empty(self.data_shape, born.experiment.velocity.dtype)

    def forward(self, model: np.ndarray) -> np.ndarray:
        """It overwrites its last result, which the solver is done with: that saves a copy of the gathers."""
        gathers = self.team.spread(partial(self.born.forward_shot, change=model), self.shots)
        for gather, live, result in zip(gathers, self.live, self._data, strict=True):
            np.multiply(gather, live, out=result)
        return self._data

    def adjoint(self, data: np.ndarray) -> np.ndarray:
        return self.planes(data)[0]

    def planes(self, data: np.ndarray, illumination: bool = False) -> np.ndarray:
        born, items = self.born, zip(self.shots, map(np.multiply, data, self.live), strict=True)
        return self.team.sum(
            lambda item: born.adjoint_shot(*item, illumination), items, "", len(data)
        )

    def unmuted_image(self, reflections: np.ndarray, factor: float) -> np.ndarray:
        """The image of `factor` times the `reflections`, with the background's own waves put back."""

        def one(item: tuple[int, np.ndarray, np.ndarray]) -> np.ndarray:
            shot, gather, live = item
            return self.born.adjoint_shot(
                shot, lambda direct: live * (direct + factor * gather.astype(np.float64))
            )

        items = zip(self.shots, reflections, self.live, strict=True)
        return self.team.sum(one, items, "", len(reflections))


def least_squares_migration(
    observations: Observations,
    velocity: Velocity,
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
    The `rtm` preconditioner images the gathers with the direct and turning waves of `velocity` put back.
    """
    require_positive(iterations=iterations)
    require_scale(scale)
    experiment = observations.experiment(velocity, execution)
    born = Linearisation(experiment, memory, execution)
    shots = Shots(observations, experiment)
    free = free_ground(mask, experiment.grid, experiment.padded.ground)
    peak = max(float(np.abs(gather).max()) for gather in shots)
    if not peak:
        warn("there are no data to fit; the image is zero")

    def fit(operator: _LiveBorn, data: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        data /= peak or 1
        planes, image = operator.planes(data, illumination=True), np.zeros(free.shape)
        misfits = [sum(float(np.vdot(each, each)) for each in data)]
        lit = (
            operator.unmuted_image(data, peak / (scale or 1)) if preconditioner == "rtm" else planes
        )
        scaling = scaling_of(experiment, preconditioner, lit, free)
        iterates = least_squares(operator, data, scaling, planes[0])
        for iterate in itertools.islice(iterates, iterations):
            image = iterate[0]
            misfits.append(iterate[1])
            operator.team.report("iterations", len(misfits) - 1, iterations)
        return image * peak, np.pad(misfits, (0, iterations + 1 - len(misfits)), "edge")

    def alone(item: tuple[int, np.ndarray, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        shot, gather, live = item
        return fit(_LiveBorn(born, shot, live[None], Execution(1)), gather[None])

    if shotwise:
        items, count = zip(itertools.count(), shots, shots.live), len(shots.live)
        image, misfits = born.execution.sum(alone, items, "shots", count)
        image /= count
    else:
        image, misfits = fit(_LiveBorn(born, 0, shots.live, born.execution), shots.whole())
    image, dtype, unit = image / (scale or 1), experiment.velocity.dtype, "m/s"
    # Edge nodes also hold what the absorbing layer adds, and a few others the sources' near fields.
    size = float(np.percentile(np.abs(image / experiment.velocity)[free], 99.9))
    if scale is None and size and not _FAINTEST < size < _STRONGEST:
        unit = ""
        warn(
            f"the image reaches {size:.2g} times the velocity, so the gathers are not on the wavelet's "
            f"scale: they are roughly {size / _USUAL:.0e} times as loud. The image keeps that factor and "
            "their polarity, and is not in m/s; give scale=, as 2dFWI fits it to unmuted gathers"
        )
    cube = model_cube(experiment.grid, image, dtype, "velocity perturbation", unit)
    return cube, (misfits / (misfits[0] or 1)).tolist()
