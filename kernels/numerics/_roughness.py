"""Roughness operators, as tables of directions (Irakarama's thesis, equations 92 to 101).

An operator is a list of pairs (k, l), each an equation d_k d_l phi = 0 at every internal node. Their
squares add up to an *element*: a matrix over the 3 x 3 x 3 nodes round that node. A section is a cube
with one node along y.
"""

import itertools
import math
from typing import Literal

import numpy as np

RoughnessOperator = Literal["directional", "mixed", "combined", "gradient"]
Direction = tuple[int, int, int]

OFFSETS = np.array(list(itertools.product((-1, 0, 1), repeat=3)))

_X, _Y, _Z = _AXES = [(1, 0, 0), (0, 1, 0), (0, 0, 1)]
_FACE_DIAGONALS = [(0, 1, -1), (0, 1, 1), (1, 0, -1), (1, 0, 1), (1, -1, 0), (1, 1, 0)]
_BODY_DIAGONALS = [(1, -1, -1), (1, -1, 1), (1, 1, -1), (1, 1, 1)]
_AXIS_PAIRS = [(_X, _Y), (_X, _Z), (_Y, _Z)]
_AXES_ACROSS_DIAGONALS = list(zip((_X, _X, _Y, _Y, _Z, _Z), _FACE_DIAGONALS, strict=True))


def _along(directions: list[Direction]) -> list[tuple[Direction, Direction]]:
    return [(direction, direction) for direction in directions]


# Without the directions that leave a section, these are equations 92 and 96.
_TABLES = {
    "directional": _along(_AXES + _FACE_DIAGONALS + _BODY_DIAGONALS),
    "mixed": _along(_AXES) + _AXIS_PAIRS + _AXES_ACROSS_DIAGONALS,
    "combined": _along(_AXES) + _AXIS_PAIRS + _along(_BODY_DIAGONALS),
}


def directions(
    operator: RoughnessOperator, spacing: np.ndarray
) -> list[tuple[Direction, Direction]]:
    """The operator's pairs of directions. An axis of one node has a spacing of zero."""
    flat = spacing == 0
    return [pair for pair in _TABLES[operator] if not np.array(pair)[:, flat].any()]


def equations(operator: RoughnessOperator, spacing: np.ndarray) -> np.ndarray:
    """The operator's equations, [equation, node of the 27]."""
    if operator == "gradient":
        return cell_gradients(spacing, edges=True).reshape(-1, 27)
    return np.array([_equation(*pair, spacing) for pair in directions(operator, spacing)])


def _difference(first: Direction | np.ndarray, second: Direction | np.ndarray) -> np.ndarray:
    """Equation 80 where the directions are one, and 81 where they differ, on unit cells."""
    along, across = np.array(first), np.array(second)

    def at(offset: np.ndarray) -> np.ndarray:
        return np.asarray((offset == OFFSETS).all(axis=1), float)

    if (along == across).all():
        return at(along) + at(-along) - 2 * at(0 * along)
    return (at(along + across) + at(-along - across) - at(along - across) - at(across - along)) / 4


def _equation(first: Direction, second: Direction, spacing: np.ndarray) -> np.ndarray:
    used = np.flatnonzero(np.abs(first) + np.abs(second))
    lengths = np.linalg.norm(first) * np.linalg.norm(second)
    cell = spacing[used].prod() ** (2 / len(used))
    row = _difference(first, second) / cell
    # On cells that are not cubes a diagonal leans. This turns it back to where a cube's points, so
    # that the shape of the cells does not change what is minimised. On cubes it adds nothing.
    for a, b in itertools.product(used, repeat=2):
        excess = 1 / (spacing[a] * spacing[b]) - 1 / cell
        if abs(excess) * cell > 1e-9:
            row += first[a] * second[b] * excess * _difference(_AXES[a], _AXES[b])
    return np.asarray(row / lengths * (1 if first == second else math.sqrt(2)))


def cell_gradients(spacing: np.ndarray, edges: bool = False) -> np.ndarray:
    """The gradient in each cell round the node, [cell, axis, node], scaled to a mean of squares.

    With `edges`, the differences along each cell's edges instead, which no checkerboard escapes.
    """
    sides = [(-1, 1) if step else (0,) for step in spacing]
    rows = []
    for corner in map(np.array, itertools.product(*sides)):
        inside = ((OFFSETS == 0) | (corner == OFFSETS)).all(axis=1)
        slopes = np.zeros((3, 27))
        for axis in np.flatnonzero(spacing):
            slopes[axis] = inside * np.where(OFFSETS[:, axis], 1, -1) * corner[axis] / spacing[axis]
        if not edges:
            rows.append(slopes / (inside.sum() / 2))
            continue
        for node in OFFSETS[inside]:
            others = [np.delete(node == OFFSETS, axis, axis=1).all(axis=1) for axis in range(3)]
            rows.append(slopes * others)
    return np.array(rows) / math.sqrt(len(rows))


def rim_element(spacing: np.ndarray) -> np.ndarray:
    """A weak penalty on all that is not a plane, for the internal nodes that line a fault.

    On a staircase, or in a sliver, the operators alone leave a few boundary nodes undetermined.
    """
    inside = np.asarray(~OFFSETS[:, spacing == 0].any(axis=1))
    planes = np.column_stack([np.ones(27), OFFSETS]) * inside[:, None]
    curved = np.diag(inside) - planes @ np.linalg.pinv(planes)
    return np.asarray(curved * 0.25 / spacing.max() ** 4)
