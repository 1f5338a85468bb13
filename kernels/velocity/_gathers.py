"""One survey's gathers in changing velocities, and how flat they are."""

from dataclasses import replace

import numpy as np

from kernels._checks import require_finite
from kernels._shots import Shots, choose_shots, take_shots
from kernels._survey import Survey
from kernels._velocity import VelocityModel, velocity_model
from kernels.imaging import DiffractionStack, Summation, TraveltimeMaps, distinct_points
from kernels.numerics import dominant_period, gaussian, quadrature
from kernels.rays import DirectRays, eikonal_adjoint
from kernels.runtime import Execution
from kernels.signal import after_first_arrival
from kernels.velocity._multiples import warn_of_multiples
from kernels.velocity._water import sea_floor_times
from rsf import Cube, DataError, floating, require_memory

_BINS = 10
# The sea floor's mute ends this many periods sooner than a direct wave's, which has a tail.
_LEAD = 0.3
# Shots need be no closer than this many of the image's wavelengths.
_SHOT_SPACING = 0.8
# In the image's wavelengths: the window in which traces are compared, and a blur along x.
_WINDOW, _BLUR = (1.5, 1.0), 0.3
# Traces are compared with those this many away. The survey's ends taper over this many Fresnel zones.
_GAPS, _FRESNEL = (1, 2), 1.0
# Gathers with this share of another's flatness are as good.
AS_FLAT = 0.99


