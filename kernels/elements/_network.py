"""From faults as they were picked to a network that can be meshed.

Faults are cut at the model's edges and at each other. One that stops just short of another, or of an edge,
is led on to it; one that overshoots a little is cut back; and points that all but coincide become one.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

# In elements: the longest gap that is closed, the longest overshoot that is cut, the distance within which
# points merge, and that by which a fault may be straightened.
_GAP, _OVERSHOOT, _MERGED, _STRAIGHTENED = 0.75, 1.5, 0.1, 0.01
_PRECISION = 2.0**-20


def clean_network(
    curves: Sequence[np.ndarray], corner: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Points, and segments that meet only at them, inside the box from zero to `corner`; in elements."""
    import shapely

    box = shapely.box(0, 0, *corner)
    lines = [shapely.LineString(curve).simplify(_STRAIGHTENED) for curve in curves]
    lines = [line for line in lines if line.length > 0]
    others = shapely.STRtree([*lines, box.boundary])
    led = [_extended(line, k, others) for k, line in enumerate(lines)]
    pieces = shapely.get_parts(shapely.intersection(led, box)) if led else []
    points, segments = _noded([each for each in pieces if each.length > 0])
    for _ in range(8):
        points, segments, moved = _merged(points, segments, corner)
        points, segments = _noded(shapely.linestrings(points[segments]) if len(segments) else [])
        if not moved:
            break
    edges = np.abs(points - corner * (points > corner / 2)) < 4 * _PRECISION
    points = np.where(edges, corner * (points > corner / 2), points)
    along_edge = (edges[segments].all(axis=1) & (np.ptp(points[segments], axis=1) == 0)).any(axis=1)
    return points, _without_overshoots(points, segments[~along_edge], edges.any(axis=1))


def _extended(line: Any, number: int, others: Any) -> Any:
    import shapely

    points = shapely.get_coordinates(line)
    for _ in range(2):
        points = points[::-1]
        direction = (points[-1] - points[-2]) / np.linalg.norm(points[-1] - points[-2])
        probe = shapely.LineString([points[-1], points[-1] + _GAP * direction])
        crossed = [others.geometries[k] for k in others.query(probe, "intersects") if k != number]
        if crossed:
            hits = shapely.get_coordinates(shapely.intersection(probe, crossed))
            # A little beyond, so that rounding cannot leave a gap; the overshoot is cut later.
            points[-1] += (((hits - points[-1]) @ direction).min() + 1e-3) * direction
    return shapely.LineString(points)


def _noded(lines: Any) -> tuple[np.ndarray, np.ndarray]:
    import shapely

    parts = shapely.get_parts(shapely.union_all(lines, grid_size=_PRECISION))
    places, owners = shapely.get_coordinates(parts, return_index=True)
    points, numbers = np.unique(places, axis=0, return_inverse=True)
    segments = np.column_stack([numbers.ravel()[:-1], numbers.ravel()[1:]])
    return points, np.unique(np.sort(segments[owners[:-1] == owners[1:]]), axis=0)


def _merged(
    points: np.ndarray, segments: np.ndarray, corner: np.ndarray
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Close points take the place of the one with most faults, and those near an edge go onto it."""
    from scipy.spatial import KDTree

    edges = corner * (points > corner / 2)
    snapped = np.where(np.abs(points - edges) < _MERGED, edges, points)
    tree, targets = KDTree(snapped), np.full(len(points), -1)
    rank = np.bincount(segments.ravel(), minlength=len(points))
    rank += 100 * (snapped == edges).sum(axis=1)
    for point in np.argsort(-rank, kind="stable"):
        if targets[point] < 0:
            near = np.array(tree.query_ball_point(snapped[point], _MERGED))
            targets[near[targets[near] < 0]] = point
    joined = targets[segments]
    moved = np.abs(snapped[targets] - points).max(initial=0) > 4 * _PRECISION
    return snapped, joined[joined[:, 0] != joined[:, 1]], bool(moved)


def _without_overshoots(
    points: np.ndarray, segments: np.ndarray, on_edge: np.ndarray
) -> np.ndarray:
    touching: list[list[int]] = [[] for _ in points]
    for number, ends in enumerate(segments):
        for end in ends:
            touching[end].append(number)
    kept = np.ones(len(segments), bool)
    for tip in (k for k, own in enumerate(touching) if len(own) == 1 and not on_edge[k]):
        point, chain, length = tip, [touching[tip][0]], 0.0
        while True:
            previous, point = point, segments[chain[-1]].sum() - point
            length += float(np.linalg.norm(points[point] - points[previous]))
            if len(touching[point]) != 2 or length > _OVERSHOOT:
                break
            chain.append(sum(touching[point]) - chain[-1])
        kept[chain] &= length > _OVERSHOOT
    return np.asarray(segments[kept])
