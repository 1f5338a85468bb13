"""Part a table's lines into cells and comments.

A comment mark may also be part of a name, as in `Birch #2`, so each is judged by what is round it.
"""

import contextlib
import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from rsf.formats.tables.numbers import is_numeric

Line = tuple[int, str]
# A line of nothing but these is empty.
BLANKS = ' \t,;"\xa0'

# A spreadsheet's #N/A or #DIV/0!, in any language, is a damaged cell and not a comment.
SPREADSHEET_ERROR = re.compile(
    r"#(?:N/?[AVDB]\b|[¡¿]?[A-ZÀ-Þ\u0410-\u042f/0]+[!?]|#{2,}(?=[,;\t]))"
)
_HASH = rf"(?!{SPREADSHEET_ERROR.pattern})#"
_LEADING_MARK = rf"\s*(?:{_HASH}|%|//|!)+"
_LATER_MARK = rf"(?<=[\s\d,;|]){_HASH}|(?<=\s)(?://|[%!](?=\s*[^\W\d]))"
_NAME_SUFFIX = re.compile(r"#(?:\d|(?: \d\w*|[A-Za-z]\w?)\s*(?:$|[,;|\t]))")
_QUOTED = re.compile(r'(?<![^\s,;|])"[^"]*(?:""[^"]*)*"')
_WORD = re.compile(r'"(.*?)"(?!\S)|(\S+)')
_OPEN_CELL = re.compile(r'(?:^|[,;\t|])"[^",;\t|](?:[^"]|"")*$')
_CELL_END = re.compile(r'(?:[^"]|"")*"(?:$|[,;\t|])')
_LINES_IN_A_CELL = 20
# What could pass for a separator or a comment, where `Birch #2` and `sand (%)` could not.
_MISLEADING = re.compile(
    r'[";|\t]|^[#%!]|//|\s[%!]|[\s\d,]#(?!\d)|[\d,]\s*#|^[-+.,\d]+ [-+.,\d ]+$'
)


@dataclass(frozen=True)
class Dialect:
    """A `separator` of None is any white space. A `comment` of None stands for the usual marks."""

    separator: str | None = None
    comment: str | None = None

    @cached_property
    def leading_mark(self) -> re.Pattern[str]:
        """What starts a line of comment."""
        if self.comment is None:
            return re.compile(_LEADING_MARK)
        return re.compile(rf"\s*(?:{re.escape(self.comment)})+" if self.comment else "(?!)")

    @cached_property
    def _later_mark(self) -> re.Pattern[str]:
        pattern = _LATER_MARK if self.comment is None else re.escape(self.comment)
        return re.compile(pattern or "(?!)")

    def split(self, line: str) -> list[str]:
        """All cells of a line, as if it held no comment."""
        if self.separator is None:
            if '"' in line:
                return [quoted or bare for quoted, bare in _WORD.findall(line)]
            return line.split()
        cells = line.split(self.separator)
        if '"' in line:
            with contextlib.suppress(csv.Error):
                cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def cells(self, line: str) -> list[str]:
        """The cells of a row, up to what is plainly a comment."""
        if not self._may_hold_mark(line):
            return self.split(line)
        for head, tail in self.cuts(line):
            if self.comment or self._is_comment(head, tail):
                return self.join_marks(self.split(head))
        return self.join_marks(self.split(line))

    def cuts(self, line: str) -> Iterator[tuple[str, str]]:
        """The line before and from each mark that may start a comment."""
        if not self._may_hold_mark(line):
            return
        masked = _QUOTED.sub(lambda cell: "_" * len(cell[0]), line) if '"' in line else line
        for _, mark in zip(range(20), self._later_mark.finditer(masked), strict=False):
            if line[: mark.start()].strip():
                yield line[: mark.start()], line[mark.start() :]

    def join_marks(self, cells: list[str]) -> list[str]:
        """Put `Birch #2` and `Shot #` together again, where spaces parted them."""
        if self.separator:
            return cells
        joined: list[str] = []
        for cell in cells:
            after_name = joined and not is_numeric(joined[-1]) and joined[-1][:1] != "#"
            numbered = after_name and joined[-1].endswith(" #") and cell.isdigit()
            if numbered or (after_name and re.match(_HASH, cell)):
                joined[-1] += f" {cell}"
            else:
                joined.append(cell)
        return joined

    def _may_hold_mark(self, line: str) -> bool:
        return bool(self.comment) or "#" in line or "//" in line or "%" in line or "!" in line

    def _is_comment(self, head: str, tail: str) -> bool:
        before = self.split(head)
        if not any(map(is_numeric, before)) or (self.separator and self.separator not in head):
            return False
        starts_cell = self.separator and head.rstrip(" ").endswith(self.separator)
        if not starts_cell and is_numeric(before[-1]):
            return self.separator is not None or not re.fullmatch(r"#\d+\s*", tail)
        if _NAME_SUFFIX.match(tail) or not (starts_cell or head[-1].isspace()):
            return False
        if self.separator and any(map(is_numeric, self.split(tail))):
            return False
        return not starts_cell or re.match(r"\S+ ", tail) is not None


