"""A model, a wavelet and a survey, checked against each other: what every wave method starts from."""

import copy
import math
from dataclasses import replace

import numpy as np

from kernels._checks import require_finite
from kernels._survey import Survey, seconds, time_delay
from kernels._velocity import Velocity, density_model
from kernels.runtime import Device, Execution, Lockstep, device_of
from kernels.waves._ground import ground_model
from kernels.waves._instruments import Instruments, with_density
from kernels.waves._padded_grid import PaddedGrid, Taps
from kernels.waves._propagator import Propagator, Wavefield, stable_flux_step
from kernels.waves._site import Site
from kernels.waves._state import Acquisition
from kernels.waves._stencil import stable_step
from kernels.waves._timing import DispersionTransform, Timing, highest_frequency
from rsf import Axis, Cube, DataError, ParameterError, floating, require_memory, warn, with_rank
from rsf.memory import available_memory

ABSORBING_CELLS = 24
_FEWEST_ABSORBING_CELLS = 8
# A wavelet's useful band ends where its spectrum falls to this share of the peak: for a Ricker,
# at 2.5 times its peak frequency. The stencil's phase speed is 0.3% low at four nodes a wavelength.
_USEFUL = 0.033
_NODES_PER_WAVELENGTH = 4.0
# Shots in one launch on a GPU. More would save under a microsecond a step.
_MOST_IN_LOCKSTEP = 16


def _propagator_type(device: Device | None) -> type[Propagator]:
    """The one choice of hot loops. Nothing above a propagator counts the grid's axes."""
    if device is None:
        return Propagator
    from kernels.waves._on_gpu import GpuPropagator

    return GpuPropagator


def _wavelets(wavelet: Cube, shots: int) -> tuple[Axis, np.ndarray]:
    """The time axis and the samples [shot, time] of one wavelet, or of one for each shot."""
    time, *others = with_rank(wavelet.axes, 3, "the wavelet")
    if sorted(axis.n for axis in others) not in ([1, 1], [1, shots]):
        raise DataError(
            f"the wavelet has {others[0].n} x {others[1].n} traces; give one, or one for each of "
            f"the {shots} shots"
        )
    time = seconds(time, "the wavelet")
    floating(wavelet.dtype)
    samples = wavelet.data.astype(np.float64).reshape(-1, time.n)
    require_finite(samples, "the wavelet")
    if not (live := samples.any(axis=1)).all():
        which = f" of shot {live.argmin() + 1}" * (len(samples) > 1)
        raise DataError(f"the wavelet{which} is zero everywhere")
    return time, samples


