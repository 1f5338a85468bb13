"""Traveltime maps for a survey: where each starts, and which two serve each point."""

import contextlib
from dataclasses import dataclass

import numpy as np

from kernels import rays
from kernels._checks import require_positive
from kernels._survey import Survey
from kernels.imaging._tables import Stations
from kernels.runtime import Execution
from rsf import Cube, DataError, Grid, floating, require_memory, unit_factor, warn, with_rank

# In cells: the default distance between maps, and how far a point may lie from the line through its
# two maps, and from the nearer of them.
_SPACING, _MOST_ASIDE, _FARTHEST = 10, 5, 25


@dataclass(frozen=True)
class TraveltimeMaps:
    """`times` [map, row, column] in seconds; the `origins` (x, z) and the `slowness` there."""

    grid: Grid
    times: np.ndarray
    origins: np.ndarray
    slowness: float

    @classmethod
    def of(cls, cube: Cube) -> "TraveltimeMaps":
        """The maps in a cube. Their origins are read off the maps, so any program's will do."""
        axes = with_rank(cube.axes, 3, "ttimes")
        grid = Grid.of(axes[:2], 2, "ttimes")
        if min(grid.shape) < 3:
            raise DataError(f"ttimes is {grid.x.n} x {grid.z.n}, but needs three nodes each way")
        times = np.require(
            cube.data.reshape(axes[2].n, axes[1].n, -1), floating(cube.dtype), ["C", "A"]
        )
        if (factor := unit_factor(cube.attributes.get("unit", ""), "s", "ttimes")) != 1:
            times = times * factor
        fits = np.array([_fit_origin(grid, one, k) for k, one in enumerate(times)])
        origins = fits[:, :2]
        for k, (name, axis) in enumerate(zip("xz", grid.axes, strict=True)):
            stated = np.full(len(times), np.nan)
            with contextlib.suppress(ValueError):
                stated[:] = float(cube.attributes.get(f"source_{name}", "nan"))
            if axes[2].label == f"source {name}":
                stated = axes[2].coordinates()
            if (np.abs(stated - origins[:, k]) < axis.d).all():
                origins[:, k] = stated
        return cls(grid, times, origins, float(fits[:, 2].max()))

    @classmethod
    def compute(
        cls, velocity: Cube, survey: Survey, spacing: float | None, execution: Execution
    ) -> "TraveltimeMaps":
        """Maps at some of the survey's points, about `spacing` metres apart."""
        require_positive(spacing=spacing)
        grid = Grid.of(velocity.axes, 2, "the velocity")
        survey = survey.along(grid.z)
        for name, points in (("sources", survey.sources), ("receivers", survey.receivers)):
            grid.locate(points, name)
        cell = max(grid.x.d, grid.z.d)
        points = distinct_points(survey)
        origins = _thin_out(points, spacing or _SPACING * cell)
        # The ends of lines and wells must be covered too.
        while (aside := _bracket(origins, points)[2]).max() > 2 * cell:
            origins = np.vstack([origins, points[aside.argmax()]])
        size = len(origins) * velocity.data.size * 4
        require_memory(size, f"{len(origins)} traveltime maps", "raise spacing=")
        maps = cls.of(rays.first_arrivals(velocity, origins, execution=execution).collect())
        return cls(grid, maps.times, origins, maps.slowness)

    def require_cover(self, survey: Survey) -> None:
        """Refuse points that the maps cannot serve, and warn of those that they serve poorly."""
        cell = max(self.grid.x.d, self.grid.z.d)
        for name, points in (("sources", survey.sources), ("receivers", survey.receivers)):
            points = np.unique(points.reshape(-1, 2), axis=0)
            pairs, _, aside = _bracket(self.origins, points)
            nearest = np.linalg.norm(self.origins[pairs] - points[:, None], axis=2).min(axis=1)
            excess = np.maximum(aside / _MOST_ASIDE, nearest / _FARTHEST)
            if excess.max() > cell:
                x, z = points[excess.argmax()]
                raise DataError(
                    f"{name}: the point ({x:.10g}, {z:.10g}) is {nearest[excess.argmax()]:.0f} m from "
                    "the nearest map in ttimes; compute maps along all sources and receivers, "
                    "or give velocity="
                )
            if nearest.max() > _SPACING * cell:
                warn(f"{name} lie up to {nearest.max():.0f} m from a map, so their times are rough")

    def stations(self, points: np.ndarray) -> Stations:
        pairs, shares, _ = _bracket(self.origins, points)
        return Stations(in_layout(self.grid, points), pairs, shares)


