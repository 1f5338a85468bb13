"""Full waveform inversion, band by band (thesis, sections I.1.3 and I.2, and equations 159 and 160)."""

import itertools
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from kernels._checks import free_nodes, require_positive, require_same_grid
from kernels._cubes import model_cube
from kernels._survey import seconds
from kernels._velocity import velocity_bounds, velocity_model
from kernels.inversion._problem import Observations, Preconditioner, Shots, model_all, scaling_of
from kernels.inversion._scale import match_arrivals, require_scale
from kernels.inversion._wavelets import estimate_wavelet
from kernels.numerics import MISFITS, Method, Misfit, filter_traces, minimise
from kernels.runtime import Execution
from kernels.waves import Linearisation
from rsf import Cube, DataError, DataWarning, Grid, ParameterError, warn

_POLES = 8
# As shares of the mean velocity: the first trial's largest change, and the step between neighbours
# below which total variation is rounded off.
_FIRST_STEP, _ROUNDING = 0.02, 1e-3
# The scale is fitted on this many shots. Arrivals less alike than this say nothing of it; and a phase
# further than this many degrees from either polarity is the sign of another wavelet.
_SHOTS_FOR_SCALE, _LEAST_ALIKE, _MOST_TURN = 8, 0.4, 50


@dataclass(frozen=True)
class Iterate:
    """The model after `iteration` steps in `band` (from 0), and the wavelet in use.

    `misfit` is the objective, over that of modelling nothing; `gradients` counts those of this run.
    `scale` is the data's amplitude over that of the wavelet given, negative if they are reversed.
    """

    velocity: Cube
    wavelet: Cube
    band: int
    iteration: int
    misfit: float
    gradients: int
    scale: float = 1.0


def waveform_inversion(
    observations: Observations,
    velocity: Cube,
    iterations: int,
    *,
    cutoffs: Sequence[float] = (),
    method: Method = "lbfgs",
    preconditioner: Preconditioner = "source",
    misfit: str | Misfit = "l2",
    minimum: float | None = None,
    maximum: float | None = None,
    mask: Cube | None = None,
    variation: float = 0,
    reference: Cube | None = None,
    background: np.ndarray | None = None,
    estimate_source: bool = False,
    scale: float | None = None,
    resume: tuple[Cube, int, int] | None = None,
    memory: int | None = None,
    execution: Execution = Execution(),
) -> Iterator[Iterate]:
    """Yield each iterate: `iterations` for each low-pass cutoff in hertz, or on the whole band.

    Velocity stays from `minimum` to `maximum`, by default a fifth beyond the start's range, and changes
    only where `mask` is not zero. `variation` weighs the total variation of the velocity less any
    `reference`. A `background` [shot, receiver, time] is taken from both sides of the misfit; it is not
    filtered, so it goes with no cutoffs. `resume` is an earlier iterate's velocity, band and iteration.
    `scale` is the data's amplitude over the wavelet's; by default it is fitted in the starting model, or
    with a `background` is 1.
    """
    require_positive(niter=iterations)
    require_scale(scale)
    if scale and estimate_source:
        raise ParameterError("an estimated wavelet has the data's scale; drop scale= or estimate=y")
    grid, model = velocity_model(velocity)
    bounds, free = velocity_bounds(model, minimum, maximum, 0.2), free_nodes(mask, grid)
    if variation < 0 or any(
        not 0 < cutoff < 0.5 / seconds(observations.gathers.axes[0], "the gathers").d
        for cutoff in cutoffs
    ):
        raise ParameterError(
            "tv= cannot be negative, and fcuts= must lie between zero and the Nyquist frequency"
        )
    measure = MISFITS[misfit] if isinstance(misfit, str) else misfit
    current, first_band, done = resume or (velocity, 0, 0)
    bands, gradients = list(cutoffs) or [0.0], itertools.count(1)
    dt, given = seconds(observations.gathers.axes[0], "the gathers").d, observations.wavelet
    if scale is None and not estimate_source and background is None:
        # In the start, and not in a resumed iterate, so that both runs have one objective.
        scale = _fitted_scale(observations, velocity, bounds[1], max(bands), execution)
    factor = scale or 1.0
    for band in range(first_band, len(bands)):
        if estimate_source:
            wavelet = estimate_wavelet(observations, current, execution=execution)
            match = match_arrivals(given.data, wavelet.data, given.axes[0])
            factor = match.scale if match and match.alike else 1.0
        else:
            wavelet = replace(given, data=given.data * factor)
        # The data are brought to the wavelet, since their own size may be beyond float32's squares.
        source = replace(wavelet, data=wavelet.data / factor) if estimate_source else given
        problem = _Band(
            replace(observations, wavelet=_low_passed_wavelet(source, bands[band])),
            background,
            current,
            bounds[1],
            _Fit(measure, bands[band], dt, factor),
            (variation, require_same_grid(reference, grid, "the reference") if reference else 0.0),
            memory,
            execution,
            gradients,
        )
        for iteration, (values, value) in enumerate(
            problem.descend(free, bounds, preconditioner, method), start=done
        ):
            current = model_cube(grid, values, model.dtype, "velocity", "m/s")
            execution.report("iterations", band * iterations + iteration, len(bands) * iterations)
            yield Iterate(current, wavelet, band, iteration, value, problem.count, factor)
            if iteration >= iterations:
                break
        else:
            name = f"the band up to {bands[band]:g} Hz" if cutoffs else "the inversion"
            warn(
                f"{name} stops after {iteration} iterations: {problem.obstacle}; the last good model is kept"
            )
        done = 0


