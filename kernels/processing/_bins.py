"""Bins of offset and midpoint: along x on a line, and along x and y in a survey that covers an area."""

from collections.abc import Sequence

import numpy as np

from kernels._checks import require_positive
from kernels._survey import Survey
from rsf import Axis, DataError, Geometry, ParameterError, convert_axis, warn
from rsf.placement import local_axes, map_axes

# The bins' width: one, or one along x and one along y.
Steps = float | Sequence[float] | None


def trace_offsets(survey: Survey) -> np.ndarray:
    """[shot, receiver]: on a line, the receiver's x less the source's; else their level distance."""
    apart = survey.receivers[..., :-1] - survey.sources[:, None, :-1]
    return np.asarray(apart[..., 0] if survey.dimensions == 2 else np.linalg.norm(apart, axis=-1))


def trace_midpoints(survey: Survey) -> np.ndarray:
    """[trace, coordinate]: x, or x and y."""
    sums = survey.receivers[..., :-1] + survey.sources[:, None, :-1]
    return np.asarray(sums.reshape(-1, survey.dimensions - 1) / 2)


def midpoint_bins(survey: Survey, step: Steps = None, geometry: Geometry | None = None) -> Geometry:
    """The axes x [and y]: a `geometry`'s, or else `step` apart and wide enough for all midpoints."""
    count = survey.dimensions - 1
    if geometry is not None:
        if step is not None or count == 1:
            raise ParameterError("geometry= gives a 3-D survey its bins, and then sets their width")
        return tuple(geometry[k] for k in map_axes(geometry, "the geometry"))
    if step is None:
        steps = [station_spacing(survey) / 2] if count == 1 else _natural_steps(survey)
    elif len(steps := np.ravel(step).tolist()) not in (1, count):
        raise ParameterError("bins have one width; or in 3-D two, along x and along y")
    for each in steps:
        require_positive(midpoint_step=each)
    return tuple(map(centred_bins, trace_midpoints(survey).T, steps * count, "xy"))


def in_metres(bins: Geometry) -> Geometry:
    """Midpoints' axes in the coordinates of the points, which on a turned grid are its local ones."""
    return tuple(convert_axis(axis, "m", "the midpoints' axis") for axis in local_axes(bins))


def bin_numbers(values: np.ndarray, axes: Geometry) -> np.ndarray:
    """The bin of each row of values, with the first axis running fastest; -1 outside them all."""
    found = np.array([nearest_bin(*pair) for pair in zip(values.T, axes, strict=True)])[::-1]
    shape = [axis.n for axis in axes[::-1]]
    inside = ((found >= 0) & (found < np.c_[shape])).all(axis=0)
    return np.where(inside, np.ravel_multi_index(tuple(found), shape, "clip"), -1)


def midpoint_numbers(survey: Survey, bins: Geometry) -> np.ndarray:
    """The bin of each trace, or -1; those that have none are counted."""
    numbers = bin_numbers(trace_midpoints(survey), in_metres(bins))
    if outside := int((numbers < 0).sum()):
        message = f"{outside} of {len(numbers)} midpoints lie outside {bins[0]} and {bins[-1]}"
        if outside == len(numbers):
            raise DataError(f"{message}; check the coordinates of both")
        warn(f"{message}; their traces are left out")
    return numbers


def station_spacing(survey: Survey) -> float:
    """The usual distance between receivers; or between shots, if each has one receiver."""
    least = _least_distance(survey)
    for points in (survey.receivers, survey.sources):
        if survey.dimensions == 3:
            gaps = _neighbour_distances(points[0] if points.ndim == 3 else points)
        else:
            gaps = np.diff(np.sort(points[..., 0]))
        if (apart := gaps > least).any():
            return float(np.median(gaps[apart]))
    raise DataError("midpoints need sources or receivers spread along x, but these are at one x")


def _least_distance(survey: Survey) -> float:
    """Closer points are one station: a millimetre, or less in a survey of under ten metres."""
    points = np.vstack([survey.sources, survey.receivers.reshape(-1, survey.dimensions)])
    return float(min(1e-3, 1e-4 * np.ptp(points, axis=0).max()))


def _neighbour_distances(points: np.ndarray) -> np.ndarray:
    """On the map, from each distinct place to the nearest other; to three digits, as crews plan them."""
    from scipy.spatial import KDTree

    places = np.unique(points[:, :2], axis=0)
    gaps = KDTree(places).query(places, [2])[0][: len(places) * (len(places) > 1), 0]
    return np.array([float(f"{gap:.3g}") for gap in gaps])


def _natural_steps(survey: Survey) -> list[float]:
    """Along x and along y, half the step of the receivers or of the sources, whichever is finer."""
    groups, least = (survey.spread(0), survey.sources), _least_distance(survey)
    gaps = [each[each > least] for each in map(_neighbour_distances, groups)]
    nearest = min([station_spacing(survey), *(np.median(each) for each in gaps if each.size)])
    steps = []
    for k in range(2):
        found = []
        for points in groups:
            apart = np.diff(np.sort(points[:, k]))
            lines = apart[apart > nearest / 4]
            # Only stations in rows have a step; those of a turned survey fall anywhere.
            if lines.sum() > apart.sum() / 2:
                found.append(float(f"{np.median(lines):.6g}"))
        step = min(found, default=nearest)
        steps.append(float(step if step > 0.99 * nearest else nearest) / 2)
    return steps


def centred_bins(values: np.ndarray, step: float, label: str) -> Axis:
    """Bins that hold all values, centred where most of them lie."""
    low = float(values.min())
    turn = np.exp(2j * np.pi * (values - low) / step).mean()
    shift = round(float(np.angle(turn)) / (2 * np.pi) * step, 6) if abs(turn) > 0.1 else 0.0
    first, last = nearest_bin(np.array([low, values.max()]), Axis(1, low + shift, step))
    return Axis(int(last - first) + 1, low + shift + int(first) * step, step, label, "m")


def nearest_bin(values: np.ndarray, axis: Axis) -> np.ndarray:
    # Values on a bin's edge must all fall the same way, whatever their rounding.
    return np.asarray(np.floor((values - axis.o) / axis.d + 0.5001), np.int64)
