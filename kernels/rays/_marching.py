"""Second-order fast marching on the factored eikonal equation (Treister and Haber, 2016).

|grad T| = slowness, with T = distance * factor: the factor is smooth at the source, where T is
not. A map takes 36 bytes a node while it is computed. For its exact adjoint, each node notes how its
factor depends on those upwind and on its own slowness, and the notes are read back in reverse.
"""

import math

import numpy as np

from kernels.runtime import inline, kernel

# Nodes that are never reached surround the model, so that stencils need no bounds checks.
_RIM = 2


@inline
def _rise(
    keys: np.ndarray, heap: np.ndarray, slots: np.ndarray, slot: int, node: int, key: float
) -> None:
    while slot > 1 and keys[slot >> 1] > key:
        keys[slot], heap[slot] = keys[slot >> 1], heap[slot >> 1]
        slots[heap[slot]] = slot
        slot >>= 1
    keys[slot], heap[slot], slots[node] = key, node, slot


@inline
def _upwind(
    times: np.ndarray, factors: np.ndarray, node: int, stride: int, cosine: float, cells: float
) -> tuple[float, float, float]:
    """The upwind slope along one axis as `a * factor - b`, and the upwind time."""
    if times[node + stride] < times[node - stride]:
        stride, cosine = -stride, -cosine
    near, far = node - stride, node - 2 * stride
    if times[far] < times[near]:
        return cosine + 1.5 * cells, cells * (2 * factors[near] - 0.5 * factors[far]), times[near]
    return cosine + cells, cells * factors[near], times[near]


@inline
def _root(ax: float, bx: float, az: float, bz: float, slowness: float) -> float:
    """The factor at which two slopes add up to the slowness; NaN if there is none."""
    norm = ax * ax + az * az
    return float(
        (ax * bx + az * bz + np.sqrt(norm * slowness**2 - (ax * bz - az * bx) ** 2)) / norm
    )


@inline
def _note(
    parents: np.ndarray,
    rates: np.ndarray,
    slot: int,
    times: np.ndarray,
    node: int,
    stride: int,
    rate: float,
    plain: bool,
) -> None:
    """Note the stencil that `_upwind` took, whose `b` moves the factor at this `rate` a cell."""
    stride = -stride if times[node + stride] < times[node - stride] else stride
    second = not plain and times[node - 2 * stride] < times[node - stride]
    parents[node, slot], parents[node, slot + 1] = node - stride, node - 2 * stride
    rates[node, slot], rates[node, slot + 1] = (2 * rate, -0.5 * rate) if second else (rate, 0.0)


def march(slowness: np.ndarray, dx: float, dz: float, si: float, sk: float) -> np.ndarray:
    """Times [x, z] from a source at the fractional node (si, sk)."""
    return _march(slowness, dx, dz, si, sk, np.empty((0, 5), np.int64), np.empty((0, 5)))


@kernel
def march_adjoint(
    slowness: np.ndarray, dx: float, dz: float, si: float, sk: float, weights: np.ndarray
) -> np.ndarray:
    """The derivative of sum(`weights` * times) by the slowness."""
    (nx, nz), row = slowness.shape, slowness.shape[1] + 2 * _RIM
    parents = np.zeros(((nx + 2 * _RIM) * row, 5), np.int64)
    rates = np.zeros(((nx + 2 * _RIM) * row, 5))
    _march(slowness, dx, dz, si, sk, parents, rates)
    adjoint, gradient, origin = np.zeros(len(rates)), np.zeros((nx, nz)), 0.0
    for turn in range(nx * nz - 1, -1, -1):
        node = parents[turn, 4]
        i, k = node // row - _RIM, node % row - _RIM
        total = adjoint[node] + weights[i, k] * math.hypot((i - si) * dx, (k - sk) * dz)
        for slot in range(4):
            adjoint[parents[node, slot]] += total * rates[node, slot]
        first = abs(i - si) < 1 and abs(k - sk) < 1
        gradient[i, k] += total * (0.5 if first else rates[node, 4])
        origin += 0.5 * total * first
    for i in range(math.floor(si), math.ceil(si) + 1):
        for k in range(math.floor(sk), math.ceil(sk) + 1):
            gradient[i, k] += origin * (1 - abs(i - si)) * (1 - abs(k - sk))
    return gradient


