"""Set-up for the time loop: everything that is computed once, in float64, on the host."""

import threading
from typing import Any

import numpy as np

from kernels.runtime import aligned_zeros
from kernels.waves import _film, _staggered, _state, _stencil, _time_loop
from kernels.waves._lattice import TAPS, TILE, Lattice, Taps
from kernels.waves._timing import Timing

# Below this many nodes a thread, waiting for the others costs more than sharing a step gains.
_NODES_PER_THREAD = 40_000
# Node updates in one call of the kernel, which cannot be interrupted.
_UPDATES_PER_CALL = 200_000_000


class Propagator:
    """A velocity model [x, z] on a lattice, ready to step. Shots can share it across threads.

    `speed`, at least the model's highest, is the one that the absorbing layer is designed for.
    """

    def __init__(
        self,
        lattice: Lattice,
        velocity: np.ndarray,
        timing: Timing,
        speed: float,
        density: np.ndarray | None = None,
    ) -> None:
        self.lattice, self.timing, self.dtype = lattice, timing, velocity.dtype
        courant = aligned_zeros(lattice.shape, self.dtype)
        courant[:] = (lattice.pad(velocity).astype(np.float64) * timing.dt) ** 2
        self.buoyancy = None if density is None else buoyancies(lattice, density).astype(self.dtype)
        layers = [lattice.absorption(axis, speed, timing) for axis in (0, 1)]
        self.medium = _state.Medium(
            courant,
            np.stack([_weights(axis.d, self.dtype) for axis in lattice.grid.axes]),
            layers[0].astype(self.dtype),
            layers[1].astype(self.dtype),
            (*_untouched(layers[0], 1), *_untouched(layers[1], TILE)),
            lattice.free_surface,
        )

    @staticmethod
    def bytes_per_wavefield(lattice: Lattice, dtype: np.dtype) -> int:
        return _state.PLANES * lattice.shape[0] * lattice.shape[1] * dtype.itemsize

    def wavefield(self, *arguments: Any) -> "Wavefield":
        return Wavefield(self, *arguments)

    def planes(self, count: int, values: np.ndarray | None = None) -> np.ndarray:
        """Fields on the lattice, zero or with these `values`, where the wavefields can use them."""
        if values is not None:
            return np.ascontiguousarray(values, self.dtype)
        return aligned_zeros((count, *self.lattice.shape), self.dtype)

    def fetch(self, planes: np.ndarray) -> np.ndarray:
        return planes

    def deadlines(self, receivers: Taps) -> np.ndarray:
        """For each tile, the last step at which it can matter to the receivers."""
        delays = []
        for axis in (0, 1):
            # The shortest waves on the grid travel up to a tenth faster than the medium.
            reach = 1.1 * np.sqrt(self.medium.courant.max(axis=1 - axis))
            crossing = np.cumsum(self.lattice.grid.axes[axis].d / reach)
            margin = 2 * TILE
            first = max(receivers.corners[:, axis].min() - margin, 0)
            last = min(receivers.corners[:, axis].max() + TAPS + margin, len(crossing) - 1)
            away = np.maximum(crossing[first] - crossing, crossing - crossing[last]).clip(0)
            delays.append(away.reshape(-1, TILE).min(axis=1))
        return (self.timing.steps - np.maximum.outer(*delays)).astype(np.int64)


