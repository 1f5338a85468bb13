"""First-arrival migration on a GPU. The maps and the images stay on the device; traces pass in batches."""

import numpy as np

from kernels.imaging._summation import TAPERED, Operator, Traces
from kernels.imaging._tables import Maps, Stations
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
        device.require(
            4 * (int(np.prod(shape)) + maps.size) + 3 * self._table_bytes, "the migration"
        )
        self._images, self._maps = device.zeros(shape, np.float32), device.upload(maps, np.float32)

    def result(self) -> np.ndarray:
        return self._device.download(self._images)

    def add(
        self,
        passes: list[tuple[int, tuple[Maps, Maps], Operator]],
        stations: Stations,
        traces: Traces,
    ) -> None:
        device = self._device
        device.require(traces.samples.nbytes + 3 * self._table_bytes, "a batch of traces")
        samples = device.upload(traces.samples)
        room = min(max((device.free_memory() // self._table_bytes - 1) // 2, 1), _MOST_STATIONS)
        for lag, sides, operator in passes:
            middles = [
                (near + far) / 2
                for near, far in (
                    (sides[0].rows, sides[1].rows),
                    (sides[0].columns, sides[1].columns),
                )
            ]
            x = device.upload(
                np.meshgrid(*middles, indexing="ij")[1 - sides[0].x_along_rows], np.float32
            )
            for first in range(0, len(traces.sources), room):
                sources = self._tables(
                    sides[0], stations, traces.sources[first : first + room], operator
                )
                mine = traces.order[traces.shots[traces.order] // room == first // room]
                distinct, slots = np.unique(traces.receivers[mine], return_inverse=True)
                for start in range(0, len(distinct), room):
                    turns = np.flatnonzero(slots // room == start // room)
                    turns = turns[np.argsort(traces.bins[mine[turns]], kind="stable")]
                    own = mine[turns]
                    device.launch(
                        "imaging",
                        "migrate",
                        (x.nbytes // 4,),
                        _LINE,
                        self._images[lag],
                        x.nbytes // 4,
                        self._images.shape[1],
                        x,
                        sources,
                        self._tables(sides[1], stations, distinct[start : start + room], operator),
                        samples,
                        *samples.shape[1:],
                        len(own),
                        device.upload(
                            np.stack(
                                [
                                    own,
                                    traces.shots[own] - first,
                                    slots[turns] - start,
                                    traces.bins[own],
                                ]
                            ),
                            np.int32,
                        ),
                        device.upload(
                            np.vstack([traces.midpoints[own], traces.steps[own].T]), np.float32
                        ),
                        operator.levels,
                        1 / (TAPERED * operator.aperture),
                        1 / (TAPERED * 2 * operator.largest_angle),
                        operator.first_angle,
                        operator.angle_step,
                    )
                del sources

    def _tables(
        self, maps: Maps, stations: Stations, chosen: np.ndarray, operator: Operator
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
            operator.dt,
            operator.start / operator.dt / 2,
        )
        return tables
