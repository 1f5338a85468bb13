"""Wavefront construction (Vinje, Iversen and Gjoystdal, 1993), one ray tube at a time.

Where a tube's two rays part, a third is shot between them from the source, and the front goes on in two
tubes. Each step of a tube is a ray cell, single-valued in take-off angle; it gives one arrival to every
node in it. Its width gives the amplitude, and its turning over, a caustic.
"""

import math

import numpy as np

from kernels.rays._tracing import ANGLE, SPEED, RayModel, X, Z, trace_ray
from kernels.runtime import inline, kernel

_FIRST_TUBES, _DEEPEST = 72, 12
# In cells and radians: how far a tube's rays may part.
_WIDEST, _MOST_BENT = 3.0, 0.1
# The corners of a ray cell have a path's columns and these. Spreading is times the source's speed.
_RAY_TIME, _RAY_TAKEOFF, _SPREADING = range(4, 7)
_TIME, _AMPLITUDE, _TAKEOFF, _DIRECTION, _CAUSTICS = range(5)


def construct_wavefronts(
    model: RayModel, steps: int, source: np.ndarray, branches: int
) -> np.ndarray:
    """Arrivals [row, branch, x, z], in the rows named above."""
    arrivals = np.zeros((5, branches, *model.values.shape[:2]))
    arrivals[_TIME] = np.inf
    _follow_tubes(model, steps, source, arrivals)
    return arrivals


