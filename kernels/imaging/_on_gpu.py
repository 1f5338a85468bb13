"""First-arrival migration on a GPU. The maps and the images stay on the device; traces pass in batches."""

from collections.abc import Iterator

import numpy as np

from kernels.imaging._summation import TAPERED
from kernels.imaging._tables import MapView, Stations
from kernels.imaging._tile import SumSettings, Sweep, TraceBatch
from kernels.runtime import Array, Device, GpuError

_BLOCK, _LINE = (32, 8), (256,)
# Beyond this many stations at a time, their tables would only crowd the cache.
_MOST_STATIONS = 128


class GpuImages:
    """[lag, bin, row, column]."""

    def __init__(
        self, device: Device, shape: tuple[int, ...], dtype: np.dtype, maps: np.ndarray
    ) -> None:
        if dtype != np.float32:
            raise GpuError("the GPU migrates in float32; use device=cpu")
        self._device, self._table_bytes = device, 12 * shape[2] * shape[3]
        size = 4 * (int(np.prod(shape)) + maps.size) + 3 * self._table_bytes
        device.require(size, "the migration")
        self._images, self._maps = device.zeros(shape, np.float32), device.upload(maps, np.float32)

    def result(self) -> np.ndarray:
        return self._device.download(self._images)

    def add(self, sweeps: list[tuple[int, Sweep]], traces: TraceBatch) -> None:
        device, stations = self._device, traces.stations
        device.require(traces.samples.nbytes + 3 * self._table_bytes, "a batch of traces")
        samples = device.upload(traces.samples)
        room = min(max((device.free_memory() // self._table_bytes - 1) // 2, 1), _MOST_STATIONS)
        for lag, (near, far, settings) in sweeps:
            middles = (near.rows + far.rows) / 2, (near.columns + far.columns) / 2
            x = np.meshgrid(*middles, indexing="ij")[1 - near.x_along_rows]
            image = self._images[lag], x.size, settings.bins, device.upload(x, np.float32)
            for first in range(0, len(traces.sources), room):
                sources = self._tables(near, stations, traces.sources[first:][:room], settings)
                for chosen, labels, numbers in _receiver_groups(traces, first, room):
                    device.launch(
                        "imaging",
                        "migrate",
                        (x.size,),
                        _LINE,
                        *image,
                        sources,
                        self._tables(far, stations, chosen, settings),
                        samples,
                        *samples.shape[1:],
                        labels.shape[1],
                        device.upload(labels, np.int32),
                        device.upload(numbers, np.float32),
                        settings.level_rate,
                        1 / (TAPERED * settings.aperture),
                        1 / (TAPERED * 2 * settings.largest_angle),
                        settings.first_angle,
                        settings.angle_step,
                    )
                del sources

    def _tables(
        self, maps: MapView, stations: Stations, chosen: np.ndarray, settings: SumSettings
    ) -> Array:
        device, shape = self._device, self._images.shape[2:]
        origins = maps.origins[stations.maps[chosen]]
        gaps = np.linalg.norm(origins[:, 1] - origins[:, 0], axis=1)
        rates = np.divide(1, gaps, out=np.zeros(len(gaps)), where=gaps > 0)
        places = np.column_stack(
            [stations.positions[chosen], origins.reshape(-1, 4), stations.shares[chosen], rates]
        )
        tables = device.empty((len(chosen), 3, *shape), np.float32)
        device.launch(
            "imaging",
            "tabulate",
            (shape[1], shape[0], len(chosen)),
            (*_BLOCK, 1),
            tables,
            *shape,
            self._maps,
            *self._maps.shape[1:],
            *(device.upload(each, np.int32) for each in (maps.row_nodes, maps.column_nodes)),
            *(device.upload(each, np.float32) for each in (maps.rows, maps.columns)),
            device.upload(stations.maps[chosen], np.int32),
            device.upload(places, np.float32),
            settings.dt,
            settings.start / settings.dt / 2,
        )
        return tables


def _receiver_groups(traces: TraceBatch, first: int, room: int) -> Iterator[tuple[np.ndarray, ...]]:
    """Of `room` shots from the `first`: that many receivers at a time, with their labels and numbers."""
    mine = traces.order[traces.shots[traces.order] // room == first // room]
    distinct, slots = np.unique(traces.receivers[mine], return_inverse=True)
    for start in range(0, len(distinct), room):
        turns = np.flatnonzero(slots // room == start // room)
        turns = turns[np.argsort(traces.bins[mine[turns]], kind="stable")]
        own = mine[turns]
        labels = np.stack([own, traces.shots[own] - first, slots[turns] - start, traces.bins[own]])
        numbers = np.hstack([traces.midpoints[own], traces.steps[own]]).T
        yield distinct[start:][:room], labels, numbers
