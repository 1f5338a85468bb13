"""The derivative of modelling with respect to velocity (Born), and its exact transpose (RTM).

A change dv scatters the wavefield through the source (2 dv / v) p_tt / v^2. Both fields are limited to
the wavelet's band, so that source need only be sampled at its Nyquist rate: the two operators share
snapshots of p_tt at that rate, several times fewer than the steps. Where even they outgrow the budget,
some are made again from checkpoints, bit for bit.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np

from kernels.runtime import Execution
from kernels.waves._experiment import Experiment
from kernels.waves._padded_grid import TILE
from kernels.waves._propagator import Wavefield
from kernels.waves._snapshots import CORRELATE, PASS, SCATTER, STORE, Snapshots
from kernels.waves._state import Acquisition
from rsf import DataError, require_memory
from rsf.memory import available_memory, format_size

# By the number of dimensions. Planes that a shot needs beside its two wavefields: its images, in float64
# too, and the weights of scattering. And the default budget of two cores, which in 3-D leaves room for an
# optimiser's copies of the model.
_WORKING_PLANES = {2: 6, 3: 10}
_DEFAULT_BUDGET = {2: 4 << 30, 3: 3 << 30}
# The snapshots that Born modelling holds at a time: enough that a call of the kernel has work to do.
_SCATTERED_FRAMES = {2: 16, 3: 4}


class Linearisation:
    """Born's pair on an experiment's grid, for shots that together keep within `memory` bytes.

    Without the `adjoint`, less will do.
    """

    def __init__(
        self, experiment: Experiment, memory: int | None, execution: Execution, adjoint: bool = True
    ) -> None:
        self.experiment, dimensions = experiment, experiment.survey.dimensions
        self._held = _SCATTERED_FRAMES[dimensions]
        # Sampled scattering also rings above the band, so its field is recorded at every step.
        self._transform = experiment.timing.record_transform(1, experiment.geophones)
        budget, itemsize = _budget(experiment, memory, execution), experiment.velocity.itemsize
        plane, frames = experiment.plane_bytes, experiment.timing.snapshots
        records = experiment.timing.steps * len(experiment.survey.spread(0)) * itemsize
        fixed = 2 * (experiment.bytes_per_shot + records) + _WORKING_PLANES[dimensions] * plane
        halvings = range(frames.bit_length() + 1)
        fewest = min(experiment.checkpoint_planes * k + math.ceil(frames / 2**k) for k in halvings)
        least = fixed + plane * max(fewest * adjoint, self._held)
        job = "a gradient" if adjoint else "Born modelling"
        if experiment.device:
            experiment.device.require(least, job)
        elif memory is None:
            budget = max(budget, least)
        if budget < least:
            raise DataError(
                f"{job} needs at least {format_size(least)}, but memory= allows {format_size(budget)}"
            )
        most = budget // least
        if experiment.device:
            # Sharing launches is not worth stepping twice, so only shots that keep every snapshot do.
            whole = fixed + plane * max(frames, self._held)
            most = max(min(budget // whole, available_memory() // fixed), 1)
        self.execution = experiment.over_shots(execution, most)
        together = self.execution.cores
        self._threads = experiment.shot_threads(execution, together)
        # In planes: what each running shot has for its snapshots and its checkpoints.
        self._room = min((budget // together - fixed) // plane, frames if adjoint else self._held)
        if not (experiment.device or execution.cluster):
            cure = "lower memory=" if budget > least else "use fewer cells or receivers"
            require_memory(together * (fixed + self._room * plane), job, cure)
        self._idle: list[np.ndarray] = []

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_idle": []}

    def forward_shots(self, change: np.ndarray) -> Iterator[np.ndarray]:
        """`forward_shot` of each shot in turn."""
        shots = range(self.experiment.survey.shots)
        return self.execution.spread(partial(self.forward_shot, change=change), shots, "shots")

    def image(
        self, gathers: Iterable[np.ndarray], illumination: bool = False, what: str = ""
    ) -> np.ndarray:
        """The sum of `adjoint_shot` over the survey's gathers."""

        def one(item: tuple[int, np.ndarray]) -> np.ndarray:
            return self.adjoint_shot(*item, illumination)

        return self.execution.sum(one, enumerate(gathers), what, self.experiment.survey.shots)

    def forward_shot(self, shot: int, change: np.ndarray) -> np.ndarray:
        """The change of a gather [receiver, time] for a `change` of velocity [x, (y,) z]."""
        (experiment, box), timing = self.experiment.confined(shot), self.experiment.timing
        weights = experiment.padded.pad(2 * timing.decimation * change[box] / experiment.velocity)
        # The scattered field is kept near the size at which tiles count as reached.
        scale = float(np.abs(weights).max()) or 1.0
        background, propagator = experiment.fire(shot), experiment.propagator
        unfired = experiment.source(shot), np.zeros_like(experiment.amplitudes(shot))
        scattered = propagator.wavefield(Acquisition(*unfired, experiment.receivers(shot), 1), None)
        kept = _snapshots(experiment, propagator.planes(self._held))
        kept = kept._replace(planes=propagator.planes(1, weights[None] / scale))
        for first in range(0, timing.snapshots, self._held):
            until = min((first + self._held) * timing.decimation, timing.steps)
            background.advance(until, self._threads[shot], kept._replace(first=first))
            scattered.advance(
                until, self._threads[shot], kept._replace(first=first, action=SCATTER)
            )
        return experiment.traces(scattered.records, shot, self._transform) * scale

    def adjoint_shot(
        self, shot: int, gather: np.ndarray | Callable, illumination: bool = False
    ) -> np.ndarray:
        """The transpose of `forward_shot`, as a plane [1, x, (y,) z].

        The `gather` may be a function of the modelled one. With `illumination`, a second plane holds the
        energy that the source scatters at each node.
        """
        experiment, box = self.experiment.confined(shot)
        timing, padded = experiment.timing, experiment.padded
        forward, backward, scale = experiment.fire(shot), None, 0.0
        planes = experiment.propagator.planes(1 + illumination)
        plan = _checkpoint_plan(timing.snapshots, self._room, experiment.checkpoint_planes)
        frames = self._borrow(plan[-1])
        threads, numbers = self._threads[shot], range(timing.snapshots)
        for kept in self._replay(forward, threads, _snapshots(experiment, frames), numbers, plan):
            if backward is None:
                traces = (
                    gather(experiment.traces(forward.records, shot)) if callable(gather) else gather
                )
                scale = float(max(traces.max(), -traces.min())) or 1.0
                scaled = np.divide(traces, scale, out=np.empty(traces.shape, planes.dtype))
                backward = self._backward(experiment, shot, forward, scaled.T)
            until = timing.steps - kept.first * timing.decimation
            backward.advance(until, threads, kept._replace(action=CORRELATE, planes=planes))
        if not experiment.device:
            # A device has its own pool, from which other work can take this memory.
            self._idle.append(frames)
        planes = experiment.propagator.fetch(planes)
        velocity = experiment.velocity.astype(np.float64)
        sensitivity = 2 * experiment.gain(shot) / (velocity * velocity**2 * timing.dt**2)
        if experiment.propagator.mass is not None:
            planes[0] *= experiment.propagator.mass
        images = [padded.fold(planes[0]) * sensitivity * math.prod(padded.spacing, start=scale)]
        if illumination:
            images.append(padded.crop(planes[1]) * sensitivity**2 * timing.decimation * timing.dt)
        return self.experiment.in_model(np.stack(images), box)

    def _backward(
        self, experiment: Experiment, shot: int, forward: Wavefield, traces: np.ndarray
    ) -> Wavefield:
        """The adjoint wavefield, whose sources are `traces` [time, receiver] in reversed time."""
        timing = experiment.timing
        # The transform spreads each sample over `decimation` steps.
        amplitudes = self._transform.adjoint(traces * timing.decimation)[::-1]
        points = experiment.receivers(shot), amplitudes, experiment.source(shot)
        acquisition = Acquisition(*points, timing.steps)
        return experiment.propagator.wavefield(acquisition, forward.reversed_deadlines())

    def _borrow(self, count: int) -> np.ndarray:
        """The snapshots' memory, reused, since touching new pages costs as much as several steps."""
        try:
            return self._idle.pop()
        except IndexError:
            return self.experiment.frames(count)

    def _replay(
        self, forward: Wavefield, threads: int, kept: Snapshots, numbers: range, plan: list[int]
    ) -> Iterator[Snapshots]:
        """The snapshots of these `numbers`, at whose first `forward` stands: in parts, the latest first."""
        timing, first, last = self.experiment.timing, numbers.start, numbers.stop
        if last - first <= len(kept.frames):
            kept = kept._replace(first=first)
            forward.advance(min(last * timing.decimation, timing.steps), threads, kept)
            yield kept
            return
        starts, saved = range(first, last, plan[0]), []
        for start in starts[1:]:
            saved.append(forward.save())
            forward.advance(start * timing.decimation, threads, kept._replace(action=PASS))
        for start in reversed(starts):
            part = range(start, min(start + plan[0], last))
            yield from self._replay(forward, threads, kept, part, plan[1:])
            if saved:
                forward.restore(saved.pop())


