"""The nodes on which a field is solved, its fault blocks, and the filling of the rest.

Nodes on a fault or outside the mask are external. A node with no external neighbour is internal, and
carries equations; it and its neighbours are active, and are the unknowns (thesis equations 73, 74).
Every node has a *donor*, an internal node on its own side whose tangent plane stands in near a fault.
"""

import numpy as np

from kernels.numerics.multigrid import dilate
from kernels.runtime import inline, kernel
from kernels.structure._faults import ON_FAULT, nearest_in_sight, rasterise


class Domain:
    """Arrays are [x, y, z]; `donors` holds flat indices, and `blocks` labels the internal nodes."""

    def __init__(
        self, shape: tuple[int, int, int], triangles: np.ndarray, mask: np.ndarray | None
    ) -> None:
        self.shape, self._triangles = shape, triangles
        # The step in flat index along each axis; zero along an axis of one node.
        self.strides = np.array([shape[1] * shape[2], shape[2], 1]) * (np.array(shape) > 1)
        self.inside = np.ones(shape, bool) if mask is None else mask.reshape(shape)
        self.cuts = np.zeros(shape, np.uint8)
        if len(triangles):
            rasterise(triangles, self.cuts)
        self.external = (self.cuts >= ON_FAULT) | ~self.inside
        self.internal = ~dilate(self.external, beyond=True)
        self.blocks = np.full(shape, -1, np.int32)
        self.count = _label(self.internal, self.blocks)
        self.donors = np.arange(self.internal.size, dtype=np.int32)
        self.donors[~self.internal.ravel()] = -1
        self._find_donors()

    def _find_donors(self) -> None:
        while True:
            _flood(self.donors, self.cuts, self.inside)
            known = self.donors.reshape(self.shape) >= 0
            orphans = np.flatnonzero(~known & self.inside & dilate(known))
            adopted = self.donors_of(self.indices(orphans).astype(float))
            if not (adopted >= 0).any():
                return
            self.donors[orphans] = adopted

    def indices(self, nodes: np.ndarray) -> np.ndarray:
        return np.stack(np.unravel_index(nodes, self.shape), axis=-1)

    def donors_of(self, points: np.ndarray) -> np.ndarray:
        """An internal node on each point's own side of the faults; -1 where there is none near."""
        if not len(points):
            return np.empty(0, np.int32)
        known = self.donors.reshape(self.shape) >= 0
        bounds = self._triangles.min(axis=1), self._triangles.max(axis=1)
        nodes = nearest_in_sight(np.ascontiguousarray(points), self._triangles, *bounds, known)
        return np.where(nodes >= 0, self.donors[nodes], -1)

    def tangent_weights(
        self, points: np.ndarray, donors: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Nodes and weights that give the value of each donor's tangent plane at a point."""
        offsets = (points - self.indices(donors)) / 2
        nodes = donors[:, None] + np.concatenate([[0], self.strides, -self.strides])
        return nodes, np.column_stack([np.ones(len(points)), offsets, -offsets])

    def drop(self, blocks: np.ndarray) -> None:
        """Take these blocks out of the solution."""
        self.internal &= ~np.isin(self.blocks, blocks)

    def fill(self, field: np.ndarray) -> None:
        """Give values to the nodes that were not solved for, and NaN to those outside the mask."""
        solved = self.internal.ravel()[self.donors] & (self.donors >= 0)
        donors = np.where(solved, self.donors, -1).astype(np.int32)
        strangers = np.flatnonzero((donors < 0) & (self.donors >= 0))
        _flood(donors, np.zeros_like(self.cuts), np.ones(self.shape, bool))
        rest = np.flatnonzero(~dilate(self.internal) & self.inside)
        nodes, weights = self.tangent_weights(self.indices(rest), donors[rest])
        field[rest] = (field[nodes] * weights).sum(axis=1)
        # A block without data takes the plane that best continues its neighbours.
        owners = self.blocks.ravel()[self.donors[strangers]]
        for block in np.unique(owners):
            members = strangers[owners == block]
            terms = np.column_stack([np.ones(len(members)), self.indices(members)])
            near = np.abs(terms[:, 1:] - self.indices(donors[members])).max(axis=1) ** -4.0
            plane = np.linalg.lstsq(terms * near[:, None], field[members] * near)[0]
            field[members] = terms @ plane
        field[~self.inside.ravel()] = np.nan


@kernel
def _label(internal: np.ndarray, blocks: np.ndarray) -> int:
    """Number the sets of internal nodes that touch, and so move as one plane."""
    nx, ny, nz = internal.shape
    flags, labels = internal.ravel(), blocks.ravel()
    reach = (int(nx > 1), int(ny > 1), int(nz > 1))
    queue, count = np.empty(flags.size, np.int32), 0
    for seed in range(flags.size):
        if flags[seed] and labels[seed] < 0:
            labels[seed], queue[0], head, tail = count, seed, 0, 1
            while head < tail:
                for i in range(-reach[0], reach[0] + 1):
                    for j in range(-reach[1], reach[1] + 1):
                        for k in range(-reach[2], reach[2] + 1):
                            node = np.uint64(queue[head] + (i * ny + j) * nz + k)
                            if labels[node] < 0 and flags[node]:
                                labels[node], queue[tail] = count, node
                                tail += 1
                head += 1
            count += 1
    return count


@inline
def _neighbours(node: int, stride: int, size: int) -> tuple[int, int]:
    """The nodes before and after along one axis; at an edge, the node itself."""
    place = node // stride % size
    return node - stride * (place > 0), node + stride * (place < size - 1)


@kernel
def _flood(donors: np.ndarray, cuts: np.ndarray, inside: np.ndarray) -> None:
    """Pass donors on along edges that are not cut, one layer of nodes at a time."""
    sizes, flags, allowed = cuts.shape, cuts.ravel(), inside.ravel()
    strides = sizes[1] * sizes[2], sizes[2], 1
    queue, waiting, tail = np.empty(donors.size, np.int32), np.zeros(donors.size, np.bool_), 0
    # Starting from the few nodes that lack a donor saves visiting the many that have one.
    for node in range(donors.size):
        if donors[node] < 0 and allowed[node]:
            for axis in range(3):
                for other in _neighbours(node, strides[axis], sizes[axis]):
                    if donors[other] >= 0 and not waiting[other]:
                        queue[tail], waiting[other] = other, True
                        tail += 1
    head = 0
    while head < tail:
        node = queue[head]
        head += 1
        for axis in range(3):
            for other in _neighbours(node, strides[axis], sizes[axis]):
                cut = flags[min(node, other)] & (1 << axis)
                if donors[other] < 0 and allowed[other] and not cut:
                    donors[other], queue[tail] = donors[node], other
                    tail += 1
