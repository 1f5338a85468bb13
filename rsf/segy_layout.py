"""What a SEG-Y or SU file is, worked out from its bytes, and its trace headers.

Headers lie, so the byte order and the trace length are whichever fit the file's size.
"""

import os
from dataclasses import dataclass
from functools import cache

import numpy as np

from rsf.errors import DataError
from rsf.memory import require_memory

TEXT_BYTES, FILE_HEADER_BYTES, TRACE_HEADER_BYTES = 3200, 3600, 240
# By format code. Code 1 is IBM's floating point.
SAMPLE_TYPES = {
    1: "u4",
    2: "i4",
    3: "i2",
    5: "f4",
    6: "f8",
    8: "i1",
    9: "i8",
    10: "u4",
    11: "u2",
    12: "u8",
    16: "u1",
}
_UNSIGNED_FIELDS = (115, 117)


@cache
def header_fields() -> dict[str, tuple[int, int]]:
    """Each trace header field's first byte, from 1, and its width, under segyio's names."""
    from segyio.tracefield import keys

    names = sorted(keys, key=keys.get)
    ends = [*(keys[name] for name in names[1:]), TRACE_HEADER_BYTES + 1]
    return {name: (keys[name], end - keys[name]) for name, end in zip(names, ends, strict=True)}


@dataclass(frozen=True)
class Layout:
    """`start` is the first trace's offset, zero in an SU file. `stated` is the file header's length."""

    path: str
    endian: str
    start: int
    code: int
    samples: int
    traces: int
    stated: int
    interval: int = 0
    feet: bool = False

    @property
    def order(self) -> str:
        return ">" if self.endian == "big" else "<"

    def records(self) -> np.ndarray:
        """The traces, mapped: a `header` of bytes and raw `samples` each."""
        kind = [
            ("header", "u1", TRACE_HEADER_BYTES),
            ("samples", self.order + SAMPLE_TYPES[self.code], (self.samples,)),
        ]
        return np.memmap(self.path, np.dtype(kind), "r", self.start, self.traces)

    def text(self) -> str:
        """The text headers, in lines."""
        with open(self.path, "rb") as file:
            raw = file.read(self.start)
        blocks = [
            raw[:TEXT_BYTES],
            *(raw[k : k + TEXT_BYTES] for k in range(FILE_HEADER_BYTES, self.start, TEXT_BYTES)),
        ]
        text = "".join(
            block.decode("cp037" if block.count(0x40) > block.count(0x20) else "latin-1")
            for block in blocks
        )
        printable = "".join(letter if letter.isprintable() else " " for letter in text)
        return "".join(printable[k : k + 80].rstrip() + "\n" for k in range(0, len(text), 80))


class TraceHeaders:
    """All trace headers; `headers[name]` or `headers[byte]` is one field of each."""

    def __init__(self, layout: Layout) -> None:
        require_memory(
            layout.traces * (TRACE_HEADER_BYTES + 100), f"the trace headers of {layout.path}"
        )
        self._order = layout.order
        self._raw = np.empty((layout.traces, TRACE_HEADER_BYTES), np.uint8)
        # Each map is let go, so that the pages it touched do not add up to the file.
        count = max((1 << 25) // layout.records().itemsize, 1)
        for first in range(0, layout.traces, count):
            self._raw[first : first + count] = layout.records()["header"][first : first + count]

    def __getitem__(self, field: str | int) -> np.ndarray:
        widths = dict(header_fields().values())
        byte = header_fields()[field][0] if isinstance(field, str) else field
        width = widths.get(byte, 4)
        kind = f"{self._order}{'u' if byte in _UNSIGNED_FIELDS else 'i'}{width}"
        return self._raw[:, byte - 1 : byte - 1 + width].copy().view(kind).ravel().astype(np.int64)

    def scaled(self, field: str, scalar: str) -> np.ndarray:
        """A field after its scalar: a negative one divides, a positive one multiplies, zero is one."""
        factor = self[scalar]
        return np.asarray(self[field] * np.maximum(factor, 1) / np.maximum(-factor, 1))


def find_layout(path: str, endian: str | None = None) -> Layout:
    """The one reading of the file that fits its size."""
    with open(path, "rb") as file:
        size = os.fstat(file.fileno()).st_size

        def number(offset: int, order: str, signed: bool = False) -> int:
            file.seek(offset)
            return int.from_bytes(
                file.read(2), "big" if order == "big" else "little", signed=signed
            )

        complaint, orders = "", [endian] if endian else ["big", "little"]
        for order in orders:
            code, stated = number(3224, order), number(3220, order)
            if code not in SAMPLE_TYPES or size < FILE_HEADER_BYTES:
                continue
            extended = number(3504, order, signed=True)
            if extended < 0:
                file.seek(FILE_HEADER_BYTES)
                text = file.read(1000 * TEXT_BYTES)
                extended = (
                    max(text.find("EndText".encode(page)) for page in ("ascii", "cp037"))
                    // TEXT_BYTES
                    + 1
                )
            # Before revision 1 the count of extended headers was unassigned, and may hold anything.
            for start in dict.fromkeys(
                [FILE_HEADER_BYTES + extended * TEXT_BYTES, FILE_HEADER_BYTES]
            ):
                own = number(start + 114, order)
                for samples in dict.fromkeys([stated, own]):
                    length = TRACE_HEADER_BYTES + samples * int(SAMPLE_TYPES[code][1])
                    traces, rest = divmod(size - start, length)
                    if (
                        samples
                        and traces > 0
                        and not rest
                        and number(size - length + 114, order) in (own, samples)
                    ):
                        interval, feet = number(3216, order), number(3254, order) == 2
                        return Layout(
                            path, order, start, code, samples, traces, stated, interval, feet
                        )
                    complaint = complaint or (
                        f"{path} is cut, or its traces differ in length: with {samples} samples "
                        "a trace takes "
                        f"{length} bytes, but it has {max(traces, 0)} traces and {rest} bytes more"
                    )
        fits = []
        for order in orders:
            samples = number(114, order)
            length = TRACE_HEADER_BYTES + 4 * samples
            if samples and not size % length and number(size - length + 114, order) == samples:
                fits.append(Layout(path, order, 0, 5, samples, size // length, samples))
    if fits:
        return min(fits, key=_wildness)
    raise DataError(
        complaint
        or f"{path} is neither SEG-Y nor whole SU traces: it is cut, or another kind of file"
    )


def _wildness(layout: Layout) -> tuple[int, int]:
    """Floats read in the wrong byte order have exponents of every size."""
    exponents = (np.array(layout.records()["samples"][:20]).astype("f4").view("u4") >> 23) & 255
    return int(((exponents > 190) | ((exponents < 50) & (exponents > 0))).sum()), -layout.traces
