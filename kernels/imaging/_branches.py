"""Multiple arrivals for imaging. Branches cannot be interpolated, so every point gets its own wavefronts."""

import numpy as np

from kernels._survey import Survey
from kernels._velocity import Velocity
from kernels.imaging._maps import layout_of, points_within
from kernels.imaging._tables import AMPLITUDE, CAUSTICS, DIP, DIRECTION, TIME, Stations
from kernels.rays import RayTracer, require_branches
from kernels.runtime import Execution
from rsf import require_memory

# Ray theory's amplitude is infinite at a caustic; a wave's is a few times the usual.
_BRIGHTEST = 3.0


class Branches:
    """`cells` [branch, point, table row, row, column]. Amplitudes are one in a uniform medium."""

    def __init__(
        self, velocity: Velocity, survey: Survey, count: int, duration: float, execution: Execution
    ) -> None:
        require_branches(arrivals=count)
        tracer = RayTracer(velocity)
        grid, speed = tracer.grid, tracer.speed
        self._points = points = points_within(survey, grid)
        size = 20 * count * len(points) * speed.size
        require_memory(size, f"the ray cells of {len(points)} points", "lower arrivals=")
        self.slowness = float(1 / tracer.speed_at(points).min())
        x, z = np.meshgrid(grid.x.coordinates(), grid.z.coordinates(), indexing="ij")
        along_line = np.cos if np.ptp(points[:, 1]) > np.ptp(points[:, 0]) else np.sin

        def table(point: np.ndarray) -> np.ndarray:
            times, amplitudes, takeoffs, angles, caustics = tracer.arrivals(point, count, duration)
            rows = np.zeros((count, 5, *grid.shape), np.float32)
            rows[:, TIME], rows[:, CAUSTICS] = np.nan_to_num(times, posinf=0), caustics
            distances = np.hypot(x - point[0], z - point[1])
            rows[:, AMPLITUDE] = np.minimum(amplitudes * np.sqrt(distances), _BRIGHTEST)
            x_along_rows = layout_of(grid)[0] == 0
            rows[:, DIRECTION] = angles if x_along_rows else np.angle(1j * np.exp(-1j * angles))
            rows[:, DIP] = -along_line(takeoffs) / tracer.speed_at(point[None])
            return grid.to_file(rows)

        self.cells = np.empty((count, len(points), 5, *grid.to_file(speed).shape), np.float32)
        for number, rows in enumerate(execution.spread(table, points, "wavefronts")):
            self.cells[:, number] = rows

    def stations(self, points: np.ndarray) -> tuple[Stations, np.ndarray]:
        """None lies between maps; and each point's number in `cells`."""
        numbers = np.searchsorted(self._points @ [1, 1j], points @ [1, 1j])
        return Stations(np.empty((0, 2)), np.empty((0, 2), np.int64), np.empty(0)), numbers
