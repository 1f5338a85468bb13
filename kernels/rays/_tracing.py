"""Rays by fourth-order Runge-Kutta steps in time."""

import math
from typing import NamedTuple

import numpy as np

from kernels.runtime import inline, kernel

# The columns of a path: metres from the first node, the angle from +z toward +x, and the speed there.
X, Z, ANGLE, SPEED = range(4)


class RayModel(NamedTuple):
    """`values` [x, z, 3] are the velocity and its two derivatives; `dt` is a ray's step."""

    values: np.ndarray
    dx: float
    dz: float
    dt: float


@inline
def _sample(values: np.ndarray, i: float, k: float) -> tuple[float, float, float]:
    """Bilinear inside, and level beyond the edges."""
    i, k = min(max(i, 0.0), values.shape[0] - 1.0), min(max(k, 0.0), values.shape[1] - 1.0)
    a, b = min(int(i), values.shape[0] - 2), min(int(k), values.shape[1] - 2)
    speed = along = down = 0.0
    for u in range(2):
        for w in range(2):
            share = abs(1 - u - (i - a)) * abs(1 - w - (k - b))
            speed += share * values[a + u, b + w, 0]
            along = along + share * values[a + u, b + w, 1]
            down = down + share * values[a + u, b + w, 2]
    return speed, along, down


@kernel
def trace_ray(model: RayModel, margin: float, path: np.ndarray) -> int:
    """Fill `path` from its first row, until it is `margin` metres outside; count its rows."""
    values, dx, dz, dt = model
    width, depth = (values.shape[0] - 1) * dx, (values.shape[1] - 1) * dz
    x, z, sine, cosine = path[0, X], path[0, Z], math.sin(path[0, ANGLE]), math.cos(path[0, ANGLE])
    for step in range(len(path)):
        path[step, X], path[step, Z], path[step, ANGLE] = x, z, math.atan2(sine, cosine)
        vx = vz = spin = sum_x = sum_z = sum_spin = 0.0
        for stage in range(4):
            ahead = dt * (0.0, 0.5, 0.5, 1.0)[stage]
            speed, along, down = _sample(values, (x + ahead * vx) / dx, (z + ahead * vz) / dz)
            s, c = _rotated(sine, cosine, ahead * spin)
            vx, vz, spin = speed * s, speed * c, down * s - along * c
            weight = dt * (1, 2, 2, 1)[stage] / 6
            sum_x = sum_x + weight * vx
            sum_z = sum_z + weight * vz
            sum_spin = sum_spin + weight * spin
            if not stage:
                path[step, SPEED] = speed
        if not (-margin <= x <= width + margin and -margin <= z <= depth + margin):
            return step + 1
        x, z, (sine, cosine) = x + sum_x, z + sum_z, _rotated(sine, cosine, sum_spin)
    return len(path)


@inline
def _rotated(sine: float, cosine: float, angle: float) -> tuple[float, float]:
    """Cayley's rotation, which keeps the length exactly and needs no sine."""
    half = angle / 2 + angle**3 / 24
    s, c = 2 * half / (1 + half * half), (1 - half * half) / (1 + half * half)
    return sine * c + cosine * s, cosine * c - sine * s


@kernel
def trace_to_surface(
    model: RayModel, steps: int, starts: np.ndarray, surface: float, coarse: np.ndarray
) -> np.ndarray:
    """Follow rays up to the `surface`. Return where each arrives, or NaN; and add its time near each node
    of a grid that spans the model to `coarse` [ray, x, z]."""
    values, dx, dz, dt = model
    path, ends = np.empty((steps, 4)), np.full(len(starts), np.nan)
    last_i, last_k = coarse.shape[1] - 1, coarse.shape[2] - 1
    rate_x, rate_z = last_i / ((values.shape[0] - 1) * dx), last_k / ((values.shape[1] - 1) * dz)
    for ray in range(len(starts)):
        path[0, :3] = starts[ray]
        for step in range(1, trace_ray(model, 0.0, path)):
            x, z = path[step - 1, X], path[step - 1, Z]
            part = min(max(z - surface, 0.0) / max(z - path[step, Z], 1e-30), 1.0)
            move_x, move_z = part * (path[step, X] - x), part * (path[step, Z] - z)
            i, k = (x + move_x / 2) * rate_x, (z + move_z / 2) * rate_z
            a, b = min(max(int(i), 0), last_i - 1), min(max(int(k), 0), last_k - 1)
            for u in range(2):
                for w in range(2):
                    time = part * dt * abs(1 - u - (i - a)) * abs(1 - w - (k - b))
                    coarse[ray, a + u, b + w] += time
            if path[step, Z] <= surface:
                ends[ray] = x + move_x
                break
    return ends