class Wavefield:
    """One simulation, from rest. `amplitudes` [step, source] should peak near one.

    `records` [record, receiver] gets a row every `stride` steps. A tile is stepped only up to its
    step in `deadlines`; with None, to the end.
    """

    def __init__(
        self,
        propagator: Propagator,
        sources: Taps,
        amplitudes: np.ndarray,
        receivers: Taps,
        stride: int,
        deadlines: np.ndarray | None,
    ) -> None:
        self.propagator, self.step, self._stride = propagator, 0, stride
        steps = propagator.timing.steps
        lattice, dtype = propagator.lattice, propagator.dtype
        self.records = np.zeros(((steps - 1) // stride + 1, len(receivers.corners)), dtype)
        cell = lattice.grid.x.d * lattice.grid.z.d
        self._points = sources, np.ascontiguousarray(amplitudes / cell, dtype), receivers
        arrivals = np.full([size // TILE for size in lattice.shape], steps)
        deadlines = arrivals.copy() if deadlines is None else deadlines
        reached = np.tile([deadlines.shape[1], 0], (len(deadlines), 1))
        for corner in (sources.corners // TILE, (sources.corners + TAPS - 1) // TILE):
            np.minimum.at(reached[:, 0], corner[:, 0], sources.corners[:, 1] // TILE)
            np.maximum.at(reached[:, 1], corner[:, 0], (sources.corners[:, 1] - 1) // TILE + 2)
        fields = aligned_zeros((_state.PLANES, *lattice.shape), dtype)
        # What is skipped is smaller than the rounding of the field near a source.
        threshold = float(np.finfo(dtype).eps) / 4
        self.state = _state.State(
            fields, reached, np.zeros_like(reached), arrivals, deadlines, threshold
        )

    def pressure(self, back: int = 0) -> np.ndarray:
        """The field on the lattice at the present step, or with `back=1` at the one before."""
        return self.state.fields[(self.step - back) % 2]

    def reversed_deadlines(self) -> np.ndarray | None:
        """For a run backward, which matters only where this one has been.

        Leaving out the rest errs by about float32's rounding, so float64 keeps it all.
        """
        single = self.propagator.dtype == np.float32
        return self.propagator.timing.steps - 1 - self.state.arrivals if single else None

    def advance(self, until: int, threads: int = 1, film: _film.Film | None = None) -> None:
        """Step on until the present step is `until`."""
        nodes = self.pressure().size
        size = max(min(threads, nodes // _NODES_PER_THREAD), 1)
        while self.step < until:
            steps = self.step, min(until, self.step + _UPDATES_PER_CALL // nodes + 1)
            arrivals = np.zeros(1, np.int64)
            helpers = [
                threading.Thread(
                    target=self._run, args=(steps, (rank, size, arrivals)), daemon=True
                )
                for rank in range(1, size)
            ]
            for helper in helpers:
                helper.start()
            self._run(steps, (0, size, arrivals), film)
            for helper in helpers:
                helper.join()
            self.step = steps[1]

    def save(self) -> tuple:
        """What `restore` needs to come back to this step."""
        state = self.state
        return (
            self.step,
            state.fields[: _state.STATE_PLANES].copy(),
            state.reached.copy(),
            state.active.copy(),
        )

    def restore(self, saved: tuple) -> None:
        state = self.state
        self.step, state.fields[: _state.STATE_PLANES], state.reached[:], state.active[:] = saved

    def _run(
        self,
        steps: tuple[int, int],
        team: tuple[int, int, np.ndarray],
        film: _film.Film | None = None,
    ) -> None:
        medium, stride = self.propagator.medium, self._stride
        _time_loop.advance(
            medium,
            self.state,
            steps,
            *self._points,
            self.records,
            stride,
            team,
            self.propagator.buoyancy,
            film,
        )


def buoyancies(lattice: Lattice, density: np.ndarray) -> np.ndarray:
    """On the lattice: 1 / density half a cell on along x, the same along z, and density."""
    padded = lattice.pad(density / density.mean(dtype=np.float64))
    return np.stack([*(2 / (padded + np.roll(padded, -1, axis)) for axis in (0, 1)), padded])


def stable_flux_step(lattice: Lattice, velocity: np.ndarray, density: np.ndarray) -> float:
    """A stable time step at variable density, from a bound on the operator's row sums."""
    *halves, padded = buoyancies(lattice, density)
    weights, sums = np.abs(_staggered.FLUX_DERIVATIVE), np.zeros(padded.shape)
    for axis, (half, along) in enumerate(zip(halves, lattice.grid.axes, strict=True)):
        for k, weight in enumerate(weights):
            sums += (
                2
                * weights.sum()
                * weight
                * (np.roll(half, -k, axis) + np.roll(half, k + 1, axis))
                / along.d**2
            )
    return float(0.99 * 2 / np.sqrt((lattice.crop(sums * padded) * velocity**2).max()))


def _weights(spacing: float, dtype: np.dtype) -> np.ndarray:
    second = (_stencil.SECOND_DERIVATIVE / spacing**2).astype(dtype)
    # Rounded so that a constant field cannot grow.
    second[0] = np.nextafter(dtype.type(-2 * second[1:].sum(dtype=np.float64)), dtype.type(-np.inf))
    return np.concatenate(
        [second, _stencil.STAGGERED_DERIVATIVE / spacing, _staggered.FLUX_DERIVATIVE / spacing]
    ).astype(dtype)


def _untouched(layer: np.ndarray, multiple: int) -> tuple[int, int]:
    """The run of nodes whose derivatives meet no memory field, in whole multiples."""
    free = np.flatnonzero(layer[2] == 0)
    reach = len(_stencil.STAGGERED_DERIVATIVE)
    first = int(free[0]) + reach if free[0] else 0
    last = int(free[-1]) + 2 - reach
    return -(-first // multiple) * multiple, last // multiple * multiple
