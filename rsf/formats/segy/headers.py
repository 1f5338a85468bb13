"""Where the traces of a SEG-Y or SU file lie, and what their headers hold."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from rsf.errors import DataError
from rsf.formats.segy.samples import SAMPLE_TYPES, decode
from rsf.memory import require_memory

TEXT_BYTES, FILE_HEADER_BYTES, TRACE_HEADER_BYTES = 3200, 3600, 240
DEAD_TRACE, SU_DEPTH_TRACE = 2, 130
# SU shares SEG-Y's fields up to this byte, and then has floats where SEG-Y has these integers.
SU_SHARED_BYTES = 180
SU_FLOATS = {"d1": "CDP_X", "f1": "CDP_Y", "d2": "INLINE_3D", "f2": "CROSSLINE_3D"}
# What `write_segy` puts in the text header of a cube in depth.
DEPTH_NOTE = "VERTICAL AXIS: DEPTH, WITH THE INTERVAL IN MM AND THE DELAY IN M"
# And in that of gathers whose points had three coordinates.
SPACE_NOTE = "3-D SURVEY: SOURCES AND RECEIVERS HAVE X, Y AND DEPTH"

_UNSIGNED_FIELDS = (115, 117)
# Revision 2's first extension: its values have no scalar, and prevail unless they are zero.
_EXTENDED_FIELDS = {
    "FieldRecord": (17, "i8"),
    "CDP": (25, "i8"),
    "ReceiverGroupElevation": (33, "f8"),
    "ReceiverDepth": (41, "f8"),
    "SourceSurfaceElevation": (49, "f8"),
    "SourceDepth": (57, "f8"),
    "SourceX": (97, "f8"),
    "SourceY": (105, "f8"),
    "GroupX": (113, "f8"),
    "GroupY": (121, "f8"),
    "offset": (129, "f8"),
    "TRACE_SAMPLE_COUNT": (137, "u4"),
    "TRACE_SAMPLE_INTERVAL": (145, "f8"),
    "ExtensionCount": (157, "u2"),
    "CDP_X": (161, "f8"),
    "CDP_Y": (169, "f8"),
}


@cache
def header_fields() -> dict[str, tuple[int, int]]:
    """Each trace header field's first byte, from 1, and its width, under segyio's names."""
    from segyio.tracefield import keys

    names = sorted(keys, key=keys.get)
    ends = [*(keys[name] for name in names[1:]), TRACE_HEADER_BYTES + 1]
    return {name: (keys[name], end - keys[name]) for name, end in zip(names, ends, strict=True)}


@dataclass(frozen=True)
class Layout:
    """`start` is the first trace's offset, zero in an SU file; `samples` is the longest's count.

    Where traces differ in size, `ragged` has a row for each: the offsets of its header and of
    its samples, and their count. `extensions` are the headers that follow the standard one.
    """

    path: str
    order: str
    start: int
    code: int
    samples: int
    traces: int = 0
    extensions: int = 0
    ragged: np.ndarray | None = None

    @property
    def su(self) -> bool:
        return not self.start

    @property
    def width(self) -> int:
        return SAMPLE_TYPES[self.code][2]

    @property
    def header_bytes(self) -> int:
        return TRACE_HEADER_BYTES * (1 + self.extensions)

    @property
    def trace_bytes(self) -> int:
        return self.header_bytes + self.samples * self.width

    def lengths(self) -> np.ndarray:
        """Each trace's number of samples."""
        return np.full(self.traces, self.samples) if self.ragged is None else self.ragged[:, 2]

    def sample_bytes(self, wanted: np.ndarray) -> np.ndarray:
        """A row for each of these traces, padded with zeros; all zeros for a trace of -1."""
        rows = np.zeros((len(wanted), self.trace_bytes), np.uint8)
        pieces = []
        if self.ragged is None:
            breaks = np.flatnonzero((np.diff(wanted) != 1) | (wanted[:-1] < 0)) + 1
            for first, stop in zip([0, *breaks], [*breaks, len(wanted)], strict=True):
                if (trace := int(wanted[first])) >= 0:
                    pieces.append((self.start + trace * self.trace_bytes, rows[first:stop]))
        else:
            for row in np.flatnonzero(wanted >= 0):
                _, offset, count = self.ragged[wanted[row]]
                pieces.append((offset, rows[row, self.header_bytes :][: count * self.width]))
        with open(self.path, "rb") as file:
            for offset, piece in pieces:
                file.seek(offset)
                if file.readinto(piece.data) != piece.size:
                    raise DataError(f"{self.path} was cut while it was being read")
        return rows[:, self.header_bytes :]

    def read(self, wanted: np.ndarray) -> np.ndarray:
        """Those rows as float32."""
        try:
            return decode(self.sample_bytes(wanted), self.code, self.order)
        except FloatingPointError:
            raise DataError(
                f"{self.path}: read as {SAMPLE_TYPES[self.code][0]}, it has samples beyond 3e38; it "
                "is damaged, or needs format= or endian="
            ) from None

    def header_rows(self, extension: bool) -> np.ndarray:
        """The bytes of each trace's standard header, or of the one that follows it."""
        require_memory(self.traces * 2 * TRACE_HEADER_BYTES, f"the trace headers of {self.path}")
        rows = np.empty((self.traces, TRACE_HEADER_BYTES), np.uint8)
        skip = TRACE_HEADER_BYTES * extension
        # Each map is let go, so that the pages it touched do not add up to the file.
        count = max((1 << 25) // self.trace_bytes, 1)
        for first in range(0, self.traces, count):
            part, file = slice(first, first + count), np.memmap(self.path, np.uint8, "r")
            windows = np.lib.stride_tricks.sliding_window_view(file, TRACE_HEADER_BYTES)
            if self.ragged is None:
                rows[part] = windows[self.start + skip :: self.trace_bytes][: self.traces][part]
            else:
                rows[part] = windows[self.ragged[part, 0] + skip]
        return rows


def is_first_extension(names: np.ndarray) -> np.ndarray:
    """Whether these last eight bytes of headers name the standard's extension, or nothing."""
    known = [b"SEG00001", "SEG00001".encode("cp037"), bytes(8)]
    return np.isin(
        np.ascontiguousarray(names).view("u8")[..., 0], np.frombuffer(b"".join(known), "u8")
    )


class TraceHeaders:
    """All trace headers; `headers[name]` or `headers[byte]` is one field of each, as stored."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._raw = layout.header_rows(extension=False)
        self._extension = None
        if layout.extensions:
            self._extension = layout.header_rows(extension=True)
            self._extension[~is_first_extension(self._extension[:, -8:])] = 0

    def _column(self, rows: np.ndarray, byte: int, kind: str) -> np.ndarray:
        return rows[:, byte - 1 : byte - 1 + int(kind[1])].view(self.layout.order + kind)[:, 0]

    def _stored(self, field: str | int) -> np.ndarray:
        byte = header_fields()[field][0] if isinstance(field, str) else field
        width = dict(header_fields().values()).get(byte, 4)
        return self._column(self._raw, byte, f"{'u' if byte in _UNSIGNED_FIELDS else 'i'}{width}")

    def __getitem__(self, field: str | int) -> np.ndarray:
        return self._stored(field).astype(np.int64)

    def __setitem__(self, field: str, value: int) -> None:
        self._stored(field)[:] = value

    def extended(self, field: str) -> np.ndarray:
        """A field of revision 2's extension; zero where there is none."""
        if self._extension is None or field not in _EXTENDED_FIELDS:
            return np.zeros(len(self._raw), np.int64)
        values = self._column(self._extension, *_EXTENDED_FIELDS[field])
        with np.errstate(invalid="ignore"):
            if not (np.abs(values.astype(float)) < 1e15).all():
                raise DataError(
                    f"{self.layout.path} is damaged: an extended {field} is out of range"
                )
        return values.astype(float if values.dtype.kind == "f" else np.int64)

    def value(self, field: str, scalar: str | None = None) -> np.ndarray:
        """The extended field, or else the standard one after its scalar."""
        values = self[field]
        if scalar:
            multiplier, divisor = self.factor(scalar)
            values = values * multiplier / divisor
        if self._extension is None:
            return values
        extended = self.extended(field)
        return np.where(extended != 0, extended, values)

    def factor(self, scalar: str) -> tuple[np.ndarray, np.ndarray]:
        """Multiplier and divisor: a positive scalar multiplies, a negative one divides."""
        values = self[scalar]
        return np.maximum(values, 1), np.maximum(-values, 1)

    def su_axis(self, number: int) -> tuple[float, float] | None:
        """SU's origin and step of axis 1 or 2, unless they are unset or are SEG-Y's integers."""
        if not self.layout.su:
            return None
        columns = [self._stored(SU_FLOATS[f"{letter}{number}"]) for letter in "fd"]
        # The shortest decimals that give these floats: 0.004, not 0.00400000019.
        origin, step = (float(str(each[:1].view(self.layout.order + "f4")[0])) for each in columns)
        sound = 1e-12 < abs(step) < 1e7 and (origin == 0 or 1e-12 < abs(origin) < 1e9)
        return (origin, step) if sound and (columns[1] == columns[1][0]).all() else None
