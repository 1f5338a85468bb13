"""How the residual moveout of events depends on the velocity (Stork, 1992).

A change of time dT along a pair of rays moves their event by -dT v / (2 cos(angle) cos(dip)). The same
parabola that was picked is fitted to those moves, which gives one equation for each pick.
"""

from dataclasses import dataclass

import numpy as np

from kernels._survey import Survey
from kernels._velocity import VelocityModel
from kernels.rays import RayTracer, trace_to_surface
from kernels.runtime import Execution
from kernels.velocity._picking import Moveouts
from rsf import DataError, Grid

_ANGLES, _PICKS_PER_TASK = 10, 64


@dataclass(frozen=True)
class MoveoutRays:
    """To a survey's `points`, in gathers of offset or else `by_angle`, up to the `largest` angle in
    degrees."""

    points: np.ndarray
    by_angle: bool
    largest: float

    @classmethod
    def of(
        cls, survey: Survey, grid: Grid, by_angle: bool, largest: float, cure: str
    ) -> "MoveoutRays":
        points = np.vstack([survey.sources, survey.receivers.reshape(-1, 2)])
        if np.ptp(points[:, 1]) > 0.1 * (grid.z.last - grid.z.o):
            raise DataError(
                f"reflection tomography needs sources and receivers along the surface; {cure}"
            )
        return cls(points - [grid.x.o, grid.z.o], by_angle, min(largest, 70))

    def rows(
        self, velocity: VelocityModel, picks: Moveouts, shape: tuple[int, ...], execution: Execution
    ) -> tuple[np.ndarray, int]:
        """[pick, node]: metres of moveout for a change of log slowness on a grid of this `shape` that spans
        the model. Also the number of rays that missed the survey."""
        tracer = RayTracer(velocity)
        tasks = [slice(k, k + _PICKS_PER_TASK) for k in range(0, len(picks.x), _PICKS_PER_TASK)]
        parts = list(execution.map(lambda some: self._some(tracer, picks, some, shape), tasks))
        rows = np.vstack([np.empty((0, shape[0] * shape[1])), *(part for part, _ in parts)])
        return rows, sum(count for _, count in parts)

    def _some(
        self, tracer: RayTracer, picks: Moveouts, some: slice, shape: tuple[int, ...]
    ) -> tuple[np.ndarray, int]:
        points = np.column_stack([picks.x[some], picks.z[some]])
        dips, reach = np.radians(picks.dip[some, None]), picks.reach[some, None]
        largest = reach if self.by_angle else np.full_like(reach, self.largest)
        angles = (np.arange(_ANGLES) + 0.5) / _ANGLES * np.radians(largest)
        starts = np.empty((*angles.shape, 2, 3))
        starts[..., :2] = (points - tracer.origin)[:, None, None]
        starts[..., 2] = np.pi - dips[..., None] + angles[..., None] * [-1, 1]
        times = np.zeros((starts.size // 3, *shape), np.float32)
        surface = float(np.median(self.points[:, 1]))
        ends = trace_to_surface(tracer.model, tracer.steps(), starts.reshape(-1, 3), surface, times)
        ends = ends.reshape(*angles.shape, 2)
        arrived = (ends >= self.points[:, 0].min()) & (ends <= self.points[:, 0].max())
        places = (
            np.nan_to_num(np.degrees(angles) if self.by_angle else np.ptp(ends, axis=2)) / reach
        )
        wanted = places <= 1.05
        # Offsets crowd together at small angles, and the gather's traces do not.
        weights = (arrived.all(axis=2) & wanted) * (1 if self.by_angle else np.cos(angles) ** -2)
        weights = weights * ((weights > 0).sum(axis=1, keepdims=True) >= 3)
        fold = weights.sum(axis=1, keepdims=True) + 1e-30
        centred = places**2 - (weights * places**2).sum(axis=1, keepdims=True) / fold
        fit = weights * centred / ((weights * centred**2).sum(axis=1, keepdims=True) + 1e-30)
        moves = -tracer.speed_at(points)[:, None] / (2 * np.cos(angles) * np.cos(dips).clip(0.3))
        rows = np.einsum("pa,pan->pn", fit * moves, times.reshape(*angles.shape, 2, -1).sum(axis=2))
        return rows, int((~arrived & wanted[..., None]).sum())
