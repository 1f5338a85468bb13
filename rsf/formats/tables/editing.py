"""Change some rows of a text table, and leave every other byte of its file as it is."""

import codecs
import re
from collections.abc import Iterable, Mapping, Sequence

from rsf.formats.tables.numbers import is_numeric
from rsf.formats.tables.table import Table, format_table
from rsf.text import marked_encoding

_LINE = re.compile(r"[^\r\n]*(?:\r+\n|\r|\n)|[^\r\n]+")
_BORDER = r"""[^\s,;|:"\ufeff]"""


class TableLines:
    """The lines of the file whose bytes are `raw`, and which gave `table`.

    It `is_editable` if each row's cells stand in order on one line, as they do not in a workbook.
    """

    def __init__(self, raw: bytes, table: Table, encoding: str | None) -> None:
        self._rows, self._numbers = table._layout.rows, table._layout.lines
        self._encoding = _exact_encoding(raw, encoding)
        text = raw.decode(self._encoding, "surrogateescape")
        body = text.lstrip("\ufeff").rstrip("\x1a")
        self._mark, self._last = (
            "\ufeff" * text.startswith("\ufeff"),
            "\x1a" * (text[-1:] == "\x1a"),
        )
        self._lines: list[str] = _LINE.findall(body)
        self._end = next(iter(re.findall(r"\r*\n|\r", body[: 1 << 16])), "\n")
        names, above = table._layout.names, self._lines[: self._numbers[0] - 1]
        # A commented header counts only where it is as wide as the rows.
        commented = any(
            line.lstrip().startswith("#") and names[0] in line for line in above if names
        )
        self._separator, self._has_header = " ", bool(names) and not commented
        self.is_editable = self._numbers[-1] <= len(self._lines) and self._spans(0) is not None
        if self.is_editable:
            first, second, *_ = self._spans(0) or []
            gap = self._line(0)[first[1] : second[0]]
            self._separator = next((mark for mark in ";|,:\t" if mark in gap), " ")
            self.is_editable = all(map(self._stands_on_its_line, range(len(self._rows))))

    def rewritten(
        self,
        removed: Iterable[int],
        changed: Mapping[int, Mapping[int, str]],
        before: Mapping[int, Sequence[Sequence[str]]],
        after: Mapping[int, Sequence[Sequence[str]]],
    ) -> bytes:
        """The file without some rows, with others' cells `changed`, and with new ones beside others."""
        lines = list(self._lines)
        if not lines[-1].endswith(("\r", "\n")):
            lines[-1] += self._end
        for row, cells in changed.items():
            line, spans = lines[self._numbers[row] - 1], self._spans(row) or []
            for column in sorted(cells, reverse=True):
                start, stop = spans[column]
                if start < stop:
                    quoted = line[start - 1 : start] == '"'
                    cell = cells[column] if quoted else self._cell(cells[column])
                    line = line[:start] + cell + line[stop:]
            lines[self._numbers[row] - 1] = line
        for row in removed:
            lines[self._numbers[row] - 1] = ""
        for row in {*before, *after}:
            above, below = (
                "".join(map(self._new_line, side.get(row, ()))) for side in (before, after)
            )
            lines[self._numbers[row] - 1] = above + lines[self._numbers[row] - 1] + below
        return (self._mark + "".join(lines) + self._last).encode(self._encoding, "surrogateescape")

    def _line(self, row: int) -> str:
        return self._lines[self._numbers[row] - 1]

    def _stands_on_its_line(self, row: int) -> bool:
        plain = self._line(row).strip().split(self._separator.strip() or None) == self._rows[row]
        return plain or self._spans(row) is not None

    def _spans(self, row: int) -> list[tuple[int, int]] | None:
        """Where each cell is on the row's line."""
        line, spans, start = self._line(row), [], 0
        for cell in self._rows[row]:
            if cell:
                spelled = r"\s+".join(map(re.escape, cell.split())).replace('"', '"{1,2}')
                at = line.find(cell, start)
                if at >= 0 and not re.search(_BORDER, _neighbours(line, at, at + len(cell))):
                    span = at, at + len(cell)
                elif found := re.compile(f"(?<!{_BORDER}){spelled}(?![\\w.])").search(line, start):
                    span = found.span()
                else:
                    return None
            else:
                span = start, start
            if re.search(r"\w", line[start : span[0]]):
                return None
            spans.append(span)
            start = span[1]
        return spans

    def _cell(self, text: str) -> str:
        if not text:
            # Without a header, only full rows tell how many columns there are.
            return "" if self._has_header and self._separator not in " \t" else "nan"
        if is_numeric(text) and self._separator not in text:
            return text
        return format_table([], [[text]], self._separator).rstrip("\n")

    def _new_line(self, cells: Sequence[str]) -> str:
        return self._separator.join(map(self._cell, cells)) + self._end


def _neighbours(line: str, start: int, stop: int) -> str:
    return line[max(start - 1, 0) : start] + line[stop : stop + 1]


def _exact_encoding(raw: bytes, given: str | None) -> str:
    """The file's, as a codec that neither drops nor adds a byte-order mark."""
    encoding = (given or marked_encoding(raw) or "").removesuffix("-sig")
    if encoding in ("utf-16", "utf-32"):
        return encoding + ("-le" if raw.startswith(codecs.BOM_UTF16_LE) else "-be")
    try:
        raw.decode(encoding or "utf-8")
    except UnicodeError:
        return "cp1252"
    return encoding or "utf-8"
