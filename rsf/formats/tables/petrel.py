"""Petrel's text exports: well tops, well heads, checkshots, points with attributes, well traces.

Their units are in comments, -999 is their null, and their vertical axis points up, in time too.
"""

import re

from rsf.errors import DataError
from rsf.formats.tables.cells import Line
from rsf.formats.tables.numbers import is_numeric, to_number

_SIGNATURE = re.compile(r"\s*#\s*(?:WELL TRACE FROM PETREL|Petrel (?:well|points|checkshot))", re.I)
_TYPE = re.compile(r"^(?:FLOAT|DOUBLE|INT|STRING|BOOL|DATE|DATETIME)(?:\s*,\s*|\s+(?=\"))", re.I)
_UNITS = {
    "horizontal": r"Unit in X and Y direction: *(\S+)|X-COORDINATE:.*\((\S+)\)",
    "offset": r"DX DY .* IN (\S+)-UNITS",
    "depth": r"Unit in depth: *(\S+)|DEPTH \(.* IN (\S+)-UNITS|WELL (?:DATUM|KB).*\d \((\S+)\)",
    "time": r"Unit in time: *(\S+)",
}
_KINDS = {
    "horizontal": r"(?:surface |bottom hole )?[xy]",
    "offset": r"d[xy]",
    "depth": r"z|md|tvd(?:ss)?|tvt|tst|kb|pvd(?: auto)?|well datum value|td \(\w+\)",
    "time": r"[to]wt(?: picked| auto)?",
}
_NULL = -999.0


def is_petrel(lines: list[Line]) -> bool:
    """Whether the comments at the top are those of an export."""
    return any(_SIGNATURE.match(line) for _, line in lines[:5])


def header_block(lines: list[Line], name: str) -> tuple[list[str], int] | None:
    """The names between BEGIN HEADER and END HEADER, and how many of `lines` lead up to the rows."""

    def find(word: str, among: list[Line]) -> int | None:
        found = (k for k, (_, line) in enumerate(among) if line.upper().split() == [word, "HEADER"])
        return next(found, None)

    if (begin := find("BEGIN", lines[:200])) is None:
        return None
    if (end := find("END", lines)) is None or end <= begin + 1:
        raise DataError(f"{name} is cut: no names and END HEADER follow its BEGIN HEADER")
    entries = [line.strip() for _, line in lines[begin + 1 : end]]
    names = [_TYPE.sub("", entry).strip('"') for entry in entries if not entry.startswith("#")]
    return [re.sub(r" / (\S+)$", r" (\1)", each) for each in names], end + 1


def translate(names: list[str], rows: list[list[str]], comments: str, nulls: bool) -> list[str]:
    """Names that say what the columns are. In `rows`, times are made positive and `nulls` empty."""
    units = {}
    for kind, pattern in _UNITS.items():
        if stated := re.search(pattern, comments, re.IGNORECASE):
            units[kind] = stated[stated.lastindex or 0]
    in_time = "time" in units and "depth" not in units
    units = {"time": "ms", "offset": units.get("horizontal", ""), **units}
    translated = []
    for k, text in enumerate(names):
        kind = next((kind for kind, form in _KINDS.items() if re.fullmatch(form, text, re.I)), "")
        if text.upper() == "Z":
            text, kind = ("twt", "time") if in_time else ("elevation", "depth")
        if nulls:
            _empty_nulls(rows, k, may_be_real=text in ("elevation", "twt"))
        if kind == "time":
            _turn_down(rows, k)
        # The head of a well is its place, and not its bottom.
        text = re.sub(r"(?i)^surface (?=[xy]$)", "", text)
        unit = units.get(kind)
        bare = text.replace("(", "").replace(")", "")
        translated.append(f"{bare} ({unit})" if unit else text)
    return translated


def _empty_nulls(rows: list[list[str]], k: int, may_be_real: bool) -> None:
    nulls = [row for row in rows if row[k][:4] == "-999" and to_number(row[k], "point") == _NULL]
    if nulls and may_be_real:
        others = [value for row in rows if (value := to_number(row[k], "point") or _NULL) != _NULL]
        if others and min(others) < 0.9 * _NULL and max(others) > 1.1 * _NULL:
            # Amid its like, only the spelling tells: a null has no decimals.
            decimals = any("." in row[k] for row in rows)
            nulls = [row for row in nulls if decimals and "." not in row[k]]
    for row in nulls:
        row[k] = ""


def _turn_down(rows: list[list[str]], k: int) -> None:
    timed = [row for row in rows if is_numeric(row[k]) and to_number(row[k], "point")]
    if 2 * sum(row[k].startswith("-") for row in timed) > len(timed):
        for row in timed:
            row[k] = row[k][1:] if row[k].startswith("-") else f"-{row[k].lstrip('+')}"
