"""The time loop on a GPU. Fields, records and films stay on the device, and every node is stepped."""

from functools import partial
from typing import Any

import numpy as np

from kernels.runtime import Array, Device, GpuError
from kernels.waves._film import CORRELATE, STORE, Film
from kernels.waves._lattice import TAPS, TILE, Taps
from kernels.waves._propagator import Propagator
from kernels.waves._state import PLANES, STATE_PLANES

_BLOCK, _LINE = (32, 8), (128,)


class GpuPropagator(Propagator):
    """The CPU's set-up, copied to the device."""

    def __init__(self, device: Device, *arguments: Any) -> None:
        super().__init__(*arguments)
        if self.dtype != np.float32 or self.buoyancy is not None:
            raise GpuError("the GPU's waves are in float32, at constant density; use device=cpu")
        device.require((PLANES + 1) * self.medium.courant.nbytes, "the model")
        self.device, self.launch = device, partial(device.launch, "waves")
        self.courant, self.weights, self.across, self.down = map(device.upload, self.medium[:4])

    def wavefield(self, *arguments: Any) -> Any:
        return GpuWavefield(self, *arguments)

    def planes(self, count: int, values: np.ndarray | None = None) -> Any:
        if values is not None:
            return self.device.upload(values, self.dtype)
        return self.device.zeros((count, *self.lattice.shape), self.dtype)

    def fetch(self, planes: Any) -> np.ndarray:
        return self.device.download(planes)


class GpuWavefield:
    """The twin of `Wavefield`."""

    def __init__(
        self,
        propagator: GpuPropagator,
        sources: Taps,
        amplitudes: np.ndarray,
        receivers: Taps,
        stride: int,
        deadlines: np.ndarray | None,
    ) -> None:
        self.propagator, self.step, self._stride = propagator, 0, stride
        device = propagator.device
        grid = propagator.lattice.grid
        width = propagator.lattice.shape[1]
        shape = (propagator.timing.steps - 1) // stride + 1, len(receivers.corners)
        device.require(
            PLANES * propagator.courant.nbytes + 4 * (amplitudes.size + shape[0] * shape[1]),
            "one shot",
        )
        self._fields, self._records = propagator.planes(PLANES), device.zeros(shape, np.float32)
        self._amplitudes = device.upload(amplitudes / (grid.x.d * grid.z.d), np.float32)
        self._receivers = [
            device.upload(each)
            for each in (receivers.corners @ [width, 1], receivers.along_x.T, receivers.along_z.T)
        ]
        shares = (sources.along_x[:, :, None] * sources.along_z[:, None]).ravel()
        nodes = (
            (sources.corners @ [width, 1])[:, None]
            + np.add.outer(width * np.arange(TAPS), np.arange(TAPS)).ravel()
        ).ravel()
        used = np.flatnonzero(shares)
        used = used[np.argsort(nodes[used], kind="stable")]
        distinct, starts = np.unique(nodes[used], return_index=True)
        by_node = (
            np.append(starts, len(used)).astype(np.int32),
            (used // TAPS**2).astype(np.int32),
            shares[used],
        )
        self._sources = [device.upload(each) for each in (distinct, *by_node)]

    @property
    def records(self) -> np.ndarray:
        return self.propagator.device.download(self._records)

    def pressure(self, back: int = 0) -> np.ndarray:
        return self.propagator.fetch(self._fields[(self.step - back) % 2])

    def reversed_deadlines(self) -> None:
        """None, since no tile is ever skipped."""

    def advance(self, until: int, threads: int = 1, film: Film | None = None) -> None:
        own, fields = self.propagator, self._fields
        shape, launch, plain = own.lattice.shape, own.launch, own.medium.plain
        nodes = (shape[1] - 2 * TILE, shape[0] - 2 * TILE), _BLOCK
        touched, listening = len(self._sources[0]), self._records.shape[1]
        for step in range(self.step, until):
            now, due = step % 2, film is not None and step % film.every == 0
            state, layers, new = (fields, now, *shape), (own.across, own.down), fields[1 - now]
            if step % self._stride == 0:
                launch(
                    "record",
                    (listening,),
                    _LINE,
                    fields[now],
                    shape[1],
                    listening,
                    *self._receivers,
                    self._records[step // self._stride],
                )
            if film is not None and film.action == CORRELATE:
                frame = film.frames[(film.last - step) // film.every - film.first if due else 0]
                launch(
                    "correlate",
                    *nodes,
                    *state,
                    *layers,
                    *plain,
                    frame,
                    film.planes,
                    due * len(film.planes),
                )
            elif film is not None and due:
                frame = film.frames[step // film.every - film.first]
                if film.action == STORE:
                    launch("open_frame", *nodes, *state, own.across, frame)
            launch("remember_slopes", *nodes, *state, own.weights, *layers)
            launch(
                "step_pressure",
                *nodes,
                *state,
                own.weights,
                *layers,
                own.courant,
                *plain,
                own.medium.free_surface,
            )
            launch(
                "inject",
                (touched,),
                _LINE,
                new,
                own.courant,
                touched,
                *self._sources,
                self._amplitudes[step],
            )
            if film is not None and due and film.action == STORE:
                launch("close_frame", *nodes, new, *shape, frame)
            elif film is not None and due and film.action != CORRELATE:
                launch("scatter", *nodes, new, *shape, frame, film.planes)
        self.step = max(self.step, until)

    def save(self) -> tuple[int, Array]:
        state = self._fields[:STATE_PLANES]
        self.propagator.device.copy(
            saved := self.propagator.device.empty(state.shape, state.dtype), state
        )
        return self.step, saved

    def restore(self, saved: tuple[int, Array]) -> None:
        self.step = saved[0]
        self.propagator.device.copy(self._fields[:STATE_PLANES], saved[1])
