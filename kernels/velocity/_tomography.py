"""Reflection tomography of residual moveout (Stork, 1992; thesis, section I.3.5).

A change of time dT along a pair of rays moves their event by -dT v / (2 cos(angle) cos(dip)). The same
parabola that was picked is fitted to those moves, which gives one equation for each pick. The unknowns are
the logarithm of slowness on a coarse grid, smoothed by the directional operator of chapter II.1.
"""

import math

import numpy as np

from kernels._cubes import model_cube
from kernels.numerics import OFFSETS, equations
from kernels.rays import Medium, rise
from kernels.velocity._gathers import Imager
from kernels.velocity._picking import Moveouts
from rsf import DataError

_ANGLES, _MOST_UNKNOWNS, _PICKS_PER_TASK = 10, 3000, 64
# Against the picks: the weights of roughness over the smoothing length, of the change's variance, and
# of one step.
_ROUGHNESS, _DAMPING, _CAUTION = 0.02, 0.02, 0.01
_LARGEST_STEP = 0.06


class Tomography:
    def __init__(
        self, imager: Imager, smoothing: float, by_angle: bool, largest_angle: float
    ) -> None:
        self._imager = imager
        self._by_angle = by_angle
        self._largest = math.radians(min(largest_angle, 70))
        grid, survey = imager.grid, imager.survey
        self._points = points = np.vstack([survey.sources, survey.receivers.reshape(-1, 2)]) - [
            grid.x.o,
            grid.z.o,
        ]
        if np.ptp(points[:, 1]) > 0.1 * (grid.z.last - grid.z.o):
            raise DataError(
                "method=rays needs sources and receivers along the surface; use method=dso"
            )
        extent = np.array([axis.last - axis.o for axis in grid.axes])
        step = max(smoothing / 1.5, math.sqrt(extent.prod() / _MOST_UNKNOWNS))
        self._shape = shape = tuple(max(math.ceil(each / step) + 1, 3) for each in extent)
        self._change, spacing = np.zeros(shape), extent / (np.array(shape) - 1) / smoothing
        self._step = np.zeros(shape)
        index = np.arange(self._change.size).reshape(shape)
        self._roughness = np.zeros((self._change.size,) * 2)
        flat = OFFSETS[:, 1] == 0
        rows = equations("directional", np.insert(spacing, 1, 0))[:, flat]
        steps = OFFSETS[flat][:, ::2] @ [shape[1], 1]
        for centre in index[1:-1, 1:-1].ravel():
            self._roughness[np.ix_(centre + steps, centre + steps)] += rows.T @ rows

    def update(
        self, velocity: np.ndarray, picks: Moveouts, free: np.ndarray, bounds: tuple[float, float]
    ) -> tuple[np.ndarray, int]:
        """The next velocity, and the number of rays that missed the survey."""
        from scipy.ndimage import zoom

        imager, grid = self._imager, self._imager.grid
        medium = Medium(model_cube(grid, velocity, np.float64, "velocity"))
        parts = list(
            imager.execution.map(
                lambda k: self._rows(medium, picks, slice(k, k + _PICKS_PER_TASK)),
                range(0, len(picks.x), _PICKS_PER_TASK),
            )
        )
        if not parts or not (rows := np.vstack([part for part, _ in parts])).any():
            return velocity, sum(missed for _, missed in parts)
        rows *= zoom(free * 1.0, np.divide(self._shape, grid.shape), order=1).ravel()
        total, weights = self._change.ravel(), picks.quality**4 * rows.any(axis=1)
        residual = picks.moveout
        for _ in range(2):
            # A stray pick, on a multiple or the wrong cycle, loses its say.
            robust = weights / (
                1
                + (
                    residual
                    / (2.5 * np.median(np.abs(residual[weights > 0])) + 0.01 * imager.wavelength)
                )
                ** 2
            )
            normal = (rows * robust[:, None]).T @ rows
            level, identity = normal.diagonal().mean(), np.eye(len(total))
            prior = level * (_ROUGHNESS * self._roughness + _DAMPING * (identity - 1 / len(total)))
            step = np.linalg.solve(
                normal + prior + level * _CAUTION * identity,
                -rows.T @ (robust * picks.moveout) - prior @ total,
            )
            residual = picks.moveout + rows @ step
        self._step = step.reshape(self._shape) * min(
            1, _LARGEST_STEP / np.percentile(np.abs(step), 90)
        )
        self._change += self._step
        return self._velocity(free, bounds), sum(missed for _, missed in parts)

    def shorten(self, free: np.ndarray, bounds: tuple[float, float]) -> np.ndarray:
        """The velocity after half of the last step instead."""
        self._step /= 2
        self._change -= self._step
        return self._velocity(free, bounds)

    def _velocity(self, free: np.ndarray, bounds: tuple[float, float]) -> np.ndarray:
        from scipy.ndimage import zoom

        factors = np.divide(self._imager.grid.shape, self._shape)
        change = zoom(self._change, factors, order=3, mode="nearest")
        return np.asarray((self._imager.start * np.exp(-change * free)).clip(*bounds))

    def _rows(self, medium: Medium, picks: Moveouts, some: slice) -> tuple[np.ndarray, int]:
        points = np.column_stack([picks.x[some], picks.z[some]])
        dips = np.radians(picks.dip[some, None])
        reach = picks.reach[some, None]
        angles = (
            (np.arange(_ANGLES) + 0.5)
            / _ANGLES
            * (np.radians(reach) if self._by_angle else self._largest + 0 * reach)
        )
        starts = np.empty((*angles.shape, 2, 3))
        starts[..., :2] = (points - medium.origin)[:, None, None]
        starts[..., 2] = np.pi - dips[..., None] + angles[..., None] * [-1, 1]
        times = np.zeros((starts.size // 3, *self._shape), np.float32)
        ends = rise(
            *medium.arguments,
            medium.steps(),
            starts.reshape(-1, 3),
            float(np.median(self._points[:, 1])),
            times,
        ).reshape(*angles.shape, 2)
        arrived = (ends >= self._points[:, 0].min()) & (ends <= self._points[:, 0].max())
        places = (
            np.nan_to_num(np.degrees(angles) if self._by_angle else np.ptp(ends, axis=2)) / reach
        )
        wanted = places <= 1.05
        # Offsets crowd together at small angles, and the gather's traces do not.
        weights = (arrived.all(axis=2) & wanted) * (1 if self._by_angle else np.cos(angles) ** -2)
        weights = weights * ((weights > 0).sum(axis=1, keepdims=True) >= 3)
        centred = places**2 - (weights * places**2).sum(axis=1, keepdims=True) / (
            weights.sum(axis=1, keepdims=True) + 1e-30
        )
        fit = weights * centred / ((weights * centred**2).sum(axis=1, keepdims=True) + 1e-30)
        moves = -medium.speed_at(points)[:, None] / (2 * np.cos(angles) * np.cos(dips).clip(0.3))
        rows = np.einsum("pa,pan->pn", fit * moves, times.reshape(*angles.shape, 2, -1).sum(axis=2))
        return rows, int((~arrived & wanted[..., None]).sum())
