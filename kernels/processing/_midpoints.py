"""Common-midpoint gathers: cubes of time, offset and midpoint, whose empty bins are dead traces."""

from dataclasses import replace

import numpy as np

from kernels._checks import require_finite, require_positive
from kernels._survey import Survey, seconds, time_delay
from rsf import (
    Axis,
    Cube,
    DataError,
    Samples,
    Stream,
    convert_axis,
    floating,
    map_panels,
    require_memory,
    with_rank,
)


def sort_to_midpoints(
    gathers: Cube | Stream,
    survey: Survey,
    *,
    midpoint_step: float | None = None,
    offset_step: float | None = None,
) -> Cube:
    """Gathers of time, offset (the receiver's x less the source's) and midpoint x.

    By default the offsets' bins are as wide as the receivers are apart, and the midpoints' half that.
    Live traces that share a bin are averaged.
    """
    require_positive(midpoint_step=midpoint_step, offset_step=offset_step)
    time = survey.time_axis(gathers, 0)
    offsets, midpoints = _places(survey)
    step = station_spacing(survey)
    offset = centred_bins(offsets, offset_step or step, "offset")
    midpoint = centred_bins(midpoints, midpoint_step or step / 2, "x")
    dtype, count = floating(gathers.dtype), offset.n * midpoint.n
    require_memory(count * time.n * dtype.itemsize, f"{midpoint.n} x {offset.n} bins")
    cells = nearest_bin(midpoints, midpoint) * offset.n + nearest_bin(offsets, offset)
    sums, fold, first = np.zeros((count, time.n), dtype), np.zeros(count, int), 0
    for batch in gathers.stream().panels(1):
        require_finite(batch, "the gathers")
        for cell, trace in zip(cells[first:], batch, strict=False):
            sums[cell] += trace
            fold[cell] += trace.any()
        first += len(batch)
    sums[fold > 1] /= fold[fold > 1, None]
    data = sums.reshape(midpoint.n, offset.n, time.n)
    return Cube(data, (time, offset, midpoint), gathers.attributes, gathers.history)


def sort_to_shots(gathers: Cube, survey: Survey) -> Cube:
    """The survey's shot gathers, each trace being that of its bin in the midpoint `gathers`."""
    time, offset, midpoint = midpoint_axes(gathers, 0)
    offsets, midpoints = _places(survey)
    rows, columns = nearest_bin(midpoints, midpoint), nearest_bin(offsets, offset)
    outside = (rows < 0) | (rows >= midpoint.n) | (columns < 0) | (columns >= offset.n)
    if outside.any():
        raise DataError(
            f"{outside.sum()} of the survey's {outside.size} traces lie outside the gathers' {offset} "
            f"and {midpoint}; give the sources and receivers that were sorted"
        )
    data = gathers.data.reshape(midpoint.n, offset.n, time.n)[rows, columns]
    return replace(
        gathers, data=data.reshape(survey.shots, -1, time.n), axes=survey.gather_axes(time)
    )


def stack_midpoints(gathers: Samples) -> Samples:
    """A section of time and x: at each time, the mean of the samples that are not muted or dead."""
    time, _, midpoint = midpoint_axes(gathers, 0)

    def mean(batch: np.ndarray, _: int) -> np.ndarray:
        return np.asarray(batch.sum(axis=1) / np.count_nonzero(batch, axis=1).clip(1), batch.dtype)

    return map_panels(gathers, 2, mean, (time, midpoint))


def midpoint_axes(gathers: Cube | Stream, delay: float | None) -> tuple[Axis, Axis, Axis]:
    """The checked time since the shot, offset and midpoint, in seconds and metres."""
    time, offset, midpoint = with_rank(gathers.axes, 3, "the gathers")
    if "offset" not in offset.label.lower() or "shot" in midpoint.label.lower():
        raise DataError(
            f'the gathers have "{offset.label}" and "{midpoint.label}" on axes 2 and 3, but must have '
            "offset and midpoint; 2dSortMidpoints makes these of shot gathers"
        )
    time = seconds(time, "the gathers")
    return (
        replace(time, o=time.o - (time_delay(gathers) if delay is None else delay)),
        convert_axis(offset, "m", "axis 2 of the gathers"),
        convert_axis(midpoint, "m", "axis 3 of the gathers"),
    )


def station_spacing(survey: Survey) -> float:
    """The usual distance along x between receivers; or between shots, if each has one receiver."""
    # Closer points are one station: a millimetre, or less in a survey of under ten metres.
    length = np.ptp(np.vstack([survey.sources, survey.receivers.reshape(-1, 2)]), axis=0).max()
    least = min(1e-3, 1e-4 * length)
    for points in (survey.receivers, survey.sources):
        gaps = np.diff(np.sort(points[..., 0]))
        if (apart := gaps > least).any():
            return float(np.median(gaps[apart]))
    raise DataError("midpoints need sources or receivers spread along x, but these are at one x")


def _places(survey: Survey) -> tuple[np.ndarray, np.ndarray]:
    """Each trace's offset and midpoint."""
    sources, receivers = np.broadcast_arrays(survey.sources[:, :1], survey.receivers[..., 0])
    return (receivers - sources).ravel(), (receivers + sources).ravel() / 2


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
