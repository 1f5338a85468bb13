"""Shot gathers and snapshots from (1/v^2) p_tt - lap p = w(t) delta(x - s)."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kernels._checks import require_positive
from kernels._survey import Survey
from kernels._velocity import Velocity
from kernels.runtime import Execution
from kernels.waves._experiment import Experiment
from kernels.waves._site import Site
from rsf import Axis, Cube, Geometry, Stream

_DEFAULT_SNAPSHOTS = 50


def model_shots(
    velocity: Velocity,
    wavelet: Cube,
    survey: Survey,
    *,
    density: Cube | None = None,
    free_surface: bool = False,
    pml: int | None = None,
    aperture: float | None = None,
    site: Site = Site(),
    execution: Execution = Execution(),
) -> Stream:
    """Acoustic gathers (time, receiver, shot) on the wavelet's time axis, one shot at a time.

    The model has as many dimensions as the survey's points. `pml` is the number of absorbing cells outside
    it: by default 24, or 11 in 3-D. With `free_surface`, pressure is zero on the model's top row. A float64
    velocity gives a float64 simulation. The `site` gives forces and geophones. The `wavelet` may hold a
    trace for each shot.

    In 2-D, the `site` may have topography; and with a `density` on the same grid, lap p becomes
    density div(grad p / density). In 3-D, each shot may be confined to the model within `aperture` metres,
    along x and y, of the rectangle that holds its source and its receivers.
    """
    experiment = Experiment(
        velocity,
        wavelet,
        survey,
        free_surface,
        pml,
        site=site,
        density=density,
        aperture=aperture,
        execution=execution,
    )
    team = experiment.over_shots(execution)
    threads = experiment.shot_threads(execution, team.cores)

    def gather(shot: int) -> np.ndarray:
        return experiment.gather(shot, threads[shot])

    return gather_stream(experiment, team.spread(gather, range(survey.shots), "shots"), survey)


def model_snapshots(
    velocity: Velocity,
    wavelet: Cube,
    survey: Survey,
    *,
    interval: float | None = None,
    density: Cube | None = None,
    free_surface: bool = False,
    pml: int | None = None,
    aperture: float | None = None,
    site: Site = Site(),
    execution: Execution = Execution(),
) -> Stream:
    """The pressure every `interval` seconds: the model's axes, time and, if several, shot.

    By default there are about fifty to a shot. Time dispersion cannot be warped out of a
    snapshot, so they come from a simulation of their own at half the step.
    """
    require_positive(interval=interval)
    given = velocity, wavelet, survey, free_surface, pml
    experiment = Experiment(
        *given, site=site, density=density, refinement=2, aperture=aperture, execution=execution
    )
    time, timing = experiment.time, experiment.timing
    interval = interval or time.d * max(round(time.n / _DEFAULT_SNAPSHOTS), 1)
    frames = Axis(int((time.last - time.o) / interval + 1e-6) + 1, time.o, interval, "t", "s")

    def snapshots() -> Iterator[np.ndarray]:
        for shot in range(survey.shots):
            own, box = experiment.confined(shot)
            wavefield = own.fire(shot, whole=True)
            for frame in range(frames.n):
                step, late = divmod((frames.o + frame * frames.d - timing.start) / timing.dt, 1)
                wavefield.advance(int(step) + 1, execution.cores)
                before, after = (own.padded.crop(wavefield.pressure(k)) for k in (1, 0))
                pressure = (before + late * (after - before)) * experiment.strength(shot)
                yield experiment.grid.to_file(experiment.in_model(pressure, box))
                execution.report("snapshots", shot * frames.n + frame + 1, survey.shots * frames.n)

    shots = survey.gather_axes(time)[2:] if survey.shots > 1 else ()
    axes = *experiment.grid.file_axes, frames, *shots
    return _stream(experiment, snapshots(), axes, "pressure")


def gather_stream(experiment: Experiment, gathers: Iterator[np.ndarray], survey: Survey) -> Stream:
    """The `survey` is the one given, whose vertical sense may differ from the experiment's."""
    axes = survey.gather_axes(replace(experiment.time, label="t"))
    label = "downward velocity" if experiment.geophones else "pressure"
    return _stream(experiment, gathers, axes, label)


def _stream(
    experiment: Experiment, samples: Iterator[np.ndarray], axes: Geometry, label: str
) -> Stream:
    attributes = {"label": label, "tdelay": repr(experiment.delay)}
    return Stream(samples, axes, attributes, dtype=experiment.velocity.dtype)
