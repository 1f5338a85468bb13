"""Numbers as tables spell them: decimal commas, grouped thousands, Fortran exponents, gaps."""

import contextlib
import re
from collections.abc import Iterable, Sequence

from rsf.errors import DataError

_GROUPING = (
    " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE}\N{RIGHT SINGLE QUOTATION MARK}"
)
_MINUS = "\N{MINUS SIGN}\N{EN DASH}"
_MISSING = {"", "-", "--", "?", "nan", "-nan", "na", "n/a", "#n/a", "null", "none"}


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{grouping}{_GROUPING}]\d{{3}})+)"
    digits = rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[-+{_MINUS}]?{digits}(?:[eEdD][-+]?\d+)?", re.ASCII)


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_PLAIN = {**dict.fromkeys(_GROUPING, ""), **dict.fromkeys(_MINUS, "-"), "d": "e", "D": "e"}
_TRANSLATIONS = {
    "point": str.maketrans({**_PLAIN, ",": ""}),
    "comma": str.maketrans({**_PLAIN, ".": "", ",": "."}),
}


def is_numeric(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return bool(_PATTERNS["point"].fullmatch(cell) or _PATTERNS["comma"].fullmatch(cell))


def count_numeric(cells: Sequence[str]) -> int:
    """How many of the cells are numbers; quick where all are plain."""
    return len(cells) if _plain_numbers(cells) else sum(map(is_numeric, cells))


def _plain_numbers(cells: Sequence[str]) -> list[float] | None:
    if not re.search(r"[^0-9.eE+-]", "".join(cells)):
        with contextlib.suppress(ValueError):
            return list(map(float, cells))
    return None


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def to_number(cell: str, decimal: str) -> float | None:
    """The cell's value: NaN if it is missing, None if it is no number with this decimal mark."""
    if _PATTERNS[decimal].fullmatch(cell):
        return float(cell.translate(_TRANSLATIONS[decimal]))
    return float("nan") if is_missing(cell) else None


def lone_number(cell: str) -> float | None:
    """`to_number` where no other cell tells the decimal mark, so a comma is taken for it."""
    return to_number(cell, "comma" if "," in cell else "point") if cell else None


def to_numbers(cells: list[str], decimal: str) -> Sequence[float | None]:
    """`to_number` of each cell; quick where all are plain."""
    plain = _plain_numbers(cells) if decimal == "point" else None
    return plain or [to_number(cell, decimal) for cell in cells]


def decimal_mark(rows: Iterable[tuple[int, list[str]]], name: str) -> str:
    """`point` or `comma`, from the first number that can be read only one way."""
    doubtful = None
    for number, cells in rows:
        for cell in cells:
            if "," in cell or "." in cell:
                marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]
                if len(marks) == 1:
                    return marks[0]
                if marks and "," in cell:
                    doubtful = doubtful or (number, cell)
    if doubtful:
        raise DataError(
            f"{name}, line {doubtful[0]}: the comma in {doubtful[1]} may mark decimals or thousands; "
            f"write {name}:decimal=comma or {name}:decimal=point"
        )
    return "point"
