"""Faults on a grid: the edges that they cut, and which nodes a point can see.

Everything here is in node indices (x, y, z). A curve in a section is a wall of triangles.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kernels._cubes import in_space
from kernels.runtime import inline, kernel
from kernels.structure._fault_fitting import Fault, fit_fault, section_fault
from rsf import Axis, DataError, Grid, Mesh, as_points, warn

# Faults are moved by this much, so that no node lies exactly on one, and overlap by more, so that no
# line slips between two triangles or past a fault that ends on the model's edge.
_NUDGE = np.array([1.1e-7, 0.7e-7, 1.9e-7])
_OVERLAP = 1e-5
ON_FAULT = 8
# In cells: how far a pick, or a node in the tip of a wedge, looks for a node on its own side.
_SIGHT = 3


def cube_shape(grid: Grid) -> tuple[int, int, int]:
    return grid.x.n, grid.shape[1] if len(grid.shape) == 3 else 1, grid.z.n


def fault_triangles(faults: Sequence[Fault], grid: Grid) -> np.ndarray:
    """All faults' triangles, [triangle, corner, index]. A section lies at y = 0 of a surface."""
    parts, missing, far = [np.empty((0, 3, 3))], [], np.array(cube_shape(grid)) - 0.999
    for number, fault in enumerate(faults, start=1):
        name = fault.name if isinstance(fault, Mesh) and fault.name else f"fault {number}"
        triangles = _triangles(fault, grid, name) + _NUDGE
        near = (triangles.max(axis=1) >= -1e-3) & (triangles.min(axis=1) <= far)
        parts.append(triangles[near.all(axis=1)])
        missing += [name] * (not len(parts[-1]))
    if missing:
        message = f"{len(missing)} of {len(faults)} faults miss the model, {grid}; the first is {missing[0]}"
        if len(missing) == len(faults):
            raise DataError(f"{message}. Check their coordinates and units")
        warn(message)
    return np.concatenate(parts)


def _fitted(fault: Fault, grid: Grid, name: str) -> Fault:
    """The curve or surface through a fault that is only points or sticks; any other as it is."""
    section = len(grid.shape) == 2
    if not isinstance(fault, Mesh):
        if section or (points := as_points(fault, name, along=grid.z)).shape[1] == 2:
            return fault
        fault = Mesh(points)
    if len(fault.triangles) or (section and len(fault.segments)) or not len(fault.points):
        return fault
    normals, turned = fault.properties.get("normal"), fault.along(grid.z)
    if normals is not None and turned is not fault:
        normals = normals * [1, 1, -1]
    fault = replace(turned, name=name, properties={} if normals is None else {"normal": normals})
    if section and (seen := section_fault(fault)) is not fault:
        return seen
    step = 1 + section
    points, ends = fault.points[:, ::step], np.array([[axis.o, axis.last] for axis in grid.axes])
    reach = float(np.linalg.norm(np.abs(ends - points[0, :, None]).max(axis=1)))
    normals = None if normals is None else normals[:, ::step]
    stick = len(fault.segments) == len(points) - 1
    return fit_fault(points, normals, reach=2 * reach, stick=stick, name=name)


def _triangles(fault: Fault, grid: Grid, name: str) -> np.ndarray:
    section, fault = len(grid.shape) == 2, _fitted(fault, grid, name)
    if isinstance(fault, Mesh):
        points = fault.along(grid.z).points
        indices = in_space(grid.indices(points[:, ::2] if section else points))
        if len(fault.triangles):
            if section:
                indices[:, 1] = points[:, 1] / grid.x.d
            return np.asarray(indices[fault.triangles])
        segments = indices[fault.segments]
    elif section:
        curve = in_space(grid.indices(as_points(fault, name, 2, along=Axis(1, label=grid.z.label))))
        segments = np.stack([curve[:-1], curve[1:]], axis=1)
    if not section or not len(segments):
        wanted = "a curve of two or more points" if section else "a surface, or points x y z"
        raise DataError(f"{name} must be {wanted}")
    # One tall triangle for each half of a wall that stands on y = -1 to 1.
    wall = segments[:, [0, 1, 1, 0]] + np.outer([-1, -1, 1, 1], [0, 1, 0])
    return np.concatenate([wall[:, [0, 1, 2]], wall[:, [0, 2, 3]]])


