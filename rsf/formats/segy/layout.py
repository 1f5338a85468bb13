"""What a SEG-Y or SU file is, worked out from its bytes.

Headers lie, so the byte order and the trace length are whichever fit the file's size.
"""

import os
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import BinaryIO

import numpy as np

from rsf.errors import DataError, warn
from rsf.formats.lookalikes import SEGY, other_format
from rsf.formats.segy.headers import (
    FILE_HEADER_BYTES,
    TEXT_BYTES,
    TRACE_HEADER_BYTES,
    Layout,
    TraceHeaders,
    is_first_extension,
)
from rsf.formats.segy.samples import CODES, IEEE, SAMPLE_TYPES

_BYTE_ORDERS = {b"\1\2\3\4": ">", b"\4\3\2\1": "<"}
_SWAPPED_PAIRS = (b"\2\1\4\3", b"\3\4\1\2")
_FIXED_POINT = 4


@dataclass(frozen=True)
class FileHeader:
    """What the binary header claims, zero where it is silent; and the text headers, in lines.

    `interval` is in microseconds, and `fine` says that it is revision 2's double.
    """

    samples: int = 0
    interval: float = 0
    fine: bool = False
    feet: bool = False
    stacked: bool = False
    text: str = ""


def open_segy(
    path: str, endian: str | None, format: str | None, samples: int | None, traces: int | None
) -> tuple[FileHeader, TraceHeaders]:
    """The headers in the one reading of the file that fits its size, and what the user knows."""
    with open(path, "rb") as file:
        search = _Search(file, path, samples, traces)
        head = search.read(0, 1024)
        orders = [{"big": ">", "little": "<"}[endian]] if endian else [">", "<"]
        if format != "su":
            declared = None if endian else _BYTE_ORDERS.get(search.read(3296, 4))
            for order in sorted(orders, key=lambda each: each != declared):
                if found := search.as_segy(order, CODES.get(format or "")):
                    return found
        other = other_format(head, SEGY)
        if format in (None, "su", "ieee") and not _is_text(head[:TRACE_HEADER_BYTES]):
            fits = [each for each in map(search.as_su, orders) if each]
            # A file of any kind may happen to be as long as a single trace.
            fits = [each for each in fits if each.layout.traces > 1 or not other or format]
            if fits:
                return FileHeader(), min(fits, key=_wildness)
    if other:
        raise DataError(f"{path} is {other}")
    raise DataError(
        search.complaint
        or f"{path} is neither SEG-Y nor whole SU traces: it is cut, or another kind of file. If it "
        "is SEG-Y whose header is wrong, give format= and samples="
    )


