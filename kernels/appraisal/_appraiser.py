"""One survey's judgement of candidates: what they share is computed once, and kept here."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, get_args

import numpy as np

from kernels._velocity import Velocity, VelocityModel
from kernels.appraisal._layered import EarthModel
from kernels.appraisal._projections import FILTERS, Projector, balanced_image, project_inversion
from kernels.appraisal._residuals import GatherResidual, first_arrival_window
from kernels.inversion import Observations, Shots, match_arrivals, model_all
from kernels.numerics import Warping, dominant_period, transport
from kernels.runtime import Execution
from kernels.velocity import warn_of_multiples
from kernels.waves import Linearisation
from rsf import DataError, DataWarning, ParameterError, warn

Residual = Literal["difference", "l1", "l2", "first", "dtw", "diw", "phase", "transport"]
Projection = Literal["shifts", "envelopes", "rays", "kirchhoff", "derivative", "rtm", "fwi", "none"]

USUAL_RESIDUALS: dict[str, Residual] = dict.fromkeys(get_args(Projection), "difference")
USUAL_RESIDUALS |= {"rays": "first", "kirchhoff": "l1", "none": "l1"}
_LEAST_FIT = 0.75
# How many times louder or fainter than a candidate's the reflections of data on scale may be.
_LOUDEST = 10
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
        if self.projection in ("shifts", "envelopes", "fwi") and self.residual != "difference":
            raise ParameterError(f"projection={self.projection} takes only residual=difference")


class Appraiser:
    """Observations in a migration velocity. No candidate may be faster than `speed`.

    An `example` of their velocity and density shows how loud reflections should be.
    """

    def __init__(
        self,
        observations: Observations,
        velocity: Velocity,
        *,
        speed: float,
        example: EarthModel | None = None,
        scale: float | None = None,
        variable_density: bool = False,
        memory: int | None = None,
        execution: Execution = Execution(),
    ) -> None:
        self._observations, self._memory = observations, memory
        self._execution = execution = replace(execution, progress=None)
        time = observations.survey.time_axis(observations.gathers, observations.delay)
        self.projector = Projector(velocity, observations.survey, time, execution)
        self._experiment = observations.experiment(self.projector.velocity, execution, speed)
        shots = Shots(observations, self._experiment)
        data, self._live = shots.whole(), shots.live
        if not data.any():
            raise DataError("the gathers are zero everywhere")
        uniform = np.ones(self.projector.grid.shape) if variable_density else None
        self._background = self.synthetic(self.projector.velocity.values, uniform)
        self._period = dominant_period(self._background) * time.d
        self._early = first_arrival_window(time, self.projector.rays.times, self._period)
        self._mute = self.projector.mute(self._period) * self._live
        self.scale = scale or self._scale_of(data, example)
        self._data = data / data.dtype.type(self.scale)
        self._images: dict[str, np.ndarray] = {}
        self._check_first_arrivals()
        warn_of_multiples(self._data * self._mute, observations.survey, time)

    def _check_first_arrivals(self) -> None:
        pair = [(each * self._early).astype(np.float64) for each in (self._data, self._background)]
        energies = np.prod([(each**2).sum(axis=2) for each in pair], axis=0)
        if self._has_first_arrivals(self._data):
            fits = (pair[0] * pair[1]).sum(axis=2)[energies > 0] / np.sqrt(energies[energies > 0])
            if (fit := float(np.median(fits))) < _LEAST_FIT:
                warn(
                    f"the first arrivals correlate at only {fit:.2f} with those of velocity= and wavelet=; "
                    "an error in either misleads the ranking"
                )

    def _has_first_arrivals(self, data: np.ndarray) -> bool:
        early, whole = (
            np.square(each, dtype=np.float64).sum() for each in (data * self._early, data)
        )
        return bool(early > 0.05 * whole and (self._background * self._early).any())

    def _scale_of(self, data: np.ndarray, example: EarthModel | None) -> float:
        """The data's amplitude over the wavelet's, with its sign, from the first arrivals."""
        if not self._has_first_arrivals(data):
            lack = "the gathers hold no first arrivals to scale the wavelet by"
            if example:
                pair = data, self.synthetic(*example) - self._background
                observed, modelled = (
                    np.linalg.norm(each * self._mute.astype(float)) for each in pair
                )
                if modelled and not modelled / _LOUDEST < observed < modelled * _LOUDEST:
                    raise DataError(
                        f"{lack}, and their reflections are {observed / modelled:.2g} times as loud as the "
                        "first model's; give scale=, negative if their polarity is reversed"
                    )
            warn(f"{lack}; taking scale=1, and their polarity on trust")
            return 1.0
        observed, modelled = (
            np.sum(np.square(each * self._early, dtype=np.float64), axis=2)
            for each in (data, self._background)
        )
        # Strong traces are the least noisy.
        strong = modelled >= np.median(modelled[modelled > 0])
        match = match_arrivals(self._background, data, self.projector.time)
        polarity = match.polarity if match else 1.0
        return polarity * float(np.sqrt(np.median(observed[strong] / modelled[strong])))

    def synthetic(self, velocity: np.ndarray, density: np.ndarray | None = None) -> np.ndarray:
        """The gathers in a model [x, z]."""
        if density is None:
            experiment = self._experiment.with_velocity(velocity)
        else:
            grid, smooth = self.projector.velocity
            model = VelocityModel(grid, np.ascontiguousarray(velocity, smooth.dtype))
            cube = self.projector.cube(density)
            with warnings.catch_warnings(action="ignore", category=DataWarning):
                experiment = self._observations.experiment(model, self._execution, density=cube)
        return np.asarray(model_all(experiment, self._execution) * self._live)

    def observed_image(self, how: str) -> np.ndarray:
        if how not in self._images:
            self._images[how] = self._image(self._data, how)
        return self._images[how]

    def _image(self, gathers: np.ndarray, how: str) -> np.ndarray:
        return self.projector.analytic((gathers - self._background) * self._mute, FILTERS[how])

    @cached_property
    def _linearisation(self) -> Linearisation:
        return Linearisation(self._experiment, self._memory, self._execution)

    def residual(self, synthetic: np.ndarray, measure: ErrorMeasure) -> np.ndarray:
        """[shot, receiver, time]. Rays see transmitted waves, and images reflected ones."""
        pair = synthetic, self._data
        if measure.residual == "first":
            return np.asarray((synthetic - self._data) ** 2 * self._early)
        if measure.projection not in ("rays", "none"):
            pair = tuple((each - self._background) * self._mute for each in pair)
        operator, dt = _RESIDUALS[measure.residual], self.projector.time.d

        def one(shot: int) -> np.ndarray:
            gathers = (each[shot].astype(np.float64) for each in pair)
            return np.asarray(operator(next(gathers), next(gathers), dt), synthetic.dtype)

        residuals = np.stack(list(self._execution.map(one, range(len(synthetic)))))
        return np.asarray(residuals * self._live)

    def error_map(self, synthetic: np.ndarray, measure: ErrorMeasure) -> np.ndarray:
        """A magnitude [x, z]. Without a projection, it is the same everywhere."""
        projector, projection = self.projector, measure.projection
        if projection == "shifts" or projection == "envelopes":
            images = self._image(synthetic, projection), self.observed_image(projection)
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
        """How many traces speak of each node [x, z], on any scale."""
        if projection == "rays":
            return self.projector.along_rays(self._live * 1.0)
        return self.projector.kirchhoff(self._mute, "none")
