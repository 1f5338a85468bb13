"""From sonic and density logs in depth to impedance in time."""

import numpy as np

from kernels.signal._well_paths import WellPath
from rsf import Axis, DataError, warn

# Sonic readings outside these speeds, in m/s, and densities, in kg/m3, are tool noise.
_SPEEDS, _DENSITIES = (1000.0, 8500.0), (900.0, 5500.0)
_LEAST_COVER = 0.5
# Drift between a sonic log and checkshots is some per cent; a wrong unit or one-way time is far more.
_MOST_DRIFT = 1.45


def well_impedance(
    depth: np.ndarray,
    slowness: np.ndarray,
    density: np.ndarray,
    time_depth: np.ndarray,
    time: Axis,
    path: WellPath | None = None,
) -> np.ndarray:
    """Rows of two-way time, depth and impedance, at the samples of `time` that the logs cover.

    All is in SI units; `time_depth` has rows of depth and two-way time. Each sample is the Backus (1962)
    average of its interval, which is what a wave much longer than the layers meets. With a `path`, the
    logs' depth is measured along it, while that of `time_depth` and of the result is its vertical one.
    """
    pairs = time_depth[np.argsort(time_depth[:, 0], kind="stable")]
    if len(pairs) < 2 or (np.diff(pairs, axis=0) < 0).any() or not np.ptp(pairs, axis=0).all():
        raise DataError("timedepth needs two rows or more, with time rising as depth does")
    speed = 2 * np.ptp(pairs[:, 0]) / np.ptp(pairs[:, 1])
    if not 300 < speed < 10_000:
        raise DataError(
            f"timedepth implies {speed:.3g} m/s; if its times are in ms, convert them to seconds"
            if speed <= 300
            else f"timedepth implies {speed:.3g} m/s; check its units, and that time is two-way"
        )
    order = np.argsort(depth)
    depth, slowness, density = depth[order], slowness[order], density[order]
    if len(depth) < 2:
        raise DataError("the logs need two samples or more")
    spacing = np.diff(np.unique(depth))
    thickness = np.minimum(np.gradient(depth), 2 * np.median(spacing) if spacing.size else 0)
    if path is not None:
        upper, lower, depth = (path.at(depth + k * thickness / 2)[:, 2] for k in (-1, 1, 0))
        # Where the hole climbs again, it is far from where it first met those times.
        descending = depth >= np.maximum.accumulate(depth)
        if not descending.all():
            warn(f"{np.sum(~descending)} log samples lie where the well climbs, and are left out")
        thickness, depth = np.abs(lower - upper), np.where(descending, depth, np.nan)
    logged = np.isfinite(slowness * density) & (depth >= pairs[0, 0]) & (depth <= pairs[-1, 0])
    if not logged.any():
        raise DataError(
            f"no sample of both logs lies within timedepth's {pairs[0, 0]:g} to {pairs[-1, 0]:g} m"
        )
    usable = logged & (slowness * _SPEEDS[0] <= 1) & (slowness * _SPEEDS[1] >= 1)
    usable &= (density >= _DENSITIES[0]) & (density <= _DENSITIES[1])
    if usable.sum() < max(logged.sum() / 2, 2):
        raise DataError(
            f"only {usable.sum()} of {logged.sum()} log samples within timedepth are plausible; "
            "check the logs' units"
        )
    if spikes := int(logged.sum() - usable.sum()):
        warn(
            f"{spikes} of {logged.sum()} log samples have an implausible speed or density, and are left out"
        )
    thickness = thickness[usable]
    _warn_of_drift(depth[usable], thickness, slowness[usable], pairs)
    cells = np.floor((np.interp(depth[usable], *pairs.T) - time.o) / time.d + 0.5).astype(int)
    inside = (cells >= 0) & (cells < time.n)
    cover, mass, compliance = (
        np.bincount(cells[inside], (thickness * each)[inside], time.n)
        for each in (1, density[usable], slowness[usable] ** 2 / density[usable])
    )
    edges = np.interp(time.o + time.d * (np.arange(time.n + 1) - 0.5), *pairs.T[::-1])
    kept = (cover > 0) & (cover >= _LEAST_COVER * np.diff(edges))
    if not kept.any():
        raise DataError(f"the logs cover none of the times {time}")
    times = time.coordinates()[kept]
    impedance = np.sqrt(mass[kept] / compliance[kept])
    return np.column_stack([times, np.interp(times, *pairs.T[::-1]), impedance])


def _warn_of_drift(
    depth: np.ndarray, thickness: np.ndarray, slowness: np.ndarray, pairs: np.ndarray
) -> None:
    upper, lower = (np.interp(depth + k * thickness / 2, *pairs.T) for k in (-1, 1))
    tabled, logged = np.sum(lower - upper), 2 * np.sum(thickness * slowness)
    if max(tabled, logged) > _MOST_DRIFT * min(tabled, logged):
        warn(
            f"the sonic log takes {logged:.3g} s down and up, where timedepth takes {tabled:.3g} s; "
            "check their units and timedepth's columns, and double its times if they are one-way"
        )
