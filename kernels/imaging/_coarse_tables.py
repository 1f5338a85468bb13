"""Traveltimes for a 3-D survey: coarse in the image, and from a few of its points.

What is interpolated, both ways, is the mean slowness, time over distance: it is constant in a uniform
medium and smooth at the source. Maps start at the survey's own points, each the farthest from all before
(Gonzalez, 1985). So each new map also tests how well the earlier ones serve a point between them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from kernels import rays
from kernels._checks import require_positive
from kernels._survey import Survey
from kernels._velocity import VelocityModel
from kernels.imaging._maps import TraveltimeMaps, points_within, thin_out
from kernels.runtime import Execution
from rsf import Axis, Grid, ParameterError, require_memory, warn

# By default a map has at most so many nodes, and maps are added until they fill so many bytes.
_MOST_NODES, _MOST_BYTES = 200_000, 512 << 20
_FEWEST_MAPS, _NEIGHBOURS, _MOST_CANDIDATES = 9, 12, 20_000
# In cells: by default no maps are added between those so near each other.
_CLOSEST = 7
# In vertical cells of the image: the error at which no more maps are added, and that which is warned of.
_TOLERANCE, _ROUGH = 0.25, 1.0
# Points lie on few surfaces, off which kriging can only extrapolate; so in choosing origins, depths
# count this much more.
_STRETCH = np.array([1.0, 1.0, 8.0])
# The kriging's variogram is `_DRIFT` r^2 - r^3, at a neighbourhood's radius of one.
_DRIFT, _NUGGET = 10.0, 3e-4


class Blends(NamedTuple):
    """Stations' `positions`; the `counts` and numbers of the `maps` that serve each; and their `weights`
    [station, map, 4]: for the mean slowness, and for its derivatives by the station's position."""

    positions: np.ndarray
    counts: np.ndarray
    maps: np.ndarray
    weights: np.ndarray


