"""A velocity made of an interpretation's layers, fitted to residual moveout and to wells.

The unknowns are changes of log slowness that follow the strata. They and the picks' errors are Gaussian, so
the fit also says what the gathers leave open: the covariance of the velocity, and from it that of every
depth.
"""

from dataclasses import dataclass

import numpy as np

from kernels._velocity import VelocityModel
from kernels.numerics import StrataGuide, gaussian, matern
from kernels.runtime import Execution
from kernels.velocity._moveout_rays import MoveoutRays
from kernels.velocity._picking import Moveouts

# The deviation of a layer's log slowness from its start.
_DEVIATION = 0.04
# In wavelengths: the length over which changes are smooth along the beds, and over which a layer's mean is
# taken; the blur of a migration velocity that came by tomography, and of one that is made here.
_LENGTH, _MEAN_LENGTH, _GIVEN_BLUR, _BLUR = 6.0, 12.0, 1.0, 0.2
# Layers as thin as the first, in wavelengths, lose the start's detail; those as thick as the second keep it.
_THIN, _THICK = 3.5, 7.0
# Thin beds bend an event's moveout alike all along it. In wavelengths: by how much, for how far, and how
# close another event must be to share in it.
_TUNING, _TUNING_LENGTH, _TUNING_HEIGHT = 0.025, 10.0, 0.4
# How well the start knows a vertical time, in wavelengths.
_TIME_ERROR = 0.08
_MOST_PICKS, _MOST_NODES = 1500, 12_000


@dataclass(frozen=True)
class Strata:
    """On the velocity's grid [x, z], with z down: a `field` in about metres, with horizons at its `levels`;
    the number of each node's fault block; and the share of it that is `rock`, and not water."""

    field: np.ndarray
    levels: np.ndarray
    blocks: np.ndarray
    rock: np.ndarray


