"""Conditioning data: checking them, merging twins, finding neighbours, and stabilising Gaussian models."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import report_outside
from kernels.geostat._support import Support
from kernels.geostat._systems import correlations
from kernels.geostat._variogram import Variogram
from kernels.runtime import kernel
from rsf import DataError, ParameterError, warn

MOST_NEIGHBOURS = 256
# So few data are searched as quickly without a tree, whose import would outlast a small run.
_FEW = 100
_PATCH, _PATCHES = 150, 8
# Data are too rough for a model when their squared errors exceed its variances this many times.
_MOST_CHI_SQUARE = 4.0


def merged(
    keys: np.ndarray, rows: np.ndarray, name: str = "", place: str = ""
) -> tuple[np.ndarray, np.ndarray]:
    """The distinct keys, and the mean of the rows of each. Rows that have a `name` are warned of."""
    distinct, group, counts = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    if name and (shared := counts > 1).any():
        warn(f"{counts[shared].sum()} {name} share {shared.sum()} {place}, and are averaged there")
    sums = np.zeros((len(distinct), rows.shape[1]))
    np.add.at(sums, group.ravel(), rows)
    return distinct, sums / counts[:, None]


def inside(support: Support, rows: np.ndarray, name: str) -> np.ndarray:
    """The rows that lie on the grid; the others are counted."""
    kept = support.covers(rows[:, :-1])
    report_outside(kept, rows[:, :-1], support.grid, name)
    return rows[kept]


def on_nodes(support: Support, rows: np.ndarray, name: str) -> tuple[np.ndarray, np.ndarray]:
    """Data at their nearest nodes of the lattice: those nodes, and the values."""
    rows = inside(support, rows, name)
    nodes = support.lattice_nodes(support.model_nodes(rows[:, :-1]))
    nodes, means = merged(nodes, rows[:, -1:], name, "nodes")
    return nodes, means[:, 0]


def one_each(given: ArrayLike, count: int, name: str) -> np.ndarray:
    """A number for each datum, of zero or more."""
    numbers = np.asarray(given, np.float64)
    if numbers.shape != (count,):
        raise DataError(f"{name}= needs a number for each of {count} values, not {numbers.shape}")
    if len(wrong := np.flatnonzero(~(np.isfinite(numbers) & (numbers >= 0)))):
        raise DataError(
            f"{name}= must be zero or more, but is {numbers[wrong[0]]:g} for datum {wrong[0] + 1}"
        )
    return numbers


def checked_weights(given: ArrayLike, count: int) -> np.ndarray:
    """Declustering weights. None is quite zero, since every datum needs a finite normal score."""
    weights = one_each(given, count, "weights")
    if not weights.any():
        raise DataError("weights= must hold one that is above zero")
    return np.asarray(np.maximum(weights / weights.mean(), 1e-6))


def in_ranges(nodes: np.ndarray, shape: tuple[int, ...], metric: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(np.stack(np.unravel_index(nodes, shape), axis=1) @ metric.T)


class Neighbourhood:
    """The one search for the data nearest to a point, where distance is in ranges."""

    def __init__(self, points: np.ndarray, count: int) -> None:
        self._points = np.array(points, np.float64, order="C")
        self._tree, self.count = None, min(count, len(points))
        if len(points) > _FEW:
            from scipy.spatial import KDTree

            self._tree = KDTree(points)

    def nearest(self, targets: np.ndarray) -> np.ndarray:
        """[target, neighbour], the nearest first."""
        if self._tree is None:
            return _nearest(self._points, np.array(targets, np.float64, order="C"), self.count)
        return np.asarray(self._tree.query(targets, self.count)[1]).reshape(len(targets), -1)


@kernel
def _nearest(points: np.ndarray, targets: np.ndarray, count: int) -> np.ndarray:
    """Try every point, and keep the best in order by insertion."""
    nearest, squares = np.zeros((len(targets), count), np.int64), np.empty(count)
    for target in range(len(targets)):
        for point in range(len(points)):
            square = 0.0
            for axis in range(points.shape[1]):
                square += (points[point, axis] - targets[target, axis]) ** 2
            place = min(point, count)
            while place > 0 and square < squares[place - 1]:
                if place < count:
                    squares[place] = squares[place - 1]
                    nearest[target, place] = nearest[target, place - 1]
                place -= 1
            if place < count:
                squares[place], nearest[target, place] = square, point
    return nearest


def require_neighbours(count: int) -> None:
    if not 1 <= count <= MOST_NEIGHBOURS:
        raise ParameterError(f"neighbours={count} must be from 1 to {MOST_NEIGHBOURS}")


def with_stable_nugget(
    variogram: Variogram, points: np.ndarray, standard: np.ndarray, noise: np.ndarray | None = None
) -> Variogram:
    """A Gaussian model with enough nugget for these data, in ranges and in deviations.

    It must bend wildly to pass through close data that differ; so it is given the least nugget at which
    they are no surprise, given any variances of their `noise`.
    """
    if not variogram._is_smooth() or len(points) < 2:
        return variogram
    standard = standard / max(float(np.sqrt(np.mean(standard**2))), 1)
    search, sill = Neighbourhood(points, _PATCH), variogram.sill or 1.0
    gaps = points - points[Neighbourhood(points, 2).nearest(points)[:, 1]]
    centres = np.r_[np.argmin((gaps**2).sum(axis=1)), np.arange(_PATCHES) * len(points) // _PATCHES]
    patches = np.unique(np.sort(search.nearest(points[centres])), axis=0)

    def chi_square(trial: Variogram, patch: np.ndarray) -> float:
        model = trial._correlation()
        matrix = correlations(points[patch], points[patch], model)
        matrix += np.eye(len(patch)) * (model.floor + (0 if noise is None else noise[patch]))
        return float(standard[patch] @ np.linalg.solve(matrix, standard[patch])) / len(patch)

    shares = [share for share in 10.0 ** np.arange(-5, 0, 0.5) if share * sill > variogram.nugget]
    for trial in [variogram, *(replace(variogram, nugget=share * sill) for share in shares)]:
        if all(chi_square(trial, patch) <= _MOST_CHI_SQUARE for patch in patches):
            break
    if trial.nugget > max(variogram.nugget, 5e-4 * sill):
        warn(
            "the data are rougher than this Gaussian variogram allows; its nugget is raised to "
            f"{trial.nugget / sill:.2g} of the sill"
        )
    return trial
