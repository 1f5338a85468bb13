"""Smooth changes of a section that follow its strata, and may jump at horizons and faults.

A change is a sum of tents over x and the stratigraphic field. Each layer has its own, so nothing is
smoothed across a horizon; and beds run on across a fault, where the field itself jumps.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from rsf import Grid

# Changes are this many times smoother along the beds than across them.
_ANISOTROPY = 3.0
# Shares of a change's deviation: in a whole layer, across it, along it, in both ways at once, and in one
# fault block.
_WHOLE, _ACROSS, _ALONG, _LOCAL, _BLOCK = 1.0, 0.5, 0.4, 0.25, 0.15
_MOST_TENTS, _LEAST_VARIANCE = 2500, 1e-3


def layer_shares(field: np.ndarray, levels: Sequence[float]) -> np.ndarray:
    """[layer, x, z]: how much of each cell lies in each layer, so that dipping horizons are no staircases."""
    change = np.hypot(*np.gradient(field))
    # At a fault the field jumps, and that is no thin layer.
    change = change.clip(*np.array([0.3, 3]) * (np.median(change) or 1))
    beyond = [np.clip((field - level) / change + 0.5, 0, 1) for level in sorted(levels)]
    return -np.diff([np.ones_like(field), *beyond, np.zeros_like(field)], axis=0)


def matern(distances: np.ndarray) -> np.ndarray:
    """Matern's correlation of order 5/2, at distances in units of its length."""
    reach = np.abs(distances) * np.sqrt(5)
    return np.asarray((1 + reach + reach**2 / 3) * np.exp(-reach))


class StrataGuide:
    """`basis` [node, tent] makes a change of the flat array [x, z]; the tents' sizes have this `covariance`.

    Changes are smooth over `length` metres along the beds. `blocks` [x, z] number the fault blocks from zero.
    """

    def __init__(
        self,
        grid: Grid,
        field: np.ndarray,
        levels: Sequence[float],
        length: float,
        blocks: np.ndarray | None = None,
    ) -> None:
        from scipy import sparse
        from scipy.linalg import block_diag

        width, height = (axis.last - axis.o for axis in grid.axes)
        step = max(length / 2.5, np.sqrt(width * height * _ANISOTROPY / _MOST_TENTS))
        places = np.linspace(0, width, max(round(width / step), 1) + 1)
        self._along = along = matern((places[:, None] - places) / length)
        self._grid, self._field, self.shares = grid, field, layer_shares(field, levels)
        bases, covariances = [], []
        for part, heights, tents in self._layers(step):
            nodes = np.flatnonzero(part)
            across = matern((heights[:, None] - heights) * _ANISOTROPY / length)
            bases.append(tents)
            covariances.append(
                _WHOLE**2
                + np.kron(_ALONG**2 * along, np.ones_like(across))
                + np.kron(_ACROSS**2 + _LOCAL**2 * along, across)
            )
            if blocks is not None and blocks.any():
                shape = field.size, blocks.max() + 1
                bases.append(sparse.csr_array((part[nodes], (nodes, blocks.ravel()[nodes])), shape))
                covariances.append(_BLOCK**2 * np.eye(shape[1]))
        self.basis, self.covariance = sparse.hstack(bases, "csr"), block_diag(*covariances)

    def _layers(self, step: float) -> Iterator[tuple[np.ndarray, np.ndarray, Any]]:
        """Each layer's flat shares, and the heights and matrix of tents that are as far apart across the
        beds as suits this `step` along them."""
        grid, field, count = self._grid, self._field, len(self._along)
        x = np.broadcast_to(np.linspace(0, count - 1, grid.x.n)[:, None], grid.shape).ravel()
        for part in self.shares.reshape(len(self.shares), -1):
            if not len(nodes := np.flatnonzero(part)):
                continue
            ages, thickness = field.ravel()[nodes], part.sum() / grid.x.n * grid.z.d
            heights = np.linspace(0, thickness, max(round(thickness * _ANISOTROPY / step), 1) + 1)
            share = (ages - ages.min()) / (np.ptp(ages) or 1) * (len(heights) - 1)
            tents = _tents(nodes, x[nodes], share, (count, len(heights)), field.size)
            yield part, heights, tents.multiply(part[:, None])

    @cached_property
    def modes(self) -> np.ndarray:
        """[tent, mode]: a root of the covariance, to which a change of all layers alike is added."""
        variances, vectors = np.linalg.eigh(self.covariance + _WHOLE**2)
        kept = variances > _LEAST_VARIANCE
        return np.asarray(vectors[:, kept] * np.sqrt(variances[kept]))

    def change(self, sizes: np.ndarray) -> np.ndarray:
        """The sum [x, z] of the modes, at these sizes."""
        return np.asarray(self.basis @ (self.modes @ sizes)).reshape(self._grid.shape)

    @cached_property
    def _beds(self) -> list[tuple[Any, np.ndarray]]:
        """Each layer's tents, a cell thick, and the weights [x, bed] that make their sums averages."""
        beds = []
        for _, heights, tents in self._layers(_ANISOTROPY * self._grid.z.d):
            areas = self._along @ tents.sum(axis=0).reshape(-1, len(heights))
            beds.append((tents.tocsr(), 1 / np.sqrt(areas.clip(1))))
        return beds

    def smooth(self, values: np.ndarray) -> np.ndarray:
        """Average [x, z] along each bed, but not across them: a symmetric operator, never negative."""
        result = np.zeros(values.size)
        for tents, weights in self._beds:
            sums = (tents.T @ values.ravel()).reshape(weights.shape)
            result += tents @ (weights * (self._along @ (weights * sums))).ravel()
        return result.reshape(values.shape)


def _tents(
    nodes: np.ndarray, x: np.ndarray, z: np.ndarray, shape: tuple[int, int], size: int
) -> Any:
    """Bilinear interpolation at these fractional places, as rows of a sparse matrix."""
    from scipy import sparse

    i, k = (
        np.minimum(each.astype(np.int64), count - 2)
        for each, count in zip((x, z), shape, strict=True)
    )
    corners = [(a, b) for a in (0, 1) for b in (0, 1)]
    weights = [np.abs(1 - a - (x - i)) * np.abs(1 - b - (z - k)) for a, b in corners]
    columns = [(i + a) * shape[1] + k + b for a, b in corners]
    entries = np.concatenate(weights), (np.tile(nodes, 4), np.concatenate(columns))
    return sparse.csr_array(entries, (size, shape[0] * shape[1]))