def layout_of(grid: Grid) -> list[int]:
    """Which coordinate runs along rows, and which along columns."""
    return [grid.order.index(1), grid.order.index(0)]


def in_layout(grid: Grid, points: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray((points - [grid.x.o, grid.z.o])[:, layout_of(grid)])


def distinct_points(survey: Survey) -> np.ndarray:
    return np.unique(np.vstack([survey.sources, survey.receivers.reshape(-1, 2)]), axis=0)


def _fit_origin(grid: Grid, times: np.ndarray, index: int) -> tuple[float, float, float]:
    """A map's origin and the slowness there: near it, T^2 is a paraboloid."""
    earliest = int(times.argmin())
    if not times.flat[earliest] >= 0 or not np.isfinite(times.max()):
        raise DataError(f"ttimes: map {index + 1} holds negative, NaN or infinite times")
    node = np.array(np.unravel_index(earliest, times.shape))[::-1][list(grid.order)]
    i, k = np.clip(node, 1, np.array(grid.shape) - 2)
    patch = grid.from_file(times)[i - 1 : i + 2, k - 1 : k + 2].astype(np.float64).ravel()
    x, z = np.repeat([-grid.x.d, 0, grid.x.d], 3), np.tile([-grid.z.d, 0, grid.z.d], 3)
    terms = np.stack([x * x + z * z, -2 * x, -2 * z, np.ones(9)], axis=1)
    curvature, a, b, _ = np.linalg.lstsq(terms, patch**2)[0]
    if curvature <= 0 or patch.min() > 0.6 * patch.max():
        raise DataError(
            f"ttimes: map {index + 1} does not fall to zero anywhere; give the output of 2dTTimes, "
            "with its sources still inside"
        )
    steps = np.array([grid.x.d, grid.z.d])
    fitted = np.clip([i, k] + np.array([a, b]) / curvature / steps, node - 0.7, node + 0.7) * steps
    return grid.x.o + fitted[0], grid.z.o + fitted[1], float(np.sqrt(curvature))


def _thin_out(points: np.ndarray, spacing: float) -> np.ndarray:
    boxes = np.floor((points - points.min(axis=0)) / spacing + 1e-9)
    return points[np.unique(boxes, axis=0, return_index=True)[1]]


def _bracket(origins: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each point: two maps in order of x then z, its share of the way, its distance aside."""
    pairs = np.empty((len(points), 2), np.int64)
    for start in range(0, len(points), 256):
        offsets = origins - points[start : start + 256, None]
        distances, each = np.hypot(offsets[..., 0], offsets[..., 1]), np.arange(len(offsets))
        nearest = distances.argmin(axis=1)
        back = offsets[each, nearest][:, None]
        # A map beyond the point is preferred, unless it is much farther than one behind.
        distances *= np.where(((offsets - back) * back).sum(axis=2) < 0, 1, 4)
        distances[(offsets == back).all(axis=2)] = np.inf
        other = np.where(np.isinf(distances.min(axis=1)), nearest, distances.argmin(axis=1))
        pairs[start : start + 256] = np.stack([nearest, other], axis=1)
    rank = np.argsort(np.lexsort(origins.T[::-1]))[pairs]
    pairs = np.where(rank[:, :1] > rank[:, 1:], pairs[:, ::-1], pairs)
    first, span = origins[pairs[:, 0]], origins[pairs[:, 1]] - origins[pairs[:, 0]]
    along = ((points - first) * span).sum(axis=1) / np.maximum((span * span).sum(axis=1), 1e-30)
    shares = np.clip(along, 0, 1)
    return pairs, shares, np.linalg.norm(first + shares[:, None] * span - points, axis=1)