@kernel
def _follow_tubes(model: RayModel, steps: int, source: np.ndarray, arrivals: np.ndarray) -> None:
    widest, spacing = _WIDEST * min(model.dx, model.dz), (model.dx, model.dz)
    # A stack of rays: the current tube lies between `left` and the top one.
    rays, counts = np.empty((_DEEPEST + 1, steps, 4)), np.empty(_DEEPEST + 1, np.int64)
    angles, starts = np.empty(_DEEPEST + 1), np.empty((_DEEPEST + 1, 3), np.int64)
    left, cell = np.empty((steps, 4)), np.empty((4, 7))
    # No node lies on the edge of a first tube.
    angle = -math.pi + 0.0123
    count, splits = _shoot(model, source, angle, left), np.empty((_DEEPEST + 1, 2, 4))
    for _ in range(_FIRST_TUBES):
        top, step, caustics, level = 0, 0, 0, 0
        angles[0] = angle + 2 * math.pi / _FIRST_TUBES
        counts[0] = _shoot(model, source, angles[0], rays[0])
        near = np.empty((2, 4))
        near[0], near[1] = left[0], rays[0, 0]
        while top >= 0:
            right, spread = rays[top], angles[top] - angle
            if step + 1 >= min(count, counts[top]):
                left[: counts[top]], count, angle = right[: counts[top]], counts[top], angles[top]
                top -= 1
                step, caustics, level = starts[max(top, 0)]
                near[:] = splits[max(top, 0)]
                continue
            one, other = left[step + 1], right[step + 1]
            apart = math.hypot(other[X] - one[X], other[Z] - one[Z]) > widest
            bent = math.cos(other[ANGLE] - one[ANGLE]) < math.cos(_MOST_BENT)
            if level < _DEEPEST and (apart or bent):
                level += 1
                starts[top, 0], starts[top, 1], starts[top, 2] = step, caustics, level
                angles[top + 1] = angle + spread / 2
                counts[top + 1] = _shoot(model, source, angles[top + 1], rays[top + 1])
                # The two new tubes start on the old one's chord, so that no crack opens.
                splits[top, 1], splits[top, 0] = near[1], (near[0] + near[1]) / 2
                splits[top, 0, ANGLE] = rays[top + 1, min(step, counts[top + 1] - 1), ANGLE]
                near[1], top = splits[top, 0], top + 1
                continue
            if not apart:
                widths = _width(near[0], near[1]), _width(one, other)
                for column in range(_RAY_TIME):
                    cell[0, column], cell[1, column] = near[0, column], near[1, column]
                    cell[2, column], cell[3, column] = one[column], other[column]
                for corner in range(4):
                    cell[corner, _RAY_TIME] = (step + corner // 2) * model.dt
                    cell[corner, _RAY_TAKEOFF] = angle + corner % 2 * spread
                    cell[corner, _SPREADING] = widths[corner // 2] / spread * left[0, SPEED]
                _fill_triangle(cell, (0, 1, 3), spacing, caustics, arrivals)
                _fill_triangle(cell, (0, 3, 2), spacing, caustics, arrivals)
            caustics += (_width(one, other) < 0) != (caustics % 2 == 1)
            near[0], near[1], step = one, other, step + 1


@inline
def _shoot(model: RayModel, source: np.ndarray, angle: float, path: np.ndarray) -> int:
    path[0, X], path[0, Z], path[0, ANGLE] = source[X], source[Z], angle
    return trace_ray(model, 2 * _WIDEST * min(model.dx, model.dz), path)


@inline
def _width(one: np.ndarray, other: np.ndarray) -> float:
    """Across the tube, and negative once it has turned over."""
    sine, cosine = math.sin(one[ANGLE]), math.cos(one[ANGLE])
    return float((other[X] - one[X]) * cosine - (other[Z] - one[Z]) * sine)


@inline
def _numbers(row: np.ndarray) -> tuple:
    """A corner as a tuple, since numba would count the references to a view at every node."""
    return row[0], row[1], row[2], row[3], row[4], row[5], row[6]


@inline
def _nodes_between(places: tuple[float, float, float], step: float, size: int) -> range:
    low, high = math.ceil(min(places) / step), math.floor(max(places) / step)
    return range(max(low, 0), min(high + 1, size))


@kernel
def _fill_triangle(
    cell: np.ndarray, corners: tuple, spacing: tuple, caustics: int, arrivals: np.ndarray
) -> None:
    a, b, c = _numbers(cell[corners[0]]), _numbers(cell[corners[1]]), _numbers(cell[corners[2]])
    dx, dz = spacing
    area = (b[X] - a[X]) * (c[Z] - a[Z]) - (b[Z] - a[Z]) * (c[X] - a[X])
    if not area:
        return
    for i in _nodes_between((a[X], b[X], c[X]), dx, arrivals.shape[2]):
        for k in _nodes_between((a[Z], b[Z], c[Z]), dz, arrivals.shape[3]):
            x, z = i * dx, k * dz
            u = ((x - a[X]) * (c[Z] - a[Z]) - (z - a[Z]) * (c[X] - a[X])) / area
            w = ((b[X] - a[X]) * (z - a[Z]) - (b[Z] - a[Z]) * (x - a[X])) / area
            if min(u, w, 1 - u - w) < -1e-9:
                continue
            time = takeoff = spreading = px = pz = 0.0
            for share, ray in ((1 - u - w, a), (u, b), (w, c)):
                sine, cosine = math.sin(ray[ANGLE]) / ray[SPEED], math.cos(ray[ANGLE]) / ray[SPEED]
                # Half of each corner's own slope makes this exact for a parabolic front.
                ahead = sine * (x - ray[X]) + cosine * (z - ray[Z])
                time += share * (ray[_RAY_TIME] + 0.5 * ahead)
                takeoff += share * ray[_RAY_TAKEOFF]
                spreading += share * ray[_SPREADING] / ray[SPEED]
                px, pz = px + share * sine, pz + share * cosine
            amplitude = 1 / math.sqrt(abs(spreading) + 0.05 * dx)
            turns = caustics + ((spreading < 0) != (caustics % 2 == 1))
            arrival = time, amplitude, takeoff, math.atan2(px, pz), float(turns)
            _keep(arrivals[:, :, i, k], arrival)


@inline
def _keep(slots: np.ndarray, arrival: tuple[float, float, float, float, float]) -> None:
    """Keep the earliest arrival and the strongest others, in order of time."""
    (time, amplitude, takeoff, _, caustics), last = arrival, slots.shape[1] - 1
    for slot in range(last + 1):
        twin = abs(slots[_TAKEOFF, slot] - takeoff) < 1e-3 or time < 1e-9
        if twin and abs(slots[_TIME, slot] - time) < 1e-4 and slots[_CAUSTICS, slot] == caustics:
            return
    earliest, place = time < slots[_TIME, 0], last
    if slots[_TIME, last] < np.inf:
        # It takes the place of the weakest.
        for slot in range(0 if earliest else 1, last):
            place = slot if slots[_AMPLITUDE, slot] < slots[_AMPLITUDE, place] else place
        if not earliest and (not last or amplitude <= slots[_AMPLITUDE, place]):
            return
    while place < last and slots[_TIME, place + 1] < time:
        slots[:, place], place = slots[:, place + 1], place + 1
    while place > 0 and slots[_TIME, place - 1] > time:
        slots[:, place], place = slots[:, place - 1], place - 1
    for kind in range(5):
        slots[kind, place] = arrival[kind]
