"""ZMAP+ grids: columns from the west, each from the north, in fields of a fixed width."""

import re
from collections.abc import Iterator

import numpy as np

from rsf.errors import DataError, warn
from rsf.formats.grids.nodes import (
    Nodes,
    numbers,
    require_count,
    shape_from,
    without_codes,
    wrapped,
)

_COMMENT = re.compile(r"^[ \t]*(?:[!#]|\+[ \t]*(?![\d.])).*\n?", re.MULTILINE)
_WIDTH, _PER_LINE, _UNDEFINED = 18, 4, -99999.0


def read_text(text: str, name: str, registration: str | None) -> Nodes:
    """The header's limits are those of the `nodes`, or the outer edges of `cells` round them."""
    parts = re.split(r"^[ \t]*@.*\n?", _COMMENT.sub("", text), maxsplit=2, flags=re.MULTILINE)
    lines = [line.split(",") for line in parts[1].strip().splitlines()] if len(parts) > 2 else []
    # The first line's five fields may be blank, and any line may end in a comma.
    fields = [field.strip() for line in lines[:1] for field in [*line, *[""] * 4][:5]]
    fields += [field.strip() for line in lines[1:] for field in line if field.strip()]
    if len(fields) < 11:
        raise DataError(f"{name}: its ZMAP+ header is cut or damaged")
    width, decimals, start = numbers([fields[k] or "0" for k in (0, 3, 4)], name).clip(0, 99)
    rows, columns, *limits = numbers(fields[5:11], name)
    shape, words = shape_from(columns, rows, name), parts[2].split()
    if len(words) < shape[0] * shape[1] and width >= 1:
        words = _fields(parts[2], int(width), int(start) if start > 0 else 1) or words
    require_count(len(words), shape, name)
    # The undefined value has a field as a number, and another as text.
    codes = numbers([each for each in fields[1:3] if re.match(r"[-+.\d]*\d", each)], name)
    words = ["nan" if word == fields[2] else word for word in words]
    values = without_codes(numbers(words, name), *codes)
    known = np.flatnonzero(np.isfinite(values))
    if decimals > 0 and values[known].any() and all(words[k].lstrip("+-").isdigit() for k in known):
        warn(
            f"{name}: no value has a decimal point, so the header's {decimals:g} places are implied"
        )
        values /= np.float32(10**decimals)
    if registration is None and "created by gdal" in text[:500].lower():
        warn(
            f"{name} is GDAL's, so its limits are taken as cells' edges; else give registration=nodes"
        )
        registration = "cells"
    if registration == "cells":
        halves = np.diff(limits)[::2] / shape[::-1] / 2
        limits = list(limits + np.repeat(halves, 2) * [1, -1, 1, -1])
    return Nodes.between(values.reshape(shape[::-1]).T[::-1], limits)


def _fields(text: str, width: int, start: int) -> list[str]:
    """Numbers that fill their fields run together. Empty if the lines are not made of whole fields."""
    lines = [line[start - 1 :].rstrip() for line in text.splitlines()]
    if any(len(line) % width for line in lines):
        return []
    return [line[k : k + width].strip() for line in lines for k in range(0, len(line), width)]


def text_lines(nodes: Nodes) -> Iterator[str]:
    (columns, rows), code = nodes.counts, nodes.free_code(_UNDEFINED)
    yield "! Written by SIGMA. The limits are those of the nodes."
    yield f"@GRID HEADER, GRID, {_PER_LINE}"
    yield f"{_WIDTH}, {code:#.9G}, , 7, 1"
    yield f"{rows}, {columns}, " + ", ".join(map(repr, nodes.limits))
    yield from ("0.0, 0.0, 0.0", "@")
    yield from wrapped(nodes.filled(code)[::-1].T, _PER_LINE, f"{{:#{_WIDTH}.9G}}", "")
