"""First-arrival traveltime maps, one for each source, streamed as they finish."""

import numpy as np
from numpy.typing import ArrayLike

from kernels._velocity import Velocity, velocity_model
from kernels.rays._marching import solve_eikonal
from kernels.runtime import Execution
from rsf import Axis, Cube, Stream, as_points, require_memory, size_of
from rsf.grid import COORDINATES
from rsf.points import line_axis


def first_arrivals(
    velocity: Velocity, sources: ArrayLike | Cube, *, execution: Execution = Execution()
) -> Stream:
    """Traveltimes in seconds, on the model's axes and then an axis of sources.

    sources: points (x, z) or (x, y, z) in metres, on or off the nodes.
    """
    axes = velocity.axes if isinstance(velocity, Cube) else velocity.grid.axes
    grid, speed = velocity_model(velocity, dimensions=2 + (size_of(axes[2:]) > 1))
    points = as_points(sources, "sources", len(grid.axes), along=grid.z)
    nodes = grid.locate(points, "sources")
    together = min(execution.cores, len(points))
    require_memory(speed.size * (8 + 64 * together), "the traveltime maps")
    slowness = 1 / speed.astype(np.float64)

    def solve(node: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(grid.to_file(solve_eikonal(slowness, grid, node)), speed.dtype)

    in_plane = len(grid.axes) == 2
    line = line_axis(points, "source") if in_plane else Axis(len(points), label="source")
    axes = (*grid.file_axes, line)
    attributes = {"label": "traveltime", "unit": "s"}
    # With the source axis, this tells the imaging commands exactly where a line of maps starts.
    for name, values in zip(COORDINATES[len(grid.axes)], points.T, strict=True):
        if np.ptp(values) == 0:
            attributes[f"source_{name}"] = repr(float(values[0]))
    return Stream(execution.spread(solve, nodes, "maps"), axes, attributes, dtype=speed.dtype)
