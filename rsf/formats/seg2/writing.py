"""One shot as a SEG-2 file of little-endian floats."""

import struct

import numpy as np

from rsf.axis import Axis
from rsf.errors import DataError
from rsf.formats.seg2.blocks import FILE_FIELDS, FILE_MARK, FIXED_BYTES, TRACE_FIELDS, TRACE_MARK

_MOST_TRACES, _FLOAT32 = 16383, 4


def _strings(**strings: object) -> bytes:
    texts = [f"{keyword} {value}\0".encode() for keyword, value in strings.items()]
    content = b"".join(struct.pack("<H", len(text) + 2) + text for text in texts) + b"\0\0"
    return content + bytes(-len(content) % 4)


def _location(point: np.ndarray) -> str:
    return f"{point[0]:.12g} {point[1] if len(point) == 3 else 0:.12g} {0 - point[-1]:.12g}"


def encode_shot(gather: np.ndarray, time: Axis, source: np.ndarray, receivers: np.ndarray) -> bytes:
    """`gather` is [channel, time since the shot]. Points (x, [y,] depth) become x, y, elevation."""
    count, size = len(gather), 4 * time.n
    if count > _MOST_TRACES or count * (size + 512) >= 1 << 32:
        raise DataError(f"a SEG-2 file holds at most {_MOST_TRACES} traces and 4 GB; use WriteSegy")
    blocks = []
    for k, (trace, receiver) in enumerate(zip(gather, receivers, strict=True)):
        strings = _strings(
            CHANNEL_NUMBER=k + 1,
            DELAY=f"{time.o:.12g}",
            RECEIVER_LOCATION=_location(receiver),
            SAMPLE_INTERVAL=f"{time.d:.12g}",
            SOURCE_LOCATION=_location(source),
        )
        fields = TRACE_MARK, FIXED_BYTES + len(strings), size, time.n, _FLOAT32
        fixed = struct.pack(f"<{TRACE_FIELDS}", *fields).ljust(FIXED_BYTES, b"\0")
        blocks.append(fixed + strings + trace.astype("<f4").tobytes())
    fixed = struct.pack(f"<{FILE_FIELDS}", FILE_MARK, 1, 4 * count, count, 1, b"\0", 1, b"\n")
    strings = _strings(TRACE_SORT="COMMON_SOURCE", UNITS="METERS")
    pointers = np.cumsum([FIXED_BYTES + 4 * count + len(strings), *map(len, blocks[:-1])])
    start = fixed.ljust(FIXED_BYTES, b"\0") + pointers.astype("<u4").tobytes() + strings
    return b"".join([start, *blocks])
