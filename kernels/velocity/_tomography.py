"""Reflection tomography of residual moveout (Stork, 1992; thesis, section I.3.5).

A change of time dT along a pair of rays moves their event by -dT v / (2 cos(angle) cos(dip)). The same
parabola that was picked is fitted to those moves, which gives one equation for each pick. The unknowns are
the logarithm of slowness on a coarse grid, smoothed by the directional operator of chapter II.1.
"""

import math
from collections.abc import Iterator

import numpy as np

from kernels._velocity import VelocityModel
from kernels.numerics import OFFSETS, equations
from kernels.rays import RayTracer, trace_to_surface
from kernels.velocity._gathers import AS_FLAT, Imager, flatness
from kernels.velocity._picking import Moveouts, pick_events
from rsf import DataError

_ANGLES, _MOST_UNKNOWNS, _PICKS_PER_TASK = 10, 3000, 64
# Against the picks: the weights of roughness over the smoothing length, of the change's variance, and
# of one step.
_ROUGHNESS, _DAMPING, _STEP_DAMPING = 0.02, 0.02, 0.01
# Of a step in log slowness; and how many lengths of it are tried.
_LARGEST_STEP, _TRIALS = 0.06, 4


class ReflectionTomography:
    """Once it stops, `obstacle` says why. `moveout` is the median size of the latest picks', in metres."""

    def __init__(
        self, imager: Imager, smoothing: float, bounds: tuple[float, float], free: np.ndarray
    ) -> None:
        self._imager, self._bounds, self._free, grid = imager, bounds, free, imager.grid
        self.obstacle, self.moveout = "no event can be picked and traced", math.inf
        points = np.vstack([imager.survey.sources, imager.survey.receivers.reshape(-1, 2)])
        self._points = points = points - [grid.x.o, grid.z.o]
        if np.ptp(points[:, 1]) > 0.1 * (grid.z.last - grid.z.o):
            raise DataError(
                "method=rays needs sources and receivers along the surface; use method=dso"
            )
        extent = np.array([axis.last - axis.o for axis in grid.axes])
        step = max(smoothing / 1.5, math.sqrt(extent.prod() / _MOST_UNKNOWNS))
        self._shape = shape = tuple(max(math.ceil(each / step) + 1, 3) for each in extent)
        self._change, spacing = np.zeros(shape), extent / (np.array(shape) - 1) / smoothing
        index = np.arange(self._change.size).reshape(shape)
        self._roughness = np.zeros((self._change.size,) * 2)
        flat = OFFSETS[:, 1] == 0
        rows = equations("directional", np.insert(spacing, 1, 0))[:, flat]
        steps = OFFSETS[flat][:, ::2] @ [shape[1], 1]
        for centre in index[1:-1, 1:-1].ravel():
            self._roughness[np.ix_(centre + steps, centre + steps)] += rows.T @ rows

    def iterate(self, quality: float) -> Iterator[tuple]:
        """The start and each next velocity, with its images and its picks, failures and missed rays."""
        imager, velocity = self._imager, self._imager.start
        images = imager.images(imager.stack(velocity, antialias=True))
        while True:
            balanced = images * imager.weights(images)
            picks = pick_events(balanced, imager.grid, imager.extension, None, quality)
            self.moveout = float(np.median(np.abs(picks.moveout))) if len(picks.x) else math.inf
            step, missed = self._step(velocity, picks)
            yield velocity, images, len(picks.x), picks.failed, missed
            if step is None:
                return
            self._change += step
            for _ in range(_TRIALS):
                velocity = self._velocity()
                trial = imager.images(imager.stack(velocity, antialias=True))
                if not _spoils(imager, images, trial):
                    break
                step /= 2
                self._change -= step
            else:
                self.obstacle = "even a short step spoils the gathers"
                return
            images = trial

    def _step(self, velocity: np.ndarray, picks: Moveouts) -> tuple[np.ndarray | None, int]:
        """The change that the picks ask for, if any; and the number of rays that missed the survey."""
        from scipy.ndimage import zoom

        imager, grid = self._imager, self._imager.grid
        tracer = RayTracer(VelocityModel(grid, velocity))
        tasks = [slice(k, k + _PICKS_PER_TASK) for k in range(0, len(picks.x), _PICKS_PER_TASK)]
        parts = list(imager.execution.map(lambda some: self._rows(tracer, picks, some), tasks))
        missed = sum(count for _, count in parts)
        if not parts or not (rows := np.vstack([part for part, _ in parts])).any():
            return None, missed
        rows *= zoom(self._free * 1.0, np.divide(self._shape, grid.shape), order=1).ravel()
        total, weights = self._change.ravel(), picks.quality**4 * rows.any(axis=1)
        residual = picks.moveout
        for _ in range(2):
            # A stray pick, on a multiple or the wrong cycle, loses its say.
            usual = 2.5 * np.median(np.abs(residual[weights > 0])) + 0.01 * imager.wavelength
            robust = weights / (1 + (residual / usual) ** 2)
            normal = (rows * robust[:, None]).T @ rows
            level, identity = normal.diagonal().mean(), np.eye(len(total))
            prior = level * (_ROUGHNESS * self._roughness + _DAMPING * (identity - 1 / len(total)))
            right = -rows.T @ (robust * picks.moveout) - prior @ total
            step = np.linalg.solve(normal + prior + level * _STEP_DAMPING * identity, right)
            residual = picks.moveout + rows @ step
        step *= min(1, _LARGEST_STEP / np.percentile(np.abs(step), 90))
        return step.reshape(self._shape), missed

    def _velocity(self) -> np.ndarray:
        from scipy.ndimage import zoom

        factors = np.divide(self._imager.grid.shape, self._shape)
        change = zoom(self._change, factors, order=3, mode="nearest")
        return np.asarray((self._imager.start * np.exp(-change * self._free)).clip(*self._bounds))

    def _rows(self, tracer: RayTracer, picks: Moveouts, some: slice) -> tuple[np.ndarray, int]:
        points = np.column_stack([picks.x[some], picks.z[some]])
        dips, reach = np.radians(picks.dip[some, None]), picks.reach[some, None]
        choices = self._imager.choices
        by_angle = choices.extension == "angle"
        largest = reach if by_angle else np.full_like(reach, min(choices.largest_angle, 70))
        angles = (np.arange(_ANGLES) + 0.5) / _ANGLES * np.radians(largest)
        starts = np.empty((*angles.shape, 2, 3))
        starts[..., :2] = (points - tracer.origin)[:, None, None]
        starts[..., 2] = np.pi - dips[..., None] + angles[..., None] * [-1, 1]
        times = np.zeros((starts.size // 3, *self._shape), np.float32)
        surface = float(np.median(self._points[:, 1]))
        ends = trace_to_surface(tracer.model, tracer.steps(), starts.reshape(-1, 3), surface, times)
        ends = ends.reshape(*angles.shape, 2)
        arrived = (ends >= self._points[:, 0].min()) & (ends <= self._points[:, 0].max())
        places = np.nan_to_num(np.degrees(angles) if by_angle else np.ptp(ends, axis=2)) / reach
        wanted = places <= 1.05
        # Offsets crowd together at small angles, and the gather's traces do not.
        weights = (arrived.all(axis=2) & wanted) * (1 if by_angle else np.cos(angles) ** -2)
        weights = weights * ((weights > 0).sum(axis=1, keepdims=True) >= 3)
        fold = weights.sum(axis=1, keepdims=True) + 1e-30
        centred = places**2 - (weights * places**2).sum(axis=1, keepdims=True) / fold
        fit = weights * centred / ((weights * centred**2).sum(axis=1, keepdims=True) + 1e-30)
        moves = -tracer.speed_at(points)[:, None] / (2 * np.cos(angles) * np.cos(dips).clip(0.3))
        rows = np.einsum("pa,pan->pn", fit * moves, times.reshape(*angles.shape, 2, -1).sum(axis=2))
        return rows, int((~arrived & wanted[..., None]).sum())


def _spoils(imager: Imager, before: np.ndarray, after: np.ndarray) -> bool:
    """By both measures: flatness alone may dip on the way, while events are over a cycle from flat."""
    less_flat = flatness(after) < AS_FLAT * flatness(before)
    return less_flat and imager.semblance(after)[0] >= imager.semblance(before)[0]
