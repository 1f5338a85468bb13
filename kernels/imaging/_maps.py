"""Traveltime maps for a survey: where each starts, and which two serve each point."""

import contextlib
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kernels import rays
from kernels._checks import require_positive
from kernels._survey import Survey
from kernels._velocity import Velocity, velocity_model
from kernels.imaging._tables import Stations
from kernels.runtime import Execution
from rsf import Cube, DataError, Grid, floating, require_memory, unit_factor, warn, with_rank
from rsf.axis import shape_of
from rsf.grid import COORDINATES

# In cells: the default distance between maps, and how far a point may lie from the line through its
# two maps, and from the nearer of them.
_SPACING, _MOST_ASIDE, _FARTHEST = 10, 5, 25


@dataclass(frozen=True)
class TraveltimeMaps:
    """`times` of each map, in the model's own layout; the `origins` and the `slownesses` there."""

    grid: Grid
    times: np.ndarray
    origins: np.ndarray
    slownesses: np.ndarray

    @property
    def slowness(self) -> float:
        return float(self.slownesses.max())

    @classmethod
    def of(cls, cube: Cube, dimensions: int) -> "TraveltimeMaps":
        """The maps in a cube. Their origins are read off the maps, so any program's will do."""
        axes = with_rank(cube.axes, dimensions + 1, "traveltimes=")
        grid, line = Grid.of(axes[:-1], dimensions, "traveltimes="), axes[-1]
        if min(grid.shape) < 3:
            sizes = " x ".join(map(str, grid.shape))
            raise DataError(f"traveltimes= is {sizes}, but needs three nodes each way")
        times = np.require(cube.data.reshape(shape_of(axes)), floating(cube.dtype), ["C", "A"])
        if (factor := unit_factor(cube.attributes.get("unit", ""), "s", "traveltimes=")) != 1:
            times = times * factor
        fits = np.array([_fit_origin(grid, one, k) for k, one in enumerate(times)])
        origins = fits[:, :-1]
        for k, (name, axis) in enumerate(zip(COORDINATES[dimensions], grid.axes, strict=True)):
            stated = np.full(len(times), np.nan)
            with contextlib.suppress(ValueError):
                stated[:] = float(cube.attributes.get(f"source_{name}", "nan"))
            if line.label == f"source {name}":
                stated = line.coordinates()
            if (np.abs(stated - origins[:, k]) < axis.d).all():
                origins[:, k] = stated
        return cls(grid, times, origins, fits[:, -1].copy())

    @classmethod
    def compute(
        cls, velocity: Velocity, survey: Survey, spacing: float | None, execution: Execution
    ) -> "TraveltimeMaps":
        """Maps at some of the survey's points, about `spacing` metres apart."""
        require_positive(spacing=spacing)
        grid, speed = velocity = velocity_model(velocity)
        points, cell = points_within(survey.along(grid.z), grid), max(axis.d for axis in grid.axes)
        origins = thin_out(points, spacing or _SPACING * cell)
        # The ends of lines and wells must be covered too.
        while (aside := _bracket(origins, points)[2]).max() > 2 * cell:
            origins = np.vstack([origins, points[aside.argmax()]])
        count = len(origins)
        require_memory(4 * count * speed.size, f"{count} traveltime maps", "raise spacing=")
        cube = rays.first_arrivals(velocity, origins, execution=execution).collect()
        return replace(cls.of(cube, len(grid.axes)), origins=origins)

    def require_cover(self, survey: Survey) -> None:
        """Refuse points that the maps cannot serve, and warn of those that they serve poorly."""
        cell = max(axis.d for axis in self.grid.axes)
        for name, points in (("sources", survey.sources), ("receivers", survey.receivers)):
            points = np.unique(points.reshape(-1, points.shape[-1]), axis=0)
            pairs, _, aside = _bracket(self.origins, points)
            nearest = np.linalg.norm(self.origins[pairs] - points[:, None], axis=2).min(axis=1)
            # In 3-D, maps all round a point serve it, and no line of them need pass near.
            aside *= len(self.grid.axes) == 2
            excess = np.maximum(aside / _MOST_ASIDE, nearest / _FARTHEST)
            if excess.max() > cell:
                place = ", ".join(f"{value:.10g}" for value in points[excess.argmax()])
                raise DataError(
                    f"{name}: the point ({place}) is {nearest[excess.argmax()]:.0f} m from "
                    "the nearest map in traveltimes=; compute maps along all sources and receivers, "
                    "or give velocity="
                )
            if nearest.max() > _SPACING * cell * math.sqrt(len(self.grid.axes) - 1):
                warn(f"{name} lie up to {nearest.max():.0f} m from a map, so their times are rough")

    def stations(self, points: np.ndarray) -> tuple[Stations, np.ndarray]:
        """The distinct ones, and each point's number among them."""
        points, numbers = np.unique(points, axis=0, return_inverse=True)
        pairs, shares, _ = _bracket(self.origins, points)
        positions = from_corner(self.grid, points, layout_of(self.grid))
        return Stations(positions, pairs, shares), numbers.ravel()


