"""Charisma's horizons (3-D interpretation lines) and fault sticks, as Petrel exports them.

    INLINE :  120 XLINE :  340   451200.0  6780100.0  1520.5
    INLINE-   120  340   451200.0  6780100.0  1520.5  Main fault  3

Neither says whether z is a depth or a time, nor in what unit.
"""

import re
from itertools import islice

from rsf.errors import DataError
from rsf.formats.tables.cells import Dialect, Line
from rsf.formats.tables.numbers import is_missing, is_numeric

_ROW = re.compile(
    r"\s*+(?:(?P<lead>\S.{0,200}?)\s++)??(?:IN|X|CROSS)LINE\s*+(?P<mark>[-:=]?)\s*+(?P<inline>-?\d++)"
    r"\s++(?P<crossmark>(?:X|CROSS)LINE\s*+[-:=]?\s*+)?(?P<crossline>-?\d++)"
    r"\s++(?P<x>\S++)\s++(?P<y>\S++)\s++(?P<z>\S++)(?P<tail>.*)",
    re.IGNORECASE,
)
_END = re.compile(r"\s*EO[DF]\s*", re.IGNORECASE)
_FIRST_LINES = 10


def charisma_rows(
    lines: list[Line], name: str, comment: str | None
) -> tuple[list[str], list[list[str]], list[int]] | None:
    """The columns' names, the rows and their line numbers; None for another kind of file."""
    mark = Dialect(None, comment).leading_mark
    body = (entry for entry in lines if not mark.match(entry[1]))
    for entry in islice(body, _FIRST_LINES):
        start, first = entry[0], _ROW.match(entry[1])
        if first and (first["mark"] or first["crossmark"]) and all(map(is_numeric, _place(first))):
            break
    else:
        return None
    ending = "".join(first["tail"].split()[-1:])
    sticks = ending.isdigit() and (first["mark"] == "-" or not first["crossmark"])
    names, cells = (["x", "y", "z", "fault", "stick"], _stick) if sticks else (_names(first), _pick)
    rows, numbers = [], []
    for number, line in lines:
        # Above the first row stand titles, but a line with the rows' keyword and digits is a damaged row.
        if mark.match(line) or (number < start and not re.search(r"(?i)LINE\s*[-:]\s*\d+\s", line)):
            continue
        row = cells(match) if (match := _ROW.match(line)) else []
        if len(row) == len(names):
            rows.append(row)
            numbers.append(number)
        elif not _END.fullmatch(line):
            raise DataError(
                f"{name}, line {number}: {line.strip()[:60]!r} is not a row of Charisma "
                f"{'fault sticks' if sticks else 'picks'} as line {start} is; mend or remove it"
            )
    return names, rows, numbers


def _place(row: re.Match[str]) -> tuple[str, ...]:
    return row.group("x", "y", "z")


def _stick(row: re.Match[str]) -> list[str]:
    *words, stick = row["tail"].split() or [""]
    return [*_place(row), " ".join(words).strip('"'), stick] if stick.isdigit() else []


def _name_and_attributes(row: re.Match[str]) -> tuple[str, list[str]]:
    words = row["tail"].split()
    if all(is_numeric(word) or is_missing(word) for word in words):
        return (row["lead"] or "").strip('"'), words
    return " ".join(words).strip('"'), []


def _pick(row: re.Match[str]) -> list[str]:
    cells = list(row.group("x", "y", "z", "inline", "crossline"))
    if row["lead"] or row["tail"]:
        horizon, attributes = _name_and_attributes(row)
        cells += [horizon] * bool(horizon) + attributes
    return cells


def _names(row: re.Match[str]) -> list[str]:
    horizon, attributes = _name_and_attributes(row)
    extras = ["horizon"] * bool(horizon) + [f"attribute{k + 1}" for k in range(len(attributes))]
    return ["x", "y", "z", "inline", "crossline", *extras]
