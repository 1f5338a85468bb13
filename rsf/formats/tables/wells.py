"""What the columns of a well's time-depth table and of its track hold.

A well has more kinds of depth than other tables do: `md` runs along the hole from its head, `tvd`
straight down from the head, and `tvdss` down from the datum, where `elevation` runs up.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rsf.errors import DataError, warn
from rsf.formats.tables.columns import column_sense
from rsf.formats.tables.numbers import is_missing, is_numeric
from rsf.formats.tables.orientations import radians_in
from rsf.formats.tables.table import Table
from rsf.quantities import PHRASES, quantity_of, spaced_words, split_column_name
from rsf.units import base_unit, split_label, unit_factor

_DEPTHS = ("md", "tvdss", "elevation", "tvd", "depth", "z")
_TIMES = ("twt", "owt", "t")
_UNNAMED_TRACKS = {2: "x md", 3: "x y md", 4: "x y tvdss md"}
_SLOWEST, _FASTEST = 300, 10_000
_FROM_LEVEL = ("dip", "plunge")
_WELL = (
    r"(?:well ?(?:bore)?|(?:bore|drill)? ?hole)s? ?(?:name)?",
    r"(?:well ?(?:bore)?|(?:bore|drill)? ?hole|[bd]h) ?(?:id|identifier|no|number|label)",
    r"uwi|api(?: no| number)?",
)
_SURVEY_NAMES = {
    "kb": r"(?:elev\w* |height )?(?:[er]?kbe?|kelly(?: bushing)?|[er]?dfe?|rte?|(?:drill|derrick|rig) floor"
    r"|rotary table|(?:well )?datum|ref\w*(?= ))(?: (?:elev\w*|height|value|level))?",
    "ground": r"(?:elev\w* )?(?:gle?|ground)(?: level)?(?: elev\w*)?",
    "elevation": r"(?:collar )?rl|z ?collar",
    "x": r"x ?collar",
    "y": r"y ?collar",
    "md": r"at",
    "inclination": r"drift|deviation|(?:hole|drift|deviation) angle",
    "azimuth": r"hazi|brg",
    "dx": r"e w|(?:e w|ew|east|easting) (?:offset|departure)",
    "dy": r"n s|(?:n s|ns|north|northing) (?:offset|departure)",
}
# Brackets may say where a depth is counted from, as in `MD (m RKB)`.
_COUNTED_FROM = re.compile(
    r"(?i)(m|ft|feet)?[ ,_]*(?:below |above )?(?:b?r?kb|b?rt|b?df|[ab]?msl|asl|ah|md|tvd(?:ss)?)"
)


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


def _column_kind(name: str) -> str:
    """As `kind_of`, with the names that only surveys and tables of heads use."""
    words = re.sub(
        r"(?: (?:in )?(?:m|ft|feet|deg|[am]?[ms]sl))+$", "", spaced_words(split_label(name)[0])
    )
    own = next((kind for kind, form in _SURVEY_NAMES.items() if re.fullmatch(form, words)), "")
    return own or kind_of(name)


def _is_text(cells: list[str], kind: str) -> bool:
    """Whether a column holds names, of which some may be numbers. A known quantity is only damaged."""
    words = sum(not (is_numeric(cell) or is_missing(cell)) for cell in cells)
    return words > 0 and (not any(map(is_numeric, cells)) or (not kind and 2 * words > len(cells)))


def find_column(names: list[str], among: Sequence[int], forms: Sequence[str]) -> int | None:
    """The first of these columns to be named in the first of the `forms` that any is."""
    found = (k for form in forms for k in among if re.fullmatch(form, spaced_words(names[k])))
    return next(found, None)


def well_column(table: Table, forms: Sequence[str] = _WELL) -> int | None:
    """The column that names each row's well."""
    return find_column(table.names, table._chosen or range(len(table.names)), forms)


def read_time_depth(
    table: Table,
    depth_kind: str | None = None,
    one_way: bool | None = None,
    depth_unit: str | None = None,
    time_unit: str | None = None,
) -> TimeDepth:
    """The table's depths and times. Each argument overrides what its header or comments say."""
    columns = WellColumns(table)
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
    columns = WellColumns(table)
    if columns.well is not None and len(set(table.text(columns.well)) - {""}) > 1:
        raise DataError(
            f"{table.path} holds several wells; choose one, as "
            f"{table.path}:where={columns.well + 1}={table.text(columns.well)[0]}"
        )
    columns.name_track(coordinates, has_head)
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
        kind: columns.angles(k, kind)
        if kind in ("inclination", "azimuth")
        else columns.values(k, "m", None if kind in ("x", "y") else depth_unit)
        for kind, k in (found | spare).items()
        if k is not None
    }
    if "azimuth" in values:
        _fill_azimuths(values)
    track = downward(dict(zip(values, columns.whole_rows([*values.values()]), strict=True)))
    if "azimuth" in track and columns.has_dips and track["md"][0] > 0:
        # A drillhole leaves its collar in the direction of its first station.
        angles = {kind: np.append(track[kind][0], track[kind]) for kind in wanted}
        track = {"md": np.append(0, track["md"]), **angles}
    return track


