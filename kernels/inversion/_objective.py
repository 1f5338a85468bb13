"""What waveform inversion lowers in one band: the shots' misfit, and the model's total variation."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from kernels._strata import Ages
from kernels.inversion._problem import Preconditioner, Shots, along_strata, scaling_of
from kernels.numerics import Misfit, Optimiser, filter_traces, minimise
from kernels.waves import Linearisation
from rsf import DataError, Grid

_POLES = 8
# As shares of the mean velocity: the first trial's largest change, and the step between neighbours
# below which total variation is rounded off.
_FIRST_STEP, _ROUNDING = 0.02, 1e-3


def low_passed(traces: np.ndarray, dt: float, cutoff: float) -> np.ndarray:
    """Through a causal Butterworth filter, which the record's ends do not disturb."""
    if not cutoff:
        return traces
    poles = np.exp(1j * np.pi * (0.5 + (np.arange(_POLES) + 0.5) / _POLES))

    def response(frequency: np.ndarray) -> np.ndarray:
        return np.asarray(1 / (1j * frequency[:, None] / cutoff - poles).prod(axis=1))

    return filter_traces(traces, dt, response, min(round(10 / cutoff / dt), 20 * traces.shape[-1]))


class _Shot(NamedTuple):
    number: int
    gather: np.ndarray
    weights: np.ndarray
    background: np.ndarray | None


@dataclass(frozen=True)
class ShotMisfit:
    """One shot's misfit below `cutoff` hertz, to gathers that are `scale` times too loud."""

    misfit: Misfit
    cutoff: float
    dt: float
    scale: float = 1.0

    def observed(self, shot: _Shot) -> np.ndarray:
        # The window comes after the filter, as it does for the modelled gather.
        gather = shot.gather / self.scale
        gather = gather if shot.background is None else gather - shot.background
        return np.multiply(low_passed(gather, self.dt, self.cutoff), shot.weights, dtype=np.float64)

    def of_zeros(self, shot: _Shot) -> float:
        return self.misfit(np.zeros(shot.gather.shape), self.observed(shot), self.dt)[0]

    def image(self, born: Linearisation, shot: _Shot) -> np.ndarray:
        """The RTM image of the live traces, with modelled waves for what the window mutes."""
        observed = self.observed(shot._replace(background=None))
        muted = shot.weights.any(axis=-1, keepdims=True) * (1.0 - shot.weights)
        return born.adjoint_shot(shot.number, lambda modelled: observed + muted * modelled)

    def with_gradient(self, born: Linearisation, illumination: bool, shot: _Shot) -> tuple:
        values = []

        def adjoint_source(modelled: np.ndarray) -> np.ndarray:
            modelled = modelled.astype(np.float64)
            if shot.background is not None:
                modelled -= shot.background
            modelled *= shot.weights
            value, source = self.misfit(modelled, self.observed(shot), self.dt)
            values.append(value)
            return np.asarray(source * shot.weights)

        planes = born.adjoint_shot(shot.number, adjoint_source, illumination)
        return values[0], planes


def _total_variation(model: np.ndarray, grid: Grid, typical: float) -> tuple[float, np.ndarray]:
    """The mean change between neighbours, over the `typical` velocity; and its gradient."""
    cell, axes = min(axis.d for axis in grid.axes), list(enumerate(grid.axes))
    steps = [np.diff(model, axis=k, append=model.take([-1], k)) for k, _ in axes]
    slopes = [steps[k] * cell / axis.d / typical for k, axis in axes]
    size = np.sqrt(sum(slope**2 for slope in slopes) + _ROUNDING**2)
    parts = (np.diff(slopes[k] / size, axis=k, prepend=0) * cell / axis.d for k, axis in axes)
    return float(size.mean()), -np.asarray(sum(parts)) / (typical * model.size)


@dataclass
class BandObjective:
    """The misfit over that of modelling nothing, plus `variation` times that of the model less `reference`.

    The time step of `born` must suit the upper bound, so that the objective is smooth in the model.
    """

    born: Linearisation
    shots: Shots
    misfit: ShotMisfit
    background: np.ndarray | None = None
    variation: float = 0.0
    reference: np.ndarray | float = 0.0
    gradients: int = 0

    def __post_init__(self) -> None:
        self._start, self.of_zeros = self.born.experiment, self._over_shots(self.misfit.of_zeros)
        self._typical = float(self._start.velocity.mean())

    def _over_shots(self, function: Callable[[_Shot], Any]) -> Any:
        backgrounds = itertools.repeat(None) if self.background is None else self.background
        weights = map(self.shots.weights, range(len(self.shots.live)))
        items = map(_Shot, itertools.count(), self.shots, weights, backgrounds)
        return self.born.execution.sum(function, items, total=len(self.shots.live))

    def evaluate(self, model: np.ndarray, illumination: bool = False) -> tuple[float, np.ndarray]:
        """The objective, and its gradient as the first of the planes; infinity if either overflows."""
        self.gradients += 1
        self.born.experiment = self._start.with_velocity(model)
        of_shot = partial(self.misfit.with_gradient, self.born, illumination)
        value, planes = self._over_shots(of_shot)
        value, planes[0] = value / (self.of_zeros or 1), planes[0] / (self.of_zeros or 1)
        if self.variation:
            change, ground = model - self.reference, self._start.padded.ground
            change = ground.fill(change) if ground else change
            size, slope = _total_variation(change, self._start.grid, self._typical)
            slope = ground.fold(slope) if ground else slope
            value, planes[0] = value + self.variation * size, planes[0] + self.variation * slope
        finite = np.isfinite(value) and np.isfinite(planes).all()
        return (value, planes) if finite else (np.inf, np.zeros_like(planes))

    def descend(
        self,
        free: np.ndarray,
        bounds: tuple[float, float],
        kind: Preconditioner,
        method: Optimiser,
        ages: Ages | None = None,
    ) -> Iterator[tuple[np.ndarray, float]]:
        """The starting model and each better one, with its objective."""
        model = self._start.velocity.astype(np.float64)
        value, planes = self.evaluate(model, illumination=True)
        if not np.isfinite(value):
            raise DataError("the misfit of the starting model is not finite")
        yield model, value
        start, first_step = (value, planes[0].copy()), _FIRST_STEP * self._typical
        if kind == "rtm":
            self.gradients += 1
            planes[0] = self._over_shots(partial(self.misfit.image, self.born))[0]

        def objective(trial: np.ndarray) -> tuple[float, np.ndarray]:
            value, (gradient,) = self.evaluate(trial)
            return value, gradient

        if self.of_zeros:
            scaling = scaling_of(self._start, kind, planes, free)
            smooth = along_strata(self._start, ages) if ages else None
            yield from minimise(
                objective, model, start, scaling, bounds, first_step, method, smooth
            )
