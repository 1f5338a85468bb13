"""Tell apart the lines above a table's first whole row: titles, names, units and damaged rows."""

import re
from collections import Counter
from dataclasses import dataclass, field

from rsf.errors import DataError, warn
from rsf.formats.tables.cells import SPREADSHEET_ERROR, Dialect, Line, name_pattern, words_of
from rsf.formats.tables.numbers import count_numeric, is_missing, is_numeric
from rsf.quantities import quantity_of, split_column_name
from rsf.units import base_unit

_NUMBER_LIKE = re.compile(r"[+-]?[.,]?\d")
_BRACKETED = re.compile(r"[(\[]\s*(.*?)\s*[)\]]")
_UNIT = re.compile(
    r"deg(?:rees?)?|°|rad|hz|%|ppm|api|frac(?:tion)?|(?:[kcmuµ]?[mgs]|k?ft|v)/[a-z]{1,3}\^?[23³]?",
    re.IGNORECASE,
)
_PROSE = re.compile(
    r"and|are|at|by|for|from|in|is|of|on|the|then|to|versus|vs\.?|with|against|.*:|.*=.*"
    r"|table|pairs|coordinates|conversion|relationship",
    re.IGNORECASE,
)
_INTRODUCTION = re.compile(r"^\s*(?:columns?|fields?|format|header)(?: are:?|\s*[:=])\s*", re.I)
_STATED_UNIT = re.compile(r"\b(?:in|units?\s*[:=]?)\s+(km|kilomet\w+|ft|feet)\b(?![/-])", re.I)
_PLAIN_NAMES = {"value", "weight", "id", "name", "well", "curve", "v", "vp", "vs", "velocity"}


@dataclass(frozen=True)
class Shape:
    """The usual number of cells in a row, and the columns that usually hold numbers."""

    width: int
    numeric: list[int]

    @classmethod
    def of(cls, rows: list[list[str]], name: str) -> "Shape":
        rows = [cells for cells in rows if any(map(is_numeric, cells))]
        if not rows:
            raise DataError(
                f"{name} holds no rows of numbers; if it should, give its :separator= or :comment="
            )
        # Ties go to the later rows, since titles come first.
        width = Counter(len(cells) for cells in reversed(rows)).most_common(1)[0][0]
        usual = [cells for cells in rows if len(cells) == width]
        counts = [count_numeric(column) for column in zip(*usual, strict=True)]
        numeric = [k for k, count in enumerate(counts) if 2 * count >= len(usual)]
        return cls(width, numeric or [counts.index(max(counts))])

    def numbers_in(self, cells: list[str]) -> list[str]:
        """Those of the cells that stand where numbers should."""
        return [cells[k] for k in self.numeric if k < len(cells)]

    def is_whole(self, cells: list[str]) -> bool:
        """Whether there is a number or a gap wherever a number should be."""
        wanted = self.numbers_in(cells)
        fits = len(wanted) == len(self.numeric) and any(map(is_numeric, wanted))
        return fits and all(is_numeric(cell) or is_missing(cell) for cell in wanted)


@dataclass(frozen=True)
class Header:
    """`names` is empty if there is none. The rows start after line `end`; `text` may recur in them."""

    names: list[str] = field(default_factory=list)
    end: int = 0
    text: tuple[str, ...] = ()


