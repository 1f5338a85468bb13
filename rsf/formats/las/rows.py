"""The rows of a LAS file's ~A section, cut into a cell for each curve.

lasio pours all numbers into one array, where a short row or two numbers run together would shift
curves into each other. Here a row gives each curve its cell, or is refused with its line.
"""

import re
from dataclasses import dataclass

from rsf.errors import DataError, warn
from rsf.formats.tables.cells import BLANKS, Line, is_crowded
from rsf.formats.tables.gaps import Row
from rsf.formats.tables.numbers import is_missing, is_numeric

_QUOTED = r"""(?:"[^"]*"|(?<![^\s,;])'[^']*'(?![^\s,;]))"""
_COMMENT = re.compile(r'(?:^|\s)#(?!N/A|[A-Z/0]+[!?]|#+(?:\s*$|\s+[-+.\d#]))[^"]*$')
# Where a field that filled its width meets the one before: at a sign, or at Fortran's stars.
_SEAM = re.compile(r"(?<=[\d.*])(?=-[\d.])|(?<=[\d.])(?=\*)|(?<=\*)(?=\d)")
_FUSED = re.compile(r"[-+]?\d*(?:\.\d+){2,}")
# It stands for each number after the first in a cell such as 401.000101130.188.
_CONTINUED = "\0"
_SAMPLED_LINES = 200


@dataclass(frozen=True)
class Rows:
    """`lines` gives the line at which each of `cells` starts."""

    cells: list[list[str]]
    lines: list[int]


def cut_rows(lines: list[Line], width: int, wrapped: bool, delimiter: str, name: str) -> Rows:
    """Rows of `width` cells, or of more if all have more. `delimiter` is the header's DLM."""
    bare = ((k, _COMMENT.sub("", line) if "#" in line else line) for k, line in lines)
    lines = [(k, line) for k, line in bare if line.strip(BLANKS) and line.lstrip()[0] != "#"]
    separator = _separator([line for _, line in lines[:_SAMPLED_LINES]], width, delimiter)
    rows = [(k, _split(line, separator, width, wrapped)) for k, line in lines]
    # Names and units may stand on lines of their own below ~A.
    start = next((k for k, (_, cells) in enumerate(rows) if any(map(is_numeric, cells))), None)
    if start is None:
        raise DataError(f"{name} has no rows that start with a depth")
    rows = rows[start:]
    counts = {len(cells) for _, cells in rows}
    # A depth alone on its line, above longer lines, is wrapping whatever the header says.
    if wrapped or (len(rows[0][1]) == 1 and 1 < max(counts) < width):
        rows = _unwrap(rows, width, name)
    elif len(counts) == 1 and min(counts) > width and separator is None and len(rows) > 1:
        warn(f"{name} has {min(counts)} columns for {width} curves; the last are named UNKNOWN")
        width = min(counts)
    for number, cells in rows:
        if len(cells) != width:
            raise DataError(
                f"{name}, line {number}: it has {len(cells)} values for {width} curves; mend the "
                "line or the ~Curve section, or set WRAP to YES if rows go on over several lines"
            )
    found = Rows([cells for _, cells in rows], [number for number, _ in rows])
    _part_fused(found.cells)
    return found


def _separator(lines: list[str], width: int, delimiter: str) -> str | None:
    """The character between cells, or None for any white space."""
    lines = [re.sub(_QUOTED, "q", line) for line in lines if re.search(r"\d", line)]
    if 3 * sum(";" in line for line in lines) > len(lines):
        return ";"
    commas = sum("," in line for line in lines)
    if commas and delimiter.upper() == "COMMA":
        return ","
    # Where spaces alone part two numbers, commas are decimal.
    spaced = sum(bool(re.search(r"\d\s+[-+]?[.,]?\d", line)) for line in lines if "," in line)
    return "," if width > 1 and 3 * commas > len(lines) and 2 * spaced < commas else None


def _split(line: str, separator: str | None, width: int, wrapped: bool) -> list[str]:
    if separator:
        pattern = rf"(?:^|{separator})\s*((?:{_QUOTED}|[^{separator}])*)"
        cells = [_unquoted(cell.strip()) for cell in re.findall(pattern, " " + line)]
        # A separator may end each line; in a whole row, it stands before an empty cell.
        while not cells[-1] and len(cells) not in (1, width) and (len(cells) > width or wrapped):
            cells.pop()
        return cells
    if '"' in line or "'" in line:
        cells = [_unquoted(cell) for cell in re.findall(rf"{_QUOTED}|\S+", line)]
    else:
        cells = line.split()
    if len(cells) == width:
        return cells
    tabbed = [_unquoted(cell.strip()) for cell in line.split("\t")]
    crowded = map(is_crowded, map(str.split, tabbed))
    if not wrapped and len(tabbed) == width and tabbed[0] and not any(crowded):
        return tabbed
    return [part for cell in cells for part in _run_on(cell)] if len(cells) < width else cells


def _unquoted(cell: str) -> str:
    return cell[1:-1] if len(cell) > 1 and cell[0] == cell[-1] and cell[0] in "\"'" else cell


def _run_on(cell: str) -> list[str]:
    """The cells that this one holds, if it is numbers that ran together."""
    # Without a point or a star it may be a date.
    if is_numeric(cell) or re.search(r"[^-+.*\deE]", cell) or not re.search(r"[.*]|-999", cell):
        return [cell]
    parts = []
    for part in _SEAM.split(cell):
        parts += [part, *[_CONTINUED] * (part.count(".") - 1 if _FUSED.fullmatch(part) else 0)]
    return parts


def _unwrap(lines: list[Row], width: int, name: str) -> list[Row]:
    """Each row starts on a new line, so one that lacks a value shows by ending within a line."""
    rows: list[Row] = []
    for number, cells in lines:
        if not rows or len(rows[-1][1]) == width:
            rows.append((number, []))
        rows[-1][1].extend(cells)
        if len(rows[-1][1]) > width:
            break
    # Where one depth is alone on its line, as the standard asks, the next must be.
    lengths = {number: len(cells) for number, cells in lines}
    for k, (number, cells) in enumerate(rows):
        shifted = k + 1 < len(rows) and lengths[number] == 1 < lengths[rows[k + 1][0]]
        if len(cells) != width or shifted or is_missing(cells[0]):
            raise DataError(
                f"{name}, line {number}: the wrapped row that starts here does not hold one value "
                f"for each of {width} curves; it is cut or damaged"
            )
    return rows


def _part_fused(rows: list[list[str]]) -> None:
    """Cut fused numbers where their curves' fixed decimals say; failing that they stay text."""
    fused = [cells for cells in rows if _CONTINUED in cells]
    if not fused:
        return
    patterns = []
    for column in zip(*rows, strict=True):
        decimals = {len(cell.partition(".")[2]) for cell in column if is_numeric(cell)}
        patterns.append(rf"([-+]?\d*\.\d{{{min(decimals)}}})" if len(decimals) == 1 else "(?!)")
    for cells in fused:
        for k, cell in enumerate(cells):
            if cells[k + 1 : k + 2] == [_CONTINUED]:
                count = cell.count(".")
                parts = re.fullmatch("".join(patterns[k : k + count]), cell)
                cells[k : k + count] = parts.groups() if parts else ["*"] * count