class LayeredVelocity:
    """The layers of some `strata`, in the `start`; they go on from an `earlier` fit, if there is one.

    `change` holds the unknowns, and `covariance` what the last fit left open of them.
    """

    def __init__(
        self,
        start: VelocityModel,
        strata: Strata,
        wavelength: float,
        earlier: "LayeredVelocity | None",
    ) -> None:
        self.grid, self._strata, self._wavelength = start.grid, strata, wavelength
        guide = StrataGuide(
            self.grid, strata.field, strata.levels.tolist(), _LENGTH * wavelength, strata.blocks
        )
        self._basis = guide.basis.multiply(strata.rock.reshape(-1, 1)).tocsr()
        self._prior = self.covariance = guide.covariance * _DEVIATION**2
        self._shares = guide.shares
        self._base = self._sharpened(1 / start.values.astype(np.float64))
        self.change: np.ndarray
        if earlier and earlier.change.shape == self._prior.shape[:1]:
            self.change = earlier.change
        else:
            self.change = self._keeping_times(1 / (earlier.smooth if earlier else start.values))

    def _keeping_times(self, slowness: np.ndarray) -> np.ndarray:
        """The change that gives each horizon, and the model's base, the vertical time that it has in
        another model."""
        grid, tops = self.grid, np.cumsum(self._shares, axis=0)
        rows, times = [], []
        for i in range(0, grid.x.n, max(round(2 * self._wavelength / grid.x.d), 1)):
            column = self._basis[i * grid.z.n : (i + 1) * grid.z.n]
            rows.append((tops[:, i] * self._base[i]) @ column)
            times.append(tops[:, i] @ (slowness[i] - self._base[i]))
        matrix, error = (
            np.vstack(rows),
            _TIME_ERROR * self._wavelength * np.median(slowness) / grid.z.d,
        )
        spread = self._prior @ matrix.T
        return np.asarray(
            spread
            @ np.linalg.solve(
                matrix @ spread + error**2 * np.eye(len(matrix)), np.concatenate(times)
            )
        )

    def _cells(self, wavelengths: float) -> list[float]:
        return [wavelengths * self._wavelength / axis.d for axis in self.grid.axes]

    def _sharpened(self, slowness: np.ndarray) -> np.ndarray:
        """Each layer's running mean along x, mixed in the cells that a horizon cuts."""
        field, rock = self._strata.field, self._strata.rock
        # The start is blurred at the sea floor too.
        inside = rock * (gaussian(rock, self._cells(_GIVEN_BLUR / 2)) > 0.85)
        blocks, detail = np.zeros_like(field), np.zeros_like(field)
        for share in self._shares:
            weights = share * (inside + 1e-6)
            sums = [
                gaussian(each.sum(axis=1), self._cells(_MEAN_LENGTH)[:1])
                for each in (weights * slowness, weights)
            ]
            blocks += (
                share * ((sums[0] + 1e-9 * slowness.mean()) / (sums[1].clip(0) + 1e-9))[:, None]
            )
            thickness = (share * rock).sum() / self.grid.x.n * self.grid.z.d / self._wavelength
            detail += share * np.clip((thickness - _THIN) / (_THICK - _THIN), 0, 1)
        deep = np.clip(2 * gaussian(rock, self._cells(_GIVEN_BLUR)) - 1, 0, 1) ** 2
        rocks = blocks * (slowness / gaussian(blocks, self._cells(_GIVEN_BLUR))) ** (detail * deep)
        return np.asarray(rock * rocks + (1 - rock) * np.median(slowness[:, 0]))

    @property
    def sharp(self) -> np.ndarray:
        """The velocity [x, z], to model in."""
        return np.asarray(
            1 / (self._base * np.exp(self._basis @ self.change).reshape(self.grid.shape))
        )

    @property
    def smooth(self) -> np.ndarray:
        """The same, blurred just enough for rays; water stays as it is."""
        slowness, rock = 1 / self.sharp, self._strata.rock
        whole, cells = rock == 1, self._cells(_BLUR)
        blurred = gaussian(whole * slowness, cells) / gaussian(whole * 1.0, cells).clip(1e-3)
        return np.asarray(1 / np.where(whole, blurred, slowness))

    def depth_rows(self, points: np.ndarray) -> np.ndarray:
        """[point, unknown]: how far what is imaged at these (x, z) moves down, along a vertical ray."""
        slowness, count = 1 / self.smooth, self.grid.z.n
        nodes = (
            np.round(self.grid.indices(points))
            .astype(np.int64)
            .clip(0, np.array(self.grid.shape) - 1)
        )
        rows = [
            slowness[i, : k + 1]
            @ self._basis[i * count : i * count + k + 1]
            / slowness[i, max(k - 1, 0)]
            for i, k in nodes
        ]
        return -self.grid.z.d * np.reshape(rows, (len(points), len(self.change)))

    def fit(
        self,
        picks: Moveouts,
        bias: np.ndarray,
        ties: np.ndarray,
        rays: MoveoutRays,
        execution: Execution,
    ) -> None:
        """One step of Gauss and Newton, from picks in the `smooth` velocity, whose moveout may have so many
        times the usual `bias`. `ties` are rows of x, the imaged depth, the true one, and the image's
        error."""
        from scipy.ndimage import zoom

        grid, wavelength = self.grid, self._wavelength
        stride = max(np.sqrt(grid.x.n * grid.z.n / _MOST_NODES), 1)
        shape = tuple(max(round(n / stride), 2) for n in grid.shape)
        nodes = zoom(
            np.arange(grid.x.n * grid.z.n).reshape(grid.shape),
            np.divide(shape, grid.shape),
            order=0,
        )
        rows = rays.rows(VelocityModel(grid, self.smooth), picks, shape, execution)[0]
        used = np.flatnonzero(rows.any(axis=1))
        used = used[:: len(used) // _MOST_PICKS + 1]
        x, bias, moveout = picks.x[used], bias[used], picks.moveout[used]
        places = np.round(grid.indices(np.column_stack([x, picks.z[used]]))).astype(np.int64)
        ages = self._strata.field[tuple(places.clip(0, np.array(grid.shape) - 1).T)]
        rows = np.vstack([rows[used] @ self._basis[nodes.ravel()], self.depth_rows(ties[:, :2])])
        wanted = np.r_[-moveout, ties[:, 2] - ties[:, 1]] + rows @ self.change
        if not len(wanted):
            return
        shared = matern((x[:, None] - x) / (_TUNING_LENGTH * wavelength))
        shared *= matern((ages[:, None] - ages) / (_TUNING_HEIGHT * wavelength))
        noise = np.diag(np.r_[0 * x, ties[:, 3] ** 2])
        noise[: len(x), : len(x)] = shared * np.outer(bias, bias) * (_TUNING * wavelength) ** 2
        spread, left = rows @ self._prior, moveout
        for _ in range(3):
            # A stray pick, on a multiple or the wrong cycle, loses its say.
            usual = max(1.5 * np.median(np.abs(left)) if len(x) else 0, 0.015 * wavelength)
            own = np.r_[(usual**2 + left**2 / 2) / picks.quality[used] ** 4, 0 * ties[:, 3]]
            gain = np.linalg.solve(spread @ rows.T + noise + np.diag(own), spread).T
            left = (wanted - rows @ gain @ wanted)[: len(x)]
        self.change, self.covariance = gain @ wanted, self._prior - gain @ spread
