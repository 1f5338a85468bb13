"""Conjugate gradients preconditioned by multigrid, for symmetric operators on a faulted grid.

Coarse operators are Galerkin products. Linear interpolation makes them too stiff for a fourth-order
problem, by a factor that would compound from level to level, so each coarse problem gets two steps of
conjugate gradients of its own: the K-cycle of Notay and Vassilevski (2008). Smoothing is by Chebyshev
polynomials, whose result does not depend on the number of threads.
"""

import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

from kernels.numerics.multigrid import _matrix
from kernels.numerics.multigrid._coarsening import Unknowns, dilate, interpolation
from kernels.numerics.multigrid._data_term import DataTerm
from kernels.numerics.multigrid._matrix import ChebyshevStep, Matrix, Rows

_DEGREE, _SMOOTHED_RANGE = 3, 25.0
_COARSEST, _LARGEST_DENSE = 500, 2500
# Work is cut at the same rows for any number of threads, so that it rounds alike.
_ROWS_PER_TASK = 1 << 14
# An axis is halved only while its cells are about the shortest, since only then is the error smooth.
_SHORTEST = 1.45
_STALLED = 0.62


class RowPool(ThreadPoolExecutor):
    """Runs a kernel over all rows, in threads where there are enough of them."""

    def __init__(self, threads: int) -> None:
        super().__init__(threads)
        self._most = threads

    def run(
        self, function: Callable[..., Any], rows: int, *arguments: Any, share: int = 1
    ) -> list[Any]:
        """The results of `function(first, last, *arguments)`; rows `share` times as dear are cut finer."""
        pieces = rows * share // (2 * _ROWS_PER_TASK) * 2
        if not pieces:
            return [function(0, rows, *arguments)]
        tasks = list(itertools.pairwise(rows * k // pieces for k in range(pieces + 1)))
        count = min(self._most, len(tasks))

        def work(member: int) -> list[Any]:
            mine = tasks[member * len(tasks) // count : (member + 1) * len(tasks) // count]
            return [function(first, last, *arguments) for first, last in mine]

        others = [self.submit(work, member) for member in range(1, count)]
        return work(0) + [result for other in others for result in other.result()]


class Cycle:
    """The cycle on one grid. A subclass brings the arithmetic, on the CPU or on a GPU.

    It is `direct` on the coarsest grid, if that can be solved outright.
    """

    size: int
    coarse: "Cycle | None"
    direct: bool
    up: Any
    down: Any
    scaling: Any
    work: Any
    spare: Any
    zeros: Callable[..., Any]
    times: Callable[..., Any]
    relax: Callable[..., None]
    residual: Callable[..., Any]
    transfer: Callable[..., Any]
    solve: Callable[..., Any]

    def cycle(self, right: Any) -> Any:
        """An approximate solution."""
        if self.direct:
            return self.solve(right)
        x = self._smooth(right, None)
        if (coarse := self.coarse) is not None:
            restricted = self.transfer(self.down, self.residual(right, x), coarse.zeros())
            correction = coarse.zeros()
            # Where many parted blocks stall the coarsening, second steps would double the work at each level.
            twice = coarse.coarse is not None and coarse.size < _STALLED * self.size
            steps = conjugate_gradients(coarse, restricted, correction)
            for _ in itertools.islice(steps, 1 + twice):
                pass
            self.transfer(self.up, correction, x)
        return self._smooth(right, x)

    def _smooth(self, right: Any, x: Any) -> Any:
        centre, radius = (1 + 1 / _SMOOTHED_RANGE) / 2, (1 - 1 / _SMOOTHED_RANGE) / 2
        ratio, older = radius / centre, self.spare
        steps = [(0.0, 1 / centre)]
        for _ in range(_DEGREE - 1):
            previous, ratio = ratio, 1 / (2 * centre / radius - ratio)
            steps.append((previous * ratio, 2 * ratio / radius))
        if x is None:
            x = self.scaling * right
            x *= steps.pop(0)[1]
            older.fill(0)
        for step in steps:
            self.relax(x, older, right, *step)
            x, older = older, x
        self.spare = older
        return x


class Level(Cycle):
    """One grid's matrix, and the way to the next."""

    def __init__(
        self,
        matrix: Matrix,
        data: DataTerm,
        unknowns: Unknowns,
        spacing: np.ndarray,
        pool: RowPool,
        share: int = 1,
    ) -> None:
        self.matrix, self.data, self._pool, self._share = matrix, data, pool, share
        self.size = len(matrix.patterns)
        # Scaled by the sums of magnitudes, the matrix has no eigenvalue above one.
        owners = np.repeat(np.arange(len(matrix.starts) - 1), np.diff(matrix.starts))
        sums = np.bincount(owners, np.abs(matrix.values), len(matrix.starts))
        del owners
        sums = sums[matrix.patterns] + data.magnitudes()
        self.scaling = np.divide(1, sums, out=sums, where=sums > 0)
        self.work, self.spare = np.zeros(self.size), np.zeros(self.size)
        self.coarse, few = None, np.count_nonzero(self.scaling) <= _LARGEST_DENSE
        self.active = np.flatnonzero(self.scaling) if few else None
        long = np.array(unknowns.shape) > 2
        if long.any() and (self.active is None or len(self.active) > _COARSEST):
            self._coarsen(unknowns, spacing, long & (spacing <= _SHORTEST * spacing[long].min()))
        elif self.active is not None:
            self.inverse = _dense_inverse(matrix, data, self.active)
        self.direct = self.coarse is None and self.active is not None

    def _coarsen(self, unknowns: Unknowns, spacing: np.ndarray, halved: np.ndarray) -> None:
        coarse, rows, columns, weights = interpolation(self.matrix, unknowns, tuple(halved * 1))
        size, pool = int(coarse.extras[-1]), self._pool
        self.up = _matrix.compress(rows, columns, weights, self.size)
        self.down = _matrix.compress(columns, rows, weights, size)
        del rows, columns, weights
        factors = self.matrix, self.up, self.down
        product = _matrix.stacked(
            pool.run(_matrix.galerkin, size, *factors, _unsplit(coarse), share=4)
        )
        data, share = self.data.coarsened(self.up, size), 1 + 3 * (min(unknowns.shape) > 1)
        self.coarse = Level(product, data, coarse, spacing * (1 + halved), pool, share)

    def zeros(self) -> np.ndarray:
        return np.zeros(self.size)

    def times(self, x: np.ndarray, result: np.ndarray | None = None) -> np.ndarray:
        result = np.empty(self.size) if result is None else result
        arguments = self.matrix, self.data.product(x), x, result
        self._pool.run(_matrix.apply, self.size, *arguments, share=self._share)
        return result

    def relax(
        self, x: np.ndarray, older: np.ndarray, right: np.ndarray, momentum: float, rate: float
    ) -> None:
        step = ChebyshevStep(right, self.scaling, momentum, rate)
        arguments = self.matrix, self.data.product(x), step, x, older, self.work
        self._pool.run(_matrix.relax, self.size, *arguments, share=self._share)

    def residual(self, right: np.ndarray, x: np.ndarray) -> np.ndarray:
        return np.asarray(np.subtract(right, self.times(x, self.work), out=self.work))

    def transfer(self, rows: Rows, x: np.ndarray, result: np.ndarray) -> np.ndarray:
        self._pool.run(_matrix.add_product, len(result), rows, x, result)
        return result

    def solve(self, right: np.ndarray) -> np.ndarray:
        x = self.zeros()
        x[self.active] = self.inverse @ right[self.active]
        return x


def conjugate_gradients(level: Cycle, residual: Any, x: Any) -> Iterator[Any]:
    """Improve `x` and its `residual` in place, yielding each change. The cycle may vary (flexible CG)."""
    direction = image = None
    while True:
        guess = level.cycle(residual)
        if direction is not None and image is not None:
            direction *= -(guess @ image) / (direction @ image)
            guess += direction
        direction, image = guess, level.times(guess, image)
        if (energy := direction @ image) <= 0 or not (length := (direction @ residual) / energy):
            return
        direction *= length
        image *= length
        x += direction
        residual -= image
        yield direction


def _unsplit(unknowns: Unknowns) -> np.ndarray:
    """The unknowns with no split node within the reach of their rows."""
    near = dilate(dilate((np.diff(unknowns.extras) > 0).reshape(unknowns.shape)))
    return np.pad(~near.ravel(), (0, unknowns.extras[-1] - near.size))


def _dense_inverse(matrix: Matrix, data: DataTerm, active: np.ndarray) -> np.ndarray:
    dense = data.dense(active)
    for k, row in enumerate(active):
        entries = slice(*matrix.starts[matrix.patterns[row] :][:2])
        dense[k, np.searchsorted(active, row + matrix.offsets[entries])] += matrix.values[entries]
    # Unknowns that split round a sliver can be redundant; a slight shift makes that harmless.
    dense[np.diag_indices_from(dense)] *= 1 + 1e-11
    return np.linalg.inv(dense)
