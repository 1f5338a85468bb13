"""The derivative of modelling with respect to velocity (Born), and its exact transpose (RTM).

A change dv scatters the wavefield through the source (2 dv / v) p_tt / v^2. Both fields are limited to
the wavelet's band, so that source need only be sampled at its Nyquist rate: the two operators share a
film of p_tt at that rate, which is several times shorter than the run. Where even the film outgrows the
budget, parts of it are made again from checkpoints, bit for bit.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from kernels.runtime import Execution
from kernels.waves._experiment import Experiment
from kernels.waves._film import CORRELATE, SCATTER, STORE, Film
from kernels.waves._lattice import TILE
from kernels.waves._propagator import Wavefield
from kernels.waves._state import STATE_PLANES
from rsf import DataError, require_memory
from rsf.memory import available_memory, format_size

# Planes that a shot needs beside its two wavefields: its images, and the weights of scattering.
_WORKING_PLANES = 6
_SCATTERED_FRAMES = 16
_DEFAULT_BUDGET = 4 << 30


class Linearisation:
    """Operators on an experiment, for shots that together keep within `memory` bytes."""

    def __init__(self, experiment: Experiment, memory: int | None, execution: Execution) -> None:
        self.experiment = experiment
        # Sampled scattering also rings above the band, so its field is recorded at every step.
        self._warp = experiment.timing.record_warp(1)
        budget = memory or min(
            available_memory() // 2, _DEFAULT_BUDGET * max(execution.cores // 2, 1)
        )
        if execution.cluster:
            budget = memory or _DEFAULT_BUDGET // 2
        if experiment.device:
            budget = min(memory or 1 << 62, experiment.device.free_memory())
        plane = math.prod(experiment.lattice.shape) * experiment.velocity.itemsize
        frames = experiment.timing.frames
        dense = (
            experiment.timing.steps
            * len(experiment.survey.spread(0))
            * experiment.velocity.itemsize
        )
        fixed = 2 * (experiment.bytes_per_shot + dense) + _WORKING_PLANES * plane
        least = fixed + plane * min(
            frames, STATE_PLANES * math.ceil(math.log2(frames)) + _SCATTERED_FRAMES
        )
        if experiment.device:
            experiment.device.require(least, "a gradient")
        if budget < least:
            raise DataError(
                f"a gradient needs at least {format_size(least)}, but memory= allows {format_size(budget)}"
            )
        self.execution = experiment.over_shots(execution, budget // least)
        together = self.execution.cores
        # In planes: what each running shot has for its film and its checkpoints.
        self._room = min((budget // together - fixed) // plane, frames)
        if not (experiment.device or execution.cluster):
            require_memory(together * (fixed + self._room * plane), "the gradient", "lower memory=")
        self._idle: list[np.ndarray] = []

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_idle": []}

    def image(self, gathers: Iterable[np.ndarray], lit: bool = False, what: str = "") -> np.ndarray:
        """The sum of `migrate` over the survey's gathers."""

        def one(item: tuple[int, np.ndarray]) -> np.ndarray:
            return self.migrate(item[0], lambda _: item[1], lit)

        return self.execution.sum(one, enumerate(gathers), what, self.experiment.survey.shots)

    def born(self, shot: int, change: np.ndarray) -> np.ndarray:
        """The change of a gather [receiver, time] for a `change` of velocity [x, z]."""
        experiment, timing = self.experiment, self.experiment.timing
        weights = experiment.lattice.pad(2 * timing.every * change / experiment.velocity)
        # The scattered field is kept near the size at which tiles count as reached.
        scale = float(np.abs(weights).max()) or 1.0
        background = experiment.fire(shot)
        silence = np.zeros_like(experiment.amplitudes)
        scattered = experiment.propagator.wavefield(
            experiment.source(shot),
            silence,
            experiment.receivers(shot),
            1,
            None,
        )
        planes = experiment.propagator.planes
        film = self._film(planes(_SCATTERED_FRAMES))._replace(
            planes=planes(1, weights[None] / scale)
        )
        for first in range(0, timing.frames, _SCATTERED_FRAMES):
            until = min((first + _SCATTERED_FRAMES) * timing.every, timing.steps)
            background.advance(until, film=film._replace(first=first))
            scattered.advance(until, film=film._replace(first=first, action=SCATTER))
        return experiment.traces(scattered.records, self._warp) * scale

    def migrate(
        self, shot: int, residual: Callable[[np.ndarray], np.ndarray], lit: bool = False
    ) -> np.ndarray:
        """The transpose of `born`, applied to `residual(the modelled gather)`, as [1, x, z].

        With `lit` a second plane holds the source's illumination: the energy that it scatters there.
        """
        experiment, timing = self.experiment, self.experiment.timing
        forward, backward, scale = experiment.fire(shot), None, 0.0
        planes = experiment.propagator.planes(1 + lit)
        plan = _plan(timing.frames, self._room)
        frames = self._borrow(plan[-1])
        for film in self._replay(forward, self._film(frames), 0, timing.frames, plan):
            if backward is None:
                traces = residual(experiment.traces(forward.records))
                scale = float(np.abs(traces).max()) or 1.0
                amplitudes = self._warp.transpose((traces.T / scale).astype(planes.dtype))[::-1]
                # The warp spreads each sample over `every` steps.
                backward = self._reversed(shot, forward, amplitudes * timing.every)
            until = timing.steps - film.first * timing.every
            backward.advance(until, film=film._replace(action=CORRELATE, planes=planes))
        self._idle.append(frames)
        planes = experiment.propagator.fetch(planes)
        grid = experiment.grid
        velocity = experiment.lattice.pad(experiment.velocity.astype(np.float64))
        sensitivity = 2 * experiment.peak / (velocity**3 * timing.dt**2)
        image = experiment.lattice.fold(planes[0] * sensitivity) * (scale * grid.x.d * grid.z.d)
        energy = (
            [experiment.lattice.crop(planes[1] * sensitivity**2) * timing.every * timing.dt]
            if lit
            else []
        )
        return np.stack([image, *energy])

    def _reversed(self, shot: int, forward: Wavefield, amplitudes: np.ndarray) -> Wavefield:
        experiment = self.experiment
        points = experiment.receivers(shot), amplitudes, experiment.source(shot)
        return experiment.propagator.wavefield(
            *points, experiment.timing.steps, forward.reversed_deadlines()
        )

    def _borrow(self, count: int) -> np.ndarray:
        """A film's memory, reused, since touching new pages costs as much as several steps."""
        try:
            return self._idle.pop()
        except IndexError:
            return self.experiment.propagator.planes(count)

    def _film(self, frames: np.ndarray) -> Film:
        timing = self.experiment.timing
        extents = np.zeros((len(frames), frames.shape[1] // TILE, 2), np.int64)
        return Film(frames, extents, 0, timing.every, timing.steps - 1, STORE, frames[:0])

    def _replay(
        self, forward: Wavefield, film: Film, first: int, last: int, plan: list[int]
    ) -> Iterator[Film]:
        """The film from frame `first`, where `forward` stands, up to `last`: in parts, the latest first."""
        timing = self.experiment.timing
        if last - first <= len(film.frames):
            film = film._replace(first=first)
            forward.advance(min(last * timing.every, timing.steps), film=film)
            yield film
            return
        starts, saved = range(first, last, plan[0]), []
        for start in starts[1:]:
            saved.append(forward.save())
            forward.advance(start * timing.every)
        for start in reversed(starts):
            yield from self._replay(forward, film, start, min(start + plan[0], last), plan[1:])
            if saved:
                forward.restore(saved.pop())


def _plan(frames: int, room: int) -> list[int]:
    """The frames in a part at each level of checkpoints, with the fewest levels that fit `room` planes."""
    if frames <= room:
        return [frames]
    for levels in range(1, 64):
        for parts in range(2, room // (STATE_PLANES * levels) + 2):
            plan = [math.ceil(frames / parts ** (level + 1)) for level in range(levels)]
            if STATE_PLANES * (parts - 1) * levels + plan[-1] <= room:
                return plan
    raise AssertionError("the budget was checked")
