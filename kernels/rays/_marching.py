"""Second-order fast marching on the factored eikonal equation (Treister and Haber, 2016).

|grad T| = slowness, with T = distance * factor: the factor is smooth at the source, where T is
not. A map takes 36 bytes a node while it is computed. For its exact adjoint, a tape records how each
node's factor depends on those upwind and on its own slowness, and is read back in reverse.
"""

import math
from typing import NamedTuple

import numpy as np

from kernels.rays._heap import Heap, drop_earliest, sift_up
from kernels.rays._upwind import RIM, Front, Upwind, upwind, without_node
from kernels.runtime import inline, kernel
from rsf import Grid

Pair = tuple[float, float]
Axes = tuple[Upwind, Upwind]


class Tape(NamedTuple):
    """The nodes in the `order` of their times; each one's `parents`, two on each axis; and the
    derivatives of its factor by theirs and by its own slowness."""

    order: np.ndarray
    parents: np.ndarray
    by_parents: np.ndarray
    by_slowness: np.ndarray


def solve_eikonal(slowness: np.ndarray, grid: Grid, source: np.ndarray) -> np.ndarray:
    """Times [x, (y,) z] from a `source` at a fractional node."""
    if len(grid.axes) == 3:
        from kernels.rays._volume_marching import march_volume

        dx, dy, dz = (float(axis.d) for axis in grid.axes)
        return march_volume(slowness, (dx, dy, dz), tuple(source))
    return _march(slowness, (grid.x.d, grid.z.d), tuple(source), None)


