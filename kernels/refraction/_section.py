"""A grid under a ground surface, and the rays of a set of picks through it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from kernels.refraction._shortest_paths import (
    GROUND_SAMPLES,
    REACH,
    STEPS,
    Earth,
    Graph,
    ray_lengths,
    spread_front,
    time_graph,
)
from kernels.runtime import Execution
from kernels.waves import Ground
from rsf import Grid


def from_corner(grid: Grid, points: np.ndarray) -> np.ndarray:
    """Points (x, z) in metres from the grid's top left node, with z down."""
    down = grid.z.last - points[:, 1] if grid.points_up else points[:, 1] - grid.z.o
    return np.column_stack([points[:, 0] - grid.x.o, down])


def filled_upward(grid: Grid, values: np.ndarray, known: np.ndarray) -> np.ndarray:
    """Values [x, z], top first, with each column's first `known` one repeated above it."""
    first = known.argmax(axis=1)
    return grid.top_first(Ground(grid, first, first).fill(grid.top_first(values)))


@dataclass(frozen=True, eq=False)
class Section:
    """Arrays are [x, z] with the top first, and points are `from_corner`.

    ground: points along it, by rising x. It is level beyond them.
    stations: the distinct ends of the rays.
    pairs: the two stations of each ray.
    """

    grid: Grid
    ground: np.ndarray
    stations: np.ndarray
    pairs: np.ndarray

    def ground_at(self, x: np.ndarray) -> np.ndarray:
        """The ground's z, or the grid's top if that is lower."""
        return np.clip(np.interp(x, *self.ground.T), 0, self.grid.z.last - self.grid.z.o)

    @cached_property
    def x(self) -> np.ndarray:
        return self.grid.x.d * np.arange(self.grid.x.n)

    @cached_property
    def depths(self) -> np.ndarray:
        """Of the nodes under the ground; negative in the air."""
        return self.grid.z.d * np.arange(self.grid.z.n) - self.ground_at(self.x)[:, None]

    @cached_property
    def is_ground(self) -> np.ndarray:
        return self.depths > -1e-3 * self.grid.z.d

    @cached_property
    def burial(self) -> np.ndarray:
        """How far under the ground the two ends of each ray lie."""
        x, z = self.stations.T
        return np.asarray(np.maximum(z - self.ground_at(x), 0)[self.pairs])

    @cached_property
    def distances(self) -> np.ndarray:
        """Between the two ends of each ray."""
        return np.asarray(np.hypot(*np.diff(self.stations[self.pairs], axis=1)[:, 0].T))

    @cached_property
    def is_shallow(self) -> np.ndarray:
        """Which rays have both ends at the ground, or in shot holes."""
        return np.asarray(self.burial.max(axis=1) <= 0.1 * np.median(self.distances))

    @cached_property
    def from_surface(self) -> bool:
        """Whether the survey is mostly one of refraction, and not of wells."""
        return bool(self.is_shallow[self.distances > 0].mean() > 0.5)

    @cached_property
    def _fans(self) -> list[tuple[int, np.ndarray, np.ndarray]]:
        """A station, its rays and their other ends. By reciprocity, from the side that has fewer."""
        origins, ends = sorted(self.pairs.T, key=lambda side: len(np.unique(side)))
        order = np.argsort(origins, kind="stable")
        groups = np.split(order, np.flatnonzero(np.diff(origins[order])) + 1)
        return [(int(origins[rays[0]]), rays, ends[rays]) for rays in groups]

    @cached_property
    def traced_order(self) -> np.ndarray:
        """Where each ray comes among those that `trace` yields."""
        return np.argsort(np.concatenate([rays for _, rays, _ in self._fans]))

    def trace(self, slowness: np.ndarray, execution: Execution) -> Iterator[sparse.csr_array]:
        """Fan by fan, the metres of each ray that belong to each node."""
        dx, dz = float(self.grid.x.d), float(self.grid.z.d)
        along = np.linspace(0, self.x[-1], (len(self.x) - 1) * GROUND_SAMPLES + 1)
        earth = Earth(np.ascontiguousarray(slowness), self.ground_at(along), dx, dz)
        links = len(self.stations), 4 * REACH**2
        graph = Graph(
            np.full((slowness.size, len(STEPS)), np.inf, np.float32),
            STEPS[:, 0] * slowness.shape[1] + STEPS[:, 1],
            self.stations,
            np.empty(links, np.int64),
            np.empty(links),
        )
        time_graph(earth, STEPS, graph)
        band = min(dx, dz) * float(np.median(slowness[self.is_ground]))

        def fan(job: tuple[int, np.ndarray, np.ndarray]) -> sparse.csr_array:
            origin, _, ends = job
            times, parents = spread_front(graph, origin, ends, band)
            rows = ray_lengths(earth, graph, times, parents, origin, ends)
            return sparse.csr_array(rows, shape=(len(ends), slowness.size))

        return execution.map(fan, self._fans)
