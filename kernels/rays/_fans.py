"""Rays and wavefronts from points, in a smooth velocity."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import require_positive
from kernels._velocity import Velocity, velocity_model
from kernels.rays._tracing import RayModel, trace_ray
from kernels.rays._wavefronts import construct_wavefronts
from kernels.runtime import Execution
from rsf import Axis, Cube, ParameterError, as_points, require_memory
from rsf.points import line_axis

_MOST_BRANCHES = 16


class RayTracer:
    """The ray kernels in one velocity. Their time step moves a ray about a cell at most."""

    def __init__(self, velocity: Velocity) -> None:
        self.grid, speed = velocity_model(velocity)
        (x, z), speed = self.grid.axes, speed.astype(np.float64)
        values = np.stack([speed, *np.gradient(speed, x.d, z.d)], axis=-1)
        self.model = RayModel(values, x.d, z.d, 1.5 * min(x.d, z.d) / float(speed.max()))
        self.origin, self.speed = np.array([x.o, z.o]), speed
        self._longest = 1.5 * math.hypot(x.n * x.d, z.n * z.d) / float(speed.min())

    def steps(self, duration: float | None = None) -> int:
        return math.ceil(min(duration or np.inf, self._longest) / self.model.dt) + 1

    def speed_at(self, points: np.ndarray) -> np.ndarray:
        from scipy.ndimage import map_coordinates

        nodes = self.grid.indices(points).T
        return np.asarray(map_coordinates(self.speed, nodes, order=1, mode="nearest"))

    def arrivals(self, source: np.ndarray, count: int, duration: float | None) -> np.ndarray:
        """[time, amplitude, take-off angle, direction, caustics; branch; x; z]; no arrival has an
        infinite time."""
        return construct_wavefronts(self.model, self.steps(duration), source - self.origin, count)


def require_branches(**parameters: int) -> None:
    for name, count in parameters.items():
        if not 1 <= count <= _MOST_BRANCHES:
            raise ParameterError(f"{name}={count} must be from 1 to {_MOST_BRANCHES}")


def trace_rays(
    velocity: Velocity,
    sources: ArrayLike | Cube,
    angles: ArrayLike,
    *,
    duration: float | None = None,
) -> list[np.ndarray]:
    """Each source's rays, as rows of x, z and time. `angles` are degrees from straight down toward +x.

    A ray ends at the model's edge, or after `duration` seconds.
    """
    require_positive(duration=duration)
    tracer = RayTracer(velocity)
    grid, takeoffs, rays = tracer.grid, np.radians(np.atleast_1d(angles)), []
    points = as_points(sources, "sources", 2, along=grid.z)
    takeoffs = np.pi - takeoffs if grid.points_up else takeoffs
    corner = np.array([grid.x.last, grid.z.last]) - tracer.origin
    require_memory(200 * len(points) * len(takeoffs) * sum(grid.shape), "the rays", "trace fewer")
    path = np.empty((tracer.steps(duration), 4))
    for start in grid.locate(points, "sources") * [grid.x.d, grid.z.d]:
        for angle in takeoffs:
            path[0, :3] = *start, angle
            count = trace_ray(tracer.model, 1e-6, path)
            ray = np.column_stack([path[:count, :2], tracer.model.dt * np.arange(count)])
            beyond = np.abs(ray[-1] - ray[-1].clip(0, [*corner, duration or np.inf]))
            ray[-1] -= (beyond / (np.abs(ray[-1] - ray[-2]) + 1e-300)).max() * (ray[-1] - ray[-2])
            rays.append(ray + np.append(tracer.origin, 0))
    return rays


@dataclass(frozen=True)
class Arrivals:
    """On the model's axes, then branch and source. Where a branch does not arrive its time is NaN.

    `amplitudes` are those of two dimensions: in a uniform medium, one over the root of the distance.
    """

    times: Cube
    amplitudes: Cube


def multiple_arrivals(
    velocity: Velocity,
    sources: ArrayLike | Cube,
    count: int = 3,
    *,
    duration: float | None = None,
    execution: Execution = Execution(),
) -> Arrivals:
    """The earliest arrival and the strongest later ones, `count` in all, in order of time."""
    require_positive(duration=duration)
    tracer = RayTracer(velocity)
    points = as_points(sources, "sources", 2, along=tracer.grid.z)
    tracer.grid.locate(points, "sources")
    require_branches(count=count)
    size = count * math.prod(tracer.grid.shape)
    require_memory(size * (16 * len(points) + 80 * execution.cores), "the arrivals")

    def one(point: np.ndarray) -> np.ndarray:
        return tracer.grid.to_file(tracer.arrivals(point, count, duration)[:2]).astype(np.float32)

    times, amplitudes = np.stack(list(execution.spread(one, points, "wavefronts")), axis=1)
    axes = (*tracer.grid.file_axes, Axis(count, 1, 1, "branch"), line_axis(points, "source"))
    return Arrivals(
        Cube(np.where(np.isinf(times), np.nan, times), axes, {"label": "traveltime", "unit": "s"}),
        Cube(amplitudes, axes, {"label": "amplitude"}),
    )
