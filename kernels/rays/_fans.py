"""Rays and wavefronts from points, in a smooth velocity."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import require_positive
from kernels._velocity import velocity_model
from kernels.rays._tracing import trace
from kernels.rays._wavefronts import construct
from kernels.runtime import Execution
from rsf import Axis, Cube, ParameterError, as_points, require_memory
from rsf.points import line_axis

_MOST_BRANCHES = 16


class Medium:
    """A velocity as the ray kernels take it. A step of `dt` moves a ray about a cell at most."""

    def __init__(self, velocity: Cube) -> None:
        self.grid, speed = velocity_model(velocity)
        grid, speed = self.grid, speed.astype(np.float64)
        self.values = np.stack([speed, *np.gradient(speed, grid.x.d, grid.z.d)], axis=-1)
        self.origin = np.array([grid.x.o, grid.z.o])
        self.dt = 1.5 * min(grid.x.d, grid.z.d) / float(speed.max())
        self._longest = (
            1.5 * math.hypot(grid.x.n * grid.x.d, grid.z.n * grid.z.d) / float(speed.min())
        )
        self.arguments = self.values, grid.x.d, grid.z.d, self.dt

    def steps(self, duration: float | None = None) -> int:
        return math.ceil(min(duration or np.inf, self._longest) / self.dt) + 1

    def speed_at(self, points: np.ndarray) -> np.ndarray:
        from scipy.ndimage import map_coordinates

        return np.asarray(
            map_coordinates(
                self.values[..., 0], self.grid.indices(points).T, order=1, mode="nearest"
            )
        )

    def arrivals(self, source: np.ndarray, count: int, duration: float | None) -> np.ndarray:
        """[time, amplitude, take-off angle, direction, caustics; branch; x; z]; no arrival has an
        infinite time."""
        if not 1 <= count <= _MOST_BRANCHES:
            raise ParameterError(f"narrivals={count} must be from 1 to {_MOST_BRANCHES}")
        found = np.zeros((5, count, *self.grid.shape))
        found[0] = np.inf
        construct(*self.arguments, self.steps(duration), source - self.origin, found)
        return found


def trace_rays(
    velocity: Cube, sources: ArrayLike | Cube, angles: ArrayLike, *, duration: float | None = None
) -> list[np.ndarray]:
    """Each source's rays, as rows of x, z and time. `angles` are degrees from straight down toward +x.

    A ray ends at the model's edge, or after `duration` seconds.
    """
    require_positive(tmax=duration)
    medium = Medium(velocity)
    points = as_points(sources, "sources", 2, along=medium.grid.z)
    takeoffs = np.radians(np.atleast_1d(angles))
    grid, rays = medium.grid, []
    takeoffs = np.pi - takeoffs if grid.points_up else takeoffs
    corner = np.array([grid.x.last, grid.z.last]) - medium.origin
    require_memory(200 * len(points) * len(takeoffs) * sum(grid.shape), "the rays", "lower nrays=")
    path = np.empty((medium.steps(duration), 4))
    for start in grid.locate(points, "sources") * [grid.x.d, grid.z.d]:
        for angle in takeoffs:
            path[0, :3] = *start, angle
            count = trace(*medium.arguments, 1e-6, path)
            ray = np.column_stack([path[:count, :2], medium.dt * np.arange(count)])
            beyond = np.abs(ray[-1] - ray[-1].clip(0, [*corner, duration or np.inf]))
            ray[-1] -= (beyond / (np.abs(ray[-1] - ray[-2]) + 1e-300)).max() * (ray[-1] - ray[-2])
            rays.append(ray + np.append(medium.origin, 0))
    return rays


@dataclass(frozen=True)
class Arrivals:
    """On the model's axes, then branch and source. Where a branch does not arrive its time is NaN.

    `amplitudes` are those of two dimensions: in a uniform medium, one over the root of the distance.
    """

    times: Cube
    amplitudes: Cube


def multiple_arrivals(
    velocity: Cube,
    sources: ArrayLike | Cube,
    count: int = 3,
    *,
    duration: float | None = None,
    execution: Execution = Execution(),
) -> Arrivals:
    """The earliest arrival and the strongest later ones, `count` in all, in order of time."""
    require_positive(tmax=duration)
    medium = Medium(velocity)
    points = as_points(sources, "sources", 2, along=medium.grid.z)
    medium.grid.locate(points, "sources")
    require_memory(
        count * velocity.data.size * (16 * len(points) + 80 * execution.cores), "the arrivals"
    )

    def one(point: np.ndarray) -> np.ndarray:
        return medium.grid.to_file(medium.arrivals(point, count, duration)[:2]).astype(np.float32)

    times, amplitudes = np.stack(list(execution.spread(one, points, "wavefronts")), axis=1)
    axes = (*medium.grid.file_axes, Axis(count, 1, 1, "branch"), line_axis(points, "source"))
    return Arrivals(
        Cube(np.where(np.isinf(times), np.nan, times), axes, {"label": "traveltime", "unit": "s"}),
        Cube(amplitudes, axes, {"label": "amplitude"}),
    )