class _Search:
    """Tries readings of a file; `complaint` says why the likeliest did not fit."""

    def __init__(self, file: BinaryIO, path: str, samples: int | None, traces: int | None) -> None:
        self._file, self._path, self._samples, self._traces = file, path, samples, traces
        self._size = os.fstat(file.fileno()).st_size
        self._order = ">"
        self.complaint = ""

    def read(self, offset: int, count: int) -> bytes:
        return os.pread(self._file.fileno(), count, offset) if 0 <= offset < self._size else b""

    def _number(self, offset: int, kind: str = "H") -> int:
        size = struct.calcsize(self._order + kind)
        raw = self.read(offset, size)
        return struct.unpack(self._order + kind, raw)[0] if len(raw) == size else 0

    def _complain(self, reason: str) -> None:
        self.complaint = self.complaint or f"{self._path} {reason}"

    def as_su(self, order: str) -> TraceHeaders | None:
        self._order = order
        layout = Layout(self._path, order, 0, IEEE, self._samples or self._number(114))
        if not layout.samples:
            return None
        if found := self._fit(layout, self._size):
            return found
        if layout.samples == self._number(layout.trace_bytes + 114):
            self._complain_of_cut(layout)
        return None

    def as_segy(self, order: str, code: int | None) -> tuple[FileHeader, TraceHeaders] | None:
        self._order = order
        if self._size < FILE_HEADER_BYTES:
            return None
        if self.read(3296, 4) in _SWAPPED_PAIRS:
            self._complain("has its bytes swapped in pairs; undo that with dd conv=swab")
            return None
        labelled = self._number(3224)
        if not code and labelled == _FIXED_POINT:
            self._complain("has fixed-point samples with gain, which are not read; see format=")
        if not code and labelled not in SAMPLE_TYPES:
            return None
        if labelled not in SAMPLE_TYPES and labelled % 256 == 0 and labelled >> 8 in SAMPLE_TYPES:
            return None
        # Little-endian writers disagree on whether the revision is two bytes or one number.
        major, minor = self.read(3500, 2)
        revision = (major, minor) if major else (minor, 0)
        modern = revision[0] == 2 or self.read(3296, 4) in _BYTE_ORDERS
        stated = (modern and self._number(3268, "I")) or self._number(3220)
        promised = self._number(3512, "Q") if modern else 0
        for start, trusted in self._starts(modern).items():
            layout = Layout(self._path, order, start, code or labelled, self._samples or stated)
            layout = replace(layout, extensions=self._extensions(start, modern, revision[1]))
            if not trusted and revision[0] in (1, 2) and self._count(layout, start) != stated:
                continue
            for end in self._ends(layout, modern, promised):
                if headers := self._fit(layout, end):
                    self._compare(headers.layout.traces, promised)
                    return self._file_header(stated, modern, start, end), headers
            self._complain_of_cut(layout)
        return None

    def _compare(self, found: int, promised: int) -> None:
        if self._traces or promised in (0, found):
            return
        message = f"its header promises {promised} traces, but it has {found}"
        if found < promised:
            raise DataError(f"{self._path} is cut: {message}; traces={found} reads those")
        warn(f"{self._path}: {message}")

    def _complain_of_cut(self, layout: Layout) -> None:
        layout = replace(layout, samples=layout.samples or self._count(layout, layout.start))
        traces, rest = divmod(max(self._size - layout.start, 0), layout.trace_bytes)
        self._complain(
            f"is cut or damaged: with {layout.samples} samples a trace takes {layout.trace_bytes} "
            f"bytes, but it has {traces} traces and {rest} bytes more. traces= reads the first "
            "traces alone; samples= and format= correct its header"
        )

    def _starts(self, modern: bool) -> dict[int, bool]:
        """Where the traces may start, and whether the binary header says so."""
        count, offset = self._number(3504, "h"), self._number(3520, "Q") if modern else 0
        starts = {offset: True} if offset >= FILE_HEADER_BYTES else {}
        if count >= 0:
            starts[FILE_HEADER_BYTES + count * TEXT_BYTES] = True
        # Before revision 1 the count was unassigned, and may hold anything.
        seen = FILE_HEADER_BYTES
        while _is_text(block := self.read(seen, TEXT_BYTES)):
            seen += TEXT_BYTES
            if _is_last_text(block):
                break
        if count < 0:
            # Stanzas need not be text, so only the closing one tells where they end.
            farthest = min(self._size, seen + 1000 * TEXT_BYTES)
            for end in range(FILE_HEADER_BYTES, farthest, TEXT_BYTES):
                if _is_last_text(self.read(end, TEXT_BYTES)):
                    starts[end + TEXT_BYTES] = True
                    break
        starts.setdefault(seen, False)
        return {
            start: trusted
            for start, trusted in starts.items()
            if start >= self._size or not _is_text(self.read(start, TEXT_BYTES))
        }

    def _extensions(self, start: int, modern: bool, minor: int) -> int:
        """Revision 2.1 gave half of this count's four bytes to another field."""
        wide, narrow = self._number(3506, "I"), self._number(3506)
        count = (narrow if minor or wide >> 16 else wide) if modern else 0
        if not count and "SEG00001" in _decoded(self.read(start + 472, 8)):
            return wide if 0 < wide < 1 << 16 else 1
        return count

    def _ends(self, layout: Layout, modern: bool, promised: int) -> Iterator[int]:
        """Where the traces may end, and the trailer begin."""
        trailers = self._number(3528, "i") if modern else 0
        if trailers > 0:
            end = self._size - trailers * TEXT_BYTES
            block = self.read(end, TEXT_BYTES)
            if promised or _is_text(block) or _is_stanza(block) or not any(block):
                yield end
        end = layout.start + promised * layout.trace_bytes
        if promised and trailers < 0 and end <= self._size:
            yield end
        end = self._size
        while end - TEXT_BYTES > layout.start and _is_text(self.read(end - TEXT_BYTES, TEXT_BYTES)):
            end -= TEXT_BYTES
        yield from dict.fromkeys([end, self._size] if trailers else [self._size, end])

    def _has_extension(self, layout: Layout, offset: int) -> bool:
        name = self.read(offset + 472, 8) if layout.extensions else b""
        return len(name) == 8 and bool(is_first_extension(np.frombuffer(name, np.uint8)))

    def _count(self, layout: Layout, offset: int) -> int:
        """The number of samples that the trace header at `offset` claims."""
        extended = self._has_extension(layout, offset) and self._number(offset + 376, "I")
        return extended or self._number(offset + 114)

    def _fit(self, layout: Layout, end: int) -> TraceHeaders | None:
        """Traces of one length if they fit, and otherwise each of the length that it claims."""
        own = self._count(layout, layout.start)
        # Two bytes cannot hold a long trace's count.
        certain = self._samples or layout.samples >> 16
        for samples in sorted({layout.samples, 0 if certain else own} - {0}):
            even = replace(layout, samples=samples)
            traces, rest = divmod(end - layout.start, even.trace_bytes)
            if self._traces and self._traces <= traces:
                traces, rest = self._traces, 0
            if rest or traces < (self._traces or 1):
                continue
            last = self._count(layout, layout.start + (traces - 1) * even.trace_bytes)
            if not self._samples and last not in (own, samples):
                continue
            headers = TraceHeaders(replace(even, traces=traces))
            uniform = np.isin(headers.extended("ExtensionCount"), [0, layout.extensions]).all()
            uniform &= not np.ptp(headers.value("TRACE_SAMPLE_COUNT"))
            return headers if uniform else self._walk(layout, end) or headers
        return self._walk(layout, end)

    def _walk(self, layout: Layout, end: int) -> TraceHeaders | None:
        rows: list[tuple[int, int, int]] = []
        offset = layout.start
        while not self._samples and offset < end and len(rows) != self._traces:
            own = self._has_extension(layout, offset) and self._number(offset + 396)
            count = self._count(layout, offset) or (layout.samples if own else 0)
            if not count or own > layout.extensions:
                return None
            first = offset + TRACE_HEADER_BYTES * (1 + (own or layout.extensions))
            rows.append((offset, first, count))
            offset = first + count * layout.width
        fits = offset <= end if len(rows) == self._traces else offset == end
        if not fits or len(rows) < (self._traces or 1):
            return None
        ragged = np.array(rows)
        longest = int(ragged[:, 2].max())
        return TraceHeaders(replace(layout, samples=longest, traces=len(rows), ragged=ragged))

    def _file_header(self, samples: int, modern: bool, start: int, end: int) -> FileHeader:
        fine = self._number(3272, "d") if modern else 0
        if fine and not 1e-9 < fine < 1e12:
            warn(f"{self._path}: its extended sample interval, {fine:g}, is ignored")
            fine = 0
        offsets = [0, *range(FILE_HEADER_BYTES, start - TEXT_BYTES + 1, TEXT_BYTES)]
        offsets += range(end, self._size, TEXT_BYTES)
        text = "".join(_decoded(self.read(offset, TEXT_BYTES)) for offset in offsets)
        printable = "".join(letter if letter.isprintable() else " " for letter in text)
        return FileHeader(
            samples,
            interval=fine or self._number(3216),
            fine=bool(fine),
            feet=self._number(3254) == 2,
            stacked=self._number(3228) == 4,
            text="".join(printable[k : k + 80].rstrip() + "\n" for k in range(0, len(text), 80)),
        )


def _decoded(block: bytes) -> str:
    """The block as EBCDIC or as ASCII, whichever gives more words."""
    readings = block.decode("latin-1"), block.decode("cp037")
    return max(readings, key=lambda text: len(re.findall("[ A-Za-z0-9]", text)))


def _is_text(block: bytes) -> bool:
    """Trace headers have zeros among their bytes; text has them at most as padding."""
    filled = block.rstrip(b"\0")
    if len(filled) < 12 or b"\0" in filled[:TRACE_HEADER_BYTES]:
        return False
    return len(re.findall("[ -~\r\n\t]", _decoded(filled))) > 0.8 * len(filled)


def _is_stanza(block: bytes) -> bool:
    return block[:2] in (b"((", "((".encode("cp037"))


def _is_last_text(block: bytes) -> bool:
    return any("endtext" in block.decode(page).lower() for page in ("latin-1", "cp037"))


def _wildness(headers: TraceHeaders) -> tuple[int, int]:
    """Floats read in the wrong byte order have exponents of every size."""
    layout = headers.layout
    exponents = (layout.read(np.arange(min(layout.traces, 20))).view("u4") >> 23) & 255
    return int(((exponents > 190) | ((exponents < 50) & (exponents > 0))).sum()), -layout.traces
