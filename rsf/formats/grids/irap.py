"""Irap classic grids, as RMS and Petrel export them: rows along the turned x, from the origin.

The angle runs anticlockwise from east. A negative second step marks a left-handed grid.
"""

import struct
from collections.abc import Iterator, Sequence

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

_UNDEFINED, _HEADER_WORDS, _HEADER_BYTES = 9999900, 19, 100


def read_text(text: str, name: str) -> Nodes:
    # surfio's reader of text refuses short numbers, and its writer keeps only six decimals.
    found = numbers(text.split(), name)
    if len(found) < _HEADER_WORDS:
        raise DataError(f"{name} is cut within its header")
    _, rows, dx, dy, x, _, y, _, columns, angle, *pivot = found[:12]
    shape = shape_from(columns, rows, name)
    require_count(len(found) - _HEADER_WORDS, shape, name)
    values = found[_HEADER_WORDS:].reshape(shape)
    values[values >= _UNDEFINED] = np.nan
    return _nodes(values, (x, y), (dx, dy), angle, pivot, name)


def read_binary(raw: bytes, name: str) -> Nodes:
    import surfio

    if len(raw) < _HEADER_BYTES:
        raise DataError(f"{name} is cut within its header")
    (rows,), (columns,) = (struct.unpack_from(">i", raw, start) for start in (8, 44))
    shape, count, start = shape_from(columns, rows, name), 0, _HEADER_BYTES
    # Each record stands between two copies of its length.
    while len(mark := raw[start : start + 4]) == 4:
        size = int.from_bytes(mark)
        if not size or size % 4 or raw[start + 4 + size : start + 8 + size] != mark:
            break
        count, start = count + size // 4, start + size + 8
    require_count(count, shape, name)
    try:
        surface = surfio.IrapSurface.from_binary_buffer(raw[:start])
    except (ValueError, RuntimeError) as error:
        raise DataError(f"{name} is a damaged Irap grid: {error}") from error
    header = surface.header
    origin, pivot = (header.xori, header.yori), (header.xrot, header.yrot)
    return _nodes(surface.values.T, origin, (header.xinc, header.yinc), header.rot, pivot, name)


def _nodes(
    values: np.ndarray,
    origin: Sequence[float],
    spacings: Sequence[float],
    angle: float,
    pivot: Sequence[float],
    name: str,
) -> Nodes:
    if not np.isfinite([*origin, *spacings, angle, *pivot]).all():
        raise DataError(f"{name}: its header holds NaN or an infinite number")
    cosine, sine = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    turn, corner = np.array([[cosine, sine], [-sine, cosine]]), np.array(origin)
    # Writers that do not know the pivot leave it at zero.
    if angle % 360 and any(pivot) and np.abs(corner - pivot).max() > 0.01 * abs(spacings[0]):
        warn(
            f"{name} is turned about ({spelled(pivot)}), not its origin; some programs ignore that"
        )
        corner = pivot + (corner - pivot) @ turn
    return Nodes(without_codes(values, _UNDEFINED), corner, turn * np.array(spacings)[:, None])


def _placing(nodes: Nodes) -> tuple[list[float], list[float], float]:
    """The header's two steps, its limits x0, x1, y0, y1, and its angle."""
    first, second = nodes.steps
    (x, y), (columns, rows), dx = nodes.origin, nodes.counts, nodes.spacings[0]
    dy, skew = np.linalg.det(nodes.steps) / dx, abs(first @ second) / dx**2 * (rows - 1)
    if skew > 0.1:
        message = (
            f"the axes are not at right angles, so Irap moves the last row by {skew:.2g} cells"
        )
        if skew > 1:
            raise DataError(f"{message}; put the map on another grid with Resample geometry=")
        warn(message)
    angle = round(float(np.degrees(np.arctan2(first[1], first[0]))), 10) % 360
    return [dx, dy], [x, x + (columns - 1) * dx, y, y + (rows - 1) * dy], angle


def text_lines(nodes: Nodes) -> Iterator[str]:
    if (nodes.values >= _UNDEFINED).any():
        raise DataError(f"as text, Irap ends at {_UNDEFINED}; give format=irapbinary")
    steps, limits, angle = _placing(nodes)
    yield f"-996 {nodes.counts[1]} {spelled(steps)}"
    yield spelled(limits)
    yield f"{nodes.counts[0]} {spelled([angle, *nodes.origin])}"
    yield "0 0 0 0 0 0 0"
    yield from wrapped(nodes.filled(_UNDEFINED).reshape(1, -1), 6, "{:#.9g}")


def binary(nodes: Nodes) -> bytes:
    import surfio

    (dx, dy), (x, east, y, north), angle = _placing(nodes)
    if (moved := np.hypot(*(nodes.origin.astype(np.float32) - nodes.origin))) > 0.01 * dx:
        warn(f"binary Irap rounds the origin by {moved:.2g} m; format=irap keeps it")
    places = {"xori": x, "yori": y, "xmax": east, "ymax": north, "xrot": x, "yrot": y}
    columns, rows = nodes.counts
    header = surfio.IrapHeader(ncol=columns, nrow=rows, xinc=dx, yinc=dy, rot=angle, **places)
    values = np.ascontiguousarray(nodes.filled(np.nan).T, np.float32)
    return bytes(surfio.IrapSurface(header, values).to_binary_buffer())
