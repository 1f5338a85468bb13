"""What the columns of a well's time-depth table and of its track hold.

A well has more kinds of depth than other tables do: `md` runs along the hole from its head, `tvd`
straight down from the head, and `tvdss` down from the datum, where `elevation` runs up.
"""

import os
import re
from dataclasses import dataclass

import numpy as np

from rsf.errors import DataError, warn
from rsf.formats.tables.columns import column_sense
from rsf.formats.tables.orientations import radians_in
from rsf.formats.tables.table import Table
from rsf.quantities import PHRASES, quantity_of, spaced_words, split_column_name
from rsf.text import decode_text
from rsf.units import base_unit, unit_factor

_DEPTHS = ("md", "tvdss", "elevation", "tvd", "depth", "z")
_TIMES = ("twt", "owt", "t")
_UNNAMED_TRACKS = {2: "x md", 3: "x y md", 4: "x y tvdss md"}
_SLOWEST, _FASTEST = 300, 10_000


@dataclass(frozen=True)
class TimeDepth:
    """Rows of depth, downward in metres, and two-way time in seconds.

    `kind` is `md`, `tvd`, `tvdss`, or empty where the table does not say.
    """

    pairs: np.ndarray
    kind: str


def kinds_in(text: str) -> list[str]:
    """The kinds of time and of depth that a text mentions."""
    words = spaced_words(text)
    found = [kind for kind, phrase in PHRASES.items() if re.search(phrase, words)]
    return [kind for kind in found if kind != "tvd" or "tvdss" not in found]


def kind_of(name: str) -> str:
    """As `quantity_of`, but telling a well's depths and times apart."""
    quantity = quantity_of(name)
    if quantity in ("", "z", "depth", "t") and (kinds := kinds_in(name)):
        # "Vertical time" or "TWT at MD" is still a time.
        alike = (kind for kind in kinds if not quantity or (kind in _TIMES) == (quantity == "t"))
        return next(alike, quantity)
    return "depth" if name.lower() == "dept" else quantity


def read_time_depth(
    table: Table,
    depth_kind: str | None = None,
    one_way: bool | None = None,
    depth_unit: str | None = None,
    time_unit: str | None = None,
) -> TimeDepth:
    """The table's depths and times. Each argument overrides what its header or comments say."""
    columns = _Columns(table)
    depth = columns.named(depth_kind or "", *_DEPTHS)
    time = columns.named(*(("owt",) if one_way else ()), *_TIMES)
    by_place = depth is None and time is None
    free = columns.unknown()
    if len(free) != (depth is None) + (time is None) and None in (depth, time):
        raise columns.refusal("a depth and a time")
    depth = free.pop(0) if depth is None else depth
    time = free.pop(0) if time is None else time
    if by_place and not time_unit and columns.are_swapped(depth, time):
        depth, time = time, depth
        warn(f"{table.path}: only time and then depth gives a rock's speed, so it is read so")
    elif columns.has_names and not (columns.kinds[depth] and columns.kinds[time]):
        warn(f"{table.path}: taking {columns.names[depth]} as depth, {columns.names[time]} as time")
    depths, times = columns.whole_rows(
        [columns.values(depth, "m", depth_unit), columns.values(time, "s", time_unit)]
    )
    if one_way is None:
        one_way = columns.said(time, ("owt", "twt"), "oneway=") == "owt"
    upward = "elevation" * (column_sense(table, "") == "elevation")
    kind = depth_kind or upward or columns.said(depth, _DEPTHS[:4], "depthtype=")
    # Some programs count time upward too.
    times = times * (2 if one_way else 1) * (-1 if np.median(times) < 0 else 1)
    if kind == "elevation":
        depths, kind = -depths, "tvdss"
    elif kind != "md" and _falls(depths, times) and np.median(depths) < 0:
        warn(f"{table.path}: {columns.names[depth]} falls as time rises, so it is an elevation")
        depths, kind = -depths, kind or "tvdss"
    return TimeDepth(np.column_stack([depths, times]) + 0.0, kind)


