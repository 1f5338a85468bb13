"""Take the cells out of a workbook. This file runs as a program of its own, with bounded memory.

A few bytes can describe a sheet of billions of cells, and calamine ends the process that cannot hold
them. The workbook comes on stdin; the argument and the answer are JSON. Nothing of SIGMA is imported.
"""

import contextlib
import io
import json
import re
import resource
import sys
import zipfile
from typing import Any
from xml.etree import ElementTree

MOST_BYTES, MOST_CELLS = 256 << 20, 10_000_000
UNCALCULATED = "#UNCALCULATED!"
_LIMITS = {resource.RLIMIT_AS: 3 << 29, resource.RLIMIT_CPU: 120, resource.RLIMIT_CORE: 0}
_SPECIAL = re.compile(rb"""<(?:\w+:)?f[\s/>]|\bt=["']e["']""")
_CELL = re.compile(rb"<(?:\w+:)?c(\s[^<>]*+)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_VALUE = re.compile(rb"<(?:\w+:)?v\b[^<>]*+(?<!/)>([^<]*)")
_REFERENCE = re.compile(rb"""\br=["']([A-Z]+)(\d+)""")


def _letters(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold()) or name


def _named(names: list[str], wanted: str) -> str | None:
    """A sheet's name may be typed in any case, and without what a shell or a list would split at."""
    for spelling in (str, str.casefold, _letters):
        if len(found := [name for name in names if spelling(name) == spelling(wanted)]) == 1:
            return found[0]
    return None


def _sheet_xml(archive: zipfile.ZipFile, sheet: str) -> tuple[bytes, bool]:
    """An xlsx sheet's XML, and whether the workbook asks to be calculated when it is opened."""
    parts = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    if "xl/workbook.xml" not in parts:
        return b"", False
    book = archive.read(parts["xl/workbook.xml"])
    links = ElementTree.fromstring(archive.read(parts["xl/_rels/workbook.xml.rels"]))
    entries = ElementTree.fromstring(book).iterfind("{*}sheets/{*}sheet")
    entry = next(each for each in entries if each.get("name") == sheet)
    link = next(value for key, value in entry.items() if key.endswith("}id"))
    target = next(each.attrib["Target"] for each in links if each.get("Id") == link).lower()
    xml = archive.read(parts["xl/" + target.lstrip("/").removeprefix("xl/")])
    return xml, re.search(rb"fullCalcOnLoad=.(?:1|true)", book) is not None


def _damaged_cells(xml: bytes, stale: bool) -> dict[tuple[int, int], str]:
    """Errors, and formulas without a result: calamine gives both as empty cells."""
    damaged, results = {}, {}
    for cell in _CELL.finditer(xml) if _SPECIAL.search(xml) else ():
        if not _SPECIAL.search(cell[0]) or not (reference := _REFERENCE.search(cell[1])):
            continue
        column = sum((letter - 64) * 26**k for k, letter in enumerate(reference[1][::-1]))
        place = int(reference[2]) - 1, column - 1
        value = found[1].decode() if (found := _VALUE.search(cell[2])) else ""
        if _SPECIAL.search(cell[1]):
            damaged[place] = value or "#VALUE!"
        elif value:
            results[place] = value
        elif not re.search(rb"""\bt=["'](?:str|inlineStr)""", cell[1]):
            damaged[place] = UNCALCULATED
    # Programs that cannot calculate may store a zero for every formula.
    if stale and set(results.values()) == {"0"}:
        damaged |= dict.fromkeys(results, UNCALCULATED)
    return damaged


def _cells(book: Any, archive: zipfile.ZipFile | None, name: str) -> dict[str, Any]:
    damaged = _damaged_cells(*_sheet_xml(archive, name)) if archive else {}
    sheet = book.get_sheet_by_name(name)
    corners = [sheet.end or (0, 0), *damaged]
    height, width = (max(each) + 1 for each in zip(*corners, strict=True))
    if height * width > MOST_CELLS:
        raise MemoryError
    rows = sheet.to_python(skip_empty_area=False)
    if sum(len(cell) for row in rows for cell in row if isinstance(cell, str)) > MOST_BYTES:
        raise MemoryError
    rows = [row + [""] * (width - len(row)) for row in rows + [[]] * (height - len(rows))]
    for (row, column), text in damaged.items():
        rows[row][column] = text
    return {"name": name, "rows": rows, "merged": sheet.merged_cell_ranges or []}


def _answer(raw: bytes, wanted: str | None, required: bool) -> dict[str, Any]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    archive = zipfile.ZipFile(io.BytesIO(raw)) if raw.startswith(b"PK") else None
    if archive and sum(part.file_size for part in archive.infolist()) > MOST_BYTES:
        raise MemoryError
    book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    sheets = [each for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    names = [each.name for each in sheets]
    shown = [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    chosen = _named(names, wanted) if wanted else None
    if wanted and required and not chosen:
        # Tabs are counted as they are seen.
        chosen = {str(k): name for k, name in enumerate(shown, 1)}.get(wanted)
    read = [chosen] if chosen else [] if required else shown
    found = [_cells(book, archive, name) for name in read]
    return {"names": names, "chosen": bool(chosen), "sheets": found}


def _main() -> None:
    for kind, most in _LIMITS.items():
        with contextlib.suppress(ValueError, OSError):
            resource.setrlimit(kind, (most, most))
    try:
        text = json.dumps(_answer(sys.stdin.buffer.read(), *json.loads(sys.argv[1])), default=str)
    except MemoryError:
        sys.exit("memory allocation")
    sys.stdout.write(text)


if __name__ == "__main__":
    _main()
