"""Bases and faults as meshes or curves, cut to where they exist.

Each fault block is contoured by itself, from a field that runs on smoothly beyond the block. What
crosses a fault, an unconformity or the ground is then cut there, at a place found by bisection.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from kernels.geomodel._fitting import Field
from kernels.geomodel._sampling import Lattice
from rsf import Axis, Cube

_HALVINGS = 10

# Points, and the segments or triangles that index them.
Piece = tuple[np.ndarray, np.ndarray]
# Whether a surface exists at places, given the sides of its field's faults that it was drawn for.
Exists = Callable[[np.ndarray, np.ndarray], np.ndarray]


def level_pieces(
    field: Field,
    levels: Sequence[float],
    lattice: Lattice,
    coordinates: Sequence[np.ndarray],
    sides: np.ndarray,
    exists: Exists,
) -> Iterator[tuple[int, Piece]]:
    """Each piece of each of the `levels`, with that one's number. `sides` are those of the nodes."""
    own, blocks = sides[..., field.faults], np.zeros(sides.shape[:-1], np.int64)
    for k in range(own.shape[-1]):
        codes = 3 * blocks + (2 * own[..., k] + 1).astype(int)
        blocks = (np.cumsum(np.bincount(codes.ravel()) > 0) - 1)[codes]
    for block in range(blocks.max() + 1):
        nodes = np.nonzero(blocks == block)
        box = [slice(max(each.min() - 2, 0), each.max() + 3) for each in nodes]
        signature = own[tuple(each[0] for each in nodes)]
        values = field.potential.joined(lattice.parts(box), signature)
        within = [each[span] for each, span in zip(coordinates, box, strict=True)]
        for number, level in enumerate(levels):
            if values.min() < level < values.max():
                for points, cells in _contours(values - level, within):
                    piece = _clipped(points, cells, exists, signature)
                    if len(piece[1]):
                        yield number, piece


def _contours(values: np.ndarray, coordinates: Sequence[np.ndarray]) -> list[Piece]:
    """Where the values are zero."""
    from kernels.structure import extract_curves, extract_surfaces

    labels = "xz" if values.ndim == 2 else "xyz"
    axes = tuple(Axis(n, label=label) for n, label in zip(values.shape, labels, strict=True))
    cube = Cube(values.T, axes)
    if values.ndim == 3:
        pieces = [(mesh.points, mesh.triangles) for mesh in extract_surfaces(cube, [0])]
    else:
        lines = [line for _, line in extract_curves(cube, [0])]
        pieces = [(line, np.arange(len(line) - 1)[:, None] + [0, 1]) for line in lines]
    origin, steps = np.array([(each[0], each[1] - each[0]) for each in coordinates]).T
    return [(origin + steps * indices, cells) for indices, cells in pieces]


def _clipped(points: np.ndarray, cells: np.ndarray, exists: Exists, signature: np.ndarray) -> Piece:
    inside, corners = exists(points, signature), cells.shape[1]
    cells = cells[inside[cells].any(axis=1)]
    ends = np.stack([cells, np.roll(cells, -1, axis=1)], axis=-1)
    crossing = inside[ends[..., 0]] != inside[ends[..., 1]]
    # With its inner end first, an edge is the same for both its cells.
    edges = np.where(inside[ends[crossing][:, :1]], ends[crossing], ends[crossing][:, ::-1])
    edges, shared = np.unique(edges, axis=0, return_inverse=True)
    inner, outer = points[edges[:, 0]], points[edges[:, 1]]
    for _ in range(_HALVINGS if len(edges) else 0):
        middle = (inner + outer) / 2
        kept = exists(middle, signature)[:, None]
        inner, outer = np.where(kept, middle, inner), np.where(kept, outer, middle)
    cuts = np.full(cells.shape, -1)
    cuts[crossing] = len(points) + shared.ravel()
    if corners == 2:
        cells = np.where(inside[cells], cells, cuts)
    else:
        # Round a triangle, the corners that stay and the cuts make a triangle or a quadrilateral.
        ring = np.stack([np.where(inside[cells], cells, -1), cuts], axis=-1).reshape(-1, 6)
        ring = np.take_along_axis(ring, np.argsort(ring < 0, axis=1, kind="stable"), axis=1)
        cells = np.vstack([ring[:, :3], ring[ring[:, 3] >= 0][:, [0, 2, 3]]])
    used, cells = np.unique(cells, return_inverse=True)
    return np.vstack([points, inner])[used], cells.reshape(-1, corners)
