"""Conjugate gradients preconditioned by multigrid, for symmetric operators on a faulted grid.

Coarse operators are Galerkin products. Linear interpolation makes them too stiff for a fourth-order
problem, by a factor that would compound from level to level, so each coarse problem gets two steps of
conjugate gradients of its own: the K-cycle of Notay and Vassilevski (2008). Smoothing is by Chebyshev
polynomials, whose result does not depend on the number of threads.
"""

import itertools
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from typing import Any

import numpy as np

from kernels.numerics._roughness import OFFSETS
from kernels.numerics.multigrid import _matrix
from kernels.numerics.multigrid._coarsening import Unknowns, interpolation, spread
from kernels.numerics.multigrid._data_term import DataTerm
from kernels.numerics.multigrid._matrix import Matrix, Rows

_DEGREE, _SMOOTHED_RANGE = 3, 25.0
_COARSEST, _LARGEST_DENSE = 500, 2500
# Work is cut at the same rows for any number of threads, so that it rounds alike.
_ROWS_PER_TASK = 1 << 14
# An axis is halved only while its cells are about the shortest, since only then is the error smooth.
_SHORTEST = 1.45
_STALLED = 0.62


class Team:
    """Runs a kernel over all rows, in threads where there are enough of them."""

    def __init__(self, pool: Executor, threads: int) -> None:
        self._pool, self._threads = pool, threads

    def run(
        self, function: Callable[..., Any], rows: int, *arguments: Any, share: int = 1
    ) -> list[Any]:
        """The results of `function(first, last, *arguments)`; rows `share` times as dear are cut finer."""
        pieces = rows * share // (2 * _ROWS_PER_TASK) * 2
        if not pieces:
            return [function(0, rows, *arguments)]
        tasks = list(itertools.pairwise(rows * k // pieces for k in range(pieces + 1)))
        count = min(self._threads, len(tasks))

        def work(member: int) -> list[Any]:
            mine = tasks[member * len(tasks) // count : (member + 1) * len(tasks) // count]
            return [function(first, last, *arguments) for first, last in mine]

        others = [self._pool.submit(work, member) for member in range(1, count)]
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
        team: Team,
        share: int = 1,
    ) -> None:
        self.data = data
        self.matrix, self.size, self._team, self._share = matrix, len(matrix.patterns), team, share
        # Scaled by the sums of magnitudes, the matrix has no eigenvalue above one.
        owners = np.repeat(np.arange(len(matrix.starts) - 1), np.diff(matrix.starts))
        sums = np.bincount(owners, np.abs(matrix.values), len(matrix.starts))
        del owners
        sums = sums[matrix.patterns] + data.magnitudes()
        self.scaling = np.divide(1, sums, out=sums, where=sums > 0)
        self.work, self.spare = np.zeros(self.size), np.zeros(self.size)
        self.coarse = None
        self.active = (
            np.flatnonzero(self.scaling)
            if np.count_nonzero(self.scaling) <= _LARGEST_DENSE
            else None
        )
        long = np.array(unknowns.shape) > 2
        if long.any() and (self.active is None or len(self.active) > _COARSEST):
            halved = long & (spacing <= _SHORTEST * spacing[long].min())
            coarse, fine_rows, coarse_rows, weights = interpolation(
                matrix, unknowns, tuple(map(int, halved))
            )
            size = int(coarse.extras[-1])
            self.up = _matrix.compress(fine_rows, coarse_rows, weights, self.size)
            self.down = _matrix.compress(coarse_rows, fine_rows, weights, size)
            del fine_rows, coarse_rows, weights
            product = _matrix.stacked(
                team.run(
                    _matrix.galerkin, size, matrix, self.up, self.down, _unsplit(coarse), share=4
                )
            )
            self.coarse = Level(
                product,
                data.coarsened(self.up, size),
                coarse,
                spacing * (1 + halved),
                team,
                1 + 3 * (min(unknowns.shape) > 1),
            )
        elif self.active is not None:
            self.inverse = _dense_inverse(matrix, data, self.active)
        self.direct = self.coarse is None and self.active is not None

    def zeros(self) -> np.ndarray:
        return np.zeros(self.size)

    def times(self, x: np.ndarray, result: np.ndarray | None = None) -> np.ndarray:
        result = np.empty(self.size) if result is None else result
        self._team.run(
            _matrix.apply,
            self.size,
            self.matrix,
            x,
            result,
            *self.data.arguments(x),
            share=self._share,
        )
        return result

    def relax(
        self, x: np.ndarray, older: np.ndarray, right: np.ndarray, momentum: float, rate: float
    ) -> None:
        arguments = self.matrix, x, older, right, self.scaling, self.work, momentum, rate
        self._team.run(
            _matrix.relax, self.size, *arguments, *self.data.arguments(x), share=self._share
        )

    def residual(self, right: np.ndarray, x: np.ndarray) -> np.ndarray:
        return np.asarray(np.subtract(right, self.times(x, self.work), out=self.work))

    def transfer(self, rows: Rows, x: np.ndarray, result: np.ndarray) -> np.ndarray:
        self._team.run(_matrix.add_product, len(result), rows, x, result)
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
    near = spread(spread((np.diff(unknowns.extras) > 0).reshape(unknowns.shape)))
    return np.pad(~near.ravel(), (0, unknowns.extras[-1] - near.size))


def _dense_inverse(matrix: Matrix, data: DataTerm, active: np.ndarray) -> np.ndarray:
    dense = data.dense(active)
    for k, row in enumerate(active):
        entries = slice(*matrix.starts[matrix.patterns[row] :][:2])
        dense[k, np.searchsorted(active, row + matrix.offsets[entries])] += matrix.values[entries]
    # Unknowns that split round a sliver can be redundant; a slight shift makes that harmless.
    dense[np.diag_indices_from(dense)] *= 1 + 1e-11
    return np.linalg.inv(dense)


def assembled(kinds: np.ndarray, elements: np.ndarray, team: Team) -> _matrix.Matrix:
    """The sum of `elements[kinds[node]]` over a grid [x, y, z]; kind 0 is none."""
    shape, size = np.array(kinds.shape), kinds.size
    within = ~OFFSETS[:, shape == 1].any(axis=1)
    steps = OFFSETS[within] @ [shape[1] * shape[2], shape[2], 1]
    offsets, slots = np.unique(steps - steps[:, None], return_inverse=True)
    arguments = (
        kinds.astype(np.int16).ravel(),
        np.ascontiguousarray(elements[:, within][:, :, within]),
        steps,
    )
    return _matrix.stacked(
        team.run(_matrix.assemble, size, *arguments, slots.reshape(len(steps), -1), offsets)
    )
