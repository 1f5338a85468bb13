"""Automatic picks of stacking velocity.

Dynamic programming finds the brightest path down the semblance of a stretch of line, among those that
rise freely and fall only at a cost; multiples, being slower than the primaries above them, lie off it. Each
panel's own peaks near that path are the picks. The sea floor is picked apart, by its amplitude.
"""

from dataclasses import dataclass, replace

import numpy as np

from kernels._checks import require_positive
from kernels._velocity import require_speed
from kernels.numerics import gaussian
from kernels.processing._midpoints import midpoint_axes
from kernels.processing._sea_floor import AS_WATER, sea_floor
from kernels.processing._velocity_picks import VelocityPicks
from kernels.processing._velocity_scan import (
    NOMINAL,
    Scan,
    Supergathers,
    reflection_period,
    scan_velocities,
    summit,
)
from rsf import Axis, Cube, DataError, ParameterError, shape_of
from rsf.units import rounded

# The path is that of so many wavelengths of line, and picks lie within this share of its velocity.
_GUIDE, _CORRIDOR = 3.0, 0.08
# The costs of a rise and of a fall by a factor of e, in periods of perfect semblance.
_RISE, _FALL = 0.5, 30.0
# A reflection this share slower than one above it is a multiple.
_SLOWER = 0.05
# A pick's moveout must reach this many periods, or any velocity would do.
_LEAST_MOVEOUT = 0.5
# Noise seldom reaches this semblance times fold.
_SIGNIFICANT = 4.0
# The path's gain goes with this power of velocity.
_FASTER = 1.0


@dataclass(frozen=True)
class StackingVelocities:
    """The `semblance` (time since the shot, velocity, x [and y]), and its `picks`."""

    semblance: Cube
    picks: VelocityPicks


def pick_velocities(
    gathers: Cube,
    *,
    minimum: float = 1200,
    maximum: float = 6000,
    stretch: float = 0.3,
    spacing: float | None = None,
    least_semblance: float = 0.25,
    water_velocity: float | None = 1500,
    delay: float | None = None,
    picks: VelocityPicks | None = None,
) -> StackingVelocities:
    """Scan midpoint gathers every `spacing` metres, and pick the peaks of `least_semblance` or more.

    If the first strong reflection stacks at about `water_velocity`, it is picked at exactly that.
    `picks` that are given are kept instead. In 3-D, swaths that are `spacing` apart are picked as lines.
    """
    if not 0 < least_semblance <= 1:
        raise ParameterError(f"least_semblance={least_semblance:g} must be from 0 to 1")
    require_positive(spacing=spacing)
    time, _, along, *across = midpoint_axes(gathers, delay)
    period, y, swaths = None, Axis(1), [gathers]
    if across:
        period = reflection_period(gathers.data, time)
        y, swaths = _swaths(gathers, across[0], NOMINAL * period, spacing)
    panels, rows = [], []
    for north, swath in zip(y.coordinates(), swaths, strict=True):
        summed = Supergathers.of(swath, delay, period)
        scan = scan_velocities(summed, minimum, maximum, stretch, spacing)
        panels.append(scan.cube())
        if picks is None and summed.traces.any():
            rows += [(*row, north) for row in _pick(summed, scan, least_semblance, water_velocity)]
    semblance = panels[0]
    if across:
        x = replace(along, n=scan.x.n, o=scan.x.o, d=scan.x.d)
        data = np.stack([panel.data for panel in panels])
        semblance = Cube(data, (*semblance.axes[:2], x, y), semblance.attributes)
    if picks is not None:
        return StackingVelocities(semblance, picks)
    if not rows:
        raise DataError(
            f"no reflection stacks with least_semblance={least_semblance:g} between minimum={minimum:g} "
            f"and maximum={maximum:g}; check the positions and the time of the shot, or widen these"
        )
    east, times, velocity, offset, height, norths = np.array(rows).T
    picks = VelocityPicks(
        rounded(east, 3),
        rounded(times, 4, 0.1),
        velocity.round(1),
        rounded(offset, 0),
        height.round(3),
        norths.round(6),
    )
    return StackingVelocities(semblance, picks)


