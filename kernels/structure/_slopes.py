"""Orientations, gradients and tangents, each as what it asks of the field's slope along some directions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels._cubes import in_space
from kernels.structure._inputs import checked_rows


@dataclass(frozen=True)
class Slopes:
    """At `points`, the field changes by `rates` [k, point] a metre along unit `directions` [k, point, 3].

    `normals` are the strata's, of unit length, where the data fix them.
    """

    name: str
    points: np.ndarray
    directions: np.ndarray
    rates: np.ndarray
    weights: np.ndarray
    normals: np.ndarray | None


def slope_data(
    orientations: np.ndarray,
    gradients: ArrayLike | None,
    tangents: ArrayLike | None,
    magnitude: float | None,
    flat: np.ndarray,
) -> list[Slopes]:
    """The three kinds, from rows of a place, a vector and a weight. With a `magnitude`, the checked
    `orientations` are gradients of that length. Nothing is asked along a `flat` axis of x, y and z."""
    size, found = orientations.shape[1] // 2, []
    tables = {"orientations": orientations, "gradients": gradients, "tangents": tangents}
    for name, table in tables.items():
        given = orientations[:0] if table is None or not np.size(table) else table
        rows = checked_rows(given, size, size, name)
        vectors = in_space(rows[:, size:-1])
        normals = _unit(vectors)
        if name == "tangents":
            directions = _unit(vectors * ~flat)[None]
        elif name == "orientations" and not magnitude:
            directions = _in_strata(normals, flat)
        else:
            directions = np.repeat(np.eye(3)[~flat, None], len(rows), axis=1)
        slope = {"orientations": normals * (magnitude or 0), "gradients": vectors}.get(name)
        rates = (
            np.zeros(directions.shape[:2]) if slope is None else (directions * slope).sum(axis=2)
        )
        known = None if slope is None else normals
        found.append(Slopes(name, rows[:, :size], directions, rates, rows[:, -1], known))
    return found


def _unit(vectors: np.ndarray) -> np.ndarray:
    return np.asarray(vectors / np.maximum(np.linalg.norm(vectors, axis=1, keepdims=True), 1e-300))


def _in_strata(normals: np.ndarray, flat: np.ndarray) -> np.ndarray:
    """Unit vectors at right angles to each normal and to each other, none along a `flat` axis."""
    if flat.any():
        return _unit(np.cross(normals, flat))[None]
    first = _unit(np.cross(normals, np.eye(3)[np.abs(normals).argmin(axis=1)]))
    return np.array([first, np.cross(normals, first)])
