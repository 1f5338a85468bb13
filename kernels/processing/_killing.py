"""Zero the traces that are listed, damaged or noisy."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from kernels.processing._traces import indices, trace_counts
from rsf import ParameterError, Samples, map_panels, warn

# A trace is compared with so many live neighbours, in so many windows of time.
_NEIGHBOURS, _WINDOWS = 8, 12
# Below this share of their overall level, neighbours are silent, and a ratio to them means nothing.
_SILENT = 1e-3


def kill_traces(
    gathers: Samples,
    *,
    shots: Iterable[int] | None = None,
    channels: Iterable[int] | None = None,
    traces: ArrayLike | None = None,
    noise: float | None = None,
    report: Callable[[list[tuple[int, int, str]]], None] | None = None,
) -> Samples:
    """Zero whole `shots`, whole `channels`, `traces` (rows of shot and channel), and all that hold NaN.

    Numbers count from 1. With `noise`, so are those that are that many times stronger than their
    neighbours over a third of their length, or in one spike. After the last shot, `report` is given each
    killed trace's shot, channel and reason.
    """
    if noise is not None and not noise > 1:
        raise ParameterError(f"noise={noise:g} must be above 1")
    listed = np.zeros(shape := trace_counts(gathers), bool)
    listed[indices(() if shots is None else shots, shape[0], "shot")] = True
    listed[:, indices(() if channels is None else channels, shape[1], "channel")] = True
    if traces is not None:
        pairs = np.reshape(traces, (-1, 2)).T
        listed[indices(pairs[0], shape[0], "shot"), indices(pairs[1], shape[1], "channel")] = True
    killed: list[tuple[int, int, str]] = []

    def kill(batch: np.ndarray, first: int) -> np.ndarray:
        result = batch.reshape(len(batch), shape[1], -1).copy()
        for shot, gather in enumerate(result, first):
            reasons = np.where(np.isfinite(gather).all(axis=1), "", "damaged")
            reasons[listed[shot]] = "listed"
            gather[reasons != ""] = 0
            if noise:
                reasons[noisy := _noisy(gather, noise)] = "noisy"
                gather[noisy] = 0
            killed.extend((shot + 1, k + 1, str(why)) for k, why in enumerate(reasons) if why)
        if first + len(batch) == shape[0]:
            found = [why for *_, why in killed]
            if counts := [f"{found.count(why)} {why}" for why in sorted(set(found) - {"listed"})]:
                warn(f"of {listed.size} traces, {' and '.join(counts)} ones are killed")
            if report:
                report(killed)
        return result

    return map_panels(gathers, 2, kill)


def _noisy(gather: np.ndarray, factor: float) -> np.ndarray:
    """The indices of such traces. One beside the source is strong too, but only early, and is smooth."""
    live = np.flatnonzero(gather.any(axis=1))
    if len(live) < 3 or gather.shape[1] < 3:
        return live[:0]
    traces, count = gather[live].astype(np.float64), min(_NEIGHBOURS + 1, len(live))
    starts = np.clip(np.arange(len(live)) - count // 2, 0, len(live) - count)
    neighbours = starts[:, None] + np.arange(count)
    windows = np.array_split(traces**2, min(_WINDOWS, traces.shape[1]), axis=1)
    levels = np.sqrt(np.stack([window.mean(axis=1) for window in windows], axis=1))
    usual = np.median(levels[neighbours], axis=1)
    usual = np.maximum(usual, _SILENT * usual.max(axis=1, keepdims=True))
    peaks = np.abs(traces).max(axis=1)
    jumps = np.abs(np.diff(traces, 2)).max(axis=1) / 2
    spiked = (peaks > factor * np.median(peaks[neighbours], axis=1)) & (jumps > 0.7 * peaks)
    return np.asarray(live[spiked | ((levels > factor * usual).mean(axis=1) > 1 / 3)])