@dataclass(frozen=True)
class Heading:
    """The `plain` lines and the `comments` above the `first` whole row of the file `name`."""

    plain: list[Line]
    comments: list[Line]
    first: list[str]
    shape: Shape
    dialect: Dialect
    name: str

    def header(self) -> Header:
        """The likeliest header. What follows it and is not units is left to be read as rows."""
        found = self._plain_header()
        if found is None or not _quantities(self._names(found[1])):
            found = self._commented_header(found[0] if found else 0) or found
        # Below a header, a damaged row is refused as any other is: if its damage is in a used column.
        if found is None or found in self.comments:
            self._refuse_damaged_row(found[0] if found else 0)
        header = self.header_at(found) if found else Header()
        if found is None or found in self.comments:
            titles = [number for number, line in self.plain if not self._is_gap(line)]
            header = Header(header.names, max([header.end, *titles]), header.text)
        self._warn_of_stated_unit(header)
        return header

    def header_at(self, found: Line) -> Header:
        """The header on this line, with the units on the next."""
        end, text = found[0], [found[1]]
        names = self._names(found[1])
        for number, line in sorted(self.plain + self.comments):
            if number > found[0] and len(text) == 1 and (units := self._units(line)):
                padded = zip(names, units + [""] * len(names), strict=False)
                names = [f"{each} ({unit})" if unit.strip("-") else each for each, unit in padded]
                end, text = number, [*text, line]
            elif number > end and (number, line) in self.plain:
                break
        return Header(names, end, tuple(text))

    def _plain_header(self) -> Line | None:
        width, units = self.shape.width, None
        unknown: Line | None = None
        for number, line in reversed(self.plain):
            names = self._names(line)
            known = _quantities(names)
            if known < 2 and (self._is_row(line) or self._is_gap(line)):
                continue
            if not known and self._units(line):
                units = units or ((number, line) if len(names) == width else None)
                continue
            if _is_prose(names) and not self.dialect.separator and (known or len(names) != width):
                continue
            if known > 1 and self._fits(names):
                return number, line
            if known > 1 and unknown is None:
                raise DataError(
                    f"{self.name}, line {number}: the header has {len(names)} names for {width} "
                    "columns; quote names that hold spaces, and with decimal commas separate the "
                    f"columns by semicolons. If it is a title, add :skip={number}"
                )
            if unknown is None and self._outruns_rows(names):
                unknown = number, line
            # Names stand above a row whose every number has turned to text.
            above_row = unknown and known and not _quantities(self._names(unknown[1]))
            if len(names) == width and (unknown is None or (above_row and self.dialect.separator)):
                unknown = number, line
        # Names such as s and m only look like units.
        return unknown or units

    def _outruns_rows(self, names: list[str]) -> bool:
        """Whether these are the names of a table whose last columns are mostly empty."""
        familiar = any(quantity_of(each) or each.lower() in _PLAIN_NAMES for each in names)
        longer = self.dialect.separator is not None and len(names) > self.shape.width
        return longer and familiar and not any(map(_NUMBER_LIKE.match, names))

    def _fits(self, names: list[str]) -> bool:
        width = self.shape.width
        if len(names) < width:
            return all(cell.startswith("#") for cell in self.first[len(names) :][:1] or [""])
        # Between spaces, surplus names may be halves of others, which would shift the rest.
        return len(names) == width or bool(self.dialect.separator) or not _quantities(names[width:])

    def _commented_header(self, after: int) -> Line | None:
        miscounted = None
        for number, line in reversed(self.comments):
            names = self._names(line)
            if number < after or _is_prose(names) or any(map(_NUMBER_LIKE.match, names)):
                continue
            known = _quantities(names)
            if len(names) != self.shape.width:
                if known > 1 and known >= len(names) - 1:
                    miscounted = miscounted or f"line {number}: its {len(names)} names"
                continue
            known = _quantities(self.shape.numbers_in(names))
            with_units = sum(is_unit(split_column_name(each)[1]) for each in names)
            familiar = all(quantity_of(each) or each.lower() in _PLAIN_NAMES for each in names)
            # Prose has a space after each comma, and no tabs.
            parted = re.search(r"\S(?:\t|[,;|]\S)", line) and not self._units(line)
            wordy = any(len(each.split()) > 3 for each in names)
            if not wordy and (known + with_units > 1 or familiar or parted):
                return number, line
        if miscounted and not after:
            warn(f"{self.name}, {miscounted} are not used, as there are {self.shape.width} columns")
        return None

    def _names(self, line: str) -> list[str]:
        """The names on a line: of the ways to part it, the first that gives one for each column."""
        width, split = self.shape.width, self.dialect.split
        line = _INTRODUCTION.sub("", line)
        if (mark := self.dialect.leading_mark.match(line)) is not None:
            # The mark may be the first column's name.
            bare = _INTRODUCTION.sub("", line[mark.end() :])
            if self.dialect.separator and split(line)[0] == "#" and len(split(line)) == width:
                return split(line)
            line = bare
        texts = [*[head for head, _ in self.dialect.cuts(line)][:1], line]
        for text in texts[: 1 if self.dialect.comment else 2]:
            # Split at spaces, "x (m)" comes apart; or the header has its own separator.
            with_units = re.sub(r"\s+(?=[(\[])", "", text)
            spaced = not self.dialect.separator and '"' not in text
            for names in (
                re.split(r"\s*[,;]\s*", text.strip()) if spaced else [],
                split(with_units if spaced else text),
                split(text),
                self.dialect.join_marks(split(text)),
                re.split(r"\s*[,;|\t]\s*", text.strip()),
                re.split(r"\s{2,}", text.strip()),
                words_of(with_units),
            ):
                if len(names) == width and not (len(split(text)) == 1 < width and _is_title(names)):
                    return names
        return split(texts[0] if len(split(texts[0])) > 1 else line)

    def _units(self, line: str) -> list[str]:
        """The units on a line, or none if it is not a row of units."""
        mark = self.dialect.leading_mark.match(line)
        cells = self.dialect.split(line[mark.end() :] if mark and line[0] != "%" else line)
        bare = [match[1] if (match := _BRACKETED.fullmatch(cell)) else cell for cell in cells]
        known = sum(map(is_unit, bare))
        marked = all(not cell.strip("-") or _BRACKETED.fullmatch(cell) for cell in cells)
        numbers = [cell for cell in cells if is_numeric(cell) and (cell != "1" or known < 2)]
        if numbers or _quantities(cells) > 1 or SPREADSHEET_ERROR.search(line):
            return []
        if not self.dialect.separator and len(cells) == len(self.shape.numeric) < self.shape.width:
            placed = dict(zip(self.shape.numeric, bare, strict=True))
            bare = [placed.get(k, "") for k in range(self.shape.width)]
        if mark and (len(bare) != self.shape.width or 2 * known < len(cells) or _is_prose(cells)):
            return []
        return bare if known or marked else []

    def _is_gap(self, line: str) -> bool:
        """Whether the line is a row whose numbers are all missing."""
        cells = self.dialect.cells(line)
        wanted = self.shape.numbers_in(cells)
        return bool(wanted) and len(cells) <= self.shape.width and all(map(is_missing, wanted))

    def _is_row(self, line: str) -> bool:
        """Whether the line is more like a damaged row than like a title or names."""
        if SPREADSHEET_ERROR.search(line):
            return True
        shape, parted = self.shape, self.dialect.cells(line)
        for cells in [parted] if len(parted) > 1 else [parted, words_of(line)]:
            like = [_NUMBER_LIKE.match(cell) is not None for cell in cells]
            expected = [k in shape.numeric for k in range(shape.width)]
            if len(cells) == shape.width:
                wanted = shape.numbers_in(cells)
                # S1 above S2 is a row, whatever became of its numbers.
                twin = any(
                    ours != theirs and name_pattern(ours) == name_pattern(theirs)
                    for ours, theirs in zip(cells, self.first, strict=False)
                )
                damaged = twin or (cells is parted and any(map(is_numeric, wanted)))
                if damaged or 2 * sum(like) > len(cells) - (cells is parted):
                    return True
            elif (
                2 * sum(like) > len(cells)
                or (any(like) and like == expected[: len(like)])
                or (not expected[0] and like[-shape.width :] == expected)
            ):
                return True
        return False

    def _refuse_damaged_row(self, after: int) -> None:
        for number, line in reversed(self.plain):
            if number > after and self._is_row(line) and not self._is_gap(line):
                cells = self.shape.numbers_in(self.dialect.cells(line))
                bad = [cell for cell in cells if not (is_numeric(cell) or is_missing(cell))]
                cause = f"{bad[0][:40]!r} is no number" if bad else "cells are missing"
                raise DataError(
                    f"{self.name}, line {number}: {line.strip()[:60]!r} is neither a full row of "
                    f"numbers nor a header: {cause}; mend it, or add :skip={number} or "
                    f":header={number}"
                )

    def _warn_of_stated_unit(self, header: Header) -> None:
        if any(split_column_name(each)[1] for each in header.names):
            return
        for number, line in self.plain + self.comments:
            if stated := _STATED_UNIT.search(line):
                warn(
                    f"{self.name}, line {number} speaks of {stated[1]}, but a unit counts only in a "
                    f"column's name, as x ({stated[1]}); lengths are taken as metres"
                )
                return


def is_unit(text: str) -> bool:
    return bool(base_unit(text)) or _UNIT.fullmatch(text) is not None


def _quantities(names: list[str]) -> int:
    return len({quantity_of(text) for text in names if not is_numeric(text)} - {""})


def _is_prose(words: list[str]) -> bool:
    if {"from", "to"} <= {word.lower() for word in words[1:]}:
        return False  # The ends of an interval in a borehole.
    # Vs is a velocity among names, and "versus" between two.
    return any(
        _PROSE.fullmatch(word) and (word.lower() != "vs" or (len(words), k) == (3, 1))
        for k, word in enumerate(words)
    )


def _is_title(words: list[str]) -> bool:
    """Whether a line without the table's separator is too unlike names to be parted otherwise."""
    return _is_prose(words) or not _quantities(words)
