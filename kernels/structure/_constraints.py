"""Picks and slopes as rows of a least-squares system (thesis equations 78 and 79)."""

import itertools
from dataclasses import dataclass

import numpy as np

from kernels.structure._domain import Domain

_CORNERS = np.array(list(itertools.product((0, 1), repeat=3)))
# In cells: a tangent plane is not trusted farther from its node than this.
_FARTHEST = 5


@dataclass(frozen=True)
class Constraints:
    """Row k asks that sum(`coefficients[k]` * field[`nodes[k]`]) be `targets[k]`.

    `weights` multiply the residuals, and `blocks` say in which fault block each row lies.
    """

    nodes: np.ndarray
    coefficients: np.ndarray
    targets: np.ndarray
    weights: np.ndarray
    blocks: np.ndarray

    def __add__(self, other: "Constraints") -> "Constraints":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Constraints(*map(np.concatenate, pairs))

    def __getitem__(self, rows: np.ndarray) -> "Constraints":
        return Constraints(*(column[rows] for column in vars(self).values()))

    def evaluate(self, field: np.ndarray) -> np.ndarray:
        return np.asarray((field[self.nodes] * self.coefficients).sum(axis=1))


class Sites:
    """Points, in node indices, tied to the nodes on their own side of every fault.

    A point in a cell of active nodes is multilinear in them; one beside a fault lies on its donor's
    tangent plane. `used` says which points could be tied; the other arrays hold only those.
    """

    def __init__(self, domain: Domain, points: np.ndarray) -> None:
        last = np.array(domain.shape) - 1
        points = np.where(last > 0, points, 0)
        inside = ((points >= -1e-3) & (points <= last + 1e-3)).all(axis=1)
        points = np.clip(points, 0, last)
        inside &= domain.inside.ravel()[np.round(points).astype(int) @ domain.strides]
        first = np.minimum(points.astype(int), np.maximum(last - 1, 0))
        nodes = (first[:, None] + _CORNERS) @ domain.strides
        # A cell with an internal corner has only active ones.
        whole = domain.internal.ravel()[nodes].any(axis=1)
        donors = nodes[np.arange(len(nodes)), domain.internal.ravel()[nodes].argmax(axis=1)]
        donors[inside & ~whole] = domain.donors_of(points[inside & ~whole])
        near = np.abs(points - domain.indices(donors.clip(0))).max(axis=1, initial=0) <= _FARTHEST
        self.outside, self.used = ~inside, inside & (donors >= 0) & near
        points, first, nodes, whole, donors = (
            each[self.used] for each in (points, first, nodes, whole, donors)
        )

        shares = np.where(_CORNERS, (points - first)[:, None], 1 - (points - first)[:, None])
        self.values = shares.prod(axis=2)
        across = np.stack([np.delete(shares, axis, 2).prod(axis=2) for axis in range(3)], axis=1)
        self.slopes = across * (2 * _CORNERS.T - 1) * (last > 0)[:, None]
        beside = ~whole
        tangent = domain.tangent_weights(points[beside], donors[beside])
        nodes[beside, :7], self.values[beside, :7] = tangent
        nodes[beside, 7], self.values[beside, 7] = donors[beside], 0
        self.slopes[beside] = np.column_stack([np.zeros(3), np.eye(3), -np.eye(3), np.zeros(3)]) / 2
        self.nodes, self.points, self.blocks = nodes, points, domain.blocks.ravel()[donors]

    def at_values(self, targets: np.ndarray, weights: np.ndarray) -> Constraints:
        """Ask for these values; the arguments cover the used points."""
        return Constraints(self.nodes, self.values, targets, weights, self.blocks)

    def at_slopes(self, steps: np.ndarray, targets: np.ndarray, weights: np.ndarray) -> Constraints:
        """Ask for these changes over `steps`, in node indices."""
        coefficients = np.einsum("pa,pan->pn", steps, self.slopes)
        return Constraints(self.nodes, coefficients, targets, weights, self.blocks)
