"""Multiple arrivals for imaging. Branches cannot be interpolated, so every point gets its own wavefronts."""

import numpy as np

from kernels._survey import Survey
from kernels.imaging._maps import distinct_points, layout_of
from kernels.imaging._tables import AMPLITUDE, CAUSTICS, DIP, DIRECTION, TIME, Stations
from kernels.rays import Medium
from kernels.runtime import Execution
from rsf import Cube, require_memory

# Ray theory's amplitude is infinite at a caustic; a wave's is a few times the usual.
_BRIGHTEST = 3.0


class Branches:
    """`cells` [branch, point, table row, row, column]. Amplitudes are one in a uniform medium."""

    def __init__(
        self, velocity: Cube, survey: Survey, count: int, duration: float, execution: Execution
    ) -> None:
        medium, self._points = Medium(velocity), distinct_points(survey)
        grid = medium.grid
        for name, points in (("sources", survey.sources), ("receivers", survey.receivers)):
            grid.locate(points, name)
        require_memory(
            20 * count * len(self._points) * velocity.data.size,
            f"the ray cells of {len(self._points)} points",
            "lower narrivals=",
        )
        self.slowness = float(1 / medium.speed_at(self._points).min())
        x, z = np.meshgrid(grid.x.coordinates(), grid.z.coordinates(), indexing="ij")
        downward = np.ptp(self._points[:, 1]) > np.ptp(self._points[:, 0])

        def table(point: np.ndarray) -> np.ndarray:
            times, amplitudes, takeoffs, directions, caustics = medium.arrivals(
                point, count, duration
            )
            rows = np.zeros((count, 5, *grid.shape), np.float32)
            rows[:, TIME], rows[:, CAUSTICS] = np.nan_to_num(times, posinf=0), caustics
            rows[:, AMPLITUDE] = np.minimum(
                amplitudes * np.sqrt(np.hypot(x - point[0], z - point[1])), _BRIGHTEST
            )
            rows[:, DIRECTION] = (
                directions if layout_of(grid)[0] == 0 else np.angle(1j * np.exp(-1j * directions))
            )
            rows[:, DIP] = -(np.cos if downward else np.sin)(takeoffs) / medium.speed_at(
                point[None]
            )
            return grid.to_file(rows)

        self.cells = np.empty((count, len(self._points), 5, *velocity.data.shape[-2:]), np.float32)
        for number, rows in enumerate(execution.spread(table, self._points, "wavefronts")):
            self.cells[:, number] = rows

    def numbers(self, points: np.ndarray) -> np.ndarray:
        return np.asarray(np.searchsorted(self._points @ [1, 1j], points @ [1, 1j]))

    def stations(self, points: np.ndarray) -> Stations:
        return Stations(np.empty((0, 2)), np.empty((0, 2), np.int64), np.empty(0))