def eikonal_adjoint(
    slowness: np.ndarray, grid: Grid, source: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """The derivative of sum(`weights` * times) by the slowness."""
    size, spacing = math.prod(n + 2 * RIM for n in grid.shape), (grid.x.d, grid.z.d)
    parents = np.zeros((size, 4), np.int64)
    tape = Tape(np.zeros(slowness.size, np.int64), parents, np.zeros((size, 4)), np.zeros(size))
    _march(slowness, spacing, tuple(source), tape)
    return _rewind(tape, spacing, tuple(source), np.ascontiguousarray(weights))


@kernel
def _march(slowness: np.ndarray, spacing: Pair, source: Pair, tape: Tape | None) -> np.ndarray:
    (nx, nz), (dx, dz), (si, sk) = slowness.shape, spacing, source
    row = nz + 2 * RIM
    total = (nx + 2 * RIM) * row
    front = times, factors = np.full(total, np.inf), np.zeros(total)
    heap = Heap(np.empty(total), np.empty(total, np.int64), np.zeros(total, np.int32))

    # Straight rays reach the corners of the source's cell, whose times are then final.
    i0, i1, k0, k1 = math.floor(si), math.ceil(si), math.floor(sk), math.ceil(sk)
    u, w = si - i0, sk - k0
    origin = (1 - u) * ((1 - w) * slowness[i0, k0] + w * slowness[i0, k1])
    origin += u * ((1 - w) * slowness[i1, k0] + w * slowness[i1, k1])
    size = turn = 0
    for i in range(i0, i1 + 1):
        for k in range(k0, k1 + 1):
            node = (i + RIM) * row + k + RIM
            factors[node] = 0.5 * (origin + slowness[i, k])
            times[node] = factors[node] * math.hypot((i - si) * dx, (k - sk) * dz)
            size += 1
            sift_up(heap, size, node, times[node])

    while size:
        done, size = heap.nodes[1], size - 1
        times[done] = heap.times[1]
        drop_earliest(heap, size)
        if tape is not None:
            tape.order[turn], turn = done, turn + 1
        column, level = done // row - RIM, done % row - RIM
        for di, dk in ((-1, 0), (1, 0), (0, -1), (0, 1)):
            i, k, node = column + di, level + dk, done + di * row + dk
            if times[node] < np.inf or not (0 <= i < nx and 0 <= k < nz):
                continue
            x, z, local = (i - si) * dx, (k - sk) * dz, slowness[i, k]
            distance = math.sqrt(x * x + z * z)
            along = upwind(front, node, row, dx, x / distance, distance)
            down = upwind(front, node, 1, dz, z / distance, distance)
            time, factor, axes, plain = _update(along, down, x, z, distance, local)
            if not heap.slots[node]:
                size += 1
                heap.slots[node], heap.times[size] = size, np.inf
            if time < heap.times[heap.slots[node]]:
                factors[node] = factor
                if tape is not None:
                    _record(tape, front, node, axes, distance, local, plain)
                sift_up(heap, heap.slots[node], node, time)
    return times.reshape(-1, row)[RIM:-RIM, RIM:-RIM]


@inline
def _update(
    along: Upwind, down: Upwind, x: float, z: float, distance: float, slowness: float
) -> tuple[float, float, Axes, bool]:
    """The time and factor at (x, z) from the source, the slopes used, and whether the step was plain."""
    factor = _root(along, down, slowness) if max(along.time, down.time) < np.inf else np.nan
    by_x, by_z = along.time + along.step * slowness, down.time + down.step * slowness
    if not (along.a * factor >= along.b and down.a * factor >= down.b):
        if by_x < by_z:
            down = without_node(down, z, distance)
        else:
            along = without_node(along, x, distance)
        factor = _root(along, down, slowness)
    time = factor * distance
    plain = not time > min(along.time, down.time)
    if plain:
        # At a sharp contrast only the plain first-order step is causal.
        time = min(by_x, by_z)
        factor = time / distance
    return time, factor, (along, down), plain


@inline
def _root(x: Upwind, z: Upwind, slowness: float) -> float:
    """The factor at which two slopes add up to the slowness; NaN if there is none."""
    norm, cross = x.a * x.a + z.a * z.a, x.a * z.b - z.a * x.b
    return float((x.a * x.b + z.a * z.b + np.sqrt(norm * slowness**2 - cross**2)) / norm)


@inline
def _record(
    tape: Tape, front: Front, node: int, axes: Axes, distance: float, slowness: float, plain: bool
) -> None:
    (times, factors), (x, z) = front, axes
    slopes = x.a * factors[node] - x.b, z.a * factors[node] - z.b
    scale = 1 / (slopes[0] * x.a + slopes[1] * z.a)
    earlier = 0 if x.time + x.step * slowness < z.time + z.step * slowness else 1
    tape.by_slowness[node] = axes[earlier].step / distance if plain else slowness * scale
    for k in range(2):
        axis = axes[k]
        near, far = node - axis.stride, node - 2 * axis.stride
        rate = (axis.b != 0) * slopes[k] * scale * distance / axis.step
        rates = (2 * rate, -0.5 * rate) if times[far] < times[near] else (rate, 0.0)
        if plain:
            rates = axis.time / factors[near] / distance if k == earlier else 0.0, 0.0
        tape.parents[node, 2 * k], tape.parents[node, 2 * k + 1] = near, far
        tape.by_parents[node, 2 * k], tape.by_parents[node, 2 * k + 1] = rates


@kernel
def _rewind(tape: Tape, spacing: Pair, source: Pair, weights: np.ndarray) -> np.ndarray:
    (dx, dz), (si, sk), row = spacing, source, weights.shape[1] + 2 * RIM
    adjoint, gradient, origin = np.zeros(len(tape.parents)), np.zeros(weights.shape), 0.0
    for node in tape.order[::-1]:
        i, k = node // row - RIM, node % row - RIM
        total = adjoint[node] + weights[i, k] * math.hypot((i - si) * dx, (k - sk) * dz)
        for slot in range(4):
            adjoint[tape.parents[node, slot]] += total * tape.by_parents[node, slot]
        first = abs(i - si) < 1 and abs(k - sk) < 1
        gradient[i, k] += total * (0.5 if first else tape.by_slowness[node])
        origin += 0.5 * total * first
    for i in range(math.floor(si), math.ceil(si) + 1):
        for k in range(math.floor(sk), math.ceil(sk) + 1):
            gradient[i, k] += origin * (1 - abs(i - si)) * (1 - abs(k - sk))
    return gradient