def read_track(
    table: Table, coordinates: str, has_head: bool, depth_unit: str | None = None
) -> dict[str, np.ndarray]:
    """A track's columns in metres and degrees, from the top down.

    They are `inclination` and `azimuth`, or `dx` [`dy`], or the wanted `coordinates`, with whichever of
    `md`, `tvd`, `tvdss` and `z` (all downward) it has. The first two forms need the well's head.
    """
    columns = _Columns(table)
    if not any(columns.kinds.values()):
        usual = _UNNAMED_TRACKS.get(len(columns.kinds), "")
        if has_head:
            usual = "md inclination azimuth"
        if len(usual.split()) != len(columns.kinds):
            raise columns.refusal("x [y] md, or with at= md inclination azimuth")
        columns.kinds = dict(zip(columns.kinds, usual.split(), strict=True))
        if usual.split() != [*coordinates, "md"]:
            warn(f"{table.path}: taking its columns as {usual}; a header can say otherwise")
    forms = [["inclination", "azimuth"], ["d" + each for each in coordinates]] * has_head
    wanted = next((form for form in forms if None not in map(columns.named, form)), [*coordinates])
    present = set(columns.kinds.values())
    if has_head and "x" not in present:
        wanted = next((form for form in forms if present & set(form)), wanted)
    if not has_head and "x" not in present and present & {"inclination", "dx"}:
        raise DataError(f"{table.path} starts from the well's head; give that as at=x,y")
    found = {kind: columns.named(kind) for kind in (*wanted, "md")}
    spare = {kind: columns.named(kind) for kind in ("y", "dy", *_DEPTHS[1:]) if kind not in found}
    if found["md"] is None:
        found["md"] = spare.pop("depth")
    spare = {kind: column for kind, column in spare.items() if column is not None}
    if found["md"] is None and "inclination" not in found and set(spare) & set(_DEPTHS):
        del found["md"]
    missing, free = [kind for kind, k in found.items() if k is None], columns.unknown()
    if missing:
        if len(missing) != len(free):
            raise columns.refusal(" ".join(found))
        found.update(zip(missing, free, strict=True))
        taken = (f"{columns.names[k]} as {kind}" for kind, k in zip(missing, free, strict=True))
        warn(f"{table.path}: taking {', '.join(taken)}")
    values = {
        kind: columns.angles(k)
        if kind in ("inclination", "azimuth")
        else columns.values(k, "m", None if kind in ("x", "y") else depth_unit)
        for kind, k in (found | spare).items()
        if k is not None
    }
    if "azimuth" in values:
        # A vertical station has no azimuth.
        values["azimuth"][(values["inclination"] == 0) & np.isnan(values["azimuth"])] = 0
    return _downward(dict(zip(values, columns.whole_rows([*values.values()]), strict=True)))


