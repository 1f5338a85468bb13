"""From sonic and density logs in depth to impedance in time."""

import numpy as np

from rsf import Axis, DataError, warn

# Sonic readings outside these speeds, in m/s, and densities, in kg/m3, are tool noise.
_SPEEDS, _DENSITIES = (1000.0, 8500.0), (900.0, 5500.0)
_LEAST_COVER = 0.5


def well_impedance(
    depth: np.ndarray, slowness: np.ndarray, density: np.ndarray, time_depth: np.ndarray, time: Axis
) -> np.ndarray:
    """Rows of two-way time, depth and impedance, at the samples of `time` that the logs cover.

    All is in SI units; `time_depth` has rows of depth and two-way time. Each sample is the Backus (1962)
    average of its interval, which is what a wave much longer than the layers meets.
    """
    pairs = time_depth[np.argsort(time_depth[:, 0], kind="stable")]
    if len(pairs) < 2 or (np.diff(pairs, axis=0) < 0).any() or not np.ptp(pairs, axis=0).all():
        raise DataError("timedepth needs two rows or more, with time rising as depth does")
    speed = 2 * np.ptp(pairs[:, 0]) / np.ptp(pairs[:, 1])
    if not 300 < speed < 10_000:
        raise DataError(
            f"timedepth implies {speed:.3g} m/s; if its times are in ms, give timeunit=ms"
        )
    order = np.argsort(depth)
    depth, slowness, density = depth[order], slowness[order], density[order]
    logged = np.isfinite(slowness * density) & (depth >= pairs[0, 0]) & (depth <= pairs[-1, 0])
    usable = (
        logged
        & (slowness * _SPEEDS[0] <= 1)
        & (slowness * _SPEEDS[1] >= 1)
        & (density >= _DENSITIES[0])
        & (density <= _DENSITIES[1])
    )
    if usable.sum() < max(logged.sum() / 2, 2):
        raise DataError(
            f"only {usable.sum()} of {logged.sum()} log samples within timedepth are plausible; "
            "check the units"
        )
    if spikes := int(logged.sum() - usable.sum()):
        warn(
            f"{spikes} of {logged.sum()} log samples have an implausible speed or density, and are left out"
        )
    thickness = np.minimum(np.gradient(depth), 2 * np.median(np.diff(depth)))[usable]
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
    return np.column_stack(
        [times, np.interp(times, *pairs.T[::-1]), np.sqrt(mass[kept] / compliance[kept])]
    )
