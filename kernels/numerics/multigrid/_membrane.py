"""A rubber sheet or a stiff plate through fixed nodes and points between nodes, on the multigrid.

The sheet has the least squared gradient, and is harmonic; the plate has the least bending energy, and is
biharmonic. Every difference that fits in the grid counts, so edges are free.
"""

import itertools
from typing import Any, Literal

import numpy as np

from kernels.numerics._roughness import OFFSETS
from kernels.numerics.multigrid._cycle import Level, RowPool
from kernels.numerics.multigrid._data_term import DataTerm
from kernels.numerics.multigrid._matrix import multiply, stacked, submatrix
from kernels.numerics.multigrid._solver import Energy, finest_level, largest_changes
from kernels.runtime import Execution
from rsf import warn

Roughening = Literal["laplacian", "gradient"]

_MOST_ITERATIONS, _TOLERANCE = 300, 1e-6
# The penalty on held rows, against a node's own stiffness.
_STIFF = 2.0


def _element(rough: Roughening, spacing: np.ndarray, place: tuple[int, ...]) -> np.ndarray:
    """The energy that starts at a node whose `place` on each axis is first (0), inside (1) or last (2)."""

    def at(*steps: int, sign: int = 1) -> np.ndarray:
        return np.asarray((sign * np.eye(3)[list(steps)].sum(axis=0) == OFFSETS).all(axis=1), float)

    def share(*used: int) -> float:
        """The trapezoid rule's weight across the other axes."""
        return float(np.prod([0.5 for a in axes if a not in used and place[a] != 1]))

    axes = [int(a) for a in np.flatnonzero(spacing)]
    ahead = [a for a in axes if place[a] < 2]
    if rough == "gradient":
        rows = [(share(a), (at(a) - at()) / spacing[a]) for a in ahead]
    else:
        inner = [a for a in axes if place[a] == 1]
        rows = [(share(a), (at(a) + at(a, sign=-1) - 2 * at()) / spacing[a] ** 2) for a in inner]
        rows += [
            (2 * share(a, b), (at(a, b) - at(a) - at(b) + at()) / (spacing[a] * spacing[b]))
            for a, b in itertools.combinations(ahead, 2)
        ]
    return sum((weight * np.outer(row, row) for weight, row in rows), np.zeros((27, 27)))


def membrane(rough: Roughening, shape: tuple[int, ...], spacing: np.ndarray) -> Energy:
    """For a grid [x, y, z], whose `spacing` is zero along an axis of one node."""
    i, j, k = np.ix_(*(np.r_[0, np.ones(max(n - 2, 0)), 2][:n].astype(np.int16) for n in shape))
    places = itertools.product(range(3), repeat=3)
    elements = np.stack([np.zeros((27, 27)), *(_element(rough, spacing, each) for each in places)])
    return Energy(1 + 9 * i + 3 * j + k, elements)


def unit_spacing(shape: tuple[int, ...], spacing: np.ndarray) -> np.ndarray:
    steps = spacing * (np.array(shape) > 1)
    return np.asarray(steps / np.exp(np.log(steps[steps > 0]).mean()))


class _Constrained:
    """A level whose changes leave the sparse `rows` as they are. Its cycle holds them by a penalty."""

    def __init__(self, level: Level, rows: Any) -> None:
        from scipy import sparse
        from scipy.sparse.linalg import splu

        self._level, self.nodes = level, np.unique(rows.indices)
        self._rows = rows[:, self.nodes]
        gram = self._rows @ self._rows.T + 1e-13 * sparse.eye_array(rows.shape[0])
        self._factor = splu(gram.tocsc())

    def project(self, values: np.ndarray, targets: np.ndarray | float = 0) -> np.ndarray:
        """Change `values` as little as gives the `targets`."""
        misfits = targets - self._rows @ values[self.nodes]
        values[self.nodes] += self._rows.T @ self._factor.solve(misfits)
        return values

    def cycle(self, right: np.ndarray) -> np.ndarray:
        return self.project(self._level.cycle(right))

    def times(self, x: np.ndarray, result: np.ndarray | None = None) -> np.ndarray:
        return self.project(self._level.times(x, result))


def smoothest_fill(
    values: np.ndarray,
    free: np.ndarray,
    spacing: np.ndarray,
    rough: Roughening,
    execution: Execution,
    held: tuple[Any, np.ndarray] | None = None,
) -> np.ndarray:
    """`values` [x, y, z], with those of the `free` nodes replaced; they are the first guess.

    `held` are sparse rows over free nodes, and the values that they must give.
    """
    field, loose = np.array(values, np.float64, order="C").ravel(), free.ravel()
    rows, targets = held or (None, np.empty(0))
    tolerance = _TOLERANCE * np.abs(np.r_[field[~loose], targets]).max(initial=0)
    if not (loose.any() and tolerance):
        return np.where(free, 0, field.reshape(free.shape))
    steps = unit_spacing(free.shape, spacing)
    with RowPool(execution.cores) as pool:
        whole = membrane(rough, free.shape, steps).assembled(pool)
        matrix = whole if loose.all() else stacked(pool.run(submatrix, free.size, whole, loose))
        penalty = np.empty(0, int), np.empty(0, int), np.empty(0)
        if rows is not None:
            entries = rows.tocoo()
            penalty = entries.row, entries.col, entries.data * np.sqrt(_STIFF * whole.values.max())
        level: Any = finest_level(matrix, DataTerm(*penalty, free.size), free.shape, steps, pool)
        if rows is not None:
            level = _Constrained(level, rows)
            level.project(field, targets)
        residual = np.empty(free.size)
        pool.run(multiply, free.size, whole, field, residual)
        residual *= -1.0 * loose
        if rows is not None:
            level.project(residual)
        for count, largest in enumerate(largest_changes(level, residual, field), start=1):
            execution.report("solving", min(count, 29), 30)
            if largest < tolerance:
                break
            if count == _MOST_ITERATIONS:
                warn(
                    f"not converged: after {count} iterations the result still changes by {largest:.1e}"
                )
                break
    execution.report("solving", 30, 30)
    return field.reshape(free.shape)
