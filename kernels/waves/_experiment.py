"""A model, a wavelet and a survey, checked against each other: what every wave method starts from."""

import copy
import math
from dataclasses import replace

import numpy as np

from kernels._checks import require_finite
from kernels._survey import Survey, seconds, time_delay
from kernels._velocity import Velocity, density_model, velocity_model
from kernels.runtime import Device, Execution, device_of
from kernels.waves._padded_grid import PaddedGrid, Taps
from kernels.waves._propagator import Propagator, Wavefield, stable_flux_step
from kernels.waves._state import Acquisition
from kernels.waves._stencil import stable_step
from kernels.waves._timing import DispersionTransform, Timing, highest_frequency
from rsf import Axis, Cube, DataError, ParameterError, floating, require_memory, warn, with_rank

ABSORBING_CELLS = 24
_FEWEST_ABSORBING_CELLS = 8
# A wavelet's useful band ends where its spectrum falls to this share of the peak: for a Ricker,
# at 2.5 times its peak frequency. The stencil's phase speed is 0.3% low at four nodes a wavelength.
_USEFUL = 0.033
_NODES_PER_WAVELENGTH = 4.0


def _propagator_type(device: Device | None) -> type[Propagator]:
    """The one choice of hot loops. Nothing above a propagator counts the grid's axes."""
    if device is None:
        return Propagator
    from kernels.waves._on_gpu import GpuPropagator

    return GpuPropagator


class Experiment:
    """The checked inputs of a simulation, and the operators between user's time and its steps.

    The time step is the largest that is stable at `speed`, by default the model's highest, divided by
    `refinement`. Traces lie on the wavelet's axis, or on `record`, whose times count from the shot.
    """

    def __init__(
        self,
        velocity: Velocity,
        wavelet: Cube,
        survey: Survey,
        free_surface: bool,
        pml: int,
        *,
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
        self.grid, self.velocity = velocity_model(velocity, dimensions=survey.sources.shape[-1])
        self.survey = survey = survey.along(self.grid.z)
        self.padded = PaddedGrid(self.grid, pml, free_surface)
        for name, points in (("sources", survey.sources), ("receivers", survey.receivers)):
            on_top = self.padded.locate(points, name)[..., -1] < 1e-6
            if free_surface and on_top.any():
                warn(f"{on_top.sum()} {name} lie on the free surface, where pressure is zero")
        self.time = seconds(with_rank(wavelet.axes, 1, "the wavelet")[0], "the wavelet")
        self.delay = time_delay(wavelet)
        floating(wavelet.dtype)
        samples = wavelet.data.astype(np.float64).ravel()
        require_finite(samples, "the wavelet")
        self.peak = float(np.abs(samples).max())
        if not self.peak:
            raise DataError("the wavelet is zero everywhere")
        self.wavelet = samples / self.peak
        self.speed = speed = max(speed or 0, float(self.velocity.max()))
        self._density = None if density is None else density_model(density, self.grid)
        step = stable_step(speed, self.padded.spacing)
        if self._density is not None:
            step = stable_flux_step(self.padded, self.velocity, self._density)
        record = replace(record, o=record.o + self.delay) if record else self.time
        self.timing = Timing.of(self.wavelet, self.time, record, step / refinement)
        self._warn_of_dispersion()
        require_memory(2 * self.bytes_per_shot, "one shot", "use fewer cells, receivers or seconds")
        self.propagator = self._propagator(self.velocity)
        self.record_transform = self.timing.record_transform(self.timing.decimation)
        # Rounding-level tails are dropped, so that nothing is computed for them.
        trimmed = np.where(np.abs(self.wavelet) > 1e-20, self.wavelet, 0)
        self.amplitudes = self.timing.source_transform().forward(trimmed[:, None])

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
        other.velocity = values.astype(self.velocity.dtype)
        other.propagator = self._propagator(other.velocity)
        return other

    def _propagator(self, velocity: np.ndarray) -> Propagator:
        return self._propagator_type(self.padded, velocity, self.timing, self.speed, self._density)

    def over_shots(self, execution: Execution, most: int | None = None) -> Execution:
        """The execution that runs at `most` so many shots at a time. A GPU, or a task, takes one."""
        together = min(execution.cores, self.survey.shots, most or self.survey.shots)
        return replace(execution, threads=1 if self.device or execution.cluster else together)

    def source(self, shot: int) -> Taps:
        return self.padded.taps(self.survey.sources[[shot]], "sources", self.velocity.dtype)

    def receivers(self, shot: int) -> Taps:
        return self.padded.taps(self.survey.spread(shot), "receivers", self.velocity.dtype)

    def fire(self, shot: int, whole: bool = False) -> Wavefield:
        """The wavefield of one shot, at rest, for the wavelet scaled to a peak of one."""
        receivers = self.receivers(shot)
        deadlines = None if whole else self.propagator.deadlines(receivers)
        points = self.source(shot), self.amplitudes, receivers
        return self.propagator.wavefield(Acquisition(*points, self.timing.decimation), deadlines)

    def gather(self, shot: int, threads: int = 1) -> np.ndarray:
        """Model one shot: [receiver, time]."""
        wavefield = self.fire(shot)
        wavefield.advance(self.timing.steps, threads)
        return self.traces(wavefield.records)

    def traces(
        self, records: np.ndarray, transform: DispersionTransform | None = None
    ) -> np.ndarray:
        """The gather [receiver, time] that a simulation's records stand for."""
        traces = (transform or self.record_transform).forward(records)
        gather = np.multiply(traces.T, self.peak, order="C")
        if not np.isfinite(gather).all():
            raise DataError("the wavefield overflowed; scale the wavelet down")
        return gather

    def _warn_of_dispersion(self) -> None:
        frequency = highest_frequency(self.wavelet, self.time.d, _USEFUL)
        wavelength = float(self.velocity.min()) / frequency
        nodes = wavelength / max(self.padded.spacing)
        if nodes < 0.97 * _NODES_PER_WAVELENGTH:
            warn(
                f"only {nodes:.1f} points per wavelength at {frequency:.3g} Hz and "
                f"{self.velocity.min():.0f} m/s, so waves will disperse; use cells of "
                f"{wavelength / _NODES_PER_WAVELENGTH:.3g} m or less, or a lower frequency"
            )
