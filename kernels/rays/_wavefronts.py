"""Wavefront construction (Vinje, Iversen and Gjoystdal, 1993), one ray tube at a time.

Where a tube's two rays part, a third is shot between them from the source, and the front goes on in two
tubes. Each step of a tube is a ray cell, single-valued in take-off angle; it gives one arrival to every
node in it. Its width gives the amplitude, and its turning over, a caustic.
"""

import math

import numpy as np

from kernels.rays._tracing import trace
from kernels.runtime import inline, kernel

_FIRST_TUBES, _DEEPEST = 72, 12
# In cells and radians: how far a tube's rays may part.
_WIDEST, _MOST_BENT = 3.0, 0.1


@kernel
def construct(
    medium: np.ndarray,
    dx: float,
    dz: float,
    dt: float,
    steps: int,
    source: np.ndarray,
    arrivals: np.ndarray,
) -> None:
    """Fill `arrivals` [time, amplitude, take-off angle, direction, caustics; branch; x; z] from
    infinite times."""
    widest = _WIDEST * min(dx, dz)
    # A stack of rays: the current tube lies between `left` and the top one.
    rays, counts = np.empty((_DEEPEST + 1, steps, 4)), np.empty(_DEEPEST + 1, np.int64)
    angles, starts = np.empty(_DEEPEST + 1), np.empty((_DEEPEST + 1, 3), np.int64)
    left, cell = np.empty((steps, 4)), np.empty((4, 7))
    # No node lies on the edge of a first tube.
    angle = -math.pi + 0.0123
    left[0, 0], left[0, 1], left[0, 2] = source[0], source[1], angle
    count, splits = trace(medium, dx, dz, dt, 2 * widest, left), np.empty((_DEEPEST + 1, 2, 4))
    for _ in range(_FIRST_TUBES):
        top, step, caustics, level = 0, 0, 0, 0
        angles[0] = rays[0, 0, 2] = angle + 2 * math.pi / _FIRST_TUBES
        rays[0, 0, 0], rays[0, 0, 1] = source[0], source[1]
        counts[0] = trace(medium, dx, dz, dt, 2 * widest, rays[0])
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
            apart = math.hypot(other[0] - one[0], other[1] - one[1]) > widest
            if level < _DEEPEST and (apart or math.cos(other[2] - one[2]) < math.cos(_MOST_BENT)):
                level += 1
                starts[top, 0], starts[top, 1], starts[top, 2] = step, caustics, level
                angles[top + 1] = rays[top + 1, 0, 2] = angle + spread / 2
                rays[top + 1, 0, 0], rays[top + 1, 0, 1] = source[0], source[1]
                counts[top + 1] = trace(medium, dx, dz, dt, 2 * widest, rays[top + 1])
                # The two new tubes start on the old one's chord, so that no crack opens.
                splits[top, 1], splits[top, 0] = near[1], (near[0] + near[1]) / 2
                splits[top, 0, 2] = rays[top + 1, min(step, counts[top + 1] - 1), 2]
                near[1], top = splits[top, 0], top + 1
                continue
            if not apart:
                widths = _width(near[0], near[1]), _width(one, other)
                for corner in range(4):
                    cell[corner, :4] = (
                        near[corner] if corner < 2 else (one if corner == 2 else other)
                    )
                    cell[corner, 4] = (step + corner // 2) * dt
                    cell[corner, 5] = angle + corner % 2 * spread
                    cell[corner, 6] = widths[corner // 2] / spread * left[0, 3]
                _fill(cell, (0, 1, 3), dx, dz, caustics, arrivals)
                _fill(cell, (0, 3, 2), dx, dz, caustics, arrivals)
            caustics += (_width(one, other) < 0) != (caustics % 2 == 1)
            near[0], near[1], step = one, other, step + 1


@inline
def _width(one: np.ndarray, other: np.ndarray) -> float:
    """Across the tube, and negative once it has turned over."""
    return float((other[0] - one[0]) * math.cos(one[2]) - (other[1] - one[1]) * math.sin(one[2]))


@kernel
def _fill(
    cell: np.ndarray,
    corners: tuple[int, int, int],
    dx: float,
    dz: float,
    caustics: int,
    arrivals: np.ndarray,
) -> None:
    """Rows of `cell` are x, z, direction, speed, time, take-off angle, and spreading times the
    source's speed."""
    a, b, c = cell[corners[0]], cell[corners[1]], cell[corners[2]]
    area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
    if not area:
        return
    for i in range(
        max(math.ceil(min(a[0], b[0], c[0]) / dx), 0),
        min(math.floor(max(a[0], b[0], c[0]) / dx) + 1, arrivals.shape[2]),
    ):
        for k in range(
            max(math.ceil(min(a[1], b[1], c[1]) / dz), 0),
            min(math.floor(max(a[1], b[1], c[1]) / dz) + 1, arrivals.shape[3]),
        ):
            x, z = i * dx, k * dz
            u = ((x - a[0]) * (c[1] - a[1]) - (z - a[1]) * (c[0] - a[0])) / area
            w = ((b[0] - a[0]) * (z - a[1]) - (b[1] - a[1]) * (x - a[0])) / area
            if min(u, w, 1 - u - w) < -1e-9:
                continue
            time = takeoff = spreading = px = pz = 0.0
            for share, ray in ((1 - u - w, a), (u, b), (w, c)):
                sine, cosine = math.sin(ray[2]) / ray[3], math.cos(ray[2]) / ray[3]
                # Half of each corner's own slope makes this exact for a parabolic front.
                time += share * (ray[4] + 0.5 * (sine * (x - ray[0]) + cosine * (z - ray[1])))
                takeoff, spreading = takeoff + share * ray[5], spreading + share * ray[6] / ray[3]
                px, pz = px + share * sine, pz + share * cosine
            amplitude = 1 / math.sqrt(abs(spreading) + 0.05 * dx)
            turns = caustics + ((spreading < 0) != (caustics % 2 == 1))
            _keep(
                arrivals[:, :, i, k], (time, amplitude, takeoff, math.atan2(px, pz), float(turns))
            )


@inline
def _keep(slots: np.ndarray, arrival: tuple[float, float, float, float, float]) -> None:
    """Keep the earliest arrival and the strongest others, in order of time."""
    last = slots.shape[1] - 1
    for slot in range(last + 1):
        twin = abs(slots[2, slot] - arrival[2]) < 1e-3 or arrival[0] < 1e-9
        if twin and abs(slots[0, slot] - arrival[0]) < 1e-4 and slots[4, slot] == arrival[4]:
            return
    earliest, weakest = arrival[0] < slots[0, 0], last
    if slots[0, last] < np.inf:
        for slot in range(0 if earliest else 1, last):
            weakest = slot if slots[1, slot] < slots[1, weakest] else weakest
        if not earliest and (not last or arrival[1] <= slots[1, weakest]):
            return
    place = weakest
    while place < last and slots[0, place + 1] < arrival[0]:
        slots[:, place], place = slots[:, place + 1], place + 1
    while place > 0 and slots[0, place - 1] > arrival[0]:
        slots[:, place], place = slots[:, place - 1], place - 1
    for kind in range(5):
        slots[kind, place] = arrival[kind]
