"""Stacking velocities at scattered places and times."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import require_finite
from rsf import DataError

# The limits of a stacking velocity, in m/s, and of a reflection's time, in seconds.
_SLOWEST, _FASTEST, _LATEST = 30.0, 30_000.0, 60.0


@dataclass(frozen=True, init=False, eq=False)
class VelocityPicks:
    """At midpoint `x` and zero-offset `time` since the shot, a reflection stacks with `velocity`.

    Its hyperbola was fitted out to `offset`; zero says that the velocity is the true rms.
    `quality` weighs the picks. They are kept in the order of `y`, x, then time; on a line, y is zero.
    """

    x: np.ndarray
    time: np.ndarray
    velocity: np.ndarray
    offset: np.ndarray
    quality: np.ndarray
    y: np.ndarray

    def __init__(
        self,
        x: ArrayLike,
        time: ArrayLike,
        velocity: ArrayLike,
        offset: ArrayLike = 0.0,
        quality: ArrayLike = 1.0,
        y: ArrayLike = 0.0,
    ) -> None:
        given = np.broadcast_arrays(x, time, velocity, offset, quality, y)
        columns = np.array(given, np.float64).reshape(6, given[0].size)
        require_finite(columns, "the picks")
        if not columns.size:
            raise DataError("there are no velocity picks")
        for values, low, high, what in (
            (columns[1], 1e-12, _LATEST, "time must be in seconds, and after the shot"),
            (columns[2], _SLOWEST, _FASTEST, "velocity must be in m/s"),
            (columns[3], 0, np.inf, "offset cannot be negative"),
            (columns[4], 1e-6, 1, "quality must be above 0, and at most 1"),
        ):
            if (bad := np.flatnonzero((values < low) | (values > high))).size:
                raise DataError(f"pick {bad[0] + 1} has {values[bad[0]]:g}, but its {what}")
        ordered = columns[:, np.lexsort(columns[[1, 0, 5]])]
        for name, values in zip(self.__annotations__, ordered, strict=True):
            object.__setattr__(self, name, values)

    def require_line(self) -> None:
        """Refuse picks that cover an area, for a method that knows only x."""
        if np.ptp(self.y):
            raise DataError("the picks vary in y, but this is a 2-D line; give those of one y")

    def field(self, x: np.ndarray, times: np.ndarray) -> np.ndarray:
        """Velocity [x, time]: linear between picks, and constant beyond them."""
        return self.interpolator(times)(np.reshape(x, (-1, 1)))

    def interpolator(self, times: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
        """What gives velocity [place, time] at rows of x [and y]. Picks of one y serve every y."""
        starts = np.flatnonzero(np.r_[True, (np.diff(self.x) != 0) | (np.diff(self.y) != 0)])
        functions = np.array(
            [
                np.interp(times, self.time[own], self.velocity[own])
                for own in np.split(np.arange(len(self.x)), starts[1:])
            ]
        )
        known = np.column_stack([self.x, self.y])[starts]
        if not np.ptp(self.y):
            rows = np.arange(len(known))
            return lambda places: between_rows(
                functions, np.interp(places[:, 0], known[:, 0], rows)
            )
        from scipy.spatial import Delaunay

        middle = known.mean(axis=0)
        known -= middle
        _, sizes, directions = np.linalg.svd(known, full_matrices=False)
        if sizes[1] > 1e-6 * sizes[0]:
            triangles = Delaunay(known)
            edges = triangles.convex_hull
        else:
            triangles, order = None, np.argsort(known @ directions[0])
            edges = np.column_stack([order[:-1], order[1:]])

        def at(places: np.ndarray) -> np.ndarray:
            if places.shape[1] == 1:
                self.require_line()
            corners, weights = _weights(places - middle, known, triangles, edges)
            return np.asarray(np.einsum("pk,pkt->pt", weights, functions[corners]))

        return at


def _weights(
    places: np.ndarray, known: np.ndarray, triangles: Any, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Three known points for each place, and their shares: within its triangle, or on the nearest edge."""
    first, along = known[edges[:, 0]], known[edges[:, 1]] - known[edges[:, 0]]
    apart = places[:, None] - first
    shares = np.clip((apart * along).sum(axis=2) / (along**2).sum(axis=1), 0, 1)
    nearest = np.linalg.norm(apart - shares[..., None] * along, axis=2).argmin(axis=1)
    share = shares[np.arange(len(places)), nearest]
    corners, weights = edges[nearest][:, [0, 1, 1]], np.column_stack([1 - share, share, 0 * share])
    if triangles is not None:
        found = triangles.find_simplex(places)
        inside = found >= 0
        maps = triangles.transform[found[inside]]
        two = np.einsum("pij,pj->pi", maps[:, :2], places[inside] - maps[:, 2])
        corners[inside] = triangles.simplices[found[inside]]
        weights[inside] = np.column_stack([two, 1 - two.sum(axis=1)])
    return corners, weights


def between_rows(rows: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """Rows at fractional indices."""
    lower = indices.astype(int)
    share = (indices - lower)[:, None]
    return np.asarray((1 - share) * rows[lower] + share * rows[(lower + 1).clip(max=len(rows) - 1)])