def find_separator(lines: list[str], comment: str | None) -> str | None:
    """The character between the cells of these lines, or None for any white space."""
    spaced = Dialect(None, comment)
    lines = [_before_remark(line, spaced) for line in lines if re.search(r"\d", line)]
    for candidate in ";\t|,":
        holding = [line for line in lines if candidate in re.sub('"[^"]*"', "", line).strip(" ")]
        if not holding or 2 * len(holding) < len(lines):
            continue
        rows = [Dialect(candidate).split(line) for line in holding]
        # Two numbers in one cell mean tabs mixed with spaces, or commas that are decimal.
        bare = [Dialect(candidate).split(_QUOTED.sub("_", line)) for line in holding[-20:]]
        crowded = any(is_crowded(re.split("[ \t]+", cell)) for row in bare for cell in row)
        aligned = len(set(map(len, rows))) > 1 and len({len(line.split()) for line in holding}) == 1
        if candidate in ";|" or not (crowded or (candidate == "\t" and aligned)):
            return candidate
    return None


def quoted(text: str, separator: str) -> str:
    """A cell, in quotes if it would otherwise not be read back as it is."""
    if separator in text or _MISLEADING.search(text):
        return '"' + text.replace('"', '""') + '"'
    return text


def is_crowded(words: list[str]) -> bool:
    """Whether the words of one cell are several numbers."""
    return len(words) > 1 and all(map(is_numeric, words))


def _before_remark(line: str, dialect: Dialect) -> str:
    """The line without a comment, whose punctuation would pass for separators."""
    for head, tail in dialect.cuts(line):
        after_number = any(map(is_numeric, words_of(head)))
        if dialect.comment or (after_number and not _NAME_SUFFIX.match(tail)):
            return head.rstrip()
    return line


def words_of(line: str) -> list[str]:
    """What lies between any of the usual separators."""
    return re.findall(r"[^\s,;|]+", line)


def name_pattern(name: str) -> str:
    """What S1 and S22 have in common."""
    return re.sub(r"\d+", "0", name)


def join_quoted_lines(lines: list[Line]) -> list[Line]:
    """Make one line of a row in which a spreadsheet's quoted cell holds line breaks."""
    joined, k = [], 0
    while k < len(lines):
        number, line = lines[k]
        k += 1
        while line.count('"') % 2 and _OPEN_CELL.search(line):
            following = [text for _, text in lines[k : k + _LINES_IN_A_CELL]]
            quoted = (n for n, text in enumerate(following) if '"' in text.replace('""', ""))
            last = next(quoted, -1)
            if last < 0 or not _CELL_END.match(end := following[last]) or _OPEN_CELL.search(end):
                break
            line, k = " ".join([line, *following[: last + 1]]), k + last + 1
        joined.append((number, line))
    return joined