@inline
def _crossing(triangle: np.ndarray, start: tuple, step: tuple) -> float:
    """Where the line start + t step meets the triangle (Moller and Trumbore 1997); else NaN."""
    a, b, c = triangle[0], triangle[1], triangle[2]
    first, second = (b[0] - a[0], b[1] - a[1], b[2] - a[2]), (c[0] - a[0], c[1] - a[1], c[2] - a[2])
    offset = start[0] - a[0], start[1] - a[1], start[2] - a[2]
    p, q = _cross(step, second), _cross(offset, first)
    volume = _dot(first, p)
    u, v = _dot(offset, p) / volume, _dot(step, q) / volume
    slack = _OVERLAP / (1 + np.sqrt(min(_dot(first, first), _dot(second, second))))
    hit = u >= -slack and v >= -slack and u + v <= 1 + slack
    return _dot(second, q) / volume if hit else np.nan


@inline
def _cross(a: tuple, b: tuple) -> tuple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def _dot(a: tuple, b: tuple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def rasterise(triangles: np.ndarray, cuts: np.ndarray) -> None:
    """Set bit `axis` at the first node of each edge that is cut, and ON_FAULT at its nearer node.

    As every cut edge loses a node, no stencil can reach across a fault, however it leans.
    """
    sizes, node = np.array(cuts.shape), np.zeros(3, np.int64)
    for triangle in triangles:
        for axis in range(3):
            a, b = (axis + 1) % 3, (axis + 2) % 3
            step = 1.0 * (axis == 0), 1.0 * (axis == 1), 1.0 * (axis == 2)
            for i in _lines(triangle[:, a], sizes[a]):
                for k in _lines(triangle[:, b], sizes[b]):
                    node[axis], node[a], node[b] = 0, i, k
                    start = float(node[0]), float(node[1]), float(node[2])
                    along = _crossing(triangle, start, step)
                    if 0 <= along < sizes[axis] - 1:
                        node[axis] = int(along)
                        cuts[node[0], node[1], node[2]] |= 1 << axis
                        node[axis] = int(along + 0.5)
                        cuts[node[0], node[1], node[2]] |= ON_FAULT


@inline
def _lines(values: np.ndarray, size: int) -> range:
    low, high = min(values[0], values[1], values[2]), max(values[0], values[1], values[2])
    return range(int(np.ceil(max(low - 1e-3, 0))), int(np.floor(min(high + 1e-3, size - 1))) + 1)


@kernel
def nearest_in_sight(
    points: np.ndarray, triangles: np.ndarray, low: np.ndarray, high: np.ndarray, wanted: np.ndarray
) -> np.ndarray:
    """For each point, the nearest `wanted` node within a few cells that no fault hides; else -1.

    `low` and `high` bound each triangle.
    """
    found, near = np.full(len(points), -1), np.empty(len(triangles), np.int64)
    nx, ny, nz = wanted.shape
    for index, point in enumerate(points):
        count, best = 0, np.inf
        for t in range(len(triangles)):
            close = True
            for axis in range(3):
                close &= low[t, axis] <= point[axis] + _SIGHT
                close &= high[t, axis] >= point[axis] - _SIGHT
            near[count] = t
            count += close
        start = point[0], point[1], point[2]
        for i in _window(point[0], _SIGHT, nx):
            for j in _window(point[1], _SIGHT, ny):
                for k in _window(point[2], _SIGHT, nz):
                    step = i - point[0], j - point[1], k - point[2]
                    if wanted[i, j, k] and _dot(step, step) < best:
                        hidden = False
                        for t in near[:count]:
                            hidden |= 0 <= _crossing(triangles[t], start, step) <= 1
                        if not hidden:
                            best, found[index] = _dot(step, step), (i * ny + j) * nz + k
    return found


@inline
def _window(centre: float, reach: int, size: int) -> range:
    return range(max(int(np.ceil(centre - reach)), 0), min(int(np.floor(centre + reach)) + 1, size))