def _swaths(
    gathers: Cube, y: Axis, wavelength: float, spacing: float | None
) -> tuple[Axis, list[Cube]]:
    """Their middles along `y`, and their gathers. None is over a wavelength wide, or dips would blur."""
    every = min(max(round((spacing or wavelength) / abs(y.d)), 1), y.n)
    width = min(max(round(wavelength / abs(y.d)), 1), every)
    starts = range((y.n - width) % every // 2, y.n - width + 1, every)
    *others, own = gathers.axes[:4]
    data = gathers.data.reshape(shape_of(gathers.axes[:4]))
    swaths = [
        replace(gathers, data=data[k : k + width], axes=(*others, replace(own, n=width)))
        for k in starts
    ]
    middle = y.o + (starts[0] + (width - 1) / 2) * y.d
    return replace(y, n=len(starts), o=middle, d=every * y.d), swaths


def _pick(
    summed: Supergathers, scan: Scan, least_semblance: float, water_velocity: float | None
) -> list:
    """Rows of x, time, velocity, offset and quality."""
    floor, rows = None, []
    if water_velocity is not None:
        require_speed(water_velocity=water_velocity)
        floor = sea_floor(summed, water_velocity)
    times, logs = scan.time.coordinates(), np.log(scan.velocities)
    semblance = scan.semblance * _resolved(summed, scan)
    if floor is not None and water_velocity is not None:
        floor = np.interp(
            (scan.x.coordinates() - summed.x.o) / summed.x.d, np.arange(len(floor)), floor
        )
        semblance *= times > floor[:, None, None] + 1.5 * summed.period
        # What still stacks as water at twice the floor's time is its multiple.
        slow = scan.velocities[:, None] < (1 + AS_WATER / 2) * water_velocity
        semblance *= ~(slow & (times > 1.8 * floor[:, None, None]))
    guides = gaussian(semblance, [_GUIDE * NOMINAL * summed.period / abs(scan.x.d), 0, 0])
    # Where the fold is poor, as at the line's ends, the rest of the line decides.
    guides += 0.5 * semblance.mean(axis=0)
    # Of two equal trends, the faster is the primaries'; and a faint one counts for nearly as much.
    gains = np.sqrt(guides.clip(0) + 0.01) * np.exp(_FASTER * (logs - logs[0]))[:, None]
    gains -= 0.1 * np.exp(_FASTER * (logs - logs[0]))[:, None]
    paths = _paths(gains * scan.time.d / summed.period, logs)
    semblance *= semblance * scan.fold >= _SIGNIFICANT
    for i, x in enumerate(scan.x.coordinates()):
        near = np.abs(logs[:, None] - logs[paths[i]]) <= _CORRIDOR
        for time, velocity, height in _peaks(
            scan, i, near & (semblance[i] >= least_semblance), summed.period
        ):
            rows.append((x, time, velocity, _reach(summed, scan, i, velocity, time), height))
    if not rows:
        return []
    distance = 2 * _GUIDE * NOMINAL * summed.period
    kept = np.array(rows)[~_multiples(np.array(rows), distance, abs(scan.x.d), summed.period)]
    if floor is not None:
        wet = [
            (x, t, water_velocity, 0, 1) for x, t in zip(scan.x.coordinates(), floor, strict=True)
        ]
        kept = np.vstack([np.array(wet), kept])
    return list(kept)


def _live_offsets(gathers: Supergathers, scan: Scan, panel: int) -> np.ndarray:
    around = np.abs(gathers.x.coordinates() - scan.x.coordinates()[panel]) <= 0.51 * abs(scan.x.d)
    return np.asarray(gathers.offsets[gathers.traces[around].any(axis=(0, 2))])


def _reach(gathers: Supergathers, scan: Scan, panel: int, velocity: float, time: float) -> float:
    """The longest offset that was summed."""
    latest = min((1 + scan.stretch) * time, gathers.time.last)
    longest = velocity * np.sqrt(max(latest**2 - time**2, 0))
    return float(min(longest, _live_offsets(gathers, scan, panel).max(initial=0)))


def _resolved(gathers: Supergathers, scan: Scan) -> np.ndarray:
    """Where the offsets span enough moveout to measure, [x, velocity, time]."""
    times, found = scan.time.coordinates(), np.zeros(scan.semblance.shape, bool)
    latest = np.minimum((1 + scan.stretch) * times, gathers.time.last)
    for i in range(scan.x.n):
        if len(offsets := _live_offsets(gathers, scan, i)):
            near, far = (np.hypot(times, offsets[k] / scan.velocities[:, None]) for k in (0, -1))
            span = np.minimum(far, latest) - near
            # Far offsets alone leave the zero-offset time, and so the velocity, open.
            found[i] = (span > _LEAST_MOVEOUT * gathers.period) & (span > 4 * (near - times))
    return found & (times > 1.5 * gathers.period)


def _paths(gains: np.ndarray, logs: np.ndarray) -> np.ndarray:
    """The index of velocity [x, time] that gathers the most of `gains` [x, velocity, time]."""
    change = logs[:, None] - logs
    costs = np.where(change > 0, _RISE * change, -_FALL * change) + 30 * change**2
    panels, _, count = gains.shape
    totals, origins = gains[..., 0], np.zeros((count, panels, len(logs)), np.int16)
    for k in range(1, count):
        reached = totals[:, None] - costs
        origins[k], totals = reached.argmax(axis=2), reached.max(axis=2) + gains[..., k]
    paths = np.empty((panels, count), int)
    paths[:, -1] = totals.argmax(axis=1)
    for k in range(count - 1, 0, -1):
        paths[:, k - 1] = origins[k, np.arange(panels), paths[:, k]]
    return paths


def _peaks(scan: Scan, panel: int, allowed: np.ndarray, period: float) -> list[tuple]:
    """The time, velocity and semblance of each event: where the stack is strongest, between the samples."""
    from scipy.ndimage import maximum_filter1d

    power, semblance = scan.power[panel], scan.semblance[panel]
    best, columns = (semblance * allowed).argmax(axis=0), np.arange(scan.time.n)
    ridge = (power * allowed)[best, columns]
    strongest = maximum_filter1d(ridge, 2 * round(period / 2 / scan.time.d) + 1)
    found = []
    for k in np.flatnonzero((ridge == strongest) & (ridge > 0)):
        across = semblance[max(best[k] - 1, 0) : best[k] + 2, k]
        if len(across) == 3 and across.argmax() == 1:
            at = best[k] + summit(across)
            velocity = np.interp(at, np.arange(len(scan.velocities)), scan.velocities)
            found.append((k * scan.time.d, velocity, across[1]))
    return found


def _multiples(rows: np.ndarray, distance: float, spacing: float, period: float) -> np.ndarray:
    """Which picks (x, time, velocity) are clearly slower than an earlier one in most panels around."""
    x, time, velocity = rows.T[:3]
    found = np.zeros(len(x), bool)
    for place in np.unique(x):
        own, around = x == place, np.abs(x - place) <= max(distance, 1.1 * spacing)
        faster = velocity[around] > (1 + _SLOWER) * velocity[own, None]
        faster &= time[around] < time[own, None] - period / 2
        counts = np.array([len(np.unique(x[around][each])) for each in faster])
        found[own] = counts >= max(0.4 * len(np.unique(x[around])), 2)
    return found