class Experiment:
    """The checked inputs of a simulation, and the operators between user's time and its steps.

    The time step is the largest that is stable at `speed`, by default the model's highest, divided by
    `refinement`. Traces lie on the wavelet's axis, or on `record`, whose times count from the shot.
    `wavelets` [shot, time] peak at one, and have one row if the shots share it.
    """

    def __init__(
        self,
        velocity: Velocity,
        wavelet: Cube,
        survey: Survey,
        free_surface: bool,
        pml: int,
        *,
        site: Site = Site(),
        density: Cube | None = None,
        refinement: int = 1,
        record: Axis | None = None,
        speed: float | None = None,
        execution: Execution = Execution(),
    ) -> None:
        if pml < _FEWEST_ABSORBING_CELLS:
            raise ParameterError(f"pml={pml} must be at least {_FEWEST_ABSORBING_CELLS} cells")
        self.device = device_of(execution, "kernels.waves")
        self._propagator_type = _propagator_type(self.device)
        model, ground = ground_model(velocity, site.topography, survey.sources.shape[-1])
        if ground and density is not None:
            raise DataError("topography is modelled only at constant density; drop density=")
        self.grid, self.velocity = model
        self.survey = survey = survey.along(self.grid.z)
        self.padded = PaddedGrid(self.grid, pml, free_surface or bool(ground), ground)
        self.force, self.geophones = site.source_type == "force", site.receiver_type == "geophone"
        self._sources = Instruments(self.padded, "sources", self.force, self.velocity.dtype)
        self._receivers = Instruments(self.padded, "receivers", self.geophones, self.velocity.dtype)
        self._sources.check(survey.sources)
        self._receivers.check(survey.receivers)
        self.time, samples = _wavelets(wavelet, survey.shots)
        self.delay = time_delay(wavelet)
        self.peaks = np.abs(samples).max(axis=1, keepdims=True)
        self.wavelets = samples / self.peaks
        self.speed = speed = max(speed or 0, float(self.velocity.max()))
        self._density = None if density is None else density_model(density, self.grid)
        step = stable_step(speed, self.padded.spacing)
        if self._density is not None:
            step = stable_flux_step(self.padded, self.velocity, self._density)
        record = replace(record, o=record.o + self.delay) if record else self.time
        self.timing = Timing.of(self.wavelets, self.time, record, step / refinement)
        self._warn_of_dispersion()
        require_memory(2 * self.bytes_per_shot, "one shot", "use fewer cells, receivers or seconds")
        self._immersed = None
        if ground:
            # Only topography needs SciPy, which is slow to import.
            from kernels.waves._immersed import immersed_surface

            self._immersed = immersed_surface(self.padded, ground, self.velocity.dtype)
        self.propagator = self._propagator(self.velocity)
        self.record_transform = self.timing.record_transform(self.timing.decimation, self.geophones)
        # Rounding-level tails are dropped, so that nothing is computed for them.
        trimmed = np.where(np.abs(self.wavelets) > 1e-20, self.wavelets, 0)
        self._amplitudes = self.timing.source_transform().forward(trimmed.T)

    @property
    def bytes_per_shot(self) -> int:
        """The memory of one running shot, and of its traces while they wait to be written."""
        samples = 2 * self.timing.snapshots + 4 * self.timing.record.n
        nodes = self._propagator_type.wavefield_planes * math.prod(self.padded.shape)
        return (nodes + len(self.survey.spread(0)) * samples) * self.velocity.itemsize

    @property
    def gather_shape(self) -> tuple[int, int]:
        return len(self.survey.spread(0)), self.timing.record.n

    def with_velocity(self, values: np.ndarray) -> "Experiment":
        """The same experiment in another model on its grid, nowhere faster than `speed`."""
        other = copy.copy(self)
        values = self.padded.ground.fill(values) if self.padded.ground else values
        other.velocity = values.astype(self.velocity.dtype)
        other.propagator = self._propagator(other.velocity)
        return other

    def _propagator(self, velocity: np.ndarray) -> Propagator:
        medium = self.speed, self._density, self._immersed
        return self._propagator_type(self.padded, velocity, self.timing, *medium)

    def over_shots(self, execution: Execution, most: int | None = None) -> Execution:
        """The execution that runs at `most` so many shots at a time. A task takes one."""
        shots = self.survey.shots
        most = min(shots, most or shots)
        if not self.device:
            return replace(
                execution, threads=1 if execution.cluster else min(execution.cores, most)
            )
        room = min(self.device.free_memory(), available_memory() // 2) // self.bytes_per_shot
        together = math.ceil(shots / math.ceil(shots / max(min(most, room, _MOST_IN_LOCKSTEP), 1)))
        return Lockstep(min(execution.cores, together), execution.progress, "gpu", None, together)

    def shot_threads(self, execution: Execution, together: int) -> list[int]:
        """The threads of each shot, when so many run `together`. The last few get the idle cores too."""
        cores = together if self.device or execution.cluster else execution.cores
        last = self.survey.shots % together
        return [cores // together] * (self.survey.shots - last) + [cores // max(last, 1)] * last

    def source(self, shot: int) -> Taps:
        taps = self._sources.taps(self.survey.sources[[shot]])
        if self.force and self.propagator.buoyancy is not None:
            return with_density(taps, self.propagator.buoyancy[-1], force=True)
        return taps

    def receivers(self, shot: int) -> Taps:
        taps = self._receivers.taps(self.survey.spread(shot))
        if self.geophones and self.propagator.buoyancy is not None:
            return with_density(taps, self.propagator.buoyancy[-1], force=False)
        return taps

    def amplitudes(self, shot: int) -> np.ndarray:
        """The shot's source at each step, [step, 1]."""
        return self._amplitudes[:, [shot % len(self.wavelets)]]

    def strength(self, shot: int) -> float:
        """The shot's pressure over that of its simulation."""
        return float(self.peaks[shot % len(self.peaks), 0]) / (self.grid.z.d if self.force else 1)

    def gain(self, shot: int) -> float:
        """The shot's traces over those of its simulation."""
        if not self.geophones:
            return self.strength(shot)
        density = 1.0 if self._density is None else float(self._density.mean())
        return -self.strength(shot) * self.timing.dt / (self.grid.z.d * density)

    def fire(self, shot: int, whole: bool = False) -> Wavefield:
        """The wavefield of one shot, at rest, for the wavelet scaled to a peak of one."""
        receivers = self.receivers(shot)
        deadlines = None if whole else self.propagator.deadlines(receivers)
        points = self.source(shot), self.amplitudes(shot), receivers
        return self.propagator.wavefield(Acquisition(*points, self.timing.decimation), deadlines)

    def gather(self, shot: int, threads: int = 1) -> np.ndarray:
        """Model one shot: [receiver, time]."""
        wavefield = self.fire(shot)
        wavefield.advance(self.timing.steps, threads)
        return self.traces(wavefield.records, shot)

    def traces(
        self, records: np.ndarray, shot: int = 0, transform: DispersionTransform | None = None
    ) -> np.ndarray:
        """The gather [receiver, time] that a simulation's records stand for."""
        gather = (transform or self.record_transform).forward(records).T
        gather *= self.gain(shot)
        if not np.isfinite(gather).all():
            raise DataError("the wavefield overflowed; scale the wavelet down")
        return gather

    def _warn_of_dispersion(self) -> None:
        frequency = highest_frequency(self.wavelets, self.time.d, _USEFUL)
        wavelength = float(self.velocity.min()) / frequency
        nodes = wavelength / max(self.padded.spacing)
        if nodes < 0.97 * _NODES_PER_WAVELENGTH:
            warn(
                f"only {nodes:.1f} points per wavelength at {frequency:.3g} Hz and "
                f"{self.velocity.min():.0f} m/s, so waves will disperse; use cells of "
                f"{wavelength / _NODES_PER_WAVELENGTH:.3g} m or less, or a lower frequency"
            )
