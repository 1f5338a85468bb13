"""Traces as wiggles with their positive lobes filled, and picks on them."""

import math
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PolyCollection

from rsf import Axis, DataError

_MOST_TRACES = 1000
# How far a wiggle may swing, in steps between traces.
SWING = 0.9


def draw_wiggles(
    frame: Any,
    traces: np.ndarray,
    time: Axis,
    across: Axis,
    picks: np.ndarray,
    clip: float | None,
    percentile: float | None,
) -> None:
    """Draw `traces` [trace, time], and `picks`: rows of a trace's index, a time and its error.

    With picks, only the times about them are shown, and each trace is scaled for its pick.
    """
    if across.n > _MOST_TRACES:
        raise DataError(
            f"{across.n} wiggles are over the limit of {_MOST_TRACES}; choose some with Window"
        )
    times, traces = time.coordinates(), np.nan_to_num(traces, posinf=0, neginf=0)
    ends = np.full(across.n, np.inf)
    if len(picks):
        span = max(np.ptp(picks[:, 1]), 20 * picks[:, 2].max(), 40 * abs(time.d))
        shown = (times >= picks[:, 1].min() - span / 4) & (times <= picks[:, 1].max() + span * 0.75)
        if shown.sum() < 2:
            raise DataError(f"the picks lie outside the traces' {time}; check their unit")
        times, traces = times[shown], traces[:, shown]
        # Ground roll would flatten the first arrivals.
        order = picks[:, 0].argsort()
        ends = np.interp(np.arange(across.n), picks[order, 0], picks[order, 1]) + span / 4
    if clip is None:
        early = [
            np.abs(trace[times <= max(end, times.min())])
            for trace, end in zip(traces, ends, strict=True)
        ]
        scales = np.array([[np.percentile(each, percentile or 100)] for each in early])
    else:
        scales = np.full((across.n, 1), clip)
    step, places = abs(across.d) or 1, across.coordinates()[:, None]
    swings = SWING * step * np.clip(traces / np.where(scales > 0, scales, math.inf), -1, 1)
    down = np.broadcast_to(times, swings.shape)
    lines = np.stack([places + swings, down], axis=-1)
    lobes = [_lobes(place, swing, times) for place, swing in zip(places, swings, strict=True)]
    frame.add_collection(PolyCollection(lobes, facecolors="0.45", linewidths=0))
    frame.add_collection(LineCollection(list(lines), colors="black", linewidths=0.5))
    if len(picks):
        where = places[picks[:, 0].astype(int), 0]
        frame.hlines(picks[:, 1], where - step / 2, where + step / 2, "red", linewidth=1.5)
        frame.vlines(where, picks[:, 1] - picks[:, 2], picks[:, 1] + picks[:, 2], "red")
    frame.set(xlim=(places.min() - step, places.max() + step), ylim=(times.max(), times.min()))


def _lobes(place: np.ndarray, swing: np.ndarray, times: np.ndarray) -> np.ndarray:
    """The outline of the positive lobes, which meets the zero line where the wiggle does."""
    crossing = np.flatnonzero(swing[:-1] * swing[1:] < 0)
    share = swing[crossing] / (swing[crossing] - swing[crossing + 1])
    down = np.insert(times, crossing + 1, times[crossing] + share * np.diff(times)[crossing])
    out = np.insert(swing.clip(0), crossing + 1, 0)
    return np.column_stack([place + np.pad(out, 1), np.pad(down, 1, "edge")])
