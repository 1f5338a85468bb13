"""One survey's gathers in changing velocities, and how flat they are."""

from dataclasses import replace

import numpy as np

from kernels._checks import require_finite
from kernels._cubes import model_cube
from kernels._survey import Survey
from kernels._velocity import velocity_model
from kernels.imaging import Kirchhoff, Summation, TraveltimeMaps, distinct_points, extension_axis
from kernels.numerics import dominant_period, gaussian, quadrature
from kernels.rays import DirectRays, march_adjoint
from kernels.runtime import Execution
from kernels.signal import after_first_arrival
from kernels.velocity._multiples import warn_of_multiples
from rsf import Cube, DataError, floating, require_memory

_BINS = 10
# In the image's wavelengths: the window in which traces are compared, and a blur along x.
_WINDOW, _BLUR = (1.5, 1.0), 0.3
# Traces are compared with those this many away. The survey's ends taper over this many Fresnel zones.
_GAPS, _FRESNEL = (1, 2), 1.0


class Imager:
    """Images are [bin, x, z]. `wavelength` is that of an event in them, in metres."""

    def __init__(
        self,
        gathers: Cube,
        survey: Survey,
        choices: Summation,
        delay: float | None,
        execution: Execution,
    ) -> None:
        assert choices.velocity is not None
        self.survey = survey
        self._time = survey.time_axis(gathers, delay)
        self.execution = replace(execution, progress=None)
        self.grid, self.start = velocity_model(choices.velocity)
        self._dtype = floating(gathers.dtype)
        require_memory(8 * gathers.data.size * self._dtype.itemsize, "the gathers")
        data = np.array(gathers.data, self._dtype).reshape(survey.shots, -1, self._time.n)
        require_finite(data, "the gathers")
        period = dominant_period(data)
        data *= after_first_arrival(
            self._time,
            DirectRays(choices.velocity, survey, self.execution).times,
            period * self._time.d,
        )
        if not data.any():
            raise DataError("the gathers hold nothing after their first arrivals")
        warn_of_multiples(data, survey, self._time)
        # Deep reflectors must count as much as shallow ones.
        power = gaussian(
            np.square(data, dtype=np.float64).sum(axis=(0, 1))
            / np.maximum((data != 0).sum(axis=(0, 1)), 1),
            [4 * period],
        )
        self._data = data / np.sqrt(power.clip(0) + 1e-3 * power.max()).astype(self._dtype)
        self.wavelength = (
            float(np.median(self.start)) * dominant_period(self._data) * self._time.d / 2
        )
        if choices.extension != "shot" and choices.step is None and choices.size is None:
            choices = replace(choices, **self._usual_axis(choices))
        self._weights: np.ndarray | None = None
        self._choices = replace(choices, aperture=1e12)

    def _usual_axis(self, choices: Summation) -> dict:
        """Few bins, each wide enough to hold a trace of every shot, out to what the model's depth can use."""
        if choices.extension == "angle":
            step = choices.largest_angle / _BINS
            return {"origin": step / 2, "step": step, "size": _BINS}
        longest = np.linalg.norm(
            self.survey.receivers - self.survey.sources[:, None], axis=-1
        ).max()
        useful = min(
            longest,
            2
            * (self.grid.z.last - self.grid.z.o)
            * np.tan(np.radians(min(choices.largest_angle, 60))),
        )
        step = useful / _BINS * 1.0001
        return {"origin": step / 2, "step": step, "size": int(longest / step) + 1}

    def operator(self, velocity: np.ndarray, antialias: bool) -> Kirchhoff:
        cube = model_cube(self.grid, velocity, self._dtype, "velocity")
        choices = replace(self._choices, velocity=cube, antialias=antialias)
        return Kirchhoff(choices, self.survey, self._time, self._dtype, self.execution)

    def images(self, operator: Kirchhoff) -> np.ndarray:
        if operator.extension.n < 3:
            raise DataError(
                f"the gathers have only {operator.extension.n} traces each; flatness needs three"
            )
        return np.stack(
            [
                self.grid.from_file(each)
                for each in operator.migrate(operator.in_batches(self._data))
            ]
        )

    def by_slowness(
        self, operator: Kirchhoff, velocity: np.ndarray, adjoint: np.ndarray
    ) -> np.ndarray:
        """The derivative of the product of `adjoint` and the images, through the eikonal solver."""
        maps, grid, slowness = operator.maps, self.grid, 1 / velocity.astype(np.float64)
        assert isinstance(maps, TraveltimeMaps)
        by_times = operator.by_times(operator.in_batches(self._data), grid.to_file(adjoint))
        nodes = grid.locate(maps.origins, "maps")

        def one(k: int) -> np.ndarray:
            return march_adjoint(
                slowness,
                grid.x.d,
                grid.z.d,
                nodes[k, 0],
                nodes[k, 1],
                np.ascontiguousarray(grid.from_file(by_times[k])),
            )

        return np.asarray(sum(self.execution.map(one, range(len(nodes)))))

    def semblance(self, images: np.ndarray) -> tuple[float, np.ndarray]:
        """Differential semblance, from 0 for flat gathers to about 1, and its derivative by the images.

        It is the mean of 1 - cos(the phase from one trace to its neighbours), weighed by the energy
        that the two share within a wavelength. Dimming the image cannot lower it, nor can a change of
        amplitude with offset; and the migration's artefacts, which neighbours do not share, have no say.
        """
        window = [
            0,
            *(
                each * self.wavelength / axis.d
                for each, axis in zip(_WINDOW, self.grid.axes, strict=True)
            ),
        ]
        blur = [0, _BLUR * self.wavelength / self.grid.x.d, 0]
        real = gaussian(images.astype(np.float64), blur) * self.weights(images)
        analytic = real + 1j * _quadrature(real)
        shared = [gaussian(analytic[gap:] * analytic[:-gap].conj(), window) for gap in _GAPS]
        total, level = (
            sum(float(part(each).sum()) for each in shared) + 1e-300 for part in (np.abs, np.real)
        )
        adjoint = np.zeros_like(analytic)
        for gap, each in zip(_GAPS, shared, strict=True):
            by_product = gaussian(
                (level / total * each / (np.abs(each) + 1e-300) - 1) / total, window
            )
            adjoint[gap:] += by_product * analytic[:-gap]
            adjoint[:-gap] += by_product.conj() * analytic[gap:]
        return 1 - level / total, gaussian(
            (adjoint.real - _quadrature(adjoint.imag)) * self.weights(images), blur
        )

    def weights(self, images: np.ndarray) -> np.ndarray:
        """What evens out the first images with depth, and hides the smiles that the survey's ends leave.

        They then stay, so that the objective is one function.
        """
        if self._weights is None:
            power = gaussian(
                np.square(images, dtype=np.float64).mean(axis=(0, 1)),
                [2 * self.wavelength / self.grid.z.d],
            )
            self._weights = self._covered(len(images)) / np.sqrt(
                power.clip(0) + 0.05 * power.max() + 1e-300
            )
        return self._weights

    def _covered(self, bins: int) -> np.ndarray:
        """One where a level reflector's rays would end well within a survey along the surface."""
        choices, survey = self._choices, self.survey
        points = distinct_points(survey)
        if np.ptp(points[:, 1]) > 0.1 * (self.grid.z.last - self.grid.z.o):
            return np.ones((bins, 1, 1))
        axis = extension_axis(
            choices.extension,
            survey,
            choices.largest_angle,
            choices.origin,
            choices.step,
            choices.size,
        )
        places, x = axis.coordinates()[:, None, None], self.grid.x.coordinates()[:, None]
        depth = np.abs(self.grid.z.coordinates() - np.median(points[:, 1]))
        reach = {
            "offset": places / 2,
            "angle": 1.2 * depth * np.tan(np.radians(places.clip(0, 80))),
        }
        ends = (
            (2 * x - places,) * 2
            if choices.extension == "shot"
            else (x - reach[choices.extension], x + reach[choices.extension])
        )
        room = np.minimum(ends[0] - points[:, 0].min(), points[:, 0].max() - ends[1]) / np.sqrt(
            self.wavelength * (depth + self.wavelength)
        )
        return np.asarray(np.sin(np.pi / 2 * np.clip(room / _FRESNEL - 0.3, 0, 1)) ** 2)


def _quadrature(images: np.ndarray) -> np.ndarray:
    return quadrature(images, images.shape[-1] // 2)


def flatness(images: np.ndarray) -> float:
    """The stack's energy over that which it would have were all traces in phase: 1 for flat gathers."""
    return float(
        np.square(images.sum(axis=0, dtype=np.float64)).sum()
        / (np.square(np.abs(images).sum(axis=0, dtype=np.float64)).sum() or 1)
    )
