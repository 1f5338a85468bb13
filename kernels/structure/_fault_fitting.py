"""A fault from points on it.

It is a height over the points' best plane: a cubic polyharmonic spline (Duchon 1977) through them, with the
slopes of any normals. So it may bend by up to about 150 degrees, as listric and arcuate faults do.
"""

import itertools

import numpy as np
from numpy.typing import ArrayLike

from kernels.structure._scatter import (
    angles_between,
    chained,
    distinct,
    is_thin,
    outline_triangles,
    principal_axes,
    quartered,
    reversals,
)
from rsf import DataError, Mesh, as_points, warn

Fault = np.ndarray | Mesh

# Points are averaged in this many cells along the fault, and normals in fewer.
_CELLS, _NORMAL_CELLS = 40, 12
# In the fault's length: half the step over which a slope is taken. The spline's slack at points and at
# slopes keeps sticks that mis-tie from folding it.
_STEP, _POINT_SLACK, _SLOPE_SLACK = 0.01, 1e-6, 1e-3
_MOST_TRIANGLES, _MOST_STRETCH = 4000, 50.0
# Rounding must not open a gap where the points end on the model's edge.
_GROWN = 1.001


def fit_fault(
    points: ArrayLike,
    normals: ArrayLike | None = None,
    *,
    box: ArrayLike | None = None,
    reach: float | None = None,
    stick: bool = False,
    name: str = "the fault",
) -> Fault:
    """The curve through points (x, z), or the surface through points (x, y, z), in any order.

    `normals`, of either sign, are one for each point, NaN where unknown; or rows of a place and a normal.
    The fault ends where the points end, or runs on through a `box`, its lowest and highest corners.
    Points along one line in space, or said to be a `stick`, are swept `reach` metres each way, by default
    their own length: a stick along the strike, and a trace along the dip.
    """
    given = as_points(points, name)
    dips = _checked_normals(given, normals, name)
    corners = None if box is None else np.array([*itertools.product(*np.asarray(box, float).T)])
    if corners is not None:
        reach = float(np.linalg.norm(corners - given[0], axis=1).max())
    if len(distinct(given)) == 1:
        if not len(dips) or not reach:
            raise DataError(f"{name} has one point; give more, or its dip")
        if corners is None:
            warn(f"{name} is one point with a dip, and is taken to run right through the model")
        along = np.linalg.svd(dips[:, given.shape[1] :])[2][1:]
        signs = np.array([*itertools.product((-1, 1), repeat=len(along))])
        given, stick = given[0] + reach * signs @ along, False
    if given.shape[1] == 2:
        return _curve(given, dips, corners, name)
    given = distinct(given)
    if stick or is_thin(given):
        swept = _swept(given, dips, None if corners is not None else reach, name)
        if corners is None:
            return swept
        given = swept.points
    sheet = _Sheet(given, dips, name)
    places, triangles = sheet.outline() if corners is None else sheet.covering(corners)
    while not sheet.is_flat and 4 * len(triangles) <= _MOST_TRIANGLES:
        places, triangles = quartered(places, triangles)
    return Mesh(sheet.lifted(places), triangles, name=name)


def section_fault(fault: Mesh) -> Fault:
    """Points, with any property `normal`, as a section's curve (x, z) if they trace one when seen along y."""
    seen, normals = fault.points[:, ::2], fault.properties.get("normal")
    if len(distinct(seen)) == 1:
        return fault
    name = fault.name or "the fault"
    if np.ptp(fault.points[:, 1]) and reversals(seen) > 1 and not is_thin(distinct(seen)):
        order = chained(seen)
        if order is None or order is seen or len(order) < 0.9 * len(distinct(seen)):
            return fit_fault(fault.points, name=name)
    return fit_fault(seen, None if normals is None else normals[:, ::2], name=name)


def _checked_normals(points: np.ndarray, normals: ArrayLike | None, name: str) -> np.ndarray:
    """Rows of a place and a unit normal."""
    size = points.shape[1]
    rows = np.atleast_2d(np.asarray([] if normals is None else normals, float))
    if not rows.size:
        return np.empty((0, 2 * size))
    if rows.shape == points.shape:
        rows = np.column_stack([points, rows])
    if rows.ndim != 2 or rows.shape[1] - 2 * size not in (0, 1):
        raise DataError(f"{name} needs a normal for each point, or rows of a place and a normal")
    rows = rows[np.isfinite(rows).all(axis=1) & rows[:, size : 2 * size].any(axis=1), : 2 * size]
    rows[:, size:] /= np.linalg.norm(rows[:, size:], axis=1, keepdims=True)
    return np.asarray(rows)


