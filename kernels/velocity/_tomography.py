"""Reflection tomography of residual moveout (Stork, 1992; thesis, section I.3.5).

Each pick gives one equation. The unknowns are the logarithm of slowness: on a coarse grid, smoothed by the
directional operator of chapter II.1; or the modes of a guide that follows the strata.
"""

import math
from collections.abc import Iterator

import numpy as np

from kernels._velocity import VelocityModel
from kernels.numerics import OFFSETS, StrataGuide, equations, gaussian
from kernels.velocity._gathers import AS_FLAT, Imager, flatness
from kernels.velocity._moveout_rays import MoveoutRays
from kernels.velocity._picking import Moveouts, pick_events
from rsf import Grid

_MOST_UNKNOWNS, _MOST_NODES = 3000, 12_000
# Against the picks: the weights of roughness over the smoothing length, of the change's variance, and
# of one step.
_ROUGHNESS, _DAMPING, _STEP_DAMPING = 0.02, 0.02, 0.01
# With a guide: the same weights for its modes and for one step; and the blur for rays, in wavelengths.
_MODE_DAMPING, _MODE_STEP_DAMPING, _BLUR = 3e-4, 3e-4, 0.2
# Of a step in log slowness; and how many lengths of it are tried.
_LARGEST_STEP, _TRIALS = 0.06, 4


class _CoarseGrid:
    """So many (`size`) unknowns at the nodes of a grid of this `shape`, on which rays are summed too."""

    def __init__(self, grid: Grid, smoothing: float) -> None:
        extent = np.array([axis.last - axis.o for axis in grid.axes])
        step = max(smoothing / 1.5, math.sqrt(extent.prod() / _MOST_UNKNOWNS))
        self.shape = shape = tuple(max(math.ceil(each / step) + 1, 3) for each in extent)
        self._grid, self.size = grid, math.prod(shape)
        spacing = extent / (np.array(shape) - 1) / smoothing
        index = np.arange(self.size).reshape(shape)
        self._roughness = np.zeros((self.size,) * 2)
        flat = OFFSETS[:, 1] == 0
        rows = equations("directional", np.insert(spacing, 1, 0))[:, flat]
        steps = OFFSETS[flat][:, ::2] @ [shape[1], 1]
        for centre in index[1:-1, 1:-1].ravel():
            self._roughness[np.ix_(centre + steps, centre + steps)] += rows.T @ rows

    def for_rays(self, velocity: np.ndarray) -> np.ndarray:
        return velocity

    def columns(self, rows: np.ndarray) -> np.ndarray:
        return rows

    def penalties(self, normal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """What is added to the normal equations for the whole change, and for one step."""
        level, identity = normal.diagonal().mean(), np.eye(self.size)
        prior = level * (_ROUGHNESS * self._roughness + _DAMPING * (identity - 1 / self.size))
        return prior, level * _STEP_DAMPING * identity

    def length(self, step: np.ndarray) -> float:
        return float(np.percentile(np.abs(step), 90))

    def change(self, sizes: np.ndarray) -> np.ndarray:
        from scipy.ndimage import zoom

        factors = np.divide(self._grid.shape, self.shape)
        return np.asarray(zoom(sizes.reshape(self.shape), factors, order=3, mode="nearest"))


class _Guided:
    """The same for a guide's modes. Rays are summed on a grid that is fine enough to show the layers."""

    def __init__(self, grid: Grid, guide: StrataGuide, wavelength: float) -> None:
        from scipy.ndimage import zoom

        nodes = np.arange(math.prod(grid.shape)).reshape(grid.shape)
        stride = max(math.sqrt(nodes.size / _MOST_NODES), 1)
        self.shape = tuple(max(round(n / stride), 2) for n in grid.shape)
        self._basis = guide.basis[zoom(nodes, np.divide(self.shape, grid.shape), order=0).ravel()]
        self._modes, self.size, self.change = guide.modes, guide.modes.shape[1], guide.change
        self._blur = [_BLUR * wavelength / axis.d for axis in grid.axes]

    def for_rays(self, velocity: np.ndarray) -> np.ndarray:
        return 1 / gaussian(1 / velocity, self._blur)

    def columns(self, rows: np.ndarray) -> np.ndarray:
        return np.asarray(rows @ self._basis @ self._modes)

    def penalties(self, normal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        level = normal.trace() * np.eye(self.size)
        return _MODE_DAMPING * level, _MODE_STEP_DAMPING * level

    def length(self, step: np.ndarray) -> float:
        return float(np.percentile(np.abs(self.change(step)), 90))


class ReflectionTomography:
    """Once it stops, `obstacle` says why. `moveout` is the median size of the latest picks', in metres."""

    def __init__(
        self,
        imager: Imager,
        smoothing: float,
        bounds: tuple[float, float],
        free: np.ndarray,
        guide: StrataGuide | None = None,
    ) -> None:
        self._imager, self._bounds, self._free, grid = imager, bounds, free, imager.grid
        self.obstacle, self.moveout = "no event can be picked and traced", math.inf
        by_angle, largest = imager.choices.extension == "angle", imager.choices.largest_angle
        self._rays = MoveoutRays.of(imager.survey, grid, by_angle, largest, "use method=dso")
        self._unknowns = (
            _Guided(grid, guide, imager.wavelength) if guide else _CoarseGrid(grid, smoothing)
        )
        self._change = np.zeros(self._unknowns.size)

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

        imager, grid, unknowns = self._imager, self._imager.grid, self._unknowns
        model = VelocityModel(grid, unknowns.for_rays(velocity))
        rows, missed = self._rays.rows(model, picks, unknowns.shape, imager.execution)
        rows *= zoom(self._free * 1.0, np.divide(unknowns.shape, grid.shape), order=1).ravel()
        if not rows.any():
            return None, missed
        rows, weights = unknowns.columns(rows), picks.quality**4 * rows.any(axis=1)
        residual = picks.moveout
        for _ in range(2):
            # A stray pick, on a multiple or the wrong cycle, loses its say.
            usual = 2.5 * np.median(np.abs(residual[weights > 0])) + 0.01 * imager.wavelength
            robust = weights / (1 + (residual / usual) ** 2)
            normal = (rows * robust[:, None]).T @ rows
            prior, damping = unknowns.penalties(normal)
            right = -rows.T @ (robust * picks.moveout) - prior @ self._change
            step = np.linalg.solve(normal + prior + damping, right)
            residual = picks.moveout + rows @ step
        return step * min(1, _LARGEST_STEP / unknowns.length(step)), missed

    def _velocity(self) -> np.ndarray:
        change = self._unknowns.change(self._change)
        return np.asarray((self._imager.start * np.exp(-change * self._free)).clip(*self._bounds))


def _spoils(imager: Imager, before: np.ndarray, after: np.ndarray) -> bool:
    """By both measures: flatness alone may dip on the way, while events are over a cycle from flat."""
    less_flat = flatness(after) < AS_FLAT * flatness(before)
    return less_flat and imager.semblance(after)[0] >= imager.semblance(before)[0]
