"""Set-up for the time loop: everything that is computed once, in float64, on the host."""

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np

from kernels.runtime import WIDEST, Team, aligned_zeros
from kernels.waves import _staggered, _stencil, _time_loop
from kernels.waves._padded_grid import HALF_GAIN, TAPS, TILE, PaddedGrid, Taps
from kernels.waves._points import receiver_columns, source_columns
from kernels.waves._snapshots import Snapshots
from kernels.waves._state import (
    PLANES,
    STATE_PLANES,
    Acquisition,
    Coefficients,
    SurfaceTerms,
    WavefieldState,
)
from kernels.waves._tiles import REVIEW_STEPS
from kernels.waves._timing import Timing

# Below this many nodes a thread, waiting for the others costs more than sharing a step gains.
_NODES_PER_THREAD = 40_000
# Each thread keeps a sweep's length behind the last, so it needs a few times that many rows.
_ROWS_PER_THREAD = 2 * TILE * REVIEW_STEPS
# Node updates in one call of the kernel: alone, between chances to be interrupted; and in a team, between
# chances to leave it.
_UPDATES_ALONE, _UPDATES_IN_TEAM = 200_000_000, 16_000_000


class Propagator:
    """A velocity model [x, z] on a padded grid, ready to step. Shots can share it across threads.

    `speed`, at least the model's highest, is the one that the absorbing layer is designed for.
    `immersed` is the ground's `immersed_surface`.
    """

    grid_type = PaddedGrid
    # The sample of a plane at which vectors begin: the first inside the frame.
    alignment, sweep_steps = TILE, REVIEW_STEPS

    def __init__(
        self,
        padded: PaddedGrid,
        velocity: np.ndarray,
        timing: Timing,
        speed: float,
        density: np.ndarray | None = None,
        immersed: tuple[SurfaceTerms, np.ndarray] | None = None,
    ) -> None:
        self.padded, self.timing, self.dtype = padded, timing, velocity.dtype
        self.velocity = velocity
        courant = aligned_zeros(padded.shape, self.dtype, TILE)
        courant[:] = (padded.pad(velocity).astype(np.float64) * timing.dt) ** 2
        self._fastest = [courant.max(axis=1 - axis) for axis in (0, 1)]
        self.surface = immersed[0] if immersed else None
        self.mass = immersed[1] if immersed else None
        if self.mass is not None:
            courant /= np.where(self.mass, self.mass, np.inf)
        self.buoyancy = None if density is None else self._planes(3, buoyancies(padded, density))
        pml_x, pml_z = (padded.pml_profile(axis, speed, timing) for axis in (0, 1))
        weights, centre = stencil_weights(padded.spacing, self.dtype)
        interior = *_interior(pml_x, 1), *_interior(pml_z, WIDEST)
        profiles = pml_x.astype(self.dtype), pml_z.astype(self.dtype)
        self.scheme = Coefficients(courant, weights, *profiles, interior, padded.mirrored, centre)

    @staticmethod
    def planes_held(padded: PaddedGrid) -> tuple[float, int]:
        """The size of a wavefield, and of a checkpoint, in fields on the padded grid."""
        return PLANES, STATE_PLANES

    @staticmethod
    def team_sizes(padded: PaddedGrid) -> tuple[int, int]:
        """The threads that a shot should have while other shots wait, and the most that it can use."""
        rows, nodes = padded.shape[0], math.prod(padded.shape)
        return 1, min(nodes // _NODES_PER_THREAD, rows // _ROWS_PER_THREAD)

    def wavefield(self, acquisition: Acquisition, deadlines: np.ndarray | None) -> "Wavefield":
        return Wavefield(self, acquisition, deadlines)

    def planes(self, count: int, values: np.ndarray | None = None) -> np.ndarray:
        """Fields on the padded grid, zero or with these `values`, where the wavefields can use them."""
        return self._planes(count, values)

    def _planes(self, count: int, values: np.ndarray | None) -> np.ndarray:
        planes = aligned_zeros((count, *self.padded.shape), self.dtype, self.alignment)
        if values is not None:
            planes[:] = values
        return planes

    def fetch(self, planes: np.ndarray) -> np.ndarray:
        return planes

    def deadlines(self, receivers: Taps) -> np.ndarray:
        """For each tile, the last step at which it can matter to the receivers."""
        delays = []
        for axis, fastest in enumerate(self._fastest):
            # The shortest waves on the grid travel up to a tenth faster than the medium.
            reach = 1.1 * np.sqrt(fastest)
            crossing = np.cumsum(self.padded.spacing[axis] / reach)
            margin = 2 * TILE
            first = max(receivers.corners[:, axis].min() - margin, 0)
            last = min(receivers.corners[:, axis].max() + TAPS + margin, len(crossing) - 1)
            away = np.maximum(crossing[first] - crossing, crossing - crossing[last]).clip(0)
            delays.append(np.minimum.reduceat(away, np.arange(0, len(away), TILE)))
        return (self.timing.steps - reduce(np.maximum.outer, delays)).astype(np.int64)


class Wavefield:
    """One simulation, from rest, which fills `records` [record, receiver].

    A tile is stepped only up to its step in `deadlines`; with None, to the end.
    """

    def __init__(
        self, propagator: Propagator, acquisition: Acquisition, deadlines: np.ndarray | None
    ) -> None:
        self.propagator, self.step = propagator, 0
        sources, amplitudes, receivers, stride = acquisition
        padded, dtype, steps = propagator.padded, propagator.dtype, propagator.timing.steps
        self.records = np.zeros(((steps - 1) // stride + 1, len(receivers.corners)), dtype)
        fired, listening = self._arranged(sources, receivers)
        self._acquisition = fired, np.ascontiguousarray(amplitudes, dtype), listening, stride
        self._team = Team()
        arrivals = np.full([-(-size // TILE) for size in padded.shape], steps)
        deadlines = arrivals.copy() if deadlines is None else deadlines
        self.state: Any = self._at_rest(sources, arrivals, deadlines)

    def _arranged(self, sources: Taps, receivers: Taps) -> tuple[tuple, tuple]:
        """The points, in the order in which the time loop meets them."""
        padded, courant = self.propagator.padded, self.propagator.scheme.courant
        fired = source_columns(sources, courant, math.prod(padded.spacing))
        return fired, receiver_columns(receivers, padded.shape)

    def _at_rest(self, sources: Taps, arrivals: np.ndarray, deadlines: np.ndarray) -> tuple:
        reached = np.tile([deadlines.shape[1], 0], (len(deadlines), 1))
        for corner in (sources.corners // TILE, (sources.corners + TAPS - 1) // TILE):
            np.minimum.at(reached[:, 0], corner[:, 0], sources.corners[:, 1] // TILE)
            np.maximum.at(reached[:, 1], corner[:, 0], (sources.corners[:, 1] - 1) // TILE + 2)
        fields, active = self.propagator.planes(PLANES), np.zeros_like(reached)
        # What is skipped is smaller than the rounding of the field near a source.
        threshold = float(np.finfo(fields.dtype).eps) / 4
        return WavefieldState(fields, reached, active, arrivals, deadlines, threshold)

    def _time_loop(self, kept: Snapshots | None) -> Callable[..., None]:
        """The kernel, with the medium given, and ready for these snapshots."""
        medium = self.propagator
        return partial(_time_loop.advance, medium.scheme, medium.buoyancy, medium.surface)

    def _changing(self) -> list[np.ndarray]:
        """The arrays that a checkpoint holds."""
        return [self.state.fields[:STATE_PLANES], self.state.reached, self.state.active]

    def pressure(self, back: int = 0) -> np.ndarray:
        """The field on the padded grid at the present step, or with `back=1` at the one before."""
        return self.state.fields[(self.step - back) % 2]

    def reversed_deadlines(self) -> np.ndarray | None:
        """For a run backward, which matters only where this one has been.

        Leaving out the rest errs by about float32's rounding, so float64 keeps it all.
        """
        single = self.propagator.dtype == np.float32
        return self.propagator.timing.steps - 1 - self.state.arrivals if single else None

    def advance(self, until: int, threads: int = 1, kept: Snapshots | None = None) -> None:
        """Step on until the present step is `until`."""
        if until <= self.step:
            return
        propagator, nodes = self.propagator, self.pressure().size
        counters = _time_loop.sweep_counters(self.step, until, propagator.sweep_steps)
        shot = partial(self._time_loop(kept), self.state, self._acquisition, self.records)
        take_sweeps = partial(shot, kept, (self.step, until), counters)
        size = min(threads, propagator.team_sizes(propagator.padded)[1])
        if size > 1:
            # A helper would take the time of loading the kernel for that of a busy machine.
            take_sweeps(0)
        updates = _UPDATES_IN_TEAM if size > 1 else _UPDATES_ALONE
        sweeps = updates // (nodes * propagator.sweep_steps) + 1
        self._team.run(
            partial(take_sweeps, sweeps), partial(_time_loop.sweeps_left, counters), size
        )
        self.step = until

    def save(self) -> tuple:
        """A checkpoint: what `restore` needs to come back to this step."""
        return self.step, [each.copy() for each in self._changing()]

    def restore(self, saved: tuple) -> None:
        self.step, copies = saved
        for each, copy in zip(self._changing(), copies, strict=True):
            each[:] = copy


def buoyancies(padded: PaddedGrid, density: np.ndarray) -> np.ndarray:
    """On the padded grid: 1 / density half a cell on along each axis, then density."""
    nodes = padded.pad(density / density.mean(dtype=np.float64))
    return np.stack([*(2 / (nodes + np.roll(nodes, -1, k)) for k in range(nodes.ndim)), nodes])


def stable_flux_step(padded: PaddedGrid, velocity: np.ndarray, density: np.ndarray) -> float:
    """A stable time step at variable density, from a bound on the operator's row sums."""
    *halves, nodes = buoyancies(padded, density)
    weights, sums = np.abs(_staggered.FLUX_DERIVATIVE), np.zeros(nodes.shape)
    for axis, (half, spacing) in enumerate(zip(halves, padded.spacing, strict=True)):
        for k, weight in enumerate(weights):
            pair = np.roll(half, -k, axis) + np.roll(half, k + 1, axis)
            sums += 2 * weights.sum() * weight * pair / spacing**2
    return float(0.99 * 2 / np.sqrt((padded.crop(sums * nodes) * velocity**2).max()))


def stencil_weights(spacing: list[float], dtype: np.dtype) -> tuple[np.ndarray, float]:
    """A row of weights for each axis, and the Laplacian's on its own node."""
    weights = np.stack([_weights(each, dtype) for each in spacing])
    return weights, _rounded_down(weights[:, 0].sum(dtype=np.float64), dtype)


def _weights(spacing: float, dtype: np.dtype) -> np.ndarray:
    second = (_stencil.SECOND_DERIVATIVE / spacing**2).astype(dtype)
    # Rounded so that a constant field cannot grow.
    second[0] = np.nextafter(dtype.type(-2 * second[1:].sum(dtype=np.float64)), dtype.type(-np.inf))
    first = np.concatenate([_stencil.STAGGERED_DERIVATIVE, _staggered.FLUX_DERIVATIVE]) / spacing
    return np.concatenate([second, first]).astype(dtype)


def _rounded_down(value: float, dtype: np.dtype) -> float:
    nearest = dtype.type(value)
    return float(nearest if float(nearest) <= value else np.nextafter(nearest, dtype.type(-np.inf)))


def _interior(profile: np.ndarray, multiple: int) -> tuple[int, int]:
    """The run of nodes whose derivatives meet no memory variable, in whole multiples from the frame."""
    free = np.flatnonzero(profile[HALF_GAIN] == 0)
    reach = len(_stencil.STAGGERED_DERIVATIVE)
    first = int(free[0]) + reach if free[0] else 0
    last = int(free[-1]) + 2 - reach
    return first + (TILE - first) % multiple, last - (last - TILE) % multiple