class Imager:
    """Images are [bin, x, z]. They have an `extension`, and events of a `wavelength` in metres."""

    def __init__(
        self,
        gathers: Cube,
        survey: Survey,
        choices: Summation,
        delay: float | None,
        execution: Execution,
        shots: Shots = "all",
        mute_floor: bool = False,
    ) -> None:
        assert choices.velocity is not None
        survey.require_line("velocity analysis")
        self._time = survey.time_axis(gathers, delay)
        self.execution = replace(execution, progress=None)
        self.grid, self.start = velocity = velocity_model(choices.velocity)
        self._dtype = floating(gathers.dtype)
        require_finite(gathers.data, "the gathers")
        traces = gathers.data.reshape(-1, self._time.n)
        period = dominant_period(traces[:: len(traces) // 2000 + 1])
        spacing = _SHOT_SPACING * float(np.median(self.start)) * period * self._time.d / 2
        gathers, survey = take_shots(gathers, survey, choose_shots(survey, spacing, shots))
        self.survey = survey
        require_memory(8 * gathers.data.size * self._dtype.itemsize, "the gathers")
        data = np.array(gathers.data, self._dtype).reshape(survey.shots, -1, self._time.n)
        period, direct = dominant_period(data), DirectRays(velocity, survey, self.execution).times
        data *= after_first_arrival(self._time, direct, period * self._time.d)
        if not data.any():
            raise DataError("the gathers hold nothing after their first arrivals")
        warn_of_multiples(data, survey, self._time)
        if mute_floor and (floor := sea_floor_times(velocity, survey)) is not None:
            # It says nothing of the rock, and beyond its critical angle it drowns what does.
            data *= after_first_arrival(
                self._time, floor - _LEAD * period * self._time.d, period * self._time.d
            )
            if not data.any():
                raise DataError("the gathers hold nothing after the sea floor's reflection")
        # Deep reflectors must count as much as shallow ones.
        energy = np.square(data, dtype=np.float64).sum(axis=(0, 1))
        power = gaussian(energy / np.maximum((data != 0).sum(axis=(0, 1)), 1), [4 * period])
        self._data = data / np.sqrt(power.clip(0) + 1e-3 * power.max()).astype(self._dtype)
        speed = float(np.median(self.start))
        self.wavelength = speed * dominant_period(self._data) * self._time.d / 2
        if choices.extension != "shot" and choices.step is None and choices.size is None:
            choices = replace(choices, **self._usual_axis(choices))
        self._weights: np.ndarray | None = None
        self.choices = replace(choices, aperture=1e12)

    def _usual_axis(self, choices: Summation) -> dict:
        """Few bins, each wide enough to hold a trace of every shot, out to what the model's depth can use."""
        if choices.extension == "angle":
            step = choices.largest_angle / _BINS
            return {"origin": step / 2, "step": step, "size": _BINS}
        survey, depth = self.survey, self.grid.z.last - self.grid.z.o
        longest = np.linalg.norm(survey.receivers - survey.sources[:, None], axis=-1).max()
        useful = min(longest, 2 * depth * np.tan(np.radians(min(choices.largest_angle, 60))))
        step = useful / _BINS * 1.0001
        return {"origin": step / 2, "step": step, "size": int(longest / step) + 1}

    def stack(self, velocity: np.ndarray, antialias: bool) -> DiffractionStack:
        return self._stack_in(VelocityModel(self.grid, velocity), antialias)

    def migrated(self, model: VelocityModel) -> np.ndarray:
        """The images in a model that has a grid of its own, in that grid's layout."""
        stack = self._stack_in(model, antialias=True)
        return stack.migrate(stack.in_batches(self._data))

    def _stack_in(self, model: VelocityModel, antialias: bool) -> DiffractionStack:
        model = model._replace(values=np.ascontiguousarray(model.values, self._dtype))
        choices = replace(self.choices, velocity=model, antialias=antialias)
        return DiffractionStack(choices, self.survey, self._time, self._dtype, self.execution)

    def images(self, stack: DiffractionStack) -> np.ndarray:
        self.extension = stack.extension
        if (count := stack.extension.n) < 3:
            raise DataError(f"the gathers have only {count} traces each; flatness needs three")
        images = stack.migrate(stack.in_batches(self._data))
        return np.stack([self.grid.from_file(each) for each in images])

    def by_slowness(
        self, stack: DiffractionStack, velocity: np.ndarray, adjoint: np.ndarray
    ) -> np.ndarray:
        """The derivative of the product of `adjoint` and the images, through the eikonal solver."""
        maps, grid, slowness = stack.maps, self.grid, 1 / velocity.astype(np.float64)
        assert isinstance(maps, TraveltimeMaps)
        by_times = stack.by_times(self._data, grid.to_file(adjoint))
        nodes = grid.locate(maps.origins, "maps")

        def one(k: int) -> np.ndarray:
            return eikonal_adjoint(slowness, grid, nodes[k], grid.from_file(by_times[k]))

        return np.asarray(sum(self.execution.map(one, range(len(nodes)))))

    def semblance(self, images: np.ndarray) -> tuple[float, np.ndarray]:
        """Differential semblance, from 0 for flat gathers to about 1, and its derivative by the images.

        It is the mean of 1 - cos(the phase from one trace to its neighbours), weighed by the energy
        that the two share within a wavelength. Dimming the image cannot lower it, nor can a change of
        amplitude with offset; and the migration's artefacts, which neighbours do not share, have no say.
        """
        (x, z), weights = self.grid.axes, self.weights(images)
        window = [0, _WINDOW[0] * self.wavelength / x.d, _WINDOW[1] * self.wavelength / z.d]
        blur = [0, _BLUR * self.wavelength / x.d, 0]
        real = gaussian(images.astype(np.float64), blur) * weights
        analytic = real + 1j * _quadrature(real)
        shared = [gaussian(analytic[gap:] * analytic[:-gap].conj(), window) for gap in _GAPS]
        total = sum(float(np.abs(each).sum()) for each in shared) + 1e-300
        level = sum(float(each.real.sum()) for each in shared) + 1e-300
        adjoint = np.zeros_like(analytic)
        for gap, each in zip(_GAPS, shared, strict=True):
            by_shared = (level / total * each / (np.abs(each) + 1e-300) - 1) / total
            by_product = gaussian(by_shared, window)
            adjoint[gap:] += by_product * analytic[:-gap]
            adjoint[:-gap] += by_product.conj() * analytic[gap:]
        by_real = adjoint.real - _quadrature(adjoint.imag)
        return 1 - level / total, gaussian(by_real * weights, blur)

    def weights(self, images: np.ndarray) -> np.ndarray:
        """What evens out the first images with depth, and hides the smiles that the survey's ends leave.

        They then stay, so that the objective is one function.
        """
        if self._weights is None:
            power = np.square(images, dtype=np.float64).mean(axis=(0, 1))
            power = gaussian(power, [2 * self.wavelength / self.grid.z.d])
            level = np.sqrt(power.clip(0) + 0.05 * power.max() + 1e-300)
            self._weights = self._edge_taper(len(images)) / level
        return self._weights

    def _edge_taper(self, bins: int) -> np.ndarray:
        """One where a level reflector's rays would end well within a survey along the surface."""
        choices, points = self.choices, distinct_points(self.survey)
        if np.ptp(points[:, 1]) > 0.1 * (self.grid.z.last - self.grid.z.o):
            return np.ones((bins, 1, 1))
        places, x = self.extension.coordinates()[:, None, None], self.grid.x.coordinates()[:, None]
        depth = np.abs(self.grid.z.coordinates() - np.median(points[:, 1]))
        if choices.extension == "shot":
            left = right = 2 * x - places
        else:
            by_angle = 1.2 * depth * np.tan(np.radians(places.clip(0, 80)))
            reach = places / 2 if choices.extension == "offset" else by_angle
            left, right = x - reach, x + reach
        fresnel_zone = np.sqrt(self.wavelength * (depth + self.wavelength))
        room = np.minimum(left - points[:, 0].min(), points[:, 0].max() - right) / fresnel_zone
        return np.asarray(np.sin(np.pi / 2 * np.clip(room / _FRESNEL - 0.3, 0, 1)) ** 2)


def _quadrature(images: np.ndarray) -> np.ndarray:
    return quadrature(images, images.shape[-1] // 2)


def flatness(images: np.ndarray) -> float:
    """The stack's energy over that which it would have were all traces in phase: 1 for flat gathers."""
    in_phase = np.square(np.abs(images).sum(axis=0, dtype=np.float64)).sum()
    return float(np.square(images.sum(axis=0, dtype=np.float64)).sum() / (in_phase or 1))
