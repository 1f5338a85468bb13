"""Weights that depend on time: gain, and mutes from tables."""

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import data_rows, require_finite, require_within
from kernels._survey import Survey
from kernels.numerics import dominant_period
from kernels.processing._traces import first_live, has_offsets, rising, shot_time, times_and_offsets
from rsf import Axis, DataError, ParameterError, Samples, map_panels, same_kind

# Beyond this many decibels, samples would leave the range of single precision.
_LARGEST_GAIN = 400


def time_gain(
    traces: Samples,
    *,
    power: float = 1,
    decibels: float = 0,
    inverse: bool = False,
    delay: float | None = None,
) -> Samples:
    """Multiply by a `power` of the time since the shot, and by so many `decibels` a second; or divide.

    Earlier samples have the gain of the first after the shot, so that the inverse restores them too.
    """
    time = shot_time(traces, delay)
    times = time.coordinates().clip(time.d)
    levels = 20 * power * np.log10(times) + decibels * times
    if not np.abs(levels).max() <= _LARGEST_GAIN:
        raise ParameterError(
            f"power={power:g} and decibels={decibels:g} make a gain of over {_LARGEST_GAIN} dB; lower them"
        )
    gain = 10 ** (levels / (-20 if inverse else 20))
    return map_panels(traces, 1, lambda batch, _: batch * gain.astype(batch.dtype))


def mute_by_offset(
    gathers: Samples,
    survey: Survey | None = None,
    *,
    top: ArrayLike | None = None,
    bottom: ArrayLike | None = None,
    taper: float | None = None,
    delay: float | None = None,
) -> Samples:
    """Zero what lies before `top` and after `bottom`: rows of offset, and time since the shot.

    Times are linear between rows and level beyond them. On a line, offsets have a sign if one is negative;
    without a survey they are axis 2. The `taper` lies in what is kept, and is by default one period.
    """
    if top is None and bottom is None:
        raise ParameterError("give top=, bottom= or both")
    if survey is None and not has_offsets(gathers):
        raise ParameterError("axis 2 is not labelled offset, so give sources= and receivers=")
    time, offsets = times_and_offsets(gathers, survey, delay)
    require_within(time.n * time.d, taper=taper or None)
    edges = [
        (sign, _mute_times(rows, offsets, time, name).ravel())
        for sign, rows, name in ((1, top, "the top mute"), (-1, bottom, "the bottom mute"))
        if rows is not None
    ]
    sample, stream = first_live(gathers)
    width = dominant_period(sample) * time.d if taper is None else taper or 1e-6 * time.d

    def mute(batch: np.ndarray, first: int) -> np.ndarray:
        require_finite(batch, "the gathers")
        for sign, times in edges:
            inside = sign * (time.coordinates() - times[first : first + len(batch), None])
            batch = batch * rising(inside / width)
        return batch

    return same_kind(gathers, map_panels(stream, 1, mute))


def _mute_times(table: ArrayLike, offsets: np.ndarray, time: Axis, name: str) -> np.ndarray:
    rows = data_rows(table, 1, name)
    known, times = rows[rows[:, 0].argsort()].T
    if not np.diff(known).all():
        raise DataError(f"{name} gives one offset two times; list each once")
    if times.max() > 10 * max(time.last, time.n * time.d):
        raise DataError(
            f"{name} reaches {times.max():g} s, but the traces end at {time.last:g} s; give offset, "
            "then time in s, or name that column time(ms)"
        )
    return np.asarray(np.interp(offsets if known[0] < 0 else np.abs(offsets), known, times))
