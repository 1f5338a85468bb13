"""Find the table in a text file: its separator, its header and its rows of cells."""

import csv
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from rsf.errors import DataError
from rsf.gocad import parse_gocad
from rsf.mesh import merge_meshes
from rsf.table_numbers import is_missing, is_numeric
from rsf.units import column_role

# A spreadsheet's #N/A or #DIV/0! is a damaged cell, not the start of a comment.
_HASH = r"#(?!N/[AVD]\b|[A-Z/0]+[!?]|#{2,}[,;\t])"
_COMMENT = re.compile(rf"\s*(?:{_HASH}|%|//|!)+")
_TRAILING_COMMENT = re.compile(rf'\s+(?:{_HASH}|//)[^"]*$')
_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NUMBER_LIKE = re.compile(r"[+-]?[.,]?\d")
_UNIT = re.compile(r"[(\[]?\s*([^()\[\]]*?)\s*[)\]]?")
_COMMON_UNITS = {"m", "km", "ft", "feet", "s", "ms", "m/s", "metres", "meters"}
_SAMPLED_LINES = 100

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Layout:
    """`names` is empty without a header. `lines` gives the line number of each of `rows`."""

    names: list[str]
    rows: list[list[str]]
    lines: list[int]
    title: str = ""


def find_layout(text: str, name: str) -> Layout:
    """The table in `text`; `name` is for messages."""
    if text.lstrip().upper().startswith("GOCAD "):
        return _gocad(text, name)
    numbered = [(k, line) for k, line in enumerate(text.split("\n"), 1) if line.strip(' \t,;"\xa0')]
    if gslib := _gslib(text, numbered, name):
        return gslib
    body = [
        (number, _TRAILING_COMMENT.sub("", line) if "#" in line or "//" in line else line)
        for number, line in numbered
        if not _COMMENT.match(line) and not line.lower().startswith(("sep=", '"sep='))
    ]
    sample = [line for _, line in body[:_SAMPLED_LINES] + body[_SAMPLED_LINES:][-_SAMPLED_LINES:]]
    separator = _separator([line for line in sample if re.search(r"\d", line)])
    rows = [(number, _split(line, separator)) for number, line in body]
    width, numeric = _shape([_split(line, separator) for line in sample], name)

    def is_complete(cells: list[str]) -> bool:
        wanted = [cells[k] for k in numeric if k < len(cells)]
        fits = len(wanted) == len(numeric) and any(map(is_numeric, wanted))
        return fits and all(is_numeric(cell) or is_missing(cell) for cell in wanted)

    start = next((k for k, (_, cells) in enumerate(rows) if is_complete(cells)), len(rows) - 1)
    comments = [
        (number, _split(_COMMENT.sub("", line, count=1), separator))
        for number, line in numbered[:_SAMPLED_LINES]
        if number < rows[start][0] and _COMMENT.match(line)
    ]
    names, heading = _header(rows[:start], comments, width, name)
    data = [row for row in rows[start:] if row[1] != heading]
    width = max(width, len(names))
    cells = [_fit(row, width, separator, numeric, name) for row in data]
    return Layout(names, cells, [number for number, _ in data])


def _gocad(text: str, name: str) -> Layout:
    """A row for each vertex: its coordinates, and its properties."""
    mesh = merge_meshes(parse_gocad(text, name))
    names, columns = ["x", "y", mesh.positive or "z"], [mesh.points]
    for key, values in mesh.properties.items():
        names += [key] if values.ndim == 1 else [f"{key}{k + 1}" for k in range(values.shape[1])]
        columns.append(values)
    rows = [list(map(repr, row)) for row in np.column_stack(columns).tolist()]
    if not rows:
        raise DataError(f"{name} holds no vertices")
    return Layout(names, rows, list(range(1, len(rows) + 1)))


def _gslib(text: str, numbered: list[tuple[int, str]], name: str) -> Layout | None:
    """A title, the number of columns, a line naming each, then numbers."""
    lines = text.split("\n", 2)
    counts = lines[1].split() if len(lines) > 2 else []
    if not counts or not (counts[0].isascii() and counts[0].isdigit() and len(counts[0]) < 6):
        return None
    width, rest = int(counts[0]), [entry for entry in numbered if entry[0] > 2]
    if not 0 < width < len(rest) or any(is_numeric(line.split()[0]) for _, line in rest[:width]):
        return None
    if len(rest[width][1].split()) != width or not all(map(is_numeric, rest[width][1].split())):
        return None
    rows = [(number, line.split()) for number, line in rest[width:]]
    cells = [_fit(row, width, None, list(range(width)), name) for row in rows]
    title = " ".join([lines[0].strip(), *counts[1:]])
    return Layout(
        [line.strip() for _, line in rest[:width]], cells, [row[0] for row in rows], title
    )


