"""The error at each well of a tie made without it, from one factorisation (Rippa, 1999).

A large map is stood in for by a coarser one, so that there the errors are close estimates.
"""

from typing import Any

import numpy as np

from kernels.numerics.multigrid import Roughening, membrane, unit_spacing
from rsf import Grid

_MOST_NODES = 160 * 160
# Enough of a rubber sheet to level a plate that too few wells hold.
_TENSION = 1e-4


def bilinear_rows(shape: tuple[int, ...], places: np.ndarray) -> Any:
    """The sparse rows that read a flat map at fractional nodes."""
    from scipy import sparse

    last, corners = np.array(shape) - 1, np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
    first = np.minimum(places.astype(int), np.maximum(last - 1, 0))[:, None]
    weights = np.where(corners, places[:, None] - first, 1 - places[:, None] + first).prod(axis=2)
    nodes = np.minimum(first + corners, last) @ [shape[1], 1]
    entries = np.repeat(np.arange(len(places)), 4), nodes.ravel()
    rows = sparse.csr_array((weights.ravel(), entries), (len(places), int(np.prod(shape))))
    rows.eliminate_zeros()
    return rows


def leave_one_out(
    grid: Grid, places: np.ndarray, misties: np.ndarray, rough: Roughening
) -> np.ndarray:
    from scipy import sparse
    from scipy.sparse.linalg import splu

    if len(places) == 1:
        return misties
    last = np.array(grid.shape) - 1
    excess = grid.x.n * grid.z.n / _MOST_NODES if last.all() else last.max() / 1000
    coarsening = max(excess, 1) ** (1 / (1 + last.all()))
    cells = np.ceil(last / coarsening).astype(int)
    ratios = np.maximum(last, 1) / np.maximum(cells, 1)
    shape = (cells[0] + 1, 1, cells[1] + 1)
    spacing = unit_spacing(shape, np.array([grid.x.d * ratios[0], 0, grid.z.d * ratios[1]]))
    energy, give = membrane(rough, shape, spacing).as_scipy(), 1e-7
    if rough == "laplacian":
        energy = (
            energy + _TENSION / cells.max() ** 2 * membrane("gradient", shape, spacing).as_scipy()
        )
    elif last.all():
        # A sheet's peak at a well sharpens with the logarithm of the cells' size.
        give += np.log(coarsening) / (2 * np.pi)
    rows = bilinear_rows(shape[::2], places / ratios)
    blocks = [[energy, rows.T], [rows, -give * sparse.eye_array(len(places))]]
    factor = splu(sparse.block_array(blocks, format="csc"), "MMD_AT_PLUS_A", 1e-4)
    size, diagonal = energy.shape[0], np.empty(len(places))
    for first in range(0, len(places), 64):
        wells = np.arange(first, min(first + 64, len(places)))
        responses = factor.solve(np.eye(size + len(places), len(wells), -size - first))
        diagonal[wells] = responses[size + wells, wells - first]
    return np.asarray(factor.solve(np.r_[np.zeros(size), misties])[size:] / diagonal)
