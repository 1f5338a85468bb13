"""Shifts of whole traces in time."""

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import require_finite
from kernels.processing._traces import indices, shot_time, trace_counts
from rsf import Cube, DataError, Samples, Stream, map_panels, shape_of, unit_factor

# A sinc of this half-length, under this Kaiser window, errs by 0.1% up to three quarters of Nyquist.
_REACH, _KAISER = 10, 7.0


def shift_traces(traces: Samples, shifts: ArrayLike | Cube, *, inverse: bool = False) -> Samples:
    """Delay traces by `shifts` in seconds, which broadcast to [shot, receiver]; or advance them.

    A cube holds one for each trace or else for each shot; or for each receiver, if its axis is so labelled.
    """
    time = shot_time(traces)
    shape: tuple[int, ...] = shape_of(traces.axes[1:])
    given = _from_cube(shifts, shape) if isinstance(shifts, Cube) else np.asarray(shifts, float)
    require_finite(given, "the shifts")
    if (largest := np.abs(given).max()) >= time.n * time.d:
        raise DataError(
            f"a shift of {largest:g} s leaves nothing of traces of {time.n * time.d:g} s; give it in s"
        )
    try:
        lags = np.broadcast_to(given / (-time.d if inverse else time.d), (1, 1, *shape)).flat
    except ValueError:
        raise DataError(f"shifts of shape {given.shape} do not fit traces of {shape}") from None

    def shift(batch: np.ndarray, first: int) -> np.ndarray:
        require_finite(batch, "the traces")
        return _delayed(batch, lags[first : first + len(batch)])

    return map_panels(traces, 1, shift)


def listed_shifts(
    gathers: Cube | Stream, shots: np.ndarray | None, channels: np.ndarray | None, times: np.ndarray
) -> np.ndarray:
    """Shifts [shot, receiver] from a table's columns, of which one may be absent. The rest are zero."""
    shape = list(trace_counts(gathers))
    places = []
    for k, (numbers, name) in enumerate(((shots, "shot"), (channels, "channel"))):
        shape[k] = 1 if numbers is None else shape[k]
        places.append(indices(np.ones(len(times)) if numbers is None else numbers, shape[k], name))
    flat = places[0] * shape[1] + places[1]
    if len(np.unique(flat)) < len(flat):
        raise DataError("the table gives some traces two shifts; list each once")
    return np.bincount(flat, times, shape[0] * shape[1]).reshape(shape)


def _from_cube(shifts: Cube, shape: tuple[int, ...]) -> np.ndarray:
    values = np.squeeze(shifts.data) * unit_factor(shifts.attributes.get("unit", ""), "s", "shifts")
    if values.shape == tuple(n for n in shape if n > 1):
        return np.reshape(values, shape)
    labels = [axis.label.lower() for axis in shifts.axes if axis.n > 1]
    by_receiver = values.ndim == 1 and labels[0].startswith(("receiver", "channel"))
    return np.asarray(values[:, None] if values.ndim == 1 and not by_receiver else values)


def _delayed(traces: np.ndarray, lags: np.ndarray) -> np.ndarray:
    """By `lags` in samples. A short filter, unlike a turn of phase, leaves mutes at zero."""
    whole, count = np.round(lags).astype(np.int64), traces.shape[1]
    places = np.arange(-_REACH, count + _REACH) - whole[:, None]
    moved = np.take_along_axis(np.pad(traces, ((0, 0), (1, 1))), places.clip(-1, count) + 1, 1)
    apart = np.arange(-_REACH, _REACH + 1) + np.round(lags - whole, 5)[:, None]
    window = np.i0(_KAISER * np.sqrt(1 - (apart / (_REACH + 0.5)) ** 2)) / np.i0(_KAISER)
    taps = np.round(np.sinc(apart) * window, 12).astype(traces.dtype)
    stretches = np.lib.stride_tricks.sliding_window_view(moved, count, axis=1)
    return np.asarray(np.einsum("tk,tks->ts", taps, stretches))