@dataclass(frozen=True)
class CoarseTables:
    """`times` [map, x, y, z] on every so many `steps` of the `grid`'s nodes.

    Each map is a window of that coarse grid from its node `starts`. Its `origins` are in metres from the
    first node, where the slowness is `slownesses`.
    """

    grid: Grid
    times: np.ndarray
    steps: np.ndarray
    starts: np.ndarray
    origins: np.ndarray
    slownesses: np.ndarray

    @property
    def spacing(self) -> np.ndarray:
        return np.asarray(self.steps * cell_of(self.grid))

    @classmethod
    def of(cls, maps: TraveltimeMaps, points: np.ndarray) -> "CoarseTables":
        """Whole maps. An origin that was read off its map is moved to any of the `points` just there."""
        from scipy.spatial import KDTree

        grid, (gaps, nearest) = maps.grid, KDTree(points).query(maps.origins)
        there = gaps[:, None] < 0.1 * cell_of(grid).min()
        origins = np.where(there, points[nearest], maps.origins) - corner_of(grid)
        times = maps.times.transpose(0, *(3 - k for k in grid.order))
        starts = np.zeros(origins.shape, np.int64)
        return cls(grid, times, np.ones(3, np.int64), starts, origins, maps.slownesses)

    @classmethod
    def compute(
        cls,
        velocity: VelocityModel,
        survey: Survey,
        aperture: float,
        execution: Execution,
        spacing: float | None = None,
        coarsening: Sequence[int] | None = None,
    ) -> "CoarseTables":
        """Maps that reach `aperture` metres from every midpoint, about `spacing` metres apart."""
        require_positive(spacing=spacing)
        grid, survey = velocity.grid, survey.along(velocity.grid.z)
        points, cell = points_within(survey, grid) - corner_of(grid), cell_of(grid)
        extent, closest = (np.array(grid.shape) - 1) * cell, _CLOSEST * cell.max()
        widest = spacing or max(extent[2] / 2, closest)
        offset = np.abs(survey.receivers - survey.sources[:, None]).max(axis=(0, 1))
        reach = np.append(aperture + offset[:2] / 2 + widest, np.inf)
        steps = _steps(coarsening, grid, np.minimum(2 * reach, extent))
        slowness, coarse = _averaged(1 / velocity.values, steps), steps * cell
        window = np.minimum(2 * np.ceil(reach / coarse) + 2, slowness.shape).astype(np.int64)
        size = 4 * int(window.prod())
        origins, first = _spread_out(points, widest, spacing or closest, _MOST_BYTES // size)
        needs = size * first + 10 * size * execution.cores
        require_memory(needs, f"{first} traveltime maps", "raise spacing= or coarsening=")
        starts = np.floor(origins / coarse + 1 - window / 2).astype(np.int64)
        starts = starts.clip(0, slowness.shape - window)
        axes = (Axis(int(n), 0, d, name) for n, d, name in zip(window, coarse, "xyz", strict=True))
        box = Grid.of(tuple(axes), 3, "the tables")

        def solve(k: int) -> np.ndarray:
            part = slowness[*map(slice, starts[k], starts[k] + window)]
            source = (origins[k] / coarse - starts[k]).clip(0, window - 1)
            return rays.solve_eikonal(part, box, source).astype(np.float32)

        # Memory is only taken as these are filled.
        times = np.empty((len(origins), *window), np.float32)
        there = slowness[*np.round(origins / coarse).astype(np.int64).T].astype(np.float64)
        whole, done, error = cls(grid, times, steps, starts, origins, there), 0, 0.0
        while done < len(origins):
            new = range(done, min(done + math.ceil(done / 2) or first, len(origins)))
            for k, one in zip(new, execution.spread(solve, new, "maps"), strict=True):
                times[k] = one
            tested = done > 0 and (error := whole._error(new, aperture)) < _TOLERANCE
            done = new.stop
            if tested:
                break
        if error > _ROUGH and (done + 1) * size > _MOST_BYTES:
            warn(f"between {done} maps, times may be {error:.1f} cells out; give a small spacing=")
        return whole._first(done)

    def _first(self, count: int) -> "CoarseTables":
        names = "times", "starts", "origins", "slownesses"
        return replace(self, **{name: getattr(self, name)[:count] for name in names})

    def _error(self, new: range, aperture: float) -> float:
        """In vertical cells: how far the maps before miss the worst of the `new`, over most of its reach."""
        blends, window = self._first(new.start).blends(self.origins[new]), self.times.shape[1:]
        sampled = np.stack(np.meshgrid(*(np.arange(n // 20, n, n // 10 + 1) for n in window)), -1)
        errors = [0.0]
        for k, maps, weights in zip(new, blends.maps, blends.weights[..., 0], strict=True):
            nodes = self.starts[k] + sampled.reshape(-1, 3)
            offsets = nodes * self.spacing - self.origins[k]
            near = np.hypot(*offsets.T[:2]) < np.minimum(aperture, 2 * np.abs(offsets[:, 2]))
            if near.any():
                own, *others = (self._mean_slowness(each, nodes[near]) for each in (k, *maps))
                missed = np.abs(weights @ others / own - 1) * np.linalg.norm(offsets[near], axis=1)
                errors.append(np.quantile(missed, 0.95) / self.grid.z.d)
        return float(max(errors))

    def _mean_slowness(self, which: int, nodes: np.ndarray) -> np.ndarray:
        own = (nodes - self.starts[which]).clip(0, np.array(self.times.shape[1:]) - 1)
        offsets = (own + self.starts[which]) * self.spacing - self.origins[which]
        least = 1e-3 * self.spacing.min()
        times = self.times[which][*own.T] + least * self.slownesses[which]
        return np.asarray(times / (np.linalg.norm(offsets, axis=1) + least))

    def blends(self, positions: np.ndarray, derivatives: bool = False) -> Blends:
        """Krige each position from the nearest origins, which may lie on a line, on a surface or in wells."""
        from scipy.spatial import KDTree

        count, origins = min(_NEIGHBOURS, len(self.origins)), self.origins
        gaps, maps = KDTree(origins).query(positions, range(1, count + 1))
        weights, least = np.empty((len(positions), count, 4)), 1e-4 * self.spacing.min()
        for first in range(0, len(positions), 2048):
            some = slice(first, first + 2048)
            radius = np.maximum(gaps[some, -1:, None], least)
            weights[some] = _kriged((origins[maps[some]] - positions[some, None]) / radius)
            weights[some, :, 1:] *= derivatives / radius
        on_origin = gaps[:, 0] < least
        weights[on_origin, :, 0] = np.arange(count) == 0
        counts = np.where(on_origin & (not derivatives), 1, count)
        return Blends(np.ascontiguousarray(positions), counts, maps.astype(np.int64), weights)


def cell_of(grid: Grid) -> np.ndarray:
    return np.array([axis.d for axis in grid.axes], np.float64)


def corner_of(grid: Grid) -> np.ndarray:
    return np.array([axis.o for axis in grid.axes], np.float64)


def _kriged(offsets: np.ndarray) -> np.ndarray:
    """For neighbours [point, neighbour, 3], the weights of the value at zero and of its gradient."""
    size, count, _ = offsets.shape
    apart = np.linalg.norm(offsets[:, :, None] - offsets[:, None], axis=-1)
    away = np.linalg.norm(offsets, axis=-1, keepdims=True)
    matrix, wanted = np.ones((size, count + 1, count + 1)), np.zeros((size, count + 1, 4))
    matrix[:, :-1, :-1] = apart * apart * (apart - _DRIFT) + _NUGGET * np.eye(count)
    matrix[:, -1, -1], wanted[:, -1, 0] = 0, 1
    wanted[:, :-1, :1] = away * away * (away - _DRIFT)
    wanted[:, :-1, 1:] = offsets * (2 * _DRIFT - 3 * away)
    return np.linalg.solve(matrix, wanted)[:, :-1]


def _steps(asked: Sequence[int] | None, grid: Grid, extent: np.ndarray) -> np.ndarray:
    """In nodes. By default coarse cells are half as high as wide, since velocity varies most with depth."""
    cells = np.array(grid.shape) - 1
    if asked is not None:
        values = np.ravel(asked)
        if len(values) not in (1, 3) or not ((values >= 1) & (values % 1 == 0)).all():
            raise ParameterError("coarsening= takes one whole number of 1 or more, or x, y and z's")
        return np.asarray(np.minimum(values, cells), np.int64)
    cell, most = cell_of(grid), np.maximum(cells // 8, 1)
    height = (cell * [0.5, 0.5, 1]).min()
    while True:
        steps = np.round(height * np.array([2, 2, 1]) / cell).clip([2, 2, 1]).clip(max=most)
        if (extent / (steps * cell) + 1).prod() <= _MOST_NODES or (steps == most).all():
            return np.asarray(steps, np.int64)
        height *= 1.05


def _averaged(slowness: np.ndarray, steps: np.ndarray) -> np.ndarray:
    """Means over the coarse cells keep the time across thin layers. Edges continue outward."""
    for axis, (size, step) in enumerate(zip(slowness.shape, steps, strict=True)):
        nodes, mean = np.arange(0, size - 1 + step, step), np.float32(0)
        for shift in range(-(step // 2), step // 2 + 1):
            share = (0.5 if 2 * abs(shift) == step else 1.0) / int(step)
            mean = mean + share * slowness.take(nodes + shift, axis, mode="clip")
        slowness = np.asarray(mean)
    return slowness


def _spread_out(
    points: np.ndarray, widest: float, closest: float, most: int
) -> tuple[np.ndarray, int]:
    """Origins in the order of their use, until they are `closest` metres apart or the `most` in number;
    and how many it takes in any case, to be the `widest` apart."""
    if len(points) > _MOST_CANDIDATES:
        points = thin_out(points * _STRETCH, closest / 4) / _STRETCH
    chosen: list[np.intp] = []
    stretched, gaps, first = points * _STRETCH, np.full(len(points), np.inf), 0
    farthest = np.linalg.norm(stretched - stretched.mean(axis=0), axis=1).argmax()
    while gaps[farthest] > 0:
        # No place in a square lattice is farther from a node than its step over the root of two.
        apart = gaps[farthest] * math.sqrt(2)
        if apart > widest or len(chosen) < _FEWEST_MAPS:
            first += 1
        elif apart <= closest or len(chosen) >= most:
            break
        chosen.append(farthest)
        gaps = np.minimum(gaps, np.linalg.norm(stretched - stretched[farthest], axis=1))
        farthest = gaps.argmax()
    return points[chosen], first
