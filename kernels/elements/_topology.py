"""Cells of four nodes, where a triangle repeats its last: their edges, their cutting and their repair."""

import itertools
from collections.abc import Sequence

import numpy as np

from rsf import DataError


def components(size: int, pairs: np.ndarray) -> np.ndarray:
    """The group of each of `size` things that these `pairs` join."""
    from scipy import sparse
    from scipy.sparse.csgraph import connected_components

    links = sparse.coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), (size, size))
    return np.asarray(connected_components(links, directed=False)[1])


def cross(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.asarray(first[..., 0] * second[..., 1] - first[..., 1] * second[..., 0])


def oriented(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """All turning one way; flat ones are dropped, and a quadrilateral that is not convex is halved."""
    corners, three = points[cells], cells[:, 2] == cells[:, 3]
    areas = cross(corners[:, 2] - corners[:, 0], corners[:, 3] - corners[:, 1])
    turned = np.where(three[:, None], cells[:, [1, 0, 2, 3]], cells[:, ::-1])
    kept = np.abs(areas) > 1e-10 * np.abs(areas).max(initial=0)
    cells, three = np.where((areas < 0)[:, None], turned, cells)[kept], three[kept]
    sides = np.roll(points[cells], -1, axis=1) - points[cells]
    turns = cross(np.roll(sides, 1, axis=1), sides) / np.abs(areas[kept, None])
    bent = ~three & (turns.min(axis=1, initial=1) < -1e-9)
    order = (turns[bent].argmin(axis=1)[:, None] + np.arange(4)) % 4
    rolled = np.take_along_axis(cells[bent], order, axis=1)
    return np.vstack([cells[~bent], rolled[:, [0, 1, 2, 2]], rolled[:, [0, 2, 3, 3]]])


class Edges:
    """Side k of the flat cells runs from corner k to `following[k]`. `shared` pairs the sides that two
    cells have in common, and `outer` are the rest."""

    def __init__(self, cells: np.ndarray) -> None:
        self.following = np.roll(np.arange(cells.size).reshape(-1, 4), -1, axis=1).ravel()
        self.ends = np.column_stack([cells.ravel(), cells.ravel()[self.following]])
        self.keys = edge_keys(self.ends)
        sides = np.flatnonzero(self.ends[:, 0] != self.ends[:, 1])
        sides = sides[np.argsort(self.keys[sides], kind="stable")]
        twins = np.flatnonzero(np.diff(self.keys[sides]) == 0)
        self.shared = np.column_stack([sides[twins], sides[twins + 1]])
        same_way = self.ends[self.shared[:, 0], 0] != self.ends[self.shared[:, 1], 1]
        if same_way.any() or (np.diff(twins) == 1).any():
            raise DataError("the mesh's elements overlap")
        self.outer = np.setdiff1d(sides, self.shared)

    def internal(self, count: int) -> np.ndarray:
        inner = np.ones(count, bool)
        inner[self.ends[self.outer]] = False
        return inner


def edge_keys(ends: np.ndarray) -> np.ndarray:
    return np.asarray((ends.min(axis=1).astype(np.int64) << 32) + ends.max(axis=1))


def crossed_edges(
    points: np.ndarray, cells: np.ndarray, curves: Sequence[np.ndarray]
) -> np.ndarray:
    """In a mesh made elsewhere: the edges whose two cells have their centres on either side of a fault."""
    edges = Edges(cells)
    ends = edges.ends[edges.shared[:, 0]]
    first, second = points[cells].mean(axis=1)[edges.shared.T // 4]
    # The way leads through the edge's middle, nudged so that an edge on the fault is crossed once.
    middle, odd = 0.999 * points[ends].mean(axis=1) + 0.001 * first, np.zeros(len(ends), bool)
    low, high = np.min([first, middle, second], axis=0), np.max([first, middle, second], axis=0)
    for curve in curves:
        crossings = np.zeros(len(ends), bool)
        for start, stop in itertools.pairwise(curve):
            overlap = (high >= np.minimum(start, stop)) & (low <= np.maximum(start, stop))
            near = np.flatnonzero(overlap.all(axis=1))
            for a, b in ((first[near], middle[near]), (middle[near], second[near])):
                apart = (cross(stop - start, a - start) > 0) != (cross(stop - start, b - start) > 0)
                spanned = (cross(b - a, start - a) > 0) != (cross(b - a, stop - a) > 0)
                crossings[near] ^= apart & spanned
        odd |= crossings
    return np.asarray(ends[odd])


def cut(points: np.ndarray, cells: np.ndarray, faults: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give each side of the `faults`' edges its own nodes. Unused nodes go."""
    edges = Edges(cells)
    first, second = edges.shared[~np.isin(edges.keys[edges.shared[:, 0]], edge_keys(faults))].T
    repeated = np.flatnonzero(edges.ends[:, 0] == edges.ends[:, 1])
    joins = [
        (first, edges.following[second]),
        (second, edges.following[first]),
        (repeated, edges.following[repeated]),
    ]
    nodes = components(cells.size, np.hstack(joins).T)
    return points[cells.ravel()[np.unique(nodes, return_index=True)[1]]], nodes.reshape(-1, 4)


def repaired(points: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
    """Give each cell with no internal node one at its centre (thesis, figure 55), and count them."""
    lacking = ~Edges(cells).internal(len(points))[cells].any(axis=1)
    old, centres = cells[lacking], len(points) + np.arange(lacking.sum())
    shares = np.where((old[:, 2] == old[:, 3])[:, None], [1 / 3, 1 / 3, 1 / 3, 0], 0.25)
    hubs = np.tile(centres[:, None], 4)
    fans = np.stack([old, np.roll(old, -1, axis=1), hubs, hubs], axis=-1).reshape(-1, 4)
    points = np.vstack([points, np.einsum("ck,cka->ca", shares, points[old])])
    return points, np.vstack([cells[~lacking], fans[fans[:, 0] != fans[:, 1]]]), len(old)
