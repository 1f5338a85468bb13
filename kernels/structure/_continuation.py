"""How a section goes on into the cube round it.

Least curvature alone carries each dip to the model's edge, and lets the layers' thicknesses fade. So where
the picks lie along one line on the map, the field is also held nearly constant along the fold axis, which
is the direction that lies best in all the measured strata. The worse the dips agree on an axis, the more it
is held along the section's mean dip too, so that bumps die away. This is a spline in tension (Smith and
Wessel 1990) whose tension has directions. Lengths are in the model's size.
"""

from dataclasses import dataclass

import numpy as np

from kernels.numerics import cell_gradients
from kernels.structure._scatter import principal_axes
from kernels.structure._thickness import horizon_directions

# Picks are a section if their deviation across it is under this share of the model's width.
_NARROW = 0.05
# Dips this close together are one measurement.
_CLUSTER = 0.05
# The axis leaves the section's normal only by what the dips show beyond this many standard errors.
_SIGNIFICANT = 2.0
# Tension outweighs curvature beyond this length times the dips' scatter about the axis, in radians.
_LENGTH = 0.02
# Along the section, the pull is at most this share of that along the axis.
_SIDEWAYS = 0.3
# In cells: a shorter length would gain nothing, and slow the solver.
_SHORTEST = 0.05


@dataclass(frozen=True)
class Continuation:
    """The unit `axis`; and the `pulls`, directions over lengths, along which change is penalised."""

    axis: np.ndarray
    pulls: np.ndarray

    def equations(self, spacing: np.ndarray) -> np.ndarray:
        """Further rows of roughness, [equation, node of the 27]."""
        return np.asarray(np.einsum("pa,can->pcn", self.pulls, cell_gradients(spacing))).reshape(
            -1, 27
        )


def is_section(picks: np.ndarray, normals: np.ndarray, sides: np.ndarray) -> bool:
    """Whether these points lie along a line on the map, which strata with these normals cross."""
    axes = principal_axes(picks[:, :2])
    along, across = (picks[:, :2] @ axes.T).std(axis=0)
    narrow = across < _NARROW * np.abs(axes[1]) @ sides[:2] and 4 * across < along
    return bool(narrow and len(normals) and np.median(np.abs(normals[:, :2] @ axes[1])) < 0.9)


def continuation(
    picks: np.ndarray, horizons: np.ndarray, dips: np.ndarray, spacing: np.ndarray, tension: float
) -> Continuation:
    """From the picks' places, rows that are equal on one horizon, and rows of a place and a unit normal."""
    along, across = np.pad(principal_axes(picks[:, :2]), ((0, 0), (0, 1)))
    plane = np.array([along, [0, 0, 1]])
    doubled = horizon_directions(picks @ plane.T, horizons)
    mean = doubled[doubled != 0].mean() if doubled.any() else 0j
    # The variance of the dip within the section.
    relief = max(1 - abs(mean), 1e-12) / 2
    lean, residuals, freedom = _lean(dips[:, 3:] @ plane.T, dips[:, 3:] @ across, dips[:, :3])
    axis = across + lean @ plane
    # A few dips cannot show their scatter; until they do, it is taken as half the section's.
    scatter = (residuals @ residuals / (axis @ axis) + relief / 4) / (freedom + 1)
    axis /= np.linalg.norm(axis)
    length = _LENGTH * np.sqrt(scatter) / (1.001 - _coherence(dips[:, :3], residuals))
    strength = np.sqrt(tension) / max(length, _SHORTEST * spacing.max())
    angle = np.angle(mean) / 2
    dip = np.array([np.cos(angle), np.sin(angle)]) @ plane * min(scatter / relief, 1) * abs(mean)
    return Continuation(axis, strength * np.array([axis, _SIDEWAYS * dip]))


def _distances(places: np.ndarray) -> np.ndarray:
    return np.asarray(np.linalg.norm(places[:, None] - places, axis=2))


def _lean(
    within: np.ndarray, across: np.ndarray, places: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """The axis's step in the section for a unit step across it, from the normals' two parts; what each
    normal has left along the axis, weighted; and the degrees of freedom of that."""
    if not len(places):
        return np.zeros(2), np.zeros(0), 0.0
    weights = (_distances(places) < _CLUSTER).sum(axis=1) ** -0.5
    upward = weights * np.where(within[:, 1] < 0, -1, 1)
    left, sizes, right = np.linalg.svd(within * upward[:, None], full_matrices=False)
    seen = sizes > 0.02 * sizes[0]
    left, sizes, right, targets = left[:, seen], sizes[seen], right[seen], -across * upward
    parts = targets @ left
    freedom = max(weights @ weights - len(sizes), 0)
    variance = ((targets - left @ parts) ** 2).sum() / max(freedom, 1)
    # Breiman's garrote: what noise could explain is dropped, and what it could not is kept whole.
    parts *= np.maximum(1 - _SIGNIFICANT**2 * variance / np.maximum(parts**2, 1e-300), 0)
    return (parts / sizes) @ right, targets - left @ parts, freedom


def _coherence(places: np.ndarray, residuals: np.ndarray) -> float:
    """From 0 to 1: how well each dip's departure from the axis is told by its neighbour's. Dips that
    map a dome must be free to shape it."""
    if len(places) < 4 or not residuals.any():
        return 0.0
    distances = _distances(places)
    others = residuals[np.where(distances < _CLUSTER, np.inf, distances).argmin(axis=1)]
    return float(np.clip(2 * residuals @ others / (residuals @ residuals + others @ others), 0, 1))
