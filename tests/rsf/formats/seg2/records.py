"""SEG-2 files put together byte by byte, apart from the product's writer."""

import struct

import numpy as np

TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}


def strings(entries, order, end=b"\0"):
    texts = [f"{key} {value}".encode() + end for key, value in entries.items() if value is not None]
    return b"".join(struct.pack(order + "H", len(text) + 2) + text for text in texts) + b"\0\0"


def record(rows, each=None, order="<", code=4, end=b"\0", common=None, count=None, **shared):
    """`rows` are samples, or bytes that hold `count`; `each` lists every trace's own strings."""
    blocks = []
    for row, own in zip(rows, each or [{}] * len(rows), strict=True):
        data = row if count else np.asarray(row).astype(order + TYPES[code]).tobytes()
        text = strings({"SAMPLE_INTERVAL": 0.001, **shared, **own}, order, end)
        fields = 0x4422, 32 + len(text), len(data), count or len(row), code
        blocks.append(struct.pack(order + "HHIIB19x", *fields) + text + data)
    room, text = 4 * len(rows) + 8, strings(common or {}, order, end)
    pointers = np.cumsum([32 + room + len(text), *map(len, blocks[:-1])]).astype(order + "u4")
    start = struct.pack(order + "HHHHB2s21x", 0x3A55, 1, room, len(rows), len(end), end)
    return start + pointers.tobytes() + bytes(8) + text + b"".join(blocks)