@kernel
def _march(
    slowness: np.ndarray,
    dx: float,
    dz: float,
    si: float,
    sk: float,
    parents: np.ndarray,
    rates: np.ndarray,
) -> np.ndarray:
    """If there are `parents` and `rates`, their first four columns get the notes; the last get the nodes
    in order, and the rates by slowness."""
    nx, nz = slowness.shape
    row = nz + 2 * _RIM
    total = (nx + 2 * _RIM) * row
    times, factors = np.full(total, np.inf), np.zeros(total)
    keys, heap, slots = np.empty(total), np.empty(total, np.int64), np.zeros(total, np.int32)

    # Straight rays reach the corners of the source's cell, whose times are then final.
    i0, i1, k0, k1 = math.floor(si), math.ceil(si), math.floor(sk), math.ceil(sk)
    u, w = si - i0, sk - k0
    origin = (1 - u) * ((1 - w) * slowness[i0, k0] + w * slowness[i0, k1])
    origin += u * ((1 - w) * slowness[i1, k0] + w * slowness[i1, k1])
    size = 0
    for i in range(i0, i1 + 1):
        for k in range(k0, k1 + 1):
            node = (i + _RIM) * row + k + _RIM
            factors[node] = 0.5 * (origin + slowness[i, k])
            times[node] = factors[node] * math.hypot((i - si) * dx, (k - sk) * dz)
            size += 1
            _rise(keys, heap, slots, size, node, times[node])

    turn = 0
    while size:
        done, now = heap[1], keys[1]
        times[done] = now
        if len(parents):
            parents[turn, 4], turn = done, turn + 1
        last, key = heap[size], keys[size]
        size -= 1
        slot = 1
        while 2 * slot <= size:
            child = 2 * slot + (keys[2 * slot + 1] < keys[2 * slot])
            if keys[child] >= key:
                break
            keys[slot], heap[slot] = keys[child], heap[child]
            slots[heap[slot]] = slot
            slot = child
        keys[slot], heap[slot], slots[last] = key, last, slot

        column, level = done // row - _RIM, done % row - _RIM
        for di, dk in ((-1, 0), (1, 0), (0, -1), (0, 1)):
            i, k, node = column + di, level + dk, done + di * row + dk
            if times[node] < np.inf or not (0 <= i < nx and 0 <= k < nz):
                continue
            x, z, local = (i - si) * dx, (k - sk) * dz, slowness[i, k]
            distance = math.sqrt(x * x + z * z)
            cx, cz = x / distance, z / distance
            ax, bx, tx = _upwind(times, factors, node, row, cx, distance / dx)
            az, bz, tz = _upwind(times, factors, node, 1, cz, distance / dz)
            factor = np.nan
            if max(tx, tz) < np.inf:
                factor = _root(ax, bx, az, bz, local)
            if not (ax * factor >= bx and az * factor >= bz):
                # Beside the source's row or column the distance slopes with no upwind node.
                if tx + dx * local < tz + dz * local:
                    az, bz = cz if abs(z) < dz else 0.0, 0.0
                else:
                    ax, bx = cx if abs(x) < dx else 0.0, 0.0
                factor = _root(ax, bx, az, bz, local)
            time = factor * distance
            plain = not time > min(tx, tz)
            if plain:
                # At a sharp contrast only the plain first-order step is causal.
                time = min(tx + dx * local, tz + dz * local)
                factor = time / distance
            if not slots[node]:
                size += 1
                slots[node], keys[size] = size, np.inf
            if time < keys[slots[node]]:
                factors[node] = factor
                if len(parents):
                    px, pz = ax * factor - bx, az * factor - bz
                    scale = 1 / (px * ax + pz * az)
                    by_x = (bx != 0) * px * scale * distance / dx
                    by_z = (bz != 0) * pz * scale * distance / dz
                    rates[node, 4] = local * scale
                    if plain:
                        sideways = tx + dx * local < tz + dz * local
                        stride, step, before = (row, dx, tx) if sideways else (1, dz, tz)
                        near = (
                            node + stride
                            if times[node + stride] < times[node - stride]
                            else node - stride
                        )
                        rate, rates[node, 4] = before / factors[near] / distance, step / distance
                        by_x, by_z = (rate, 0.0) if sideways else (0.0, rate)
                    _note(parents, rates, 0, times, node, row, by_x, plain)
                    _note(parents, rates, 2, times, node, 1, by_z, plain)
                _rise(keys, heap, slots, slots[node], node, time)
    return times.reshape(-1, row)[_RIM:-_RIM, _RIM:-_RIM]
