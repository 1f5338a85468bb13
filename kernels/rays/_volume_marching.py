"""The twin of `_marching.py` in three dimensions.

A front there is too large for the processor's cache, so all that is known of a node shares one record of
32 bytes, and the nodes round the next one are fetched while this one is done.
"""

import math
from typing import Any

import numpy as np

from kernels.rays._calendar import INTERVALS, Calendar, open_interval, schedule
from kernels.rays._heap import Heap, drop_earliest
from kernels.rays._upwind import RIM
from kernels.runtime import aligned_zeros, greater, inline, kernel, lesser, prefetch

Triple = tuple[float, float, float]
# Along one axis, the time's slope is a * factor - b; b is zero if no node is upwind.
Slope = tuple[float, float]
# A time is infinite until it is final. The rim is known by its slowness of zero.
_TIME, _FACTOR, _SLOWNESS, _SLOT = range(4)


def march_volume(slowness: np.ndarray, spacing: Triple, source: Triple) -> np.ndarray:
    """Times [x, y, z] from a `source` at a fractional node."""
    records = aligned_zeros((*(n + 2 * RIM for n in slowness.shape), 4), np.float64)
    inside = records[RIM:-RIM, RIM:-RIM, RIM:-RIM]
    # Plane by plane, so that each passes through the cache once.
    for i, plane in enumerate(records, start=-RIM):
        plane[..., _TIME] = np.inf
        if 0 <= i < len(slowness):
            inside[i, ..., _SLOWNESS] = slowness[i]
    bounds = float(slowness.min()), float(slowness.max())
    face, longest = slowness.size // min(slowness.shape), max(spacing) * bounds[1]
    entries = np.empty((INTERVALS * (face // 16 + 5), 2))
    calendar = Calendar(entries, np.zeros(INTERVALS, np.int64), INTERVALS / (2 * longest))
    # The kernel would count its references to arrays of its own making, at every node.
    room = np.empty(slowness.size + 2), np.empty(slowness.size + 2, np.int64)
    _march(records, spacing, source, bounds, calendar, room)
    return inside[..., _TIME]


@kernel
def _march(
    records: np.ndarray,
    spacing: Triple,
    source: Triple,
    bounds: tuple[float, float],
    calendar: Calendar,
    room: tuple[np.ndarray, np.ndarray],
) -> None:
    """No mean slowness is beyond the `bounds`. The `room` is for the heap."""
    (dx, dy, dz), row = spacing, records.shape[2]
    si, sj, sk = source[0] + RIM, source[1] + RIM, source[2] + RIM
    plane, flat = records.shape[1] * row, records.reshape(-1, 4)
    heap = Heap(room[0], room[1], flat.view(np.int64)[:, _SLOT])

    # Straight rays reach the corners of the source's cell, whose times are then final.
    size, now, last, origin = 0, 0, 0.0, 0.0
    for final in range(2):
        for i in range(math.floor(si), math.ceil(si) + 1):
            for j in range(math.floor(sj), math.ceil(sj) + 1):
                for k in range(math.floor(sk), math.ceil(sk) + 1):
                    node, u, v, w = i * plane + j * row + k, i - si, j - sj, k - sk
                    if not final:
                        origin += flat[node, _SLOWNESS] * (1 - abs(u)) * (1 - abs(v)) * (1 - abs(w))
                        continue
                    distance = math.sqrt((u * dx) ** 2 + (v * dy) ** 2 + (w * dz) ** 2)
                    flat[node, _FACTOR] = factor = 0.5 * (origin + flat[node, _SLOWNESS])
                    flat[node, _TIME], last = factor * distance, max(last, factor * distance)
                    size = schedule(calendar, heap, size, now, node, factor * distance)

    strides, rates = (-plane, plane, -row, row, -1, 1), (1 / dx, 1 / dy, 1 / dz)
    while size or now <= last * calendar.rate:
        if not size or heap.times[1] * calendar.rate >= now + 1:
            now += 1
            size = open_interval(calendar, heap, size, now)
            continue
        done, reached, size = heap.nodes[1], heap.times[1], size - 1
        flat[np.uint64(done), _TIME] = reached
        drop_earliest(heap, size)
        for a in range(-2, 3):
            for b in range(abs(a) - 2, 3 - abs(a)):
                column = 4 * (heap.nodes[1] + a * plane + b * row)
                prefetch(flat, column - 4 * (abs(a) + abs(b) < 2))
                if abs(a) + abs(b) < 2:
                    prefetch(flat, column + 4)
        i = int((done + 0.5) / plane)
        j = int((done - i * plane + 0.5) / row)
        k = done - i * plane - j * row
        for side in range(6):
            node, axis, sign = done + strides[side], side >> 1, 2 * (side & 1) - 1
            local = _read(flat, node, _SLOWNESS)
            if (_read(flat, node, _TIME) < np.inf) | (local == 0):
                continue
            x = (i + sign * (axis == 0) - si) * dx
            y = (j + sign * (axis == 1) - sj) * dy
            z = (k + sign * (axis == 2) - sk) * dz
            distance = math.sqrt(x * x + y * y + z * z)
            factor = _update(flat, node, (plane, row), spacing, rates, (x, y, z), distance)
            time, step = lesser(bounds[1], greater(bounds[0], factor)) * distance, spacing[axis]
            # At a sharp contrast only the plain first-order step is causal.
            time = reached + step * local if math.isnan(time) else time
            # Second differences overshoot there too; the path along the edge cannot.
            time = lesser(time, reached + step * greater(local, _read(flat, done, _SLOWNESS)))
            factor, trial = time / distance, _read(flat, node, _FACTOR)
            if (factor < trial) | (trial == 0):
                flat[np.uint64(node), _FACTOR], last = factor, greater(last, time)
                size = schedule(calendar, heap, size, now, node, time)


@inline
def _read(flat: np.ndarray, node: int, field: int) -> Any:
    return flat[np.uint64(node), field]


@inline
def _update(
    flat: np.ndarray,
    node: int,
    strides: tuple[int, int],
    spacing: Triple,
    rates: Triple,
    offset: Triple,
    distance: float,
) -> float:
    """The factor of a node at this `offset` from the source; NaN if none is causal."""
    inverse, slowness = 1 / distance, _read(flat, node, _SLOWNESS)
    x, free_x, from_x = _slopes(
        flat, node, strides[0], offset[0] * inverse, distance * rates[0], spacing[0] * inverse
    )
    y, free_y, from_y = _slopes(
        flat, node, strides[1], offset[1] * inverse, distance * rates[1], spacing[1] * inverse
    )
    z, free_z, from_z = _slopes(
        flat, node, 1, offset[2] * inverse, distance * rates[2], spacing[2] * inverse
    )
    factor = _root(x, y, z, slowness)
    for _ in range(2):
        if _is_upwind(x, factor) & _is_upwind(y, factor) & _is_upwind(z, factor):
            break
        # The axis whose slope is the last to turn positive is one that the front does not come along.
        by_x, by_y, by_z = _threshold(x), _threshold(y), _threshold(z)
        if by_x >= max(by_y, by_z):
            x = free_x
        elif by_y >= by_z:
            y = free_y
        else:
            z = free_z
        factor = _root(x, y, z, slowness)
    earliest = lesser(lesser(from_x, from_y), from_z)
    causal = ((x[1] != 0) | (y[1] != 0) | (z[1] != 0)) & (factor * distance > earliest)
    return factor if causal else np.nan


@inline
def _slopes(
    flat: np.ndarray, node: int, stride: int, cosine: float, cells: float, turn: float
) -> tuple[Slope, Slope, float]:
    """Along one axis: the slope, that without an upwind node, and that node's time.

    The source is so many `cells` away, and a step changes the `cosine` of its direction by about `turn`.
    """
    backward = _read(flat, node + stride, _TIME) < _read(flat, node - stride, _TIME)
    back, along = (stride, -cosine) if backward else (-stride, cosine)
    time, first = _read(flat, node + back, _TIME), _read(flat, node + back, _FACTOR)
    if time < np.inf and along + cells > 0:
        slope = along + cells, cells * first
        if _read(flat, node + 2 * back, _TIME) < time:
            second = _read(flat, node + 2 * back, _FACTOR)
            slope = along + 1.5 * cells, cells * (2 * first - 0.5 * second)
        return slope, (cosine if abs(cosine) < turn / 2 else 0.0, 0.0), time
    # A node that is the first of its row has a small slope, and no neighbour to tell it. Taking that as
    # zero is the usual scheme's largest error. Near the source the factor has half the slowness's gradient;
    # of its two differences, the gentler is taken, and none across an interface.
    own = _read(flat, node, _SLOWNESS)
    before, after = _read(flat, node - stride, _SLOWNESS), _read(flat, node + stride, _SLOWNESS)
    one, other = (own - before if before else after - own), (after - own if after else own - before)
    change = lesser(greater(one, lesser(other, 0.0)), greater(other, 0.0))
    small = abs(cosine + cells * change / (2 * own))
    free = (lesser(small, turn / 2) if small < turn else 0.0), 0.0
    return free, free, time


@inline
def _is_upwind(slope: Slope, factor: float) -> bool:
    return (slope[1] == 0) | (slope[0] * factor >= slope[1])


@inline
def _threshold(slope: Slope) -> float:
    return slope[1] / slope[0] if slope[1] else -np.inf


@inline
def _root(x: Slope, y: Slope, z: Slope, slowness: float) -> float:
    """The factor at which three slopes add up to the slowness; NaN if there is none."""
    (xa, xb), (ya, yb), (za, zb) = x, y, z
    norm, middle = xa * xa + ya * ya + za * za, xa * xb + ya * yb + za * zb
    xy, xz, yz = xa * yb - ya * xb, xa * zb - za * xb, ya * zb - za * yb
    return float((middle + np.sqrt(norm * slowness**2 - xy * xy - xz * xz - yz * yz)) / norm)
