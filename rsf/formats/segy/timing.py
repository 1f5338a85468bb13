"""The one axis of time or depth that a SEG-Y file's traces are put on."""

from dataclasses import dataclass

import numpy as np

from rsf.axis import Axis
from rsf.errors import DataError, warn
from rsf.formats.segy.headers import DEPTH_NOTE, SU_DEPTH_TRACE, TraceHeaders
from rsf.formats.segy.layout import FileHeader

_DEPTH_TRACES = (25, SU_DEPTH_TRACE)
_SINC_REACH = 8


@dataclass(frozen=True)
class Timing:
    """`shifts` is the place of each trace's first sample on the axis, where they differ."""

    axis: Axis
    shifts: np.ndarray | None = None

    def place(self, samples: np.ndarray, traces: np.ndarray) -> np.ndarray:
        """The rows of these traces, on the axis."""
        samples = samples[:, : self.axis.n]
        if self.shifts is None:
            return samples
        placed = np.zeros((len(samples), self.axis.n), np.float32)
        shifts = self.shifts[traces]
        for shift in np.unique(shifts):
            rows, whole = shifts == shift, int(shift)
            moved = _delayed(samples[rows], shift - whole)[:, : self.axis.n - whole]
            placed[rows, whole : whole + moved.shape[1]] = moved
        return placed


def _delayed(traces: np.ndarray, fraction: float) -> np.ndarray:
    """Traces later by a fraction of a sample, by Lanczos' windowed sinc."""
    if not fraction:
        return traces
    lags = _SINC_REACH - np.arange(2 * _SINC_REACH) - fraction
    weights = np.sinc(lags) * np.sinc(lags / _SINC_REACH)
    padded = np.pad(traces, ((0, 0), (_SINC_REACH, _SINC_REACH)), "edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * _SINC_REACH, axis=1)
    return np.asarray(windows @ (weights / weights.sum()))


def find_timing(
    file: FileHeader,
    headers: TraceHeaders,
    live: np.ndarray,
    metres: float,
    *,
    interval: float | None,
    delay: float | None,
    depth: bool | None,
) -> Timing:
    """The axis that holds all `live` traces. The keywords are the user's, and prevail."""
    name, lengths = headers.layout.path, _lengths(file, headers, live)
    in_depth = depth
    if depth is None:
        codes = headers["TraceIdentificationCode"][live]
        in_depth = DEPTH_NOTE in file.text or bool(np.isin(codes, _DEPTH_TRACES).all())
    label, unit = ("z", "m") if in_depth else ("t", "s")
    # Delays are in milliseconds or in lengths, and intervals in thousandths of those.
    scale, divisor = (metres, 1) if in_depth else (1, 1e3)
    starts = _delays(headers, live) * scale / divisor
    stated = _intervals(file, headers, live)
    step = stated[0] * scale / (divisor * 1e3) if stated else None
    if (floats := headers.su_axis(1)) and floats[1] > 0:
        origin, spacing = floats[0] * scale, floats[1] * scale
        if in_depth or step is None or abs(spacing - step) < 1e-6:
            if step is None and not in_depth and depth is None:
                warn(f"{name} has d1 but no dt, and does not say if it is in depth; give depth=")
                label = unit = ""
            if origin and (in_depth or not starts.any() or np.abs(starts - origin).max() < 1e-3):
                starts = np.full(len(starts), origin)
            step = spacing
        elif interval is None:
            warn(
                f"{name}: dt is {step:g} s, but d1 is {spacing:g}; depth=y or interval= takes d1 instead"
            )
    if interval is None and len(stated) > 1:
        raise DataError(
            f"{name}: its headers give sample intervals of {stated[0]:g} and {stated[1]:g}; "
            "choose with interval="
        )
    if not (step := interval or step):
        warn(f"{name} states no sample interval, so axis 1 counts samples; give interval=")
        return Timing(Axis(lengths.max(), label="sample"))
    if delay is not None or not np.ptp(starts):
        return Timing(Axis(lengths.max(), starts[0] if delay is None else delay, step, label, unit))
    shifts = np.zeros(len(live))
    shifts[live] = np.round((starts - starts.min()) / step, 4)
    count = np.ceil(shifts[live] + lengths).max()
    span = f"{name}: its traces start from {starts.min():g} to {starts.max():g} {unit}"
    if count > max(100 * lengths.max(), 1 << 16):
        raise DataError(f"{span}, too far apart to share an axis; delay= gives them one start")
    how = "interpolated" if (shifts % 1).any() else "shifted"
    warn(f"{span}; {np.count_nonzero(shifts)} are {how} onto one axis, unless delay= is given")
    return Timing(Axis(int(count), starts.min(), step, label, unit), shifts)


def _lengths(file: FileHeader, headers: TraceHeaders, live: np.ndarray) -> np.ndarray:
    layout = headers.layout
    lengths = layout.lengths()[live]
    if np.ptp(lengths):
        warn(
            f"{layout.path}: its traces have from {lengths.min()} to {lengths.max()} samples, and "
            "are padded with zeros"
        )
    elif layout.ragged is None:
        counts = np.unique(headers.value("TRACE_SAMPLE_COUNT")[live])
        claims = counts if layout.samples < 2**16 else counts[:0]
        if others := {file.samples, *claims} - {0, layout.samples}:
            warn(
                f"{layout.path}: some headers say {min(others)} samples a trace, but its size says "
                f"{layout.samples}"
            )
    return lengths


def _intervals(file: FileHeader, headers: TraceHeaders, live: np.ndarray) -> list[float]:
    """The intervals that are stated. Two bytes that only round a fine interval do not dispute it."""
    extended = headers.extended("TRACE_SAMPLE_INTERVAL")[live]
    if extended.min() < 0 or 0 < extended.max() < 1e-9:
        raise DataError(f"{headers.layout.path} is damaged: an extended interval is out of range")
    fine = {*np.unique(extended).tolist(), file.interval * file.fine} - {0}
    coarse = {*np.unique(headers["TRACE_SAMPLE_INTERVAL"][live][extended == 0]).tolist()}
    if not file.fine and not extended.all():
        coarse.add(file.interval)
    disputing = {
        each for each in coarse if all(abs(each - exact) >= 1 and exact < 2**15 for exact in fine)
    }
    return sorted((fine | disputing) - {0})


def _delays(headers: TraceHeaders, live: np.ndarray) -> np.ndarray:
    # Before revision 1 the scalar's bytes were unassigned.
    scalars = np.abs(headers["ScalarTraceHeader"][live])
    scaled = not headers.layout.su and np.isin(scalars, [0, 1, 10, 100, 1000, 10000]).all()
    return headers.value("DelayRecordingTime", "ScalarTraceHeader" if scaled else None)[live]
