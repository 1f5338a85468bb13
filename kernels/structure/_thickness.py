"""Two cures for the reversals that large changes of thickness cause in a section.

Both start from the direction of the strata, estimated at the picks and spread smoothly (thesis,
figure 58). It is interpolated as twice its angle, so the picks need no order and no sense.
"""

import itertools
from collections.abc import Callable
from typing import Literal

import numpy as np

from kernels.numerics import RoughnessOperator, cell_gradients, directions, equations
from kernels.runtime import Execution
from kernels.structure._constraints import Sites
from kernels.structure._domain import Domain
from kernels.structure._system import Roughness, solve
from rsf import DataError

Thickness = Literal["none", "follow", "anisotropic"]

_ANGLES = 360
_NEIGHBOURS = 3
_TOLERANCE, _MOST_ITERATIONS = 1e-3, 60
# The epsilon of equation 119.
_LEAST_WEIGHT = 0.05
# The strata's direction outweighs curvature over lengths beyond this share of the model's size.
_FOLLOWED = 0.0005


def horizon_directions(points: np.ndarray, horizons: np.ndarray) -> np.ndarray:
    """At each point of a section, the doubled angle of its horizon, as a complex number; zero for a
    lone one. Points of one horizon have equal rows of `horizons`."""
    from scipy.spatial import KDTree

    doubled = np.zeros(len(points), complex)
    groups = np.unique(horizons, axis=0, return_inverse=True)[1].ravel()
    for group in np.flatnonzero(np.bincount(groups) > 1):
        members = points[groups == group]
        nearest = KDTree(members).query(members, min(_NEIGHBOURS, len(members)))[1]
        chords = (members[nearest] - members[:, None]) @ [1, 1j]
        doubled[groups == group] = (chords**2).sum(axis=1)
    return np.asarray(doubled / np.maximum(np.abs(doubled), 1e-300))


def strata_angles(
    domain: Domain, spacing: np.ndarray, known: list[tuple[Sites, np.ndarray]], execution: Execution
) -> np.ndarray:
    """The angle of the strata at each node, from the first long axis toward the second, in radians."""
    if not any(doubled.any() for _, doubled in known):
        raise DataError(
            "thickness= needs orientations, or two picks of one value in one fault block"
        )
    rows = equations("gradient", spacing)
    # A slight pull toward flat settles blocks that have no direction of their own.
    element = rows.T @ rows
    element[13, 13] += 1e-9 * element[13, 13]
    roughness = Roughness(element[None], 0 * element)
    weight = 3 * np.sqrt(np.trace(element))

    def interpolated(part: Callable[[np.ndarray], np.ndarray]) -> np.ndarray:
        data = [sites.at_values(part(each), weight * np.abs(each)) for sites, each in known]
        field, count = np.zeros(domain.internal.size), itertools.count(1)

        def is_done(change: float) -> bool:
            return change < _TOLERANCE or next(count) >= _MOST_ITERATIONS

        solve(domain, spacing, roughness, sum(data[1:], data[0]), field, is_done, execution)
        return field.reshape(domain.shape)

    cosines, sines = interpolated(np.real), interpolated(np.imag)
    return np.arctan2(sines, cosines) / 2


def guided_elements(
    cure: Thickness,
    operator: RoughnessOperator,
    spacing: np.ndarray,
    angles: np.ndarray,
    power: float,
) -> tuple[np.ndarray, np.ndarray]:
    """One element for each half degree, and each node's kind."""
    steps = np.pi * np.arange(_ANGLES) / _ANGLES
    strata = np.zeros((_ANGLES, 3))
    strata[:, spacing > 0] = np.column_stack([np.cos(steps), np.sin(steps)])
    rows = np.tile(equations(operator, spacing), (_ANGLES, 1, 1))
    if cure == "follow":
        along = np.einsum("ka,can->kcn", strata, cell_gradients(spacing)) / _FOLLOWED
        rows = np.concatenate([rows, along], axis=1)
    else:
        lines = [np.array(first) for first, _ in directions(operator, spacing)]
        units = np.array([line / np.linalg.norm(line) for line in lines])
        rows *= (np.abs(strata @ units.T) ** power + _LEAST_WEIGHT)[..., None]
    kinds = np.round(angles * (_ANGLES / np.pi)).astype(np.int16) % _ANGLES
    return np.einsum("kea,keb->kab", rows, rows), kinds
