"""The twin of `_marching.py` in three dimensions.

A front there is too large for the processor's cache, so all that is known of a node shares one record of
32 bytes.
"""

import math

import numpy as np

from kernels.rays._heap import Heap, drop_earliest, sift_up
from kernels.rays._upwind import RIM, Front, Upwind, upwind, without_node
from kernels.runtime import inline, kernel, prefetch

Triple = tuple[float, float, float]
_TIME, _FACTOR, _SLOWNESS, _SLOT = range(4)


def march_volume(slowness: np.ndarray, spacing: Triple, source: Triple) -> np.ndarray:
    """Times [x, y, z] from a `source` at a fractional node."""
    records = np.zeros((*(n + 2 * RIM for n in slowness.shape), 4))
    inside = records[RIM:-RIM, RIM:-RIM, RIM:-RIM]
    records[..., _TIME], inside[..., _SLOWNESS] = np.inf, slowness
    _march(records, spacing, source, float(slowness.min()))
    return inside[..., _TIME]


@kernel
def _march(records: np.ndarray, spacing: Triple, source: Triple, least: float) -> None:
    """The rim is known by its slowness of zero. No mean slowness is below the `least`."""
    (dx, dy, dz), row = spacing, records.shape[2]
    si, sj, sk = source[0] + RIM, source[1] + RIM, source[2] + RIM
    plane, flat = records.shape[1] * row, records.reshape(-1, 4)
    front = times, factors = flat[:, _TIME], flat[:, _FACTOR]
    slowness, slots = flat[:, _SLOWNESS], flat.view(np.int64)[:, _SLOT]
    heap = Heap(np.empty(len(flat)), np.empty(len(flat), np.int64), slots)

    # Straight rays reach the corners of the source's cell, whose times are then final.
    size, origin = 0, 0.0
    for final in range(2):
        for i in range(math.floor(si), math.ceil(si) + 1):
            for j in range(math.floor(sj), math.ceil(sj) + 1):
                for k in range(math.floor(sk), math.ceil(sk) + 1):
                    node, u, v, w = i * plane + j * row + k, i - si, j - sj, k - sk
                    if not final:
                        origin += slowness[node] * (1 - abs(u)) * (1 - abs(v)) * (1 - abs(w))
                        continue
                    distance = math.sqrt((u * dx) ** 2 + (v * dy) ** 2 + (w * dz) ** 2)
                    factors[node] = 0.5 * (origin + slowness[node])
                    times[node], size = factors[node] * distance, size + 1
                    sift_up(heap, size, node, times[node])

    strides = (-plane, plane, -row, row, -1, 1)
    while size:
        done, size = heap.nodes[1], size - 1
        times[done] = heap.times[1]
        drop_earliest(heap, size)
        for stride in strides:
            prefetch(flat, 4 * (heap.nodes[1] + stride))
            prefetch(flat, 4 * (heap.nodes[1] + 2 * stride))
        i, j, k = done // plane, done % plane // row, done % row
        for side in range(6):
            node, axis, sign = done + strides[side], side >> 1, 2 * (side & 1) - 1
            local = slowness[node]
            if times[node] < np.inf or not local:
                continue
            x = (i + sign * (axis == 0) - si) * dx
            y = (j + sign * (axis == 1) - sj) * dy
            z = (k + sign * (axis == 2) - sk) * dz
            distance = math.sqrt(x * x + y * y + z * z)
            factor = _update(front, node, (plane, row), spacing, (x, y, z), distance, local)
            # Second differences overshoot at a sharp contrast; the path along the edge cannot.
            by_edge = times[done] + spacing[axis] * max(local, slowness[done])
            time = min(max(factor, least) * distance, by_edge)
            if not slots[node]:
                size += 1
                slots[node], heap.times[size] = size, np.inf
            if time < heap.times[slots[node]]:
                factors[node] = time / distance
                sift_up(heap, slots[node], node, time)


@inline
def _update(
    front: Front,
    node: int,
    strides: tuple[int, int],
    spacing: Triple,
    offset: Triple,
    distance: float,
    slowness: float,
) -> float:
    """The factor of a node at this `offset` from the source."""
    inverse = 1 / distance
    x = upwind(front, node, strides[0], spacing[0], offset[0] * inverse, distance)
    y = upwind(front, node, strides[1], spacing[1], offset[1] * inverse, distance)
    z = upwind(front, node, 1, spacing[2], offset[2] * inverse, distance)
    earliest = min(x.time, y.time, z.time)
    plain = min(x.time + x.step * slowness, y.time + y.step * slowness, z.time + z.step * slowness)
    x = x if x.time < np.inf and x.a > 0 else without_node(x, offset[0], distance)
    y = y if y.time < np.inf and y.a > 0 else without_node(y, offset[1], distance)
    z = z if z.time < np.inf and z.a > 0 else without_node(z, offset[2], distance)
    factor = _root(x, y, z, slowness)
    for _ in range(2):
        if _is_upwind(x, factor) & _is_upwind(y, factor) & _is_upwind(z, factor):
            break
        # The axis whose slope is the last to turn positive is the one that the front does not come along.
        by_x, by_y, by_z = _threshold(x), _threshold(y), _threshold(z)
        if by_x >= max(by_y, by_z):
            x = without_node(x, offset[0], distance)
        elif by_y >= by_z:
            y = without_node(y, offset[1], distance)
        else:
            z = without_node(z, offset[2], distance)
        factor = _root(x, y, z, slowness)
    # At a sharp contrast only the plain first-order step is causal.
    causal = (x.b != 0 or y.b != 0 or z.b != 0) and factor * distance > earliest
    return factor if causal else plain * inverse


@inline
def _is_upwind(axis: Upwind, factor: float) -> bool:
    return (axis.b == 0) | (axis.a * factor >= axis.b)


@inline
def _threshold(axis: Upwind) -> float:
    return axis.b / axis.a if axis.b else -np.inf


@inline
def _root(x: Upwind, y: Upwind, z: Upwind, slowness: float) -> float:
    """The factor at which three slopes add up to the slowness; NaN if there is none."""
    norm, middle = x.a * x.a + y.a * y.a + z.a * z.a, x.a * x.b + y.a * y.b + z.a * z.b
    xy, xz, yz = x.a * y.b - y.a * x.b, x.a * z.b - z.a * x.b, y.a * z.b - z.a * y.b
    return float((middle + np.sqrt(norm * slowness**2 - xy * xy - xz * xz - yz * yz)) / norm)
