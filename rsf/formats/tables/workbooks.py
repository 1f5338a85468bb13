"""A sheet of a workbook (xlsx, xlsm, xlsb, xls, ods) as tab-separated text, a line for each row.

Titles, headers, units and gaps are then found as in any other table.
"""

import json
import re
import subprocess
import sys
from collections.abc import Sequence
from typing import Any, BinaryIO

from rsf.errors import DataError, warn
from rsf.formats.tables import sheets
from rsf.formats.tables.cells import quoted
from rsf.formats.tables.header import is_unit
from rsf.formats.tables.numbers import decimal_mark, is_numeric
from rsf.formats.tables.options import Options
from rsf.memory import require_memory
from rsf.quantities import quantity_of
from rsf.units import base_unit, split_label

Merged = Sequence[Sequence[Sequence[int]]]
_BYTES_PER_CELL = 200
_MEASURES = {"m": ("x", "y", "z", "depth", "elevation", "md"), "s": ("t", "owt")}


def sheet_text(
    start: bytes, file: BinaryIO, name: str, suffixes: list[str], options: Options
) -> tuple[str, str, list[str]]:
    """The text, the path that leads to this sheet, and the suffixes with which to read that text."""
    columns = [part for part in suffixes if "=" not in part]
    settings = [part for part in suffixes if "=" in part]
    # In book.xlsx:1:2 the numbers are columns, whatever the sheets are called.
    first = columns[0] if columns and not (columns[0].isdigit() and columns[1:]) else None
    raw = start + file.read(sheets.MOST_BYTES)
    answer = _ask(raw, name, options.sheet or first, bool(options.sheet))
    names = answer["names"]
    if options.sheet and not answer["chosen"]:
        raise DataError(f"{name} has no sheet {options.sheet}; it has {', '.join(names)}")
    if answer["chosen"] and not options.sheet:
        del columns[0]
    elif first and not options.sheet and not first.isdigit() and not _is_heading(first, answer):
        raise DataError(f"{name} has no sheet or column {first}; its sheets are {', '.join(names)}")
    sheet = _likeliest(answer["sheets"], name, names)
    path = f"{name}:{sheet['name']}" if len(names) > 1 else name
    rows = sheet["rows"]
    require_memory(len(rows) * len(rows[0]) * _BYTES_PER_CELL, f"the table {path}")
    _warn_of_formulas(rows, path)
    if len(rows[0]) == 1:
        # Text that was pasted into one column still has its own separators.
        lines = (" ".join(_spelled(row[0], "point").splitlines()) for row in rows)
        return "\n".join(lines), path, columns + settings
    # Only numbers that are stored as text can have a decimal comma; the others follow them.
    texts = ([cell.strip() for cell in row if isinstance(cell, str)] for row in rows)
    decimal = options.decimal or decimal_mark(enumerate(texts, 1), path)
    cells = [[" ".join(_spelled(cell, decimal).split()) for cell in row] for row in rows]
    _unmerge(cells, sheet["merged"])
    settings += ["separator=tab", f"decimal={decimal}", f"sheet={sheet['name']}"]
    return "\n".join(map(_line, cells)), path, columns + settings


def _ask(raw: bytes, name: str, sheet: str | None, required: bool) -> dict[str, Any]:
    too_large = DataError(
        f"{name} is too large: a workbook may unpack to {sheets.MOST_BYTES >> 20} MB, and a sheet "
        f"span {sheets.MOST_CELLS:,} cells; delete stray cells far from the table, or save it as CSV"
    )
    if len(raw) > sheets.MOST_BYTES:
        raise too_large
    # -P keeps this folder's numbers.py from standing in for Python's.
    command = [sys.executable, "-P", sheets.__file__, json.dumps([sheet, required])]
    done = subprocess.run(command, input=raw, capture_output=True, check=False)
    if not done.returncode:
        return dict(json.loads(done.stdout))
    cause = done.stderr.decode(errors="replace")
    if done.returncode < 0 or re.search("memory alloc|MemoryError|capacity overflow|exceed", cause):
        raise too_large
    if "ModuleNotFoundError" in cause:
        raise DataError(f"{name} is a workbook, which needs: pip install python-calamine")
    # Calamine tries each format in turn, and does not say why the right one failed.
    raise DataError(
        f"{name} is an archive, or a workbook that is damaged, has a password or has too many "
        "cells; unpack it, or save the table as CSV"
    )


