"""Recorded gathers made ready for comparison, and a layered model's, imaged alike."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from kernels._checks import require_finite
from kernels._cubes import model_cube
from kernels._shots import Shots, choose_shots, take_shots
from kernels._survey import seconds, time_delay
from kernels._velocity import VelocityModel
from kernels.appraisal._source import SourceMatch, centred, match_first_arrivals, zero_phase_wavelet
from kernels.imaging import TraveltimeMaps, kirchhoff
from kernels.inversion import Observations, model_all
from kernels.numerics import filter_traces, quadrature
from kernels.rays import DirectRays
from kernels.runtime import Execution
from kernels.signal import after_first_arrival
from kernels.velocity import warn_of_multiples
from rsf import Axis, Cube, DataWarning, require_memory, warn

# The largest reflection angles in the stack, which stretch would blur, and in the gathers.
STACKED_ANGLE, LARGEST_ANGLE = 35.0, 45.0
_BINS, _TRIAL_SHOTS = 12, 5
# Modelling takes shots this many wavelengths apart.
_MODELLED_SPACING = 1.1
# Recorded shots are taken this many of the image's wavelengths apart.
_SHOT_SPACING = 0.35
# The spectrum is flattened down to about this share of its peak.
_WHITE = 0.15
# Images are taken for zero-phase unless their strongest events are turned by more degrees than this.
_LEAST_TURN = 50


class Recording:
    """As many shots as are needed, at zero phase and without their first arrivals. Images are analytic, and
    z is down."""

    def __init__(
        self,
        observations: Observations,
        velocity: VelocityModel,
        shots: Shots,
        execution: Execution,
    ) -> None:
        self.grid, self._execution = velocity.grid, replace(execution, progress=None)
        gathers, survey = observations.gathers, observations.survey
        self._time = time = survey.time_axis(gathers, observations.delay)
        wavelet, band = zero_phase_wavelet(
            gathers.data.reshape(survey.shots, -1, time.n), survey, time, velocity
        )
        self._period = centred(wavelet)[2]
        self.wavelength = float(np.median(velocity.values)) * self._period / 2
        gathers, self.survey = take_shots(
            gathers, survey, choose_shots(survey, _SHOT_SPACING * self.wavelength, shots)
        )
        require_memory(40 * gathers.data.size, "the gathers", "lower shots=")
        require_finite(gathers.data, "the gathers")
        known = np.linspace(0, 0.5 / time.d, len(band))
        wavelet, band = _broadened(wavelet, band)
        self._observations = replace(
            observations, gathers=gathers, wavelet=wavelet, survey=self.survey
        )
        data = gathers.data.reshape(self.survey.shots, -1, time.n)
        data = (data / np.abs(data).max()).astype(np.float32)
        data = filter_traces(
            data,
            time.d,
            lambda f: np.interp(f, known, band) * _unturning(observations.wavelet, f),
            time.n,
        )
        arrivals = DirectRays(velocity, self.survey, self._execution).times
        some = choose_shots(self.survey, self.wavelength, _TRIAL_SHOTS).tolist()
        match = match_first_arrivals(
            self._model(velocity, None, some), data[some], time, arrivals[some], 0
        )
        # Without a direct wave to hide, the mute must spare a shallow reflection.
        ends = arrivals - (0 if match else 2 * self._period)
        self._mute = after_first_arrival(time, ends, self._period) * data.any(axis=2, keepdims=True)
        self._mute *= np.sqrt(time.coordinates().clip(0), dtype=np.float32)
        self.data = np.asarray(match.undo(data, time.d) if match else data)
        warn_of_multiples(
            self.data * after_first_arrival(time, arrivals, self._period), self.survey, time
        )
        self._some = choose_shots(self.survey, _MODELLED_SPACING * self.wavelength, shots)
        self.lit = self._fold(np.asarray(data.any(axis=2)))
        self.migrate_in(velocity.values)
        # A thin bed turns its event by ninety degrees too, so any other witness of the phase is better.
        stated = observations.wavelet or observations.gathers.attributes.get("phase") == "zero"
        if match is None and not stated:
            self._turn_to_zero_phase()

    def _fold(self, live: np.ndarray) -> np.ndarray:
        """[x, z]: one where traces light a level reflector from both sides, falling to zero where only
        smiles are."""
        sources, receivers = np.broadcast_arrays(
            self.survey.sources[:, None], self.survey.receivers
        )
        midpoints, offsets = (
            (sources + receivers)[live, 0] / 2,
            np.abs(receivers - sources)[live, 0],
        )
        x, result = self.grid.x.coordinates(), np.zeros(self.grid.shape)
        for k, depth in enumerate(self.grid.z.coordinates() - np.median(sources[..., 1])):
            # Rays bend, so that a reflection's offset is less than its angle would make it.
            places = np.sort(midpoints[offsets <= 1.7 * depth * np.tan(np.radians(STACKED_ANGLE))])
            if len(places) > 1:
                zone = np.sqrt(self.wavelength * depth)
                before, at, after = np.searchsorted(places, [x - zone, x, x + zone])
                fewer, more = np.sort([at - before, after - at], axis=0)
                result[:, k] = np.minimum(fewer / (0.3 * more.clip(1)), 1) * np.minimum(
                    fewer / (0.15 * more.max(initial=1)), 1
                )
        return result

    def _turn_to_zero_phase(self) -> None:
        """The strongest events are mostly single steps, and rises of impedance."""
        # Near the survey, the limit on angles turns the phase too.
        depths = self.grid.z.coordinates() - np.median(self.survey.sources[:, 1])
        image = self.image() * self.lit * (depths > 3 * self.wavelength)
        sizes = np.abs(image)
        crests = image[:, 1:-1][(sizes[:, 1:-1] > sizes[:, :-2]) & (sizes[:, 1:-1] >= sizes[:, 2:])]
        rows, columns = np.nonzero(
            (sizes[:, 1:-1] > sizes[:, :-2]) & (sizes[:, 1:-1] >= sizes[:, 2:])
        )
        above, below = (image[rows, columns + k] for k in (0, 2))
        # A crest lies between samples, which can be an eighth of a turn apart.
        lean = (np.abs(below) - np.abs(above)) / (
            2 * (2 * np.abs(crests) - np.abs(above) - np.abs(below))
        )
        turns = np.angle(crests) + lean * np.angle(below * crests.conj() + crests * above.conj())
        weights = (np.abs(crests) / (sizes.max() or 1)) ** 4
        mean = (weights @ np.exp(1j * turns)) / (weights.sum() or 1)
        if abs(mean) > 0.6 and abs(phase := float(np.angle(mean, deg=True))) > _LEAST_TURN:
            warn(
                f"the strongest reflections are turned by {phase:.0f} degrees from a rise of impedance, "
                "and are turned back; 2dPrimaries or wavelet= gives a surer phase"
            )
            self.data = SourceMatch(phase=phase).undo(self.data, self._time.d)

    def _model(
        self, velocity: VelocityModel, density: np.ndarray | None, shots: list[int] | None
    ) -> np.ndarray:
        cube = None if density is None else model_cube(self.grid, density, np.float32, "density")
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            experiment = self._observations.experiment(velocity, self._execution, density=cube)
        return model_all(experiment, self._execution, shots)

    def synthetic(self, velocity: np.ndarray, density: np.ndarray) -> np.ndarray:
        return self._model(
            VelocityModel(self.grid, velocity.astype(np.float32)), density, self._some.tolist()
        )

    def migrate_in(self, velocity: np.ndarray) -> None:
        """Set the velocity of the images that follow."""
        model = VelocityModel(self.grid, velocity.astype(np.float32))
        times = TraveltimeMaps.compute(model, self.survey, None, self._execution).times
        self._maps = Cube(times, (*self.grid.file_axes, Axis(len(times))))

    def _migrated(self, traces: np.ndarray, shots: np.ndarray, **choices: Any) -> np.ndarray:
        survey = self.survey.of_shots(shots)
        gathers = Cube(traces * self._mute[shots], survey.gather_axes(self._time))
        image = kirchhoff(
            gathers, survey, traveltimes=self._maps, execution=self._execution, **choices
        )
        planes = image.data.reshape(-1, self.grid.x.n * self.grid.z.n)
        real = np.stack([self.grid.from_file(each) for each in planes]).astype(np.float64)
        return np.asarray(real + 1j * quadrature(real, self.grid.z.n // 2))

    def image(self) -> np.ndarray:
        """[x, z], of all the recorded shots."""
        shots = np.arange(self.survey.shots)
        return np.asarray(
            self._migrated(self.data, shots, extension="none", largest_angle=STACKED_ANGLE)[0]
        )

    def stacks(self, synthetic: np.ndarray) -> list[np.ndarray]:
        """The observed and the synthetic image [x, z], of the same shots."""
        choices = {"extension": "none", "largest_angle": STACKED_ANGLE}
        return [
            self._migrated(each, self._some, **choices)[0]
            for each in (self.data[self._some], synthetic)
        ]

    @property
    def offsets(self) -> Axis:
        """The gathers' bins: few, out to what the model's depth can use."""
        longest = np.linalg.norm(
            self.survey.receivers - self.survey.sources[:, None], axis=-1
        ).max()
        step = min(longest, 1.7 * (self.grid.z.last - self.grid.z.o)) / _BINS * 1.0001
        return Axis(int(longest / step) + 1, step / 2, step, "offset", "m")

    def gathers(
        self, synthetic: np.ndarray, floor: np.ndarray | None, water: float
    ) -> list[np.ndarray]:
        """Likewise, [offset, x, z]. A sea `floor` is muted: beyond its critical angle it drowns the rest."""
        survey, axis, mute = self.survey.of_shots(self._some), self.offsets, np.ones(1, np.float32)
        if floor is not None:
            sources, receivers = np.broadcast_arrays(survey.sources[:, None], survey.receivers)
            middle = (sources + receivers) / 2
            height = np.interp(middle[..., 0], self.grid.x.coordinates(), floor) - middle[..., 1]
            times = np.hypot((receivers - sources)[..., 0], 2 * height) / water
            mute = after_first_arrival(self._time, times - 0.3 * self._period, self._period)
        choices = {
            "origin": axis.o,
            "step": axis.d,
            "size": axis.n,
            "largest_angle": LARGEST_ANGLE,
            "aperture": 1e12,
        }
        return [
            self._migrated(each * mute, self._some, **choices)
            for each in (self.data[self._some], synthetic)
        ]


def _broadened(wavelet: Cube, band: np.ndarray) -> tuple[Cube, np.ndarray]:
    """The zero-phase wavelet with a flatter spectrum, and `band` with the gain that makes it so.

    Side lobes shrink, and with them the pull of thin beds on a horizon.
    """
    half, size = wavelet.data.size // 2, 2 * (len(band) - 1)
    spectrum = np.abs(np.fft.rfft(wavelet.data, size))
    gain = 1 / (spectrum / spectrum.max() + _WHITE)
    lags = np.arange(-half, half + 1)
    pulse = (
        np.fft.irfft(spectrum * gain)[lags]
        * np.sin(np.pi / 2 * np.minimum(2 - 2 * np.abs(lags) / half, 1)) ** 2
    )
    return replace(wavelet, data=(pulse / pulse.max()).astype(np.float32)), band * gain


def _unturning(wavelet: Cube | None, frequencies: np.ndarray) -> np.ndarray:
    """The response that takes a wavelet's phase away."""
    if wavelet is None:
        return np.ones_like(frequencies)
    # It refuses what is no wavelet.
    centred(wavelet)
    times = seconds(wavelet.axes[0], "the wavelet").coordinates() - time_delay(wavelet)
    spectrum = np.exp(-2j * np.pi * np.outer(frequencies, times)) @ wavelet.data.ravel()
    return np.asarray(np.exp(-1j * np.angle(spectrum)))
