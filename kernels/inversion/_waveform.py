"""Full waveform inversion, band by band (thesis, sections I.1.3 and I.2, and equations 159 and 160)."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kernels._checks import require_positive, require_same_grid
from kernels._strata import guiding_ages
from kernels._survey import seconds
from kernels._velocity import Velocity, VelocityModel, velocity_bounds
from kernels.inversion._objective import BandObjective, ShotMisfit, low_passed
from kernels.inversion._problem import Observations, Preconditioner, Shots, free_ground, model_all
from kernels.inversion._scale import match_arrivals, require_scale
from kernels.inversion._wavelets import estimate_wavelet
from kernels.inversion._window import Window
from kernels.numerics import MISFITS, Misfit, Optimiser
from kernels.runtime import Execution
from kernels.waves import Ground, Linearisation, ground_model
from rsf import Cube, DataError, DataWarning, ParameterError, require_memory, warn

# The scale is fitted on this many shots. Arrivals less coherent than this say nothing of it; and a phase
# further than this many degrees from either polarity is the sign of another wavelet.
_SHOTS_FOR_SCALE, _LEAST_COHERENCE, _MOST_ROTATION = 8, 0.4, 50
# The arrays of the model's size, in float64, that L-BFGS and its line search come to hold.
_MODELS_HELD = 32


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
    velocity: Velocity,
    iterations: int,
    *,
    cutoffs: Sequence[float] = (),
    method: Optimiser = "lbfgs",
    preconditioner: Preconditioner = "source",
    misfit: str | Misfit = "l2",
    minimum: float | None = None,
    maximum: float | None = None,
    mask: Cube | None = None,
    field: Cube | None = None,
    levels: Sequence[float] | None = None,
    variation: float = 0,
    reference: Velocity | None = None,
    background: np.ndarray | None = None,
    window: Window = Window(),
    estimate_source: bool = False,
    shotwise: bool = False,
    scale: float | None = None,
    resume: tuple[Velocity, int, int] | None = None,
    memory: int | None = None,
    execution: Execution = Execution(),
) -> Iterator[Iterate]:
    """Yield each iterate: `iterations` for each low-pass cutoff in hertz, or on the whole band.

    Velocity stays from `minimum` to `maximum`, by default a fifth beyond the start's range, and changes
    only where `mask` is not zero. `variation` weighs the total variation of the velocity less any
    `reference`. A `background` [shot, receiver, time] is taken from both sides of the misfit; it is not
    filtered, so it goes with no cutoffs. `resume` is an earlier iterate's velocity, band and iteration.
    `scale` is the data's amplitude over the wavelet's; by default it is fitted in the starting model, or
    with a `background` is 1. Steps are smooth along the beds of a stratigraphic `field`, or of layer
    numbers, and may jump at its faults and at the horizons of these `levels`. Only the `window` is fitted.
    An estimated source is one for each shot if `shotwise`. Above the ground, the velocity stays as given.
    """
    require_positive(iterations=iterations)
    require_scale(scale)
    if scale and estimate_source:
        raise ParameterError(
            "an estimated wavelet has the data's scale; drop scale= or estimate_source=True"
        )
    if shotwise and not estimate_source:
        raise ParameterError(
            "shotwise= is a way to estimate the wavelet; give estimate_source=True"
        )
    dimensions = observations.survey.sources.shape[-1]
    start, ground = ground_model(velocity, observations.site.topography, dimensions)
    grid, values = start
    require_memory(8 * _MODELS_HELD * values.size, "the optimiser", "use fewer cells")
    bounds, free = velocity_bounds(values, minimum, maximum, 0.2), free_ground(mask, grid, ground)
    ages = guiding_ages(field, levels, grid)
    dt, given = seconds(observations.gathers.axes[0], "the gathers").d, observations.known_wavelet
    if variation < 0 or not all(0 < cutoff < 0.5 / dt for cutoff in cutoffs):
        raise ParameterError(
            "variation= cannot be negative, and cutoffs= must lie between zero and the Nyquist frequency"
        )
    measure = MISFITS[misfit] if isinstance(misfit, str) else misfit
    reference = reference.cube() if isinstance(reference, VelocityModel) else reference
    penalty = variation, require_same_grid(reference, grid, "the reference") if reference else 0.0
    if ground:
        # The models from here on are filled above the ground, so they no longer show it.
        observations = replace(observations, site=replace(observations.site, topography=ground))
    resumed, first_band, done = resume or (start, 0, 0)
    current = ground_model(resumed, ground, dimensions)[0]
    bands, gradients = list(cutoffs) or [0.0], 0
    if scale is None and not estimate_source and background is None:
        # In the start, and not in a resumed iterate, so that both runs have one objective.
        scale = _fitted_scale(observations, start, bounds[1], max(bands), window, memory, execution)
    factor = scale or 1.0
    for band in range(first_band, len(bands)):
        if estimate_source:
            wavelet = estimate_wavelet(
                observations, current, shotwise=shotwise, window=window, execution=execution
            )
            guess, found = (each.data.reshape(-1, given.axes[0].n) for each in (given, wavelet))
            match = match_arrivals(np.broadcast_to(guess, found.shape), found, given.axes[0])
            factor = match.scale if match and match.coherence else 1.0
        else:
            wavelet = replace(given, data=given.data * factor)
        # The data are brought to the wavelet, since their own size may be beyond float32's squares.
        source = replace(wavelet, data=wavelet.data / factor) if estimate_source else given
        passed = replace(observations, wavelet=_low_passed_wavelet(source, bands[band]))
        born = Linearisation(passed.experiment(current, execution, bounds[1]), memory, execution)
        shots = Shots(passed, born.experiment, window)
        fit = ShotMisfit(measure, bands[band], dt, factor)
        objective = BandObjective(born, shots, fit, background, *penalty, gradients)
        iterates = objective.descend(free, bounds, preconditioner, method, ages)
        for iteration, (model, value) in enumerate(iterates, start=done):
            current = VelocityModel(grid, model.astype(values.dtype))
            gradients = objective.gradients
            execution.report("iterations", band * iterations + iteration, len(bands) * iterations)
            result = _with_air(current, velocity, ground)
            yield Iterate(result, wavelet, band, iteration, value, gradients, factor)
            if iteration >= iterations:
                break
        else:
            name = f"the band up to {bands[band]:g} Hz" if cutoffs else "the inversion"
            why = "no step lowers the misfit" if objective.of_zeros else "there are no data to fit"
            warn(f"{name} stops after {iteration} iterations: {why}; the last good model is kept")
        done, gradients = 0, objective.gradients
        # The next band sizes its wavefields by the memory that is free.
        del born, objective, iterates


def _with_air(model: VelocityModel, start: Velocity, ground: Ground | None) -> Cube:
    """The model's cube, with the `start`'s own values above the ground."""
    if ground:
        given = (
            start.values if isinstance(start, VelocityModel) else model.grid.from_file(start.data)
        )
        values = np.where(ground.air, given, model.values).astype(model.values.dtype)
        model = VelocityModel(model.grid, values)
    return model.cube()


def _fitted_scale(
    observations: Observations,
    start: Velocity,
    speed: float,
    cutoff: float,
    window: Window,
    memory: int | None,
    execution: Execution,
) -> float:
    passed = replace(observations, wavelet=_low_passed_wavelet(observations.known_wavelet, cutoff))
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        # Each band gives these warnings itself.
        experiment = passed.experiment(start, execution, speed)
        shots = Shots(observations, experiment, window)
    # A gradient that cannot fit is refused before any shot is modelled.
    Linearisation(experiment, memory, execution)
    time, live = experiment.timing.record, np.flatnonzero(shots.live.any(axis=(1, 2)))
    if not len(live):
        return 1.0
    some = live[:: -(-len(live) // _SHOTS_FOR_SCALE)].tolist()
    observed = [low_passed(each, time.d, cutoff) for k, each in enumerate(shots) if k in some]
    modelled = model_all(experiment, replace(execution, progress=None), some)
    if window != Window():
        for k, shot in enumerate(some):
            modelled[k] *= shots.weights(shot)
            observed[k] = observed[k] * shots.weights(shot)
    match = match_arrivals(modelled, np.stack(observed), replace(time, o=time.o - experiment.delay))
    if match is None:
        return 1.0
    if match.coherence < _LEAST_COHERENCE:
        raise DataError(
            "the gathers' first arrivals are muted, or unlike those of velocity= and wavelet=, so their "
            "scale cannot be fitted; check those and delay=, or give scale= or estimate_source=True"
        )
    if abs(match.phase - 90) < 90 - _MOST_ROTATION:
        warn(
            f"the first arrivals are {match.phase:.0f} degrees out of phase with those of wavelet=, "
            "which no scale mends; check the free surface, or give estimate_source=True"
        )
    return match.scale


def _low_passed_wavelet(wavelet: Cube, cutoff: float) -> Cube:
    time = seconds(wavelet.axes[0], "the wavelet")
    passed = low_passed(wavelet.data.reshape(-1, time.n), time.d, cutoff)
    return replace(wavelet, data=passed.reshape(wavelet.data.shape))