def layout_of(grid: Grid) -> list[int]:
    """The coordinate that runs along each axis of the model's array."""
    return np.argsort(grid.order)[::-1].tolist()


def from_corner(grid: Grid, points: np.ndarray, coordinates: Sequence[int]) -> np.ndarray:
    """These coordinates of the points, in metres from the first node."""
    return np.take(points - [axis.o for axis in grid.axes], coordinates, axis=1)


def distinct_points(survey: Survey) -> np.ndarray:
    receivers = survey.receivers.reshape(-1, survey.sources.shape[1])
    return np.unique(np.vstack([survey.sources, receivers]), axis=0)


def points_within(survey: Survey, grid: Grid) -> np.ndarray:
    """The distinct points, which must lie in the model."""
    grid.locate(survey.sources, "sources")
    grid.locate(survey.receivers, "receivers")
    return distinct_points(survey)


def _fit_origin(grid: Grid, times: np.ndarray, index: int) -> np.ndarray:
    """A map's origin, then the slowness there: near it, T^2 is a paraboloid."""
    earliest, name = int(times.argmin()), f"map {index + 1} of traveltimes="
    if not times.flat[earliest] >= 0 or not np.isfinite(times.max()):
        raise DataError(f"{name} holds negative, NaN or infinite times")
    node = np.array(np.unravel_index(earliest, times.shape))[::-1][list(grid.order)]
    centre = np.clip(node, 1, np.array(grid.shape) - 2)
    corner, steps = np.array([(axis.o, axis.d) for axis in grid.axes]).T
    around = np.array(list(np.ndindex(*[3] * len(node)))) - 1
    patch, offsets = grid.from_file(times)[*(centre + around).T].astype(np.float64), around * steps
    terms = np.column_stack([(offsets**2).sum(axis=1), -2 * offsets, np.ones(len(patch))])
    curvature, *slopes, _ = np.linalg.lstsq(terms, patch**2)[0]
    if curvature <= 0 or patch.min() > 0.6 * patch.max():
        raise DataError(
            f"{name} does not fall to zero anywhere; give the output of {len(node)}dTTimes, "
            "with its sources still inside"
        )
    fitted = np.clip(centre + np.array(slopes) / curvature / steps, node - 0.7, node + 0.7)
    return np.append(corner + fitted * steps, np.sqrt(curvature))


def thin_out(points: np.ndarray, spacing: float) -> np.ndarray:
    boxes = np.floor((points - points.min(axis=0)) / spacing + 1e-9)
    return points[np.unique(boxes, axis=0, return_index=True)[1]]


def _bracket(origins: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """For each point: two maps in order of their coordinates, its share of the way, its distance aside."""
    pairs = np.empty((len(points), 2), np.int64)
    for start in range(0, len(points), 256):
        offsets = origins - points[start : start + 256, None]
        distances, each = functools.reduce(np.hypot, offsets.T).T, np.arange(len(offsets))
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
