"""Surfer's grids, as text (DSAA), and binary of versions 6 (DSBB) and 7 (DSRB): rows from the south."""

import struct
from collections.abc import Iterator

import numpy as np

from rsf.errors import DataError, warn
from rsf.formats.grids.nodes import (
    Nodes,
    numbers,
    require_count,
    shape_from,
    spelled,
    without_codes,
    wrapped,
)

_BLANK = 1.70141e38
_HEADER_6, _SECTION, _GRID_7 = map(struct.Struct, ("<4s2h6d", "<4sI", "<2i8d"))


def read_text(text: str, name: str) -> Nodes:
    found = numbers(text.split()[1:], name)
    if len(found) < 8:
        raise DataError(f"{name} is cut within its header")
    shape = shape_from(found[0], found[1], name)
    require_count(len(found) - 8, shape, name)
    return Nodes.between(without_codes(found[8:]).reshape(shape), found[2:6].tolist())


def read_version_6(raw: bytes, name: str) -> Nodes:
    if len(raw) < _HEADER_6.size:
        raise DataError(f"{name} is cut within its header")
    _, columns, rows, *limits = _HEADER_6.unpack_from(raw)
    shape, count = shape_from(columns, rows, name), (len(raw) - _HEADER_6.size) // 4
    require_count(count, shape, name)
    values = np.frombuffer(raw, "<f4", count, _HEADER_6.size)
    return Nodes.between(without_codes(values).reshape(shape), limits[:4])


def read_version_7(raw: bytes, name: str) -> Nodes:
    sections: dict[bytes, bytes] = {}
    start = 0
    # Faults may follow, with a DATA section of their own.
    while b"DATA" not in sections and start + _SECTION.size <= len(raw):
        tag, size = _SECTION.unpack_from(raw, start)
        start += _SECTION.size + size
        sections[tag] = raw[start - size : start]
    if len(sections.get(b"GRID", b"")) < _GRID_7.size or b"DATA" not in sections:
        raise DataError(f"{name} is cut or damaged: it lacks a GRID or a DATA section")
    rows, columns, x, y, dx, dy, _, _, angle, blank = _GRID_7.unpack_from(sections[b"GRID"])
    shape, count = shape_from(columns, rows, name), len(sections[b"DATA"]) // 8
    require_count(count, shape, name)
    if angle:
        warn(f"{name} states a rotation of {angle:g}, which Surfer does not use; it is ignored")
    values = np.frombuffer(sections[b"DATA"], "<f8", count).reshape(shape)
    return Nodes.plain(without_codes(np.where(values == blank, np.nan, values)), (x, y), (dx, dy))


def text_lines(nodes: Nodes) -> Iterator[str]:
    yield "DSAA"
    yield from map(spelled, (nodes.counts, nodes.limits[:2], nodes.limits[2:], nodes.value_range))
    yield from wrapped(np.where(np.isfinite(nodes.values), nodes.values.astype(float), _BLANK), 10)


def version_6(nodes: Nodes) -> bytes:
    if max(nodes.counts) >= 2**15:
        raise DataError("Surfer 6 holds 32767 nodes a side; give format=surfer7")
    header = _HEADER_6.pack(b"DSBB", *nodes.counts, *nodes.limits, *nodes.value_range)
    return header + nodes.filled(_BLANK).astype("<f4").tobytes()


def version_7(nodes: Nodes) -> bytes:
    if 8 * nodes.values.size >= 2**31:
        raise DataError("Surfer 7 holds 2 GB of values; Window the map")
    blank = float(np.float32(_BLANK))
    grid = (*nodes.counts[::-1], *nodes.origin, *nodes.spacings, *nodes.value_range, 0, blank)
    sections = {
        b"DSRB": struct.pack("<i", 1),
        b"GRID": _GRID_7.pack(*grid),
        b"DATA": nodes.filled(blank).astype("<f8").tobytes(),
    }
    return b"".join(_SECTION.pack(tag, len(body)) + body for tag, body in sections.items())