def _snapshots(experiment: Experiment, frames: np.ndarray) -> Snapshots:
    timing, bands = experiment.timing, [-(-size // TILE) for size in experiment.padded.shape[:-1]]
    extents = np.zeros((len(frames), *bands, 3), np.int64)
    return Snapshots(frames, extents, 0, timing.decimation, timing.steps - 1, STORE, frames[:0])


def _budget(experiment: Experiment, memory: int | None, execution: Execution) -> int:
    """The bytes that all the running shots may take; on a cluster, each."""
    if experiment.device:
        return min(memory or 1 << 62, experiment.device.free_memory())
    default = _DEFAULT_BUDGET[experiment.survey.dimensions]
    if execution.cluster:
        return memory or default // 2
    return memory or min(available_memory() // 2, default * max(execution.cores // 2, 1))


def _checkpoint_plan(frames: int, room: int, checkpoint_planes: int) -> list[int]:
    """The frames in a part at each level of checkpoints, with the fewest levels that fit `room` planes."""
    if frames <= room:
        return [frames]
    for levels in range(1, 64):
        for parts in range(2, room // (checkpoint_planes * levels) + 2):
            plan = [math.ceil(frames / parts ** (level + 1)) for level in range(levels)]
            if checkpoint_planes * (parts - 1) * levels + plan[-1] <= room:
                return plan
    raise AssertionError("the budget was checked")
