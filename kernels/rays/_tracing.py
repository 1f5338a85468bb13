"""Rays by fourth-order Runge-Kutta steps in time.

A medium is [x, z, 3]: velocity and its two derivatives. A ray's state is x and z, in metres from the first
node, and its angle from +z toward +x.
"""

import math

import numpy as np

from kernels.runtime import inline, kernel


@inline
def sample(medium: np.ndarray, i: float, k: float) -> tuple[float, float, float]:
    """Bilinear inside, and level beyond the edges."""
    i, k = min(max(i, 0.0), medium.shape[0] - 1.0), min(max(k, 0.0), medium.shape[1] - 1.0)
    a, b = min(int(i), medium.shape[0] - 2), min(int(k), medium.shape[1] - 2)
    speed = along = down = 0.0
    for u in range(2):
        for w in range(2):
            share = abs(1 - u - (i - a)) * abs(1 - w - (k - b))
            speed += share * medium[a + u, b + w, 0]
            along = along + share * medium[a + u, b + w, 1]
            down = down + share * medium[a + u, b + w, 2]
    return speed, along, down


@kernel
def trace(
    medium: np.ndarray, dx: float, dz: float, dt: float, margin: float, path: np.ndarray
) -> int:
    """Fill `path` [step, state and speed] from its first state, until it is `margin` metres outside;
    count it."""
    width, depth = (medium.shape[0] - 1) * dx, (medium.shape[1] - 1) * dz
    x, z, sine, cosine = path[0, 0], path[0, 1], math.sin(path[0, 2]), math.cos(path[0, 2])
    for step in range(len(path)):
        path[step, 0], path[step, 1], path[step, 2] = x, z, math.atan2(sine, cosine)
        vx = vz = spin = sum_x = sum_z = sum_spin = 0.0
        for stage in range(4):
            ahead = dt * (0.0, 0.5, 0.5, 1.0)[stage]
            speed, along, down = sample(medium, (x + ahead * vx) / dx, (z + ahead * vz) / dz)
            s, c = _turned(sine, cosine, ahead * spin)
            vx = speed * s
            vz = speed * c
            spin = down * s - along * c
            weight = dt * (1, 2, 2, 1)[stage] / 6
            sum_x = sum_x + weight * vx
            sum_z = sum_z + weight * vz
            sum_spin = sum_spin + weight * spin
            if not stage:
                path[step, 3] = speed
        if not (-margin <= x <= width + margin and -margin <= z <= depth + margin):
            return step + 1
        x, z, (sine, cosine) = x + sum_x, z + sum_z, _turned(sine, cosine, sum_spin)
    return len(path)


@inline
def _turned(sine: float, cosine: float, angle: float) -> tuple[float, float]:
    """Cayley's rotation, which keeps the length exactly and needs no sine."""
    half = angle / 2 + angle**3 / 24
    s, c = 2 * half / (1 + half * half), (1 - half * half) / (1 + half * half)
    return sine * c + cosine * s, cosine * c - sine * s


@kernel
def rise(
    medium: np.ndarray,
    dx: float,
    dz: float,
    dt: float,
    steps: int,
    starts: np.ndarray,
    surface: float,
    coarse: np.ndarray,
) -> np.ndarray:
    """Follow rays up to the `surface`. Return where each arrives, or NaN; and add its time near each node
    of a grid that spans the medium to `coarse` [ray, x, z]."""
    path, ends = np.empty((steps, 4)), np.full(len(starts), np.nan)
    last_i, last_k = coarse.shape[1] - 1, coarse.shape[2] - 1
    rate_x, rate_z = last_i / ((medium.shape[0] - 1) * dx), last_k / ((medium.shape[1] - 1) * dz)
    for ray in range(len(starts)):
        path[0, :3] = starts[ray]
        for step in range(1, trace(medium, dx, dz, dt, 0.0, path)):
            part = min(
                max(path[step - 1, 1] - surface, 0.0)
                / max(path[step - 1, 1] - path[step, 1], 1e-30),
                1.0,
            )
            move_x = part * (path[step, 0] - path[step - 1, 0])
            move_z = part * (path[step, 1] - path[step - 1, 1])
            i = (path[step - 1, 0] + move_x / 2) * rate_x
            k = (path[step - 1, 1] + move_z / 2) * rate_z
            a, b = min(max(int(i), 0), last_i - 1), min(max(int(k), 0), last_k - 1)
            for u in range(2):
                for w in range(2):
                    coarse[ray, a + u, b + w] += (
                        part * dt * abs(1 - u - (i - a)) * abs(1 - w - (k - b))
                    )
            if path[step, 1] <= surface:
                ends[ray] = path[step - 1, 0] + move_x
                break
    return ends
