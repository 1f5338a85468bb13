"""The unknowns of a tomography: a mesh that hangs from the ground, no finer than the survey resolves."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from kernels.refraction._section import Section

_MOST_COLUMNS, _MOST_ROWS = 600, 80
# Under a surface survey, rows lie this share of their depth apart.
_GROWTH = 0.15


@dataclass(frozen=True)
class Mesh:
    """`to_nodes` interpolates its values to the section's; their product with `roughness` and themselves
    is the integral of the squared gradient."""

    to_nodes: sparse.csr_array
    roughness: sparse.csr_array


def hanging_mesh(section: Section, anisotropy: float) -> Mesh:
    """`anisotropy` is how many times farther values keep alike along the ground than downward."""
    spacing, width, deepest = _station_spacing(section), section.x[-1], section.depths.max()
    step = max(spacing, section.grid.x.d, width / _MOST_COLUMNS)
    if section.from_surface:
        rows = [0.0]
        while rows[-1] < deepest:
            rows.append(rows[-1] + max(section.grid.z.d, spacing / 4, _GROWTH * rows[-1]))
        depths = np.array(rows)
    else:
        step = max(step, width / _MOST_ROWS)
        depths = _evenly(deepest, max(spacing, section.grid.z.d, deepest / _MOST_COLUMNS))
    x = _evenly(width, step)
    column, right = _bracket(x, np.repeat(section.x, section.grid.z.n))
    row, low = _bracket(depths, section.depths.ravel())
    corners = (column * len(depths) + row)[:, None] + [0, 1, len(depths), len(depths) + 1]
    shares = np.column_stack([a * b for a in (1 - right, right) for b in (1 - low, low)])
    to_nodes = sparse.csr_array(
        (shares.ravel(), corners.ravel(), 4 * np.arange(len(row) + 1)),
        shape=(len(row), len(x) * len(depths)),
    )
    to_nodes.eliminate_zeros()
    (bend_x, size_x), (bend_z, size_z) = _elements(x), _elements(depths)
    roughness = anisotropy * sparse.kron(bend_x, size_z) + sparse.kron(size_x, bend_z) / anisotropy
    # Far from any ray, the model returns to its start.
    roughness += sparse.kron(size_x, size_z) / section.distances.max() ** 2
    return Mesh(to_nodes, sparse.csr_array(roughness))


def _station_spacing(section: Section) -> float:
    """Of the sources or the receivers, whichever are closer; but a sparse survey still gets a mesh."""
    spacings = [section.distances.max() / 24]
    for side in section.pairs.T:
        if len(points := section.stations[np.unique(side)]) > 1:
            spacings.append(np.median(np.hypot(*np.diff(points, axis=0).T)))
    return float(min(spacings))


def _evenly(length: float, step: float) -> np.ndarray:
    return np.linspace(0, length, max(round(length / step), 1) + 1)


def _bracket(knots: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The knot before each value, and the share of the way to the next."""
    place = np.interp(values, knots, np.arange(len(knots)))
    before = np.minimum(place.astype(np.int64), len(knots) - 2)
    return before, place - before


def _elements(knots: np.ndarray) -> tuple[sparse.sparray, sparse.sparray]:
    """The stiffness and the lumped mass of linear elements."""
    steps, count = np.diff(knots), len(knots)
    difference = sparse.eye_array(count - 1, count, k=1) - sparse.eye_array(count - 1, count)
    stiffness = difference.T @ sparse.diags_array(1 / steps) @ difference
    return stiffness, sparse.diags_array(np.convolve(steps, [0.5, 0.5]))
