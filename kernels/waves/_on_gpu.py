"""The time loop on a GPU. Fields, records and snapshots stay on the device, and every node is stepped.

A launch costs the host more than a small step costs the device, so shots that run in `Lockstep` share it.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from kernels.runtime import Array, GpuError, jointly, require_subject
from kernels.waves._padded_grid import TAPS, TILE, Taps
from kernels.waves._propagator import Propagator
from kernels.waves._snapshots import CORRELATE, PASS, SCATTER, STORE, Snapshots
from kernels.waves._state import PLANES, STATE_PLANES, Acquisition

_BLOCK, _LINE = (32, 8, 1), (128, 1, 1)


class GpuPropagator(Propagator):
    """The CPU's set-up, copied to the device."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        if self.dtype != np.float32 or self.buoyancy is not None:
            raise GpuError("the GPU's waves are in float32, at constant density; use device=cpu")
        if self.surface is not None:
            raise GpuError("the GPU's free surface is flat; use device=cpu under topography")
        self.device, scheme = require_subject("kernels.waves"), self.scheme
        self.device.require((PLANES + 1) * scheme.courant.nbytes, "the model")
        self.courant, self.weights = map(self.device.upload, (scheme.courant, scheme.weights))
        self.pml_x, self.pml_z = map(self.device.upload, (scheme.pml_x, scheme.pml_z))
        self.interior = self.device.upload(np.array(scheme.interior, np.int32))

    def wavefield(self, acquisition: Acquisition, deadlines: np.ndarray | None) -> Any:
        return GpuWavefield(self, acquisition)

    def planes(self, count: int, values: np.ndarray | None = None) -> Any:
        if values is not None:
            return self.device.upload(values, self.dtype)
        return self.device.zeros((count, *self.padded.shape), self.dtype)

    def fetch(self, planes: Any) -> np.ndarray:
        return self.device.download(planes)


class GpuWavefield:
    """The twin of `Wavefield`."""

    def __init__(self, propagator: GpuPropagator, acquisition: Acquisition) -> None:
        sources, amplitudes, receivers, self._stride = acquisition
        self.propagator, self.step = propagator, 0
        device, padded, width = propagator.device, propagator.padded, propagator.padded.shape[1]
        shape = (propagator.timing.steps - 1) // self._stride + 1, len(receivers.corners)
        samples = amplitudes.size + math.prod(shape)
        device.require(PLANES * propagator.courant.nbytes + 4 * samples, "one shot")
        self._fields, self._records = propagator.planes(PLANES), device.zeros(shape, np.float32)
        self._amplitudes = device.upload(amplitudes, np.float32)
        by_tap = receivers.corners @ [width, 1], *receivers.weights.swapaxes(1, 2)
        self._receivers = [device.upload(each) for each in by_tap]
        *by_node, shares = _by_node(sources, width)
        by_node.append(shares / np.float32(math.prod(padded.spacing)))
        self._sources = [device.upload(each) for each in by_node]

    @property
    def records(self) -> np.ndarray:
        return self.propagator.device.download(self._records)

    def pressure(self, back: int = 0) -> np.ndarray:
        return self.propagator.fetch(self._fields[(self.step - back) % 2])

    def reversed_deadlines(self) -> None:
        """None, since no tile is ever skipped."""

    def advance(self, until: int, threads: int = 1, kept: Snapshots | None = None) -> None:
        if until <= self.step:
            return
        arrays = [self._fields, self._records, self._amplitudes, *self._receivers, *self._sources]
        span = _Span(self.propagator, self.step, until, self._stride)
        if kept is not None and kept.action != PASS:
            snapshots = kept.action, kept.first, kept.decimation, kept.last_step, len(kept.planes)
            span = span._replace(snapshots=snapshots)
            kept_at = [kept.frames.address, kept.planes.address]  # type: ignore[attr-defined]
        else:
            kept_at = [0, 0]
        counts = [len(self._receivers[0]), len(self._sources[0]), self._amplitudes.shape[1]]
        jointly(_advance, span, (span, [*counts, *(each.address for each in arrays), *kept_at]))
        self.step = until

    def save(self) -> tuple[int, Array]:
        device, state = self.propagator.device, self._fields[:STATE_PLANES]
        device.copy(saved := device.empty(state.shape, state.dtype), state)
        return self.step, saved

    def restore(self, saved: tuple[int, Array]) -> None:
        self.step = saved[0]
        self.propagator.device.copy(self._fields[:STATE_PLANES], saved[1])


class _Span(NamedTuple):
    """Steps that wavefields can take together. `snapshots` is what they share of a `Snapshots`."""

    propagator: GpuPropagator
    first: int
    until: int
    stride: int
    snapshots: tuple[int, int, int, int, int] = PASS, 0, 1, 0, 0


def _advance(parts: list[tuple[_Span, list[int]]]) -> None:
    """Step wavefields, each of which gives the words of a `Shot` in kernels.cu."""
    span, table = parts[0][0], np.array([words for _, words in parts], np.int64)
    own, (rows, width) = span.propagator, span.propagator.padded.shape
    device, shots, pml = own.device, own.device.upload(table), (own.pml_x, own.pml_z)
    action, first_frame, decimation, last_step, planes = span.snapshots

    def on_nodes(name: str, *arguments: Any) -> Callable[..., None]:
        nodes = width - 2 * TILE, rows - 2 * TILE, len(table)
        return device.prepare("waves", name, nodes, _BLOCK, shots, rows, width, *arguments)

    def on_points(name: str, counts: np.ndarray, *arguments: Any) -> Callable[..., None]:
        points = counts.max(), 1, len(table)
        return device.prepare("waves", name, points, _LINE, shots, rows, width, *arguments)

    record, inject = on_points("record", table[:, 0]), on_points("inject", table[:, 1], own.courant)
    update_inner_memory = on_nodes("update_inner_memory", own.weights, *pml)
    medium = own.courant, own.interior, own.scheme.free_surface
    step_pressure = on_nodes("step_pressure", own.weights, *pml, *medium)
    before = after = correlate = None
    if action == STORE:
        before, after = on_nodes("open_frame", own.pml_x), on_nodes("close_frame")
    elif action == SCATTER:
        after = on_nodes("scatter")
    elif action == CORRELATE:
        correlate = on_nodes("correlate", *pml, own.interior)

    def steps() -> None:
        for step in range(span.first, span.until):
            now, due = step % 2, step % decimation == 0
            frame = (last_step - step if correlate else step) // decimation - first_frame
            if step % span.stride == 0:
                record(now, step // span.stride)
            if correlate:
                correlate(now, frame * due, planes * due)
            elif before and due:
                before(now, frame)
            update_inner_memory(now)
            step_pressure(now)
            inject(1 - now, step)
            if after and due:
                after(1 - now, frame)

    device.run(steps)


def _by_node(sources: Taps, width: int) -> tuple[np.ndarray, ...]:
    """The nodes that sources touch, where each one's entries start, and their sources and weights."""
    shares = sources.whole().ravel()
    offsets = np.add.outer(width * np.arange(TAPS), np.arange(TAPS))
    nodes = np.add.outer(sources.corners @ [width, 1], offsets).ravel()
    used = np.flatnonzero(shares)
    used = used[np.argsort(nodes[used], kind="stable")]
    distinct, starts = np.unique(nodes[used], return_index=True)
    starts = np.append(starts, len(used)).astype(np.int32)
    return distinct, starts, (used // TAPS**2).astype(np.int32), shares[used]
