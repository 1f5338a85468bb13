"""One survey's judgement of candidates: what they share is computed once, and kept here."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from kernels._shots import Shots as ShotCount
from kernels._shots import choose_shots, take_shots
from kernels._velocity import Velocity, VelocityModel, velocity_model
from kernels.appraisal._projections import FILTERS, Projector, balanced_image, project_inversion
from kernels.appraisal._residuals import GatherResidual, first_arrival_window
from kernels.appraisal._source import (
    SourceMatch,
    centred,
    match_first_arrivals,
    match_reflections,
    zero_phase_wavelet,
)
from kernels.inversion import Observations, Shots, model_all
from kernels.numerics import Warping, dominant_period, filter_traces, transport
from kernels.runtime import Execution
from kernels.signal import after_first_arrival
from kernels.velocity import warn_of_multiples
from kernels.waves import Linearisation
from rsf import DataError, DataWarning, ParameterError, require_memory, warn

Residual = Literal["difference", "l1", "l2", "first", "dtw", "diw", "phase", "transport"]
Projection = Literal[
    "horizons", "shifts", "envelopes", "rays", "kirchhoff", "derivative", "rtm", "fwi", "none"
]

USUAL_RESIDUALS: dict[str, Residual] = dict.fromkeys(get_args(Projection), "difference")
USUAL_RESIDUALS |= {"rays": "first", "kirchhoff": "l1", "none": "l1"}
_LEAST_FIT = 0.75
# The mute starts to lift so many periods after the data's own, whose taper is unknown.
_PAST_ONSET = 0.4
_IMAGE_WARPING = Warping(across=0.5)
_RESIDUALS: dict[str, GatherResidual] = {
    "difference": lambda a, b, _: a - b,
    "l1": lambda a, b, _: np.abs(a - b),
    "l2": lambda a, b, _: (a - b) ** 2,
    "dtw": Warping().shifts,
    "diw": _IMAGE_WARPING.shifts,
    "phase": lambda *pair: _IMAGE_WARPING(*pair)[1],
    "transport": lambda *pair: transport(*pair)[1],
}


@dataclass(frozen=True)
class ErrorMeasure:
    """A residual and its projection; the rest is for `fwi`."""

    residual: Residual
    projection: Projection
    iterations: int = 5
    misfit: str = "l2"
    variation: float = 0

    def __post_init__(self) -> None:
        if (
            self.projection in ("horizons", "shifts", "envelopes", "fwi")
            and self.residual != "difference"
        ):
            raise ParameterError(f"projection={self.projection} takes only residual=difference")


class Appraiser:
    """Observations in a migration velocity. No candidate may be faster than `speed`.

    Candidates are modelled with `wavelet`: the given one or an estimate, centred on time zero. The data are
    brought to it by `match`, which comes from their first arrivals if they have those (`direct`).
    Otherwise call `calibrate` before comparing anything.
    """

    def __init__(
        self,
        observations: Observations,
        velocity: Velocity,
        *,
        speed: float,
        scale: float | None = None,
        shots: ShotCount = None,
        variable_density: bool = False,
        memory: int | None = None,
        execution: Execution = Execution(),
    ) -> None:
        self._memory, self._scale = memory, scale
        self._execution = execution = replace(execution, progress=None)
        gathers, survey = observations.gathers, observations.survey
        model = velocity_model(velocity, dimensions=survey.dimensions)
        time, band = survey.time_axis(gathers, observations.delay), None
        if (wavelet := observations.wavelet) is None:
            traces = gathers.data.reshape(survey.shots, -1, time.n)
            wavelet, band = zero_phase_wavelet(traces, survey, time, model)
        self.wavelet, self._centre, period = centred(wavelet)
        self.shots = choose_shots(survey, float(np.median(model.values)) * period, shots)
        gathers, survey = take_shots(gathers, survey, self.shots)
        require_memory(40 * gathers.data.size, "the ranking", "lower shots=")
        self._observations = replace(
            observations, gathers=gathers, wavelet=self.wavelet, survey=survey
        )
        self.projector = Projector(model, survey, time, execution)
        self._experiment = self._observations.experiment(model, execution, speed)
        recorded = Shots(self._observations, self._experiment)
        data, self._live = recorded.whole(), recorded.live
        if not data.any():
            raise DataError("the gathers are zero everywhere")
        onsets = time.coordinates()[(data != 0).argmax(axis=2)]
        if band is not None:
            known = np.linspace(0, 0.5 / time.d, len(band))
            data = filter_traces(data, time.d, lambda f: np.interp(f, known, band), time.n // 4)
        uniform = np.ones(self.projector.grid.shape) if variable_density else None
        self._background = self.synthetic(model.values, uniform)
        self._period = dominant_period(self._background) * time.d
        self._early = first_arrival_window(time, self.projector.rays.times, self._period)
        self._mute = self.projector.mute(self._period) * self._live
        self._images: dict[str, np.ndarray] = {}
        self._data, self.match = data, SourceMatch()
        match = match_first_arrivals(
            self._background, data, time, self.projector.rays.times, self._centre, survey.dimensions
        )
        self.direct = match is not None
        if not self.direct and survey.dimensions == 3:
            # Most of a patch's traces are far ones, so what the data's own mute took must leave the
            # synthetics too.
            muted = onsets + (_PAST_ONSET - 1) * self._period
            self._mute = np.minimum(self._mute, after_first_arrival(time, muted, self._period))
        self._adopt(match or SourceMatch(float(np.abs(data).max())))
        self._check_first_arrivals()
        if survey.dimensions == 2:
            warn_of_multiples(self._data * self._mute, survey, time)

    @property
    def delay(self) -> float:
        """How many seconds later the data are than the wavelet, as it was given, would have them."""
        return self.match.delay - self._centre

    def _adopt(self, match: SourceMatch) -> None:
        """Bring the data to the wavelet by one more `match`."""
        self._data, self._images = match.undo(self._data, self.projector.time.d), {}
        total = self.match.scale * match.scale
        if self._scale and abs(total) != abs(self._scale):
            self._data *= self._data.dtype.type(abs(total / self._scale))
            total = float(np.copysign(self._scale, total))
        self.match = SourceMatch(
            total, self.match.phase + match.phase, self.match.delay + match.delay
        )

    def calibrate(self, images: Sequence[np.ndarray]) -> None:
        """Without first arrivals, read the scale and phase from all the candidates' `images`."""
        if self.direct:
            return
        grid, dt, trials = self.projector.grid, self.projector.time.d, []
        # The data share the delay of a wavelet that is off centre, unless that is its error.
        for delay in dict.fromkeys([self._centre - self.match.delay, -self.match.delay]):
            reflections = SourceMatch(delay=delay).undo(self._data, dt) * self._mute
            observed = self.projector.analytic(reflections, FILTERS["shifts"])
            match, fit = match_reflections(images, observed, grid, self.wavelength)
            trials.append((fit, replace(match, delay=delay)))
        self._adopt(max(trials, key=lambda trial: trial[0])[1])

    def _check_first_arrivals(self) -> None:
        pair = [(each * self._early).astype(np.float64) for each in (self._data, self._background)]
        energies = np.prod([(each**2).sum(axis=2) for each in pair], axis=0)
        if self.direct and energies.any():
            fits = (pair[0] * pair[1]).sum(axis=2)[energies > 0] / np.sqrt(energies[energies > 0])
            if (fit := float(np.median(fits))) < _LEAST_FIT:
                warn(
                    f"the first arrivals correlate at only {fit:.2f} with those of velocity= and the "
                    "wavelet; an error in either misleads the ranking"
                )

    @property
    def wavelength(self) -> float:
        """The usual one in the images, in metres."""
        return self.projector.wavelength(self._period)

    def synthetic(self, velocity: np.ndarray, density: np.ndarray | None = None) -> np.ndarray:
        """The gathers in a model [x, (y,) z]."""
        if density is None:
            experiment = self._experiment.with_velocity(velocity)
        else:
            grid, smooth = self.projector.velocity
            model = VelocityModel(grid, np.ascontiguousarray(velocity, smooth.dtype))
            cube = self.projector.cube(density)
            with warnings.catch_warnings(action="ignore", category=DataWarning):
                experiment = self._observations.experiment(model, self._execution, density=cube)
        return np.asarray(model_all(experiment, self._execution) * self._live)

    def _reflections(self, gathers: np.ndarray) -> np.ndarray:
        return np.asarray((gathers - self._background) * self._mute)

    def _observed_reflections(self) -> np.ndarray:
        return self._reflections(self._data) if self.direct else self._data * self._mute

    def image(self, synthetic: np.ndarray, how: str = "shifts") -> np.ndarray:
        """The analytic image [x, (y,) z] of synthetic gathers, filtered for this comparison."""
        return self.projector.analytic(self._reflections(synthetic), FILTERS[how])

    def observed_image(self, how: str = "shifts") -> np.ndarray:
        if how not in self._images:
            self._images[how] = self.projector.analytic(self._observed_reflections(), FILTERS[how])
        return self._images[how]

    @cached_property
    def _linearisation(self) -> Linearisation:
        return Linearisation(self._experiment, self._memory, self._execution)

    def residual(self, synthetic: np.ndarray, measure: ErrorMeasure) -> np.ndarray:
        """[shot, receiver, time]. Rays see transmitted waves, and images reflected ones."""
        pair = synthetic, self._data
        if measure.residual == "first":
            return np.asarray((synthetic - self._data) ** 2 * self._early)
        if measure.projection not in ("rays", "none"):
            pair = self._reflections(synthetic), self._observed_reflections()
        operator, dt = _RESIDUALS[measure.residual], self.projector.time.d

        def one(shot: int) -> np.ndarray:
            gathers = (each[shot].astype(np.float64) for each in pair)
            return np.asarray(operator(next(gathers), next(gathers), dt), synthetic.dtype)

        residuals = np.stack(list(self._execution.map(one, range(len(synthetic)))))
        return np.asarray(residuals * self._live)

    def error_map(self, synthetic: np.ndarray, measure: ErrorMeasure) -> np.ndarray:
        """A magnitude [x, (y,) z]. Without a projection, it is the same everywhere."""
        projector, projection = self.projector, measure.projection
        if projection == "shifts" or projection == "envelopes":
            images = self.image(synthetic, projection), self.observed_image(projection)
            return np.abs(projector.compare(projection, *images, self._period))
        residual = self.residual(synthetic, measure)
        if projection == "none":
            return np.full(projector.grid.shape, np.abs(residual).sum(dtype=np.float64))
        if projection == "rays":
            return projector.along_rays(np.abs(residual).sum(axis=2))
        if projection == "rtm":
            return np.abs(balanced_image(self._linearisation, residual))
        if projection == "fwi":
            gathers = projector.gathers(residual)
            with warnings.catch_warnings(action="ignore", category=DataWarning):
                change = project_inversion(
                    replace(self._observations, gathers=gathers, delay=0.0),
                    projector.velocity,
                    measure.iterations,
                    misfit=measure.misfit,
                    variation=measure.variation,
                    memory=self._memory,
                    execution=self._execution,
                )
            return np.abs(projector.grid.from_file(change.data))
        if projection == "derivative":
            return np.abs(projector.analytic(residual, "derivative"))
        return np.abs(projector.kirchhoff(residual, "none"))

    def illumination(self, projection: Projection) -> np.ndarray:
        """How many traces speak of each node [x, (y,) z], on any scale."""
        if projection == "rays":
            return self.projector.along_rays(self._live * 1.0)
        return self.projector.kirchhoff(self._mute, "none")
