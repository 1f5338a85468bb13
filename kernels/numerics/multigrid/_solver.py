"""From an energy on a grid, and rows of data, to the finest level and its solution."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from kernels.numerics._roughness import OFFSETS
from kernels.numerics.multigrid._coarsening import Unknowns
from kernels.numerics.multigrid._cycle import Level, RowPool, conjugate_gradients
from kernels.numerics.multigrid._data_term import DataTerm
from kernels.numerics.multigrid._matrix import Matrix, assemble, entries_of, stacked
from kernels.runtime import Device


class Energy(NamedTuple):
    """The sum of `elements[kinds[node]]` over a grid [x, y, z]; kind 0 is none."""

    kinds: np.ndarray
    elements: np.ndarray

    def assembled(self, pool: RowPool) -> Matrix:
        shape, kinds = np.array(self.kinds.shape), self.kinds.astype(np.int16).ravel()
        within = ~OFFSETS[:, shape == 1].any(axis=1)
        steps = OFFSETS[within] @ [shape[1] * shape[2], shape[2], 1]
        offsets, slots = np.unique(steps - steps[:, None], return_inverse=True)
        elements = np.ascontiguousarray(self.elements[:, within][:, :, within])
        slots = slots.reshape(len(steps), -1)
        return stacked(pool.run(assemble, kinds.size, kinds, elements, steps, slots, offsets))

    def as_scipy(self) -> Any:
        from scipy import sparse

        matrix, size = self.assembled(RowPool(1)), self.kinds.size
        rows, entries = entries_of(matrix.starts, matrix.patterns)
        places = rows, rows + matrix.offsets[entries]
        return sparse.csr_array((matrix.values[entries], places), (size, size))


def finest_level(
    matrix: Matrix, data: DataTerm, shape: Any, spacing: np.ndarray, pool: RowPool
) -> Level:
    size = len(matrix.patterns)
    return Level(matrix, data, Unknowns(shape, np.full(size + 1, size, np.int32)), spacing, pool)


def largest_changes(level: Any, residual: np.ndarray, field: np.ndarray) -> Iterator[float]:
    for change in conjugate_gradients(level, residual, field):
        yield max(float(change.max()), -float(change.min()))


def solve_least_squares(
    energy: Energy,
    spacing: np.ndarray,
    data: tuple[np.ndarray, np.ndarray, np.ndarray],
    field: np.ndarray,
    is_done: Callable[[float], bool],
    *,
    threads: int,
    device: Device | None,
    load: np.ndarray | float = 0.0,
) -> None:
    """Lower the flat `field`'s energy and squared misfit until `is_done`, which is told each largest
    change. The `data` are nodes and their coefficients, [row, entry], and each row's target. A `load`
    adds to the right side of the normal equations."""
    nodes, values, targets = (each.ravel() for each in data)
    rows = np.indices(data[0].shape)[0].ravel()
    with RowPool(threads) as pool:
        matrix, term = energy.assembled(pool), DataTerm(rows, nodes, values, field.size)
        level = finest_level(matrix, term, energy.kinds.shape, spacing, pool)
        residual = np.bincount(nodes, values * targets[rows], field.size) + load
        residual -= level.times(field)
        changes = largest_changes(level, residual, field)
        if device:
            from kernels.numerics.multigrid._on_gpu import GpuLevel

            changes = GpuLevel(device, level).largest_changes(
                residual, solution := device.upload(field, np.float64)
            )
        if not any(map(is_done, changes)):
            is_done(0.0)
        if device:
            field[:] = device.download(solution)
