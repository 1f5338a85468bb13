"""The time loop on a GPU. Fields, records and snapshots stay on the device, and every node is stepped."""

import math
from functools import partial
from typing import Any

import numpy as np

from kernels.runtime import Array, GpuError, require_subject
from kernels.waves._padded_grid import TAPS, TILE, Taps
from kernels.waves._propagator import Propagator
from kernels.waves._snapshots import CORRELATE, PASS, SCATTER, STORE, Snapshots
from kernels.waves._state import PLANES, STATE_PLANES, Acquisition

_BLOCK, _LINE = (32, 8), (128,)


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
        self._amplitudes = device.upload(amplitudes / math.prod(padded.spacing), np.float32)
        by_tap = receivers.corners @ [width, 1], *receivers.weights.swapaxes(1, 2)
        self._receivers = [device.upload(each) for each in by_tap]
        self._sources = [device.upload(each) for each in _by_node(sources, width)]

    @property
    def records(self) -> np.ndarray:
        return self.propagator.device.download(self._records)

    def pressure(self, back: int = 0) -> np.ndarray:
        return self.propagator.fetch(self._fields[(self.step - back) % 2])

    def reversed_deadlines(self) -> None:
        """None, since no tile is ever skipped."""

    def advance(self, until: int, threads: int = 1, kept: Snapshots | None = None) -> None:
        own, (rows, width) = self.propagator, self.propagator.padded.shape
        pml, surface = (own.pml_x, own.pml_z), own.scheme.free_surface
        launch = partial(own.device.launch, "waves")

        def on_nodes(name: str, *arguments: Any) -> None:
            launch(name, (width - 2 * TILE, rows - 2 * TILE), _BLOCK, rows, width, *arguments)

        def on_points(name: str, points: list[Array], *arguments: Any) -> None:
            launch(name, points[0].shape, _LINE, len(points[0]), *points, *arguments)

        for step in range(self.step, until):
            state, new = (self._fields, step % 2), self._fields[1 - step % 2]
            if step % self._stride == 0:
                samples = self._records[step // self._stride]
                on_points("record", self._receivers, self._fields[step % 2], width, samples)
            action = None
            if kept is not None and kept.action != PASS:
                backward, due = kept.action == CORRELATE, step % kept.decimation == 0
                number = (kept.last_step - step if backward else step) // kept.decimation
                frame, planes = kept.frames[number - kept.first if due else 0], kept.planes
                action = kept.action if due or backward else None
            if action == CORRELATE:
                on_nodes("correlate", *state, *pml, own.interior, frame, planes, due * len(planes))
            elif action == STORE:
                on_nodes("open_frame", *state, own.pml_x, frame)
            on_nodes("update_inner_memory", *state, own.weights, *pml)
            on_nodes("step_pressure", *state, own.weights, *pml, own.courant, own.interior, surface)
            on_points("inject", self._sources, new, own.courant, self._amplitudes[step])
            if action == STORE:
                on_nodes("close_frame", new, frame)
            elif action == SCATTER:
                on_nodes("scatter", new, frame, planes)
        self.step = max(self.step, until)

    def save(self) -> tuple[int, Array]:
        device, state = self.propagator.device, self._fields[:STATE_PLANES]
        device.copy(saved := device.empty(state.shape, state.dtype), state)
        return self.step, saved

    def restore(self, saved: tuple[int, Array]) -> None:
        self.step = saved[0]
        self.propagator.device.copy(self._fields[:STATE_PLANES], saved[1])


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
