"""Linear interpolation from a coarser grid that keeps the sides of a fault apart.

A coarse node gets one unknown for each connected group among the fine unknowns that it reaches, so
faults may cross, branch and end anywhere. A node's first unknown keeps the node's own index, which
keeps the matrix's rows alike; the others are numbered after the grid's.
"""

from typing import NamedTuple

import numpy as np

from kernels.numerics.multigrid._matrix import Matrix
from kernels.runtime import kernel


class Unknowns(NamedTuple):
    """Node n has the unknown n, and those from `extras[n]` up to `extras[n + 1]`."""

    shape: tuple[int, int, int]
    extras: np.ndarray


@kernel
def _root(parents: np.ndarray, member: int) -> int:
    while parents[member] != member:
        parents[member] = parents[parents[member]]
        member = parents[member]
    return member


@kernel
def interpolation(
    matrix: Matrix, fine: Unknowns, halved: tuple[int, ...]
) -> tuple[Unknowns, np.ndarray, np.ndarray, np.ndarray]:
    """The coarse unknowns, and the entries (fine, coarse, weight), for halving the chosen axes."""
    (nx, ny, nz), (hx, hy, hz) = fine.shape, halved
    shape = (nx >> hx) + hx, (ny >> hy) + hy, (nz >> hz) + hz
    extras = np.full(shape[0] * shape[1] * shape[2] + 1, shape[0] * shape[1] * shape[2], np.int32)
    size = len(matrix.patterns)
    # Pages that are never written cost nothing.
    rows = np.empty(8 * size, np.int32)
    columns = np.empty(8 * size, np.int32)
    weights = np.empty(8 * size, np.float32)
    local = np.full(size, -1, np.int32)
    parents = np.empty(size, np.int32)
    numbers = np.empty(size, np.int32)
    end = node = 0
    for ci in range(shape[0]):
        for cj in range(shape[1]):
            for ck in range(shape[2]):
                start = end
                for i in range(max((ci << hx) - hx, 0), min((ci << hx) + hx + 1, nx)):
                    for j in range(max((cj << hy) - hy, 0), min((cj << hy) + hy + 1, ny)):
                        for k in range(max((ck << hz) - hz, 0), min((ck << hz) + hz + 1, nz)):
                            at = (i * ny + j) * nz + k
                            for extra in range(fine.extras[at] - 1, fine.extras[at + 1]):
                                unknown = extra if extra >= fine.extras[at] else at
                                pattern = matrix.patterns[unknown]
                                if matrix.starts[pattern + 1] > matrix.starts[pattern]:
                                    local[unknown] = parents[end - start] = end - start
                                    rows[end] = unknown
                                    weights[end] = 1 / (1 << ((i & hx) + (j & hy) + (k & hz)))
                                    end += 1
                members = rows[start:end]
                _connect(matrix, members, local, parents)
                numbers[: len(members)] = -1
                extras[node + 1] = extras[node]
                for member in range(len(members)):
                    root = _root(parents, member)
                    if numbers[root] < 0:
                        numbers[root] = extras[node + 1] if member else node
                        extras[node + 1] += member > 0
                    columns[start + member], local[members[member]] = numbers[root], -1
                node += 1
    return Unknowns(shape, extras), rows[:end], columns[:end], weights[:end]


@kernel
def _connect(matrix: Matrix, members: np.ndarray, local: np.ndarray, parents: np.ndarray) -> None:
    """Join the members that the matrix couples. The middle one usually reaches all the others."""
    groups = len(members)
    for turn in range(len(members)):
        member = (turn + len(members) // 2) % len(members)
        row, root = members[member], _root(parents, member)
        pattern = matrix.patterns[row]
        for k in range(matrix.starts[pattern], matrix.starts[pattern + 1]):
            other = local[np.uint64(row + matrix.offsets[k])]
            if other < 0:
                continue
            top = _root(parents, other)
            if top != root:
                parents[top] = root
                groups -= 1
        if groups == 1:
            return


def dilate(flags: np.ndarray, beyond: bool = False) -> np.ndarray:
    """Where a flag is set among the 3 x 3 x 3 neighbours; `beyond` is its value outside the grid."""
    for axis in np.flatnonzero(np.array(flags.shape) > 1):
        lines = np.moveaxis(flags, axis, 0)
        wider = lines.copy(order="K")
        wider[1:] |= lines[:-1]
        wider[:-1] |= lines[1:]
        wider[[0, -1]] |= beyond
        flags = np.moveaxis(wider, 0, axis)
    return flags