def _downward(track: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    if "depth" in track:
        track.setdefault("z", track.pop("depth"))
    if "elevation" in track:
        track.setdefault("tvdss", -track.pop("elevation"))
    for kind in {"tvd", "tvdss", "z"} & set(track):
        along = track.get("md", np.arange(len(track[kind])))
        if _falls(track[kind], along) and ("md" in track or np.median(track[kind]) < 0):
            track[kind] = -track[kind]
            if kind == "z":
                track.setdefault("tvdss", track.pop("z"))
    if "md" in track:
        order = np.unique(track["md"], return_index=True)[1]
    else:
        vertical = next(track[kind] for kind in ("tvd", "tvdss", "z") if kind in track)
        order = np.arange(len(vertical))[:: -1 if vertical[0] > vertical[-1] else 1]
    return {kind: values[order] for kind, values in track.items()}


def _falls(values: np.ndarray, along: np.ndarray) -> bool:
    return bool(values[along.argmax()] < values[along.argmin()])


class _Columns:
    """A table's columns of numbers, or those chosen on its path, with the kind of each."""

    def __init__(self, table: Table) -> None:
        self.table, self.names = table, table.names
        self.has_names = bool(table._layout.names)
        self.remarks = _remarks(table)
        if not self.has_names and self.remarks:
            joined = re.sub(r"\s+(?=[(\[])", "", self.remarks[-1])
            names = re.split(r"[\s,;]+", joined.strip("#%/! \t"))
            if len(names) == len(self.names) and all(map(kind_of, names)):
                self.names, self.has_names = names, True
        self.kinds = {k: kind_of(self.names[k]) for k in table.numeric_columns}

    def named(self, *kinds: str) -> int | None:
        """The column of the first of these kinds that there is."""
        for kind in filter(None, kinds):
            found = [k for k, each in self.kinds.items() if each == kind]
            if len(found) > 1:
                raise DataError(
                    f"{self.table.path}: {' and '.join(self.names[k] for k in found)} could each "
                    f"be {kind}; list the columns to use after the path, by name or number"
                )
            if found:
                return found[0]
        return None

    def unknown(self) -> list[int]:
        return [k for k, kind in self.kinds.items() if not kind]

    def said(self, column: int, kinds: tuple[str, ...], key: str) -> str:
        """Which of these kinds the column's name says, or else the lines above the table."""
        if self.kinds[column] in kinds:
            return self.kinds[column]
        names = {kind for name in self.names for kind in kinds_in(name)}
        said = {kind for line in self.remarks for kind in kinds_in(line)} & set(kinds) - names
        if len(said) > 1:
            raise DataError(
                f"{self.table.path}: its comments speak of {' and '.join(sorted(said))}; "
                f"say which {self.names[column]} is with {key}"
            )
        if said - {"twt"}:
            warn(
                f"{self.table.path}: {self.names[column]} is taken as {min(said)}, as a comment says"
            )
        return min(said, default="")

    def unit(self, column: int) -> str:
        """Brackets may say more than the unit, as in `Time (one-way, ms)`."""
        unit = split_column_name(self.names[column])[1]
        if not kinds_in(unit):
            return unit
        return next(filter(base_unit, re.split(r"[\W_]+", unit)), "")

    def values(self, column: int, target: str, override: str | None) -> np.ndarray:
        name, unit = f"{self.names[column]} in {self.table.path}", self.unit(column)
        factor = unit_factor(override or unit, target, name)
        if base_unit(unit) == target and unit_factor(unit, target, name) != factor:
            warn(f"{name} is taken in {override}, as asked")
        return self.table.numbers(column) * factor

    def angles(self, column: int) -> np.ndarray:
        radians = radians_in(self.names[column], self.table.path, self.unit(column))
        return self.table.numbers(column) * float(np.degrees(radians))

    def are_swapped(self, depth: int, time: int) -> bool:
        """Whether the columns' units, or their spans in metres and seconds, fit only the other way."""
        if self.unit(depth) or self.unit(time):
            return base_unit(self.unit(depth)) == "s" or base_unit(self.unit(time)) == "m"
        columns = map(self.table.numbers, (depth, time))
        first, second = (np.nanmax(values) - np.nanmin(values) for values in columns)
        return bool(_SLOWEST * first < 2 * second < 2 * _FASTEST * first)

    def whole_rows(self, columns: list[np.ndarray]) -> list[np.ndarray]:
        gaps = np.isnan(np.sum(columns, axis=0))
        if gaps.all():
            raise DataError(f"{self.table.path}: each row lacks a needed value")
        if gaps.any():
            warn(f"{self.table.path}: {gaps.sum()} of {len(gaps)} rows have a gap and are left out")
        return [column[~gaps] for column in columns]

    def refusal(self, needed: str) -> DataError:
        listed = (
            self.names[k] + " (no numbers)" * (k not in self.kinds)
            for k in self.table._chosen or range(len(self.names))
        )
        return DataError(
            f"{self.table.path} has the columns {', '.join(listed)}, but "
            f"{needed} are needed; name them in a header, or list them in that order after the path"
        )


def _remarks(table: Table) -> list[str]:
    """The comments, titles and header above the rows. A pipe cannot be read again for them."""
    if not os.path.isfile(table.path):
        return []
    with open(table.path, "rb") as file:
        lines = decode_text(file.read(), table.path).split("\n", table._layout.lines[0])
    return [line for line in lines[: table._layout.lines[0] - 1] if line.strip()]