def _fill_azimuths(values: dict[str, np.ndarray]) -> None:
    # A vertical station has no azimuth.
    values["azimuth"][(values["inclination"] == 0) & np.isnan(values["azimuth"])] = 0


def downward(track: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """The track from the top down, with its vertical columns as depths."""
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


class WellColumns:
    """A table's columns of numbers, or those chosen on its path, with the kind of each.

    `labels` are its columns of text, and `well` is that of the wells' names. `lengths` gathers the
    unit of each depth and height that was read.
    """

    def __init__(self, table: Table) -> None:
        self.table, self.names = table, table.names
        self.has_names = bool(table._layout.names)
        self.remarks = table._layout.remarks
        if not self.has_names and self.remarks:
            joined = re.sub(r"\s+(?=[(\[])", "", self.remarks[-1])
            names = re.split(r"[\s,;]+", joined.strip("#%/! \t"))
            if len(names) == len(self.names) and all(map(kind_of, names)):
                self.names, self.has_names = names, True
        self.well = well_column(table)
        among = table._chosen or range(len(self.names))
        self.labels = [k for k in among if _is_text(table.text(k), kind_of(self.names[k]))]
        numeric = [k for k in table.numeric_columns if k != self.well and k not in self.labels]
        self.kinds = {k: _column_kind(self.names[k]) for k in numeric}
        self.lengths: dict[str, str] = {}
        self.has_dips = False
        if "inclination" not in self.kinds.values():
            self.kinds |= {k: "inclination" for k, q in self.kinds.items() if q in _FROM_LEVEL}
        self._prefer("azimuth", lambda words: re.search(r"\b(?:gn|grid)\b", words))

    def _prefer(self, kind: str, test: Callable[[str], object]) -> None:
        """Of several columns of a kind, keep those whose names pass the test, if any does."""
        rivals = [k for k, each in self.kinds.items() if each == kind]
        losers = [k for k in rivals if not test(spaced_words(self.names[k]))]
        if len(losers) < len(rivals):
            self.kinds |= dict.fromkeys(losers, "unused")

    def drop_bottoms(self) -> None:
        """Keep the x and y of a well's head, where those of its bottom stand beside them."""
        for kind in "xy":
            self._prefer(kind, lambda words: not re.search(r"\b(?:bottom\w*|bhl?|td|end)\b", words))

    def name_track(self, coordinates: str, has_head: bool) -> None:
        """Give the columns of a track without names their usual meanings."""
        if any(self.kinds.values()):
            return
        usual = "md inclination azimuth" if has_head else _UNNAMED_TRACKS.get(len(self.kinds), "")
        if len(usual.split()) != len(self.kinds):
            raise self.refusal("x [y] md, or with at= md inclination azimuth")
        self.kinds = dict(zip(self.kinds, usual.split(), strict=True))
        if usual.split() != [*coordinates, "md"]:
            warn(f"{self.table.path}: taking its columns as {usual}; a header can say otherwise")

    def title(self, column: int) -> str:
        """A column's name without its unit, nor an MD at either end."""
        name = split_column_name(self.names[column])[0]
        return re.sub(r"(?i)^md[ _]+|[ _]+(?:md|depth)$", "", name)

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
        if counted := _COUNTED_FROM.fullmatch(unit):
            return counted[1] or ""
        if not kinds_in(unit):
            return unit
        return next(filter(base_unit, re.split(r"[\W_]+", unit)), "")

    def values(self, column: int, target: str, override: str | None) -> np.ndarray:
        name, unit = f"{self.names[column]} in {self.table.path}", self.unit(column)
        factor = unit_factor(override or unit, target, name)
        if base_unit(unit) == target and unit_factor(unit, target, name) != factor:
            warn(f"{name} is taken in {override}, as asked")
        if target == "m" and self.kinds.get(column) not in ("x", "y"):
            self.lengths[name] = override or unit
        return self.table.numbers(column) * factor

    def angles(self, column: int, kind: str, down: int | None = None) -> np.ndarray:
        """Degrees. An inclination is from straight down, which the table may call `down`."""
        name, path = self.names[column], self.table.path
        radians = radians_in(name, path, self.unit(column))
        angles = self.table.numbers(column) * float(np.degrees(radians))
        if kind == "azimuth":
            return angles
        if down is None:
            # Most holes go down, whichever sign the table gives to that.
            negative = (angles < 0).sum() > (angles > 0).sum()
            is_dip = quantity_of(name) in _FROM_LEVEL
            down = -90 if negative else 90 if is_dip else 0
            if (negative and not is_dip) or (down and (angles < 0).any() and (angles > 0).any()):
                warn(f"{path}: {name} is taken from the horizontal, with {down} straight down")
        self.has_dips = down != 0
        return 90 - angles * np.sign(down) if down else angles

    def directions(self, down: int | None) -> dict[str, np.ndarray]:
        """The inclinations and azimuths, or nothing if the table lacks either."""
        found = {kind: self.named(kind) for kind in ("inclination", "azimuth")}
        values = {kind: self.angles(k, kind, down) for kind, k in found.items() if k is not None}
        if len(values) < len(found):
            return {}
        _fill_azimuths(values)
        return values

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
