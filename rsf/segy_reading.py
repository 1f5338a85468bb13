"""Read SEG-Y and SU files as cubes."""

import contextlib
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from rsf.atomic import FilePath
from rsf.axis import Axis
from rsf.cube import BLOCK_SAMPLES, Stream
from rsf.errors import DataError, ParameterError, warn
from rsf.segy_layout import FILE_HEADER_BYTES, Layout, TraceHeaders, find_layout, header_fields
from rsf.segy_sorting import Sorter

# What `write_segy` puts in the text header of a cube in depth.
DEPTH_NOTE = "VERTICAL AXIS: DEPTH, WITH THE INTERVAL IN MM AND THE DELAY IN M"
_DEAD_TRACE = 2


@dataclass(frozen=True)
class Segy:
    """A file's `traces` and its `text` headers; for shots with coordinates, their points (x, z)."""

    traces: Stream
    text: str
    sources: np.ndarray | None
    receivers: np.ndarray | None
    _headers: TraceHeaders
    _order: np.ndarray

    def headers(self) -> dict[str, np.ndarray]:
        """The raw header fields that are not all zero, for each of the cube's traces."""
        columns = {
            name: np.where(self._order < 0, 0, self._headers[name][self._order])
            for name in header_fields()
        }
        columns["TraceIdentificationCode"][self._order < 0] = _DEAD_TRACE
        return {
            name: values
            for name, values in columns.items()
            if values.any() or name == "TRACE_SEQUENCE_FILE"
        }


def read_segy(
    path: FilePath,
    *,
    sort: Literal["auto", "none", "shots", "grid"] = "auto",
    inline_byte: int | None = None,
    crossline_byte: int | None = None,
    endian: Literal["big", "little"] | None = None,
    interval: float | None = None,
    depth: bool | None = None,
) -> Segy:
    """Read a SEG-Y or SU file; the manual of `ReadSegy` describes the choices."""
    name = os.fspath(path)
    if not all(byte is None or 1 <= byte <= 237 for byte in (inline_byte, crossline_byte)):
        raise ParameterError("iline= and xline= are byte positions, from 1 to 237")
    if interval is not None and interval <= 0:
        raise ParameterError("dt= must be above zero")
    layout = find_layout(name, endian)
    headers, text = TraceHeaders(layout), layout.text()
    # SU keeps other things beyond byte 180.
    lines = (
        (inline_byte or 189, crossline_byte or 193)
        if layout.start or inline_byte or crossline_byte
        else None
    )
    sorter = Sorter(headers, name, 0.3048 if layout.feet else 1, lines)
    ways = {
        "auto": sorter.automatic,
        "none": sorter.in_file_order,
        "shots": sorter.in_shots,
        "grid": sorter.on_grid,
    }
    sorting = ways[sort]()
    if missing := int((sorting.traces < 0).sum()):
        warn(
            f"{name}: {missing} of the cube's {len(sorting.traces)} traces are missing, and are "
            "filled with zeros"
        )
    vertical = _vertical_axis(
        layout, headers, interval, DEPTH_NOTE in text if depth is None else depth
    )
    traces = Stream(_blocks(layout, sorting.traces), (vertical, *sorting.axes))
    return Segy(traces, text, sorting.sources, sorting.receivers, headers, sorting.traces)


def _vertical_axis(layout: Layout, headers: TraceHeaders, step: float | None, depth: bool) -> Axis:
    name = layout.path
    if others := set(
        np.unique([layout.stated, *np.unique(headers["TRACE_SAMPLE_COUNT"])]).tolist()
    ) - {0, layout.samples}:
        warn(
            f"{name}: some headers say {min(others)} samples a trace, but its size says {layout.samples}"
        )
    intervals = sorted(
        {layout.interval, *np.unique(headers["TRACE_SAMPLE_INTERVAL"]).tolist()} - {0}
    )
    if step is None and len(intervals) > 1:
        raise DataError(
            f"{name}: its headers give sample intervals of {intervals[0]} and {intervals[1]}; choose with dt="
        )
    if step is None and not intervals:
        warn(f"{name} states no sample interval, so axis 1 counts samples; give dt=")
        return Axis(layout.samples, label="sample")
    delays = headers["DelayRecordingTime"].astype(float)
    if (
        layout.start
        and np.isin(np.abs(headers["ScalarTraceHeader"]), [0, 1, 10, 100, 1000, 10000]).all()
    ):
        delays = headers.scaled("DelayRecordingTime", "ScalarTraceHeader")
    if np.ptp(delays):
        raise DataError(
            f"{name}: its traces start from {delays.min():g} to {delays.max():g} ms, and share no axis"
        )
    if depth:
        metres = 0.3048 if layout.feet else 1
        return Axis(
            layout.samples, delays[0] * metres, step or intervals[0] / 1e3 * metres, "z", "m"
        )
    return Axis(layout.samples, delays[0] / 1e3, step or intervals[0] / 1e6, "t", "s")


def _blocks(layout: Layout, order: np.ndarray) -> Iterator[np.ndarray]:
    count = max(BLOCK_SAMPLES // layout.samples, 1)
    with _trace_reader(layout) as read:
        for first in range(0, len(order), count):
            wanted = order[first : first + count]
            block = np.zeros((len(wanted), layout.samples), np.float32)
            breaks = np.flatnonzero((np.diff(wanted) != 1) | (wanted[:-1] < 0)) + 1
            for start, stop in zip([0, *breaks], [*breaks, len(wanted)], strict=True):
                if wanted[start] >= 0:
                    block[start:stop] = read(slice(int(wanted[start]), int(wanted[stop - 1]) + 1))
            yield block


@contextlib.contextmanager
def _trace_reader(layout: Layout) -> Iterator[Callable[[slice], np.ndarray]]:
    import segyio

    with contextlib.ExitStack() as stack:
        try:
            opener = segyio.open if layout.start >= FILE_HEADER_BYTES else segyio.su.open
            file = stack.enter_context(
                opener(layout.path, ignore_geometry=True, endian=layout.endian)
            )
            agrees = (len(file.samples), file.tracecount) == (layout.samples, layout.traces)
        except (RuntimeError, OSError, ValueError, IndexError):
            agrees = False

        def directly(traces: slice) -> np.ndarray:
            raw = layout.records()["samples"][traces]
            return np.asarray(segyio.tools.native(raw.astype(">u4")) if layout.code == 1 else raw)

        # segyio believes the file header; where that is wrong, it only converts the samples.
        yield file.trace.raw.__getitem__ if agrees else directly
