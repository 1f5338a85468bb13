"""The twin of `_paths.py` in three dimensions."""

import math
from typing import Any

import numpy as np

from kernels.runtime import inline, kernel


def volume_ray_lengths(
    times: np.ndarray, spacing: np.ndarray, source: np.ndarray, starts: np.ndarray
) -> Any:
    """A sparse matrix of each ray's length at each node of [x, y, z]. Points are fractional nodes."""
    from scipy import sparse

    times, most = np.ascontiguousarray(times), int(6 * (times.shape @ spacing) / spacing.min())
    nodes, lengths, rows = np.empty(8 * most, np.int64), np.empty(8 * most), []
    slots = np.full(times.size, -1)
    for start in starts:
        count = _follow(times, spacing, source, start.copy(), nodes, lengths, slots)
        rows.append((lengths[:count].copy(), nodes[:count].copy()))
    values, columns = map(np.concatenate, zip(*rows, strict=True))
    ends = np.cumsum([0] + [len(row[0]) for row in rows])
    return sparse.csr_array((values, columns, ends), (len(starts), times.size))


@inline
def _corner(shape: tuple[int, ...], point: np.ndarray, corner: int) -> tuple[int, float]:
    """One of the eight flat nodes round a point, and its share."""
    node, share = 0, 1.0
    for axis in range(3):
        below, upper = min(int(point[axis]), shape[axis] - 2), corner >> axis & 1
        node = node * shape[axis] + below + upper
        share *= abs(1 - upper - (point[axis] - below))
    return node, share


@inline
def _slope(times: np.ndarray, point: np.ndarray, axis: int) -> float:
    """In seconds a node, across one cell."""
    middle, change, flat = point[axis], 0.0, times.reshape(-1)
    ends = max(middle - 0.5, 0.0), min(middle + 0.5, times.shape[axis] - 1.0)
    for corner in range(16):
        point[axis] = ends[corner >> 3]
        node, share = _corner(times.shape, point, corner)
        change += (2 * (corner >> 3) - 1) * share * flat[node]
    point[axis] = middle
    return change / (ends[1] - ends[0])


@kernel
def _follow(
    times: np.ndarray,
    spacing: np.ndarray,
    source: np.ndarray,
    point: np.ndarray,
    nodes: np.ndarray,
    lengths: np.ndarray,
    slots: np.ndarray,
) -> int:
    """List the nodes on the way from `point` to `source`, and count them; 0 if the ray misses."""
    finest = min(spacing[0], spacing[1], spacing[2])
    coarsest = max(spacing[0], spacing[1], spacing[2])
    away, middle, used = np.empty(3), np.empty(3), 0
    for _ in range(len(nodes) // 8):
        for axis in range(3):
            away[axis] = (point[axis] - source[axis]) * spacing[axis]
        distance = math.sqrt(away[0] ** 2 + away[1] ** 2 + away[2] ** 2)
        # Differences are poor at the tip of the cone, where the ray is straight anyway.
        for axis in range(3 if distance > 2 * coarsest else 0):
            away[axis] = _slope(times, point, axis) / spacing[axis]
        size, squared = math.sqrt(away[0] ** 2 + away[1] ** 2 + away[2] ** 2), 0.0
        if distance and not size > 0:
            break
        for axis in range(3):
            move = min(finest / 2, distance) * away[axis] / (size + 1e-300) / spacing[axis]
            end = min(max(point[axis] - move, 0.0), times.shape[axis] - 1.0)
            squared += ((end - point[axis]) * spacing[axis]) ** 2
            middle[axis], point[axis] = (point[axis] + end) / 2, end
        for corner in range(8):
            node, share = _corner(times.shape, middle, corner)
            # A slot that an earlier ray left behind points at another node.
            if not (0 <= slots[node] < used and nodes[slots[node]] == node):
                slots[node], nodes[used], lengths[used] = used, node, 0
                used += 1
            lengths[slots[node]] += share * math.sqrt(squared)
        if distance <= finest / 2:
            return used
    return 0
