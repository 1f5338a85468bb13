"""A rubber sheet or a stiff plate through fixed nodes and past weighted points, on the multigrid.

The sheet has the least squared gradient, and is harmonic; the plate has the least bending energy, and is
biharmonic. Every difference that fits in the grid counts, so edges are free.
"""

import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Literal

import numpy as np

from kernels._execution import Execution
from kernels.structure import _matrix
from kernels.structure._coarsening import Unknowns
from kernels.structure._data_term import DataTerm
from kernels.structure._multigrid import Level, Team, conjugate_gradients
from kernels.structure._operators import OFFSETS
from kernels.structure._system import assembled
from rsf import warn

Roughening = Literal["laplacian", "gradient"]

_MOST_ITERATIONS = 300


def element(rough: Roughening, spacing: np.ndarray, place: tuple[int, ...]) -> np.ndarray:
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
        rows = [
            (share(a), (at(a) + at(a, sign=-1) - 2 * at()) / spacing[a] ** 2)
            for a in axes
            if place[a] == 1
        ]
        rows += [
            (2 * share(a, b), (at(a, b) - at(a) - at(b) + at()) / (spacing[a] * spacing[b]))
            for a, b in itertools.combinations(ahead, 2)
        ]
    return sum((weight * np.outer(row, row) for weight, row in rows), np.zeros((27, 27)))


@contextmanager
def sheet(
    rough: Roughening,
    free: np.ndarray,
    spacing: np.ndarray,
    points: DataTerm | None,
    execution: Execution,
) -> Iterator[Callable[[np.ndarray, np.ndarray | float, float], int]]:
    """A solver for the `free` nodes of a grid [x, y, z]; `spacing` is zero along an axis of one node.

    It takes the flat field, the forces on it and the tolerance; it improves the field and counts its
    iterations.
    """
    shape, loose = (free.shape[0], free.shape[1], free.shape[2]), free.ravel()
    i, j, k = np.ix_(*(np.r_[0, np.ones(max(n - 2, 0)), 2][:n].astype(np.int16) for n in shape))
    places = itertools.product(range(3), repeat=3)
    elements = np.stack([np.zeros((27, 27)), *(element(rough, spacing, each) for each in places)])
    nothing = DataTerm(np.empty(0, int), np.empty(0, int), np.empty(0), free.size)
    with ThreadPoolExecutor(execution.cores) as pool:
        team = Team(pool, execution.cores)
        whole = assembled(1 + 9 * i + 3 * j + k, elements, team)
        matrix = (
            whole
            if loose.all()
            else _matrix.stacked(team.run(_matrix.among, free.size, whole, loose))
        )
        unknowns = Unknowns(shape, np.full(free.size + 1, free.size, np.int32))
        level = Level(matrix, points or nothing, unknowns, spacing, team)

        def solve(field: np.ndarray, forces: np.ndarray | float, tolerance: float) -> int:
            residual = np.empty(free.size)
            team.run(
                _matrix.apply,
                free.size,
                whole,
                field,
                residual,
                *(points or nothing).arguments(field),
            )
            residual, count = (forces - residual) * loose, 0
            for count, change in enumerate(conjugate_gradients(level, residual, field), start=1):
                execution.report("solving", min(count, 29), 30)
                if (largest := max(change.max(), -change.min())) < tolerance:
                    break
                if count == _MOST_ITERATIONS:
                    warn(
                        f"not converged: after {count} iterations the result still changes by {largest:.1e}"
                    )
                    break
            execution.report("solving", 30, 30)
            return count

        yield solve


def stretch(
    values: np.ndarray,
    free: np.ndarray,
    spacing: np.ndarray,
    rough: Roughening,
    execution: Execution,
) -> np.ndarray:
    """`values` [x, y, z], with those of the `free` nodes replaced; they are the first guess."""
    field = np.array(values, np.float64, order="C").ravel()
    if free.any():
        steps = spacing * (np.array(free.shape) > 1)
        with sheet(rough, free, steps / steps.max(), None, execution) as solve:
            solve(field, 0, 1e-6 * np.ptp(field[~free.ravel()]) + 1e-300)
    return field.reshape(free.shape)
