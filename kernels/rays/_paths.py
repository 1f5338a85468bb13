"""First-arrival rays, followed down the gradient of a traveltime map, and sums along them."""

import math

import numpy as np

from kernels.runtime import inline, kernel


@inline
def _bilinear(values: np.ndarray, i: float, k: float) -> float:
    a, b = min(int(i), values.shape[0] - 2), min(int(k), values.shape[1] - 2)
    u, w = i - a, k - b
    near = (1 - w) * values[a, b] + w * values[a, b + 1]
    return float((1 - u) * near + u * ((1 - w) * values[a + 1, b] + w * values[a + 1, b + 1]))


@kernel
def _backtrack(
    times: np.ndarray, dx: float, dz: float, source: np.ndarray, start: np.ndarray, path: np.ndarray
) -> int:
    """Fill `path` with the ray from `start` to `source`, in nodes, and count its points; 0 if it misses."""
    last_i, last_k = times.shape[0] - 1.0, times.shape[1] - 1.0
    i, k, step = start[0], start[1], 0.5 * min(dx, dz)
    for count in range(len(path) - 1):
        path[count, 0], path[count, 1] = i, k
        x, z = (i - source[0]) * dx, (k - source[1]) * dz
        if math.hypot(x, z) <= step:
            path[count + 1, 0], path[count + 1, 1] = source[0], source[1]
            return count + 2
        # Differences are poor at the tip of the cone, where the ray is straight anyway.
        if math.hypot(x, z) > 2 * max(dx, dz):
            left, right = max(i - 0.5, 0.0), min(i + 0.5, last_i)
            up, down = max(k - 0.5, 0.0), min(k + 0.5, last_k)
            x = (_bilinear(times, right, k) - _bilinear(times, left, k)) / ((right - left) * dx)
            z = (_bilinear(times, i, down) - _bilinear(times, i, up)) / ((down - up) * dz)
        size = math.hypot(x, z)
        if not size > 0:
            return 0
        i = min(max(i - step * x / size / dx, 0.0), last_i)
        k = min(max(k - step * z / size / dz, 0.0), last_k)
    return 0


@kernel
def ray_lengths(
    times: np.ndarray, dx: float, dz: float, source: np.ndarray, starts: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The lengths of the rays at each node of [x, z], as the three arrays of a sparse row matrix."""
    nx, nz = times.shape
    path = np.empty((int(6 * (nx * dx + nz * dz) / min(dx, dz)), 2))
    lengths, nodes = np.empty(4 * len(path)), np.empty(4 * len(path), np.int64)
    ends, slots = np.zeros(len(starts) + 1, np.int64), np.full(nx * nz, -1)
    for ray in range(len(starts)):
        count, used = _backtrack(times, dx, dz, source, starts[ray], path), ends[ray]
        if used + 4 * count > len(nodes):
            lengths, nodes = np.concatenate((lengths, lengths)), np.concatenate((nodes, nodes))
        for point in range(1, count):
            i = (path[point, 0] + path[point - 1, 0]) / 2
            k = (path[point, 1] + path[point - 1, 1]) / 2
            length = 2 * math.hypot((path[point, 0] - i) * dx, (path[point, 1] - k) * dz)
            a, b = min(int(i), nx - 2), min(int(k), nz - 2)
            for corner in range(4):
                u, w = corner // 2, corner % 2
                node = (a + u) * nz + b + w
                if slots[node] < ends[ray]:
                    slots[node], nodes[used], lengths[used] = used, node, 0
                    used += 1
                lengths[slots[node]] += length * abs(1 - u - (i - a)) * abs(1 - w - (k - b))
        ends[ray + 1] = used
    return lengths[: ends[-1]], nodes[: ends[-1]], ends