def _fitted_scale(
    observations: Observations, velocity: Cube, speed: float, cutoff: float, execution: Execution
) -> float:
    passed = replace(observations, wavelet=_low_passed_wavelet(observations.wavelet, cutoff))
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        # Each band gives these warnings itself.
        experiment = passed.experiment(velocity, execution, speed)
        shots = Shots(observations, experiment)
    time, live = experiment.timing.record, np.flatnonzero(shots.live.any(axis=(1, 2)))
    if not len(live):
        return 1.0
    some = live[:: -(-len(live) // _SHOTS_FOR_SCALE)].tolist()
    observed = [_low_passed(each, time.d, cutoff) for k, each in enumerate(shots) if k in some]
    modelled = model_all(experiment, replace(execution, progress=None), some)
    match = match_arrivals(modelled, np.stack(observed), replace(time, o=time.o - experiment.delay))
    if match is None:
        return 1.0
    if match.alike < _LEAST_ALIKE:
        raise DataError(
            "the gathers' first arrivals are muted, or unlike those of velocity= and wavelet=, so their "
            "scale cannot be fitted; check those and tdelay=, or give scale= or estimate=y"
        )
    if abs(match.phase - 90) < 90 - _MOST_TURN:
        warn(
            f"the first arrivals are {match.phase:.0f} degrees out of phase with those of wavelet=, "
            "which no scale mends; check the free surface, or give estimate=y"
        )
    return match.scale


def _low_passed_wavelet(wavelet: Cube, cutoff: float) -> Cube:
    passed = _low_passed(wavelet.data.ravel(), seconds(wavelet.axes[0], "the wavelet").d, cutoff)
    return replace(wavelet, data=passed.reshape(wavelet.data.shape))


def _low_passed(traces: np.ndarray, dt: float, cutoff: float) -> np.ndarray:
    """Through a causal Butterworth filter, which the record's ends do not disturb."""
    if not cutoff:
        return traces
    poles = np.exp(1j * np.pi * (0.5 + (np.arange(_POLES) + 0.5) / _POLES))

    def response(frequency: np.ndarray) -> np.ndarray:
        return np.asarray(1 / (1j * frequency[:, None] / cutoff - poles).prod(axis=1))

    return filter_traces(traces, dt, response, min(round(10 / cutoff / dt), 20 * traces.shape[-1]))


@dataclass(frozen=True)
class _Fit:
    """One shot's misfit in a band. An item is its number, its gather, its live traces and its background."""

    misfit: Misfit
    cutoff: float
    dt: float
    scale: float = 1.0

    def observed(self, item: tuple) -> np.ndarray:
        gather = item[1] / self.scale
        return _low_passed((gather - item[3]) * item[2], self.dt, self.cutoff).astype(np.float64)

    def of_silence(self, item: tuple) -> float:
        return self.misfit(np.zeros(item[1].shape), self.observed(item), self.dt)[0]

    def image(self, operator: Linearisation, item: tuple) -> np.ndarray:
        return operator.migrate(item[0], lambda _: self.observed(item))

    def with_gradient(
        self, operator: Linearisation, lit: bool, item: tuple
    ) -> tuple[float, np.ndarray]:
        (shot, _, live, background), values = item, []

        def source(modelled: np.ndarray) -> np.ndarray:
            value, result = self.misfit(
                (modelled.astype(np.float64) - background) * live, self.observed(item), self.dt
            )
            values.append(value)
            return np.asarray(result * live)

        planes = operator.migrate(shot, source, lit)
        return values[0], planes


def total_variation(model: np.ndarray, grid: Grid, typical: float) -> tuple[float, np.ndarray]:
    """The mean change between neighbours, over the `typical` velocity; and its gradient."""
    cell = min(grid.x.d, grid.z.d)
    slopes = [
        np.diff(model, axis=k, append=model.take([-1], k)) * cell / axis.d / typical
        for k, axis in enumerate(grid.axes)
    ]
    size = np.sqrt(slopes[0] ** 2 + slopes[1] ** 2 + _ROUNDING**2)
    parts = (
        np.diff(slope / size, axis=k, prepend=0) * cell / axis.d
        for k, (slope, axis) in enumerate(zip(slopes, grid.axes, strict=True))
    )
    return float(size.mean()), -np.asarray(sum(parts)) / (typical * model.size)


class _Band:
    """The objective in one band. Its time step suits the upper bound, so that it is smooth in the model."""

    def __init__(
        self,
        observations: Observations,
        background: np.ndarray | None,
        velocity: Cube,
        speed: float,
        fit: _Fit,
        variation: tuple[float, np.ndarray | float],
        memory: int | None,
        execution: Execution,
        counter: Iterator[int],
    ) -> None:
        self._experiment = observations.experiment(velocity, execution, speed)
        self._operator = Linearisation(self._experiment, memory, execution)
        self._shots, self._background = Shots(observations, self._experiment), background
        self._fit, self._counter = fit, counter
        self._variation, self._reference = variation
        self._silence = self._over_shots(fit.of_silence)
        self._typical = float(self._experiment.velocity.mean())
        self.count = 0
        self.obstacle = "no step lowers the misfit" if self._silence else "there are no data to fit"

    def _over_shots(self, function: Callable[[tuple], Any]) -> Any:
        shots = self._shots
        backgrounds = itertools.repeat(0.0) if self._background is None else self._background
        items = zip(itertools.count(), shots, shots.live, backgrounds)
        return self._operator.execution.sum(function, items, total=len(shots.live))

    def evaluate(self, model: np.ndarray, lit: bool = False) -> tuple[float, np.ndarray]:
        """The objective, and its gradient as the first of the planes."""
        self.count = next(self._counter)
        self._operator.experiment = self._experiment.with_velocity(model)
        value, planes = self._over_shots(partial(self._fit.with_gradient, self._operator, lit))
        value, planes[0] = value / (self._silence or 1), planes[0] / (self._silence or 1)
        if self._variation:
            roughness, gradient = total_variation(
                model - self._reference, self._experiment.grid, self._typical
            )
            value = value + self._variation * roughness
            planes[0] = planes[0] + self._variation * gradient
        return value, planes

    def descend(
        self, free: np.ndarray, bounds: tuple[float, float], kind: Preconditioner, method: Method
    ) -> Iterator[tuple[np.ndarray, float]]:
        """The starting model and each better one, with its objective."""
        model = self._experiment.velocity.astype(np.float64)
        value, planes = self.evaluate(model, lit=True)
        if not (np.isfinite(value) and np.isfinite(planes).all()):
            raise DataError("the misfit of the starting model is not finite")
        yield model, value
        start = value, planes[0].copy()
        if kind == "rtm":
            self.count = next(self._counter)
            planes[0] = self._over_shots(partial(self._fit.image, self._operator))[0]

        def objective(trial: np.ndarray) -> tuple[float, np.ndarray]:
            value, planes = self.evaluate(trial)
            return (
                (value, planes[0])
                if np.isfinite(value) and np.isfinite(planes).all()
                else (np.inf, 0 * trial)
            )

        if self._silence:
            scaling = scaling_of(self._experiment, kind, planes, free)
            yield from minimise(
                objective, model, start, scaling, bounds, _FIRST_STEP * self._typical, method
            )