def _curve(
    points: np.ndarray, dips: np.ndarray, corners: np.ndarray | None, name: str
) -> np.ndarray:
    curve = chained(points)
    if curve is None:
        raise DataError(
            f"the points of {name} lie along no one curve; give each fault its own name or number"
        )
    if curve is not points and corners is None:
        warn(f"the points of {name} are not in order, and are joined by nearness")
    if not len(dips) and corners is None:
        return curve
    curve = distinct(curve)
    advances = np.diff(curve @ principal_axes(curve)[0])
    if (advances > 0).all() or (advances < 0).all() or is_thin(curve):
        sheet = _Sheet(curve, dips, name)
        ends = sheet.local(curve[[0, -1]])[:, :1]
        # Beyond its last point and its last normal, the spline is straight.
        curve = sheet.lifted(np.linspace(ends[0], ends[1], 2 if sheet.is_flat else 2 * _CELLS + 1))
    if corners is None:
        return curve
    tips, outward = curve[[0, -1]], curve[[0, -1]] - curve[[1, -2]]
    far = 1.01 * np.linalg.norm(corners - tips[:, None], axis=2).max()
    first, last = tips + far * outward / np.linalg.norm(outward, axis=1, keepdims=True)
    return np.vstack([first, curve, last])


def _swept(points: np.ndarray, dips: np.ndarray, reach: float | None, name: str) -> Mesh:
    """The ruled surface through a stick or a trace."""
    chord, up = principal_axes(points)[0], np.array([0.0, 0.0, 1.0])
    points = points[np.argsort(points @ chord)]
    across = np.cross(chord, up)
    if len(dips):
        normal = np.linalg.svd(dips[:, 3:], full_matrices=False)[2][0]
        if abs(normal @ chord) > 0.7:
            raise DataError(f"the dips of {name} run across its points; check their directions")
        strike = np.cross(normal, up)
        if abs(strike @ chord) <= 0.7 * np.linalg.norm(strike):
            sweeps = strike if strike.any() else across
        else:
            # All rulings share an azimuth, or those of a bent trace would cross at depth.
            across /= np.linalg.norm(across)
            dips = dips[np.argsort(dips[:, :3] @ chord)]
            normals = dips[:, 3:] * np.sign(dips[:, 3:] @ normal)[:, None]
            normals = np.column_stack(
                [np.interp(points @ chord, dips[:, :3] @ chord, each) for each in normals.T]
            )
            sweeps = np.outer(normals @ across, up) - np.outer(normals[:, 2], across)
    elif abs(chord[2]) < 0.25:
        warn(f"{name} is one trace without dips, and is taken to be vertical")
        sweeps = up
    elif np.linalg.norm(across) > 0.01:
        warn(f"{name} is one stick without dips, and is taken to strike at right angles to it")
        sweeps = across
    else:
        raise DataError(f"{name} is one vertical stick; give another, or its dip and direction")
    sweeps = sweeps / np.linalg.norm(sweeps, axis=-1, keepdims=True)
    sweeps, count = sweeps * (reach or np.ptp(points @ chord) / 2), len(points)
    first = (np.arange(count - 1) + count * np.arange(2)[:, None]).reshape(-1, 1)
    triangles = (first + np.array([0, 1, count, 1, count + 1, count])).reshape(-1, 3)
    return Mesh(np.vstack([points - sweeps, points, points + sweeps]), triangles, name=name)


