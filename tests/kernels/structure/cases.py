"""What this folder's tests share."""

import numpy as np

from rsf import Axis, Mesh

OPERATORS = [
    (2, "directional", 4),
    (2, "mixed", 3),
    (3, "directional", 13),
    (3, "mixed", 12),
    (3, "combined", 10),
]


def box(sides, sizes, origin=0.0):
    labels = "xz" if len(sides) == 2 else "xyz"
    return tuple(
        Axis(n, origin, side / (n - 1), label)
        for side, n, label in zip(sides, sizes, labels, strict=True)
    )


def wall(first, second, height):
    """A vertical plane through two map points."""
    corners = [[*point, z] for point in (first, second) for z in (-1, height + 1)]
    return Mesh(np.array(corners, float), np.array([[0, 1, 2], [1, 3, 2]]))