def _separator(lines: list[str]) -> str | None:
    """The character between cells, or None for any white space."""
    for candidate in ";\t|,":
        holding = [line for line in lines if candidate in re.sub('"[^"]*"', "", line).strip(" ")]
        if not holding or 2 * len(holding) < len(lines):
            continue
        rows = [_split(line, candidate) for line in holding]
        # Two numbers in one cell mean tabs mixed with spaces, or commas that are decimal.
        crowded = any(
            len(words) > 1 and all(map(is_numeric, words))
            for row in rows[-20:]
            for words in (cell.split(" ") for cell in map(_squeezed, row))
        )
        aligned = (
            len({len(row) for row in rows}) > 1
            and len({len(line.split()) for line in holding}) == 1
        )
        if candidate in ";|" or not (crowded or (candidate == "\t" and aligned)):
            return candidate
    return None


def _squeezed(cell: str) -> str:
    return re.sub("[ \t]+", " ", cell)


def _split(line: str, separator: str | None) -> list[str]:
    if separator is None:
        if '"' in line:
            return [quoted or bare for quoted, bare in _WORD.findall(line)]
        return line.split()
    try:
        cells = (
            next(csv.reader([line], delimiter=separator, skipinitialspace=True))
            if '"' in line
            else line.split(separator)
        )
    except csv.Error:
        cells = line.split(separator)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _shape(rows: list[list[str]], name: str) -> tuple[int, list[int]]:
    """The usual number of cells in a row, and the columns that usually hold numbers."""
    rows = [cells for cells in rows if any(map(is_numeric, cells))]
    if not rows:
        raise DataError(f"{name} holds no rows of numbers")
    # Ties go to the later rows, since titles come first.
    width = Counter(len(cells) for cells in reversed(rows)).most_common(1)[0][0]
    usual = [cells for cells in rows if len(cells) == width]
    counts = [sum(is_numeric(cells[k]) for cells in usual) for k in range(width)]
    numeric = [k for k, count in enumerate(counts) if 2 * count >= len(usual)]
    return width, numeric or [counts.index(max(counts))]


def _header(
    above: list[Row], comments: list[Row], width: int, name: str
) -> tuple[list[str], list[str]]:
    """The columns' names, and the cells they came from, out of the lines above the numbers."""
    units: list[str] = []
    for number, cells in reversed(above):
        like = sum(_NUMBER_LIKE.match(cell) is not None for cell in cells)
        if 2 * like > len(cells) or (2 * like == len(cells) == width):
            raise DataError(
                f"{name}, line {number}: {' '.join(cells)[:60]!r} is neither a full row of numbers "
                "nor a header; mend it, or put # before it"
            )
        names = _names(cells, width)
        bare = [match[1] if (match := _UNIT.fullmatch(cell)) else cell for cell in cells]
        named_above = any(
            len(row) == width and _coordinates(row) > 1 for line, row in above if line < number
        )
        like_units = len(above) > 1 and _COMMON_UNITS & {unit.lower() for unit in bare}
        if not units and (named_above or like_units) and _coordinates(cells) < 2:
            units = bare
        elif len(names) >= width and (len(names) == width or _coordinates(names) > 1):
            padded = zip(names, [*units, *[""] * len(names)], strict=False)
            return [f"{text} ({unit})" if unit.strip("-") else text for text, unit in padded], cells
        elif _coordinates(names) > 1:
            raise DataError(
                f"{name}, line {number}: the header has {len(names)} names for {width} columns; "
                "with decimal commas, separate the columns by semicolons"
            )
    for _, cells in reversed(comments):
        if len(names := _names(cells, width)) == width and _coordinates(names) > 1:
            return names, cells
    return [], []


def _names(cells: list[str], width: int) -> list[str]:
    if len(cells) != width:
        # Split at spaces, "x (m)" came apart; or the header has its own separator.
        joined = re.sub(r"\s+(?=[(\[])", "", " ".join(cells))
        if len(names := re.split(r"[\s,;]+", joined.strip())) == width:
            return names
    return cells


def _coordinates(names: list[str]) -> int:
    return len({column_role(text)[:1] for text in names} - {""})


def _fit(row: Row, width: int, separator: str | None, numeric: list[int], name: str) -> list[str]:
    number, cells = row
    if len(cells) == width:
        return cells
    last_is_text = width - 1 not in numeric
    if len(cells) < width and (separator or len(cells) > numeric[-1]):
        return cells + [""] * (width - len(cells))
    if (
        len(cells) > width
        and not separator
        and (last_is_text or not any(map(is_numeric, cells[width:])))
    ):
        return (
            [*cells[: width - 1], " ".join(cells[width - 1 :])] if last_is_text else cells[:width]
        )
    raise DataError(f"{name}, line {number}: it has {len(cells)} cells, but the table has {width}")