class _Sheet:
    """A height over a plane, or a line. Local coordinates are in the fault's length, the height last."""

    def __init__(self, points: np.ndarray, dips: np.ndarray, name: str) -> None:
        self._centre, axes, size = points.mean(axis=0), principal_axes(points), points.shape[1]
        self._length = float(np.ptp(points @ axes[0]))
        # A narrow strip of a bent fault may be thinner along its strike than across itself.
        frames = [axes, axes[[0, 2, 1]]] if size == 3 else [axes]
        if len(dips):
            frames.sort(key=lambda frame: np.median(np.abs(dips[:, size:] @ frame[-1])) < 0.5)
        for self._axes in frames:
            self._points = self.local(points)
            if size == 2 or not _is_folded(self._points):
                break
        else:
            raise DataError(
                f"the points of {name} lie on no one sheet; give each fault its own name or number, "
                "and a ring fault in parts or as a mesh"
            )
        normals = dips[:, size:] @ self._axes.T
        fitting = np.abs(normals[:, -1]) > 0.25
        if not fitting.all():
            warn(f"{(~fitting).sum()} dips of {name} run across its points, and are not used")
        places, normals = self.local(dips[fitting, :size])[:, :-1], normals[fitting]
        slopes = _averaged(np.column_stack([places, -normals[:, :-1] / normals[:, -1:]]), size - 1)
        self._fit(_averaged(self._points, size - 1, _CELLS if size == 3 else 5 * _CELLS), slopes)
        self.is_flat = (
            np.abs(np.r_[self._points[:, -1], slopes[:, size - 1 :].ravel()]).max() < 1e-7
        )

    def _fit(self, points: np.ndarray, slopes: np.ndarray) -> None:
        from scipy import sparse

        rank = points.shape[1] - 1
        steps = _STEP * np.eye(rank)[:, None] * [[1], [-1]]
        pairs = (slopes[:, None, None, :rank] + steps).reshape(-1, rank)
        self._stretch = _evening(points[:, :-1]) if rank == 2 else np.eye(1)
        self._knots = np.vstack([points[:, :-1], pairs])
        differences = np.kron(np.eye(len(pairs) // 2), [0.5 / _STEP, -0.5 / _STEP])
        data = sparse.block_diag([sparse.eye_array(len(points)), differences], "csr")
        slack = np.repeat([_POINT_SLACK, _SLOPE_SLACK], [len(points), len(differences)])
        gram = data @ (data @ self._kernel(self._knots)).T + np.diag(slack)
        drift = data @ np.column_stack([np.ones(len(self._knots)), self._knots])
        system = np.block([[gram, drift], [drift.T, -1e-12 * np.eye(rank + 1)]])
        right = np.r_[points[:, -1], slopes[:, rank:].ravel(), np.zeros(rank + 1)]
        solution = np.linalg.solve(system, right)
        self._weights, self._plane = data.T @ solution[: len(gram)], solution[len(gram) :]

    def _kernel(self, places: np.ndarray) -> np.ndarray:
        from scipy.spatial.distance import cdist

        return np.asarray(cdist(places @ self._stretch, self._knots @ self._stretch) ** 3)

    def local(self, points: np.ndarray) -> np.ndarray:
        return np.asarray((points - self._centre) @ self._axes.T / self._length)

    def lifted(self, places: np.ndarray) -> np.ndarray:
        """The fault's points over these places of its plane."""
        heights = self._kernel(places) @ self._weights
        heights += self._plane[0] + places @ self._plane[1:]
        return np.asarray(self._centre + self._length * np.c_[places, heights] @ self._axes)

    def outline(self) -> tuple[np.ndarray, np.ndarray]:
        """Places and triangles that reach as far as the points."""
        from scipy.spatial import ConvexHull

        places = self._points[:, :2]
        kept = np.unique(_cells(places, _CELLS), return_index=True)[1]
        places = places[np.union1d(kept, ConvexHull(places).vertices)]
        return places * _GROWN, outline_triangles(places)

    def covering(self, corners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Places and triangles that reach past a box."""
        places = self.local(corners)[:, :2]
        margin = 0.01 * np.ptp(places, axis=0).max()
        limits = zip(places.min(axis=0) - margin, places.max(axis=0) + margin, strict=True)
        return np.array([*itertools.product(*limits)]), np.array([[0, 1, 2], [1, 3, 2]])


def _evening(places: np.ndarray) -> np.ndarray:
    """The stretch that spaces points alike in all directions. Without it, the bend that distant sticks
    share would flatten out between them."""
    corners = places[outline_triangles(places)]
    sides = (corners - np.roll(corners, 1, axis=1)).reshape(-1, 2)
    squares, directions = np.linalg.eigh(sides.T @ sides)
    return np.asarray(
        directions * np.sqrt(squares[1] / squares.clip(squares[1] / _MOST_STRETCH**2))
    )


def _cells(places: np.ndarray, count: int) -> np.ndarray:
    """The cell that each place lies in, of `count` each way over their extent."""
    scaled = (places - places.min(axis=0)) / np.maximum(np.ptp(places, axis=0), 0.1)
    return np.unique(np.round(scaled * count), axis=0, return_inverse=True)[1].ravel()


def _averaged(rows: np.ndarray, rank: int, count: int = _NORMAL_CELLS) -> np.ndarray:
    """The mean row in each cell; the first `rank` columns are the place."""
    if not len(rows):
        return rows
    cells = _cells(rows[:, :rank], count)
    return np.column_stack([np.bincount(cells, each) / np.bincount(cells) for each in rows.T])


def _is_folded(local: np.ndarray) -> bool:
    """Whether many points stand well above their neighbours in the plane, or all are in a line there."""
    from scipy.spatial import KDTree

    if np.ptp(local[:, 1]) < 1e-6:
        return True
    others = KDTree(local[:, :2]).query(local[:, :2], min(4, len(local)))[1]
    steps = local[others] - local[:, None]
    upright = angles_between(np.abs(steps), np.array([0.0, 0.0, 1.0])) < 25
    return bool((upright & (np.abs(steps[..., 2]) > 0.08)).any(axis=1).mean() > 0.3)
