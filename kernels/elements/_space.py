"""Linear and bilinear functions on a mesh, and their roughness (thesis, equations 112, 114 and 117).

A triangle is a quadrilateral with two corners at one node, whose bilinear function is then linear.
"""

from typing import Any, Literal

import numpy as np

from kernels.elements._topology import Edges, cross

Regularisation = Literal["interior", "whole", "laplacian"]

_SIGNS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
_DIRECTIONS = np.array([[1, 0], [0, 1], [0.5**0.5, -(0.5**0.5)], [0.5**0.5, 0.5**0.5]])
# Against the operator's own: the weight of the change of gradient between cells.
_JUMP_PENALTY = 0.01


def _shape_functions(local: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The four functions [..., corner] at local coordinates, and their slopes [..., corner, local]."""
    factors = (1 + local[..., None, :] * _SIGNS) / 2
    return factors.prod(axis=-1), factors[..., ::-1] * _SIGNS / 2


class ElementSpace:
    def __init__(self, points: np.ndarray, cells: np.ndarray) -> None:
        self.points, self.cells, self.edges = points, cells, Edges(cells)
        self.centres = points[cells].mean(axis=1)
        self.slopes, areas = self._gradients(np.zeros(2))
        self.areas = 4 * areas

    def _gradients(self, local: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        slopes = _shape_functions(local)[1]
        jacobians = np.einsum("kl,cka->cla", slopes, self.points[self.cells])
        return np.einsum("cal,kl->cka", np.linalg.inv(jacobians), slopes), np.linalg.det(jacobians)

    def rows(self, cells: np.ndarray, coefficients: np.ndarray) -> Any:
        """A sparse row over the nodes for each of these cells."""
        from scipy import sparse

        places = np.repeat(np.arange(len(cells)), 4), self.cells[cells].ravel()
        return sparse.csr_array((coefficients.ravel(), places), (len(cells), len(self.points)))

    def roughness(self, kind: Regularisation) -> Any:
        """R, for which |R phi|^2 is the integral of the squared second derivatives."""
        from scipy import sparse

        size, blocks = len(self.points), np.zeros((4, len(self.cells), 4, 4))
        masses = np.zeros(size)
        for local in _SIGNS / np.sqrt(3):
            gradients, weights = self._gradients(local)
            along = np.einsum("cka,da->dck", gradients, _DIRECTIONS)
            blocks += np.einsum("dci,dcj->dcij", along * weights[:, None], along)
            shares = np.outer(weights, _shape_functions(local)[0])
            masses += np.bincount(self.cells.ravel(), shares.ravel(), size)
        places = np.repeat(self.cells, 4, axis=1).ravel(), np.tile(self.cells, 4).ravel()
        # Test functions that vanish on boundaries and faults ask nothing of the slope there.
        tested = np.flatnonzero(self.edges.internal(size) if kind == "interior" else masses > 0)
        terms = [blocks[0] + blocks[1]] if kind == "laplacian" else blocks
        roots = np.sqrt(masses[tested, None])
        parts = [sparse.csr_array((t.ravel(), places), (size, size))[tested] / roots for t in terms]
        # In a sliver those leave some nodes loose. This holds them, and is zero for a plane.
        first, second = self.edges.shared.T // 4
        lengths = np.ptp(self.points[self.edges.ends[self.edges.shared[:, 0]]], axis=1)
        areas = np.minimum(self.areas[first], self.areas[second])
        weights = np.sqrt(_JUMP_PENALTY * areas / (lengths**2).sum(axis=1))[:, None]
        parts += [
            self.rows(first, self.slopes[first, :, k] * weights)
            - self.rows(second, self.slopes[second, :, k] * weights)
            for k in range(2)
        ]
        return sparse.vstack(parts, "csr")

    def locate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each point's cell, its weights on that cell's corners, and how far outside the cell it lies."""
        from scipy.spatial import KDTree

        tree = KDTree(self.centres)
        cells = np.zeros(len(points), int)
        outside = np.full(len(points), np.inf)
        corners = self.points[self.cells]
        sides = np.roll(corners, -1, axis=1) - corners
        sides /= np.maximum(np.linalg.norm(sides, axis=2, keepdims=True), 1e-300)
        for count in (1, 6, 48):
            lost = np.flatnonzero(outside > 1e-12)
            for part in np.array_split(lost, len(lost) * count // 500_000 + 1):
                most = min(count, len(corners))
                near = tree.query(points[part], most)[1].reshape(len(part), most)
                beyond = cross(points[part, None, None] - corners[near], sides[near]).max(axis=2)
                cells[part] = near[np.arange(len(part)), beyond.argmin(axis=1)]
                outside[part] = beyond.min(axis=1)
        weights = np.einsum("pka,pa->pk", self.slopes[cells], points - self.centres[cells]) + 0.25
        # That plane is exact in a triangle; in a quadrilateral, Newton's method finds the local place.
        four = np.flatnonzero((self.cells[cells, 2] != self.cells[cells, 3]) & (outside <= 1e-9))
        local, own = np.zeros((len(four), 2)), corners[cells[four]]
        for _ in range(6):
            values, slopes = _shape_functions(local)
            errors = points[four] - np.einsum("pk,pka->pa", values, own)
            first, second = np.einsum("pkl,pka->lpa", slopes, own)
            steps = np.column_stack([cross(errors, second), cross(first, errors)])
            local = np.clip(local + steps / (cross(first, second)[:, None] + 1e-300), -1, 1)
        values = _shape_functions(local)[0]
        # What Newton leaves at a flat corner is made up by the plane, so that planes stay exact.
        errors = points[four] - np.einsum("pk,pka->pa", values, own)
        weights[four] = values + np.einsum("pka,pa->pk", self.slopes[cells[four]], errors)
        return cells, weights, outside