def _is_heading(text: str, answer: dict[str, Any]) -> bool:
    """Whether a word after the path may be a column's name, which `Table.index` then settles."""
    word = re.split(r"[\W_]+", text.casefold())[0]
    cells = (cell for sheet in answer["sheets"] for row in sheet["rows"] for cell in row)
    named = (isinstance(cell, str) and word in cell.casefold() for cell in cells)
    return word == "z" or word.startswith("column") or any(named)


def _likeliest(read: list[dict[str, Any]], name: str, names: list[str]) -> dict[str, Any]:
    """The first sheet with rows of numbers, or else with anything."""
    filled = [each for each in read if any(cell != "" for row in each["rows"] for cell in row)]
    if not filled:
        empty = ", ".join(each["name"] for each in read)
        others = f"; name another after the path: it has {', '.join(names)}" * (len(names) > 1)
        raise DataError(f"{name} has nothing on the sheet {empty}{others}")

    def has_numbers(sheet: dict[str, Any]) -> bool:
        rows = (row for row in sheet["rows"] if any(is_numeric(str(cell)) for cell in row))
        return next(rows, None) is not None and next(rows, None) is not None

    sheet = next(filter(has_numbers, filled), filled[0])
    if others := ", ".join(each["name"] for each in filled if each is not sheet):
        warn(
            f"{name}: reading the sheet {sheet['name']}, and not {others}; name one after the "
            f"path, as {name}:{sheet['name']}"
        )
    return sheet


def _warn_of_formulas(rows: list[list[Any]], path: str) -> None:
    if lines := [k for k, row in enumerate(rows, 1) if sheets.UNCALCULATED in row]:
        warn(
            f"{path}: {len(lines)} rows, from row {lines[0]}, have formulas whose results are not "
            "stored; to use those cells, open the workbook in a spreadsheet program and save it"
        )


def _spelled(cell: object, decimal: str) -> str:
    if not isinstance(cell, float):
        return str(cell)
    text = repr(cell).removesuffix(".0")
    return text.replace(".", ",") if decimal == "comma" else text


def _line(cells: list[str]) -> str:
    # A mark in the first cell starts a comment, as it does in the sheet's CSV.
    first = cells[0] if '"' not in cells[0] else quoted(cells[0], "\t")
    return "\t".join([first, *(quoted(cell, "\t") for cell in cells[1:])]).rstrip("\t")


def _unmerge(rows: list[list[str]], merged: Merged) -> None:
    """Make one row of a header in tiers, and repeat a cell that was merged down its rows."""
    if not merged:
        return
    numbered = [any(map(is_numeric, row)) for row in rows]
    last = max((k for k, found in enumerate(numbered) if found), default=-1)
    tiers: dict[int, list[tuple[int, int]]] = {}
    for (top, left), (bottom, right) in merged:
        if top >= len(rows) - 1 or left >= len(rows[0]):
            continue
        if top < last and not numbered[top] and not numbered[top + 1]:
            tiers.setdefault(top, []).append((left, min(right + 1, len(rows[0]))))
        elif left == right:
            for row in rows[top + 1 : bottom + 1]:
                row[left] = rows[top][left] if any(row) else ""
    for top, spans in sorted(tiers.items()):
        if sum(map(bool, rows[top + 1])) > 1:
            _fold(rows[top], rows[top + 1], spans)


def _fold(upper: list[str], lower: list[str], spans: list[tuple[int, int]]) -> None:
    """Bring what the `upper` tier of a header says into the `lower`."""
    is_title = sum(map(bool, upper)) == 1
    groups = {k: upper[left] for left, right in spans for k in range(left, right)}
    names = list(lower)
    for k, name in enumerate(names):
        group, unit = split_label(groups.get(k, upper[k]))
        quantity, bare = quantity_of(name), name.strip("()[]")
        if not is_title and group:
            if not name or (is_unit(bare) and not quantity):
                lower[k] = f"{group} ({bare or unit})" if bare or unit else group
                continue
            says_more = quantity_of(group) and quantity in ("", "z")
            if names.count(name) > 1 or says_more or k not in groups:
                lower[k] = f"{group} {name}"
        fits = not is_title or quantity in _MEASURES.get(base_unit(unit), ())
        if name and fits and is_unit(unit) and not split_label(name)[1]:
            lower[k] += f" ({unit})"
    if not is_title:
        upper[:] = [""] * len(upper)
