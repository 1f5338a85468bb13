"""A fault of the column: a surface through its points that runs on until an earlier one stops it."""

from collections.abc import Sequence

import numpy as np

from kernels.geomodel._fitting import Fault, fit, locate, sampler_at
from kernels.geomodel._potential import Dips, Picks
from kernels.geomodel._priors import Scale
from rsf import DataError, warn

# A point within this share of the data's size may lie on either side of a fault.
NEAR_FAULT = 0.015


def fit_fault(
    name: str, row: int, picks: Picks, dips: Dips, earlier: Sequence[Fault], scale: Scale
) -> Fault:
    """With points on one side of an `earlier` fault it stops there; with points on both it is offset."""
    sides, distances = locate(earlier, sampler_at(picks.places), len(picks.places))
    stops, crossed = [], []
    for k in range(len(earlier)):
        clear = set(sides[distances[:, k] > NEAR_FAULT * scale.size, k].tolist()) - {0}
        if len(clear) == 2:
            crossed.append(k)
        elif lean := sum(clear) or float(sides[:, k] @ distances[:, k]):
            stops.append((k, float(np.sign(lean)) / 2))
    picks = picks._replace(sides=sides)
    axis = _normal(name, picks.places, sides[:, crossed], dips.normals, scale)
    # Which side of a fault is the young one means nothing.
    dips = dips._replace(normals=dips.normals * np.where(dips.normals @ axis < 0, -1, 1)[:, None])
    return Fault(name, row, fit(picks, dips, crossed, [axis], scale), stops)


def scatter_of(places: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """The covariance of places about the means of their groups, which are equal rows of `groups`."""
    index = np.unique(np.c_[groups, np.zeros(len(places))], axis=0, return_inverse=True)[1].ravel()
    lags = places - places[0]
    means = np.column_stack([np.bincount(index, each) / np.bincount(index) for each in lags.T])
    return np.asarray((lags - means[index]).T @ (lags - means[index]) / len(places))


def _normal(
    name: str, places: np.ndarray, sides: np.ndarray, normals: np.ndarray, scale: Scale
) -> np.ndarray:
    """That of the fault's mean plane."""
    if len(normals):
        axis = np.linalg.eigh(normals.T @ normals)[1][:, -1]
        return np.asarray(axis if axis[-1] >= 0 else -axis)
    variances, directions = np.linalg.eigh(scatter_of(places, sides))
    axis, longest = directions[:, 0], directions[:, -1]
    least = (1e-4 * scale.size) ** 2
    line = len(axis) == 3 and variances[1] < max(1e-4 * variances[2], least)
    # The bends of a trace on the map would pass for a flat fault.
    trace = len(axis) == 3 and variances[1] < 0.02 * variances[2] and abs(axis[2]) > 0.95
    if variances[-1] < least or (line and abs(longest[2]) > 0.99):
        raise DataError(
            f"the points of the fault {name} do not fix its direction; add points, or an orientation"
        )
    if line or trace:
        warn(f"the fault {name} has only a line of points and no dip, so it is taken as vertical")
        axis = np.cross(longest, [0, 0, 1]) / np.hypot(*longest[:2])
    return np.asarray(axis if axis[-1] >= 0 else -axis)
