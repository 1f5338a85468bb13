"""Tables of many wells: their heads, their surveys and their tops."""

import os
import re
from dataclasses import dataclass, field, replace

import numpy as np

from rsf.errors import DataError, warn
from rsf.formats.tables.columns import bare_name
from rsf.formats.tables.numbers import is_missing
from rsf.formats.tables.table import Table, split_table_path
from rsf.formats.tables.values import VALUE, WEIGHT
from rsf.formats.tables.wells import WellColumns, downward, find_column, well_column
from rsf.quantities import spaced_words

_FORMATION = (
    r"(?:formation|fm|surface|horizon|marker|top|pick)s?(?: name)?",
    r"(?:litho ?)?strat\w*(?: unit)?|unit|zone|layer|member|lith\w*|rock(?: ?type)?|geology",
    r".*\b(?:formation|marker|horizon|pick)\b.*",
    r"name",
)
_POSITIONS = ("x", "y", "dx", "dy")
_DEPTHS = ("md", "depth", "tvdss", "elevation", "tvd", "z")
_DEPTH_ALONE = {"top", "from", "at", "measured", "depth", "md", "kb", "rkb", "m", "ft", "feet"}
_END = re.compile(
    r"(?:(?:depth|md|tvd\w*) )?(?:to|base|bottom|bot|end)(?: (?:depth|md|tvd\w*|m|ft))*"
)
# In metres: positions that are closer than this are one.
_SAME = 0.01


@dataclass(frozen=True)
class Head:
    """Where measured depth starts: x and y, the height above the datum, and a direction, if known."""

    place: tuple[float, ...] = ()
    height: float | None = None
    direction: tuple[float, ...] = ()


@dataclass(frozen=True)
class Track:
    """A well's `stations`, as `read_track` gives them, and what their table says of its `head`.

    A survey in dips, as of a drillhole, `starts_tilted`; others start from the vertical.
    """

    stations: dict[str, np.ndarray] = field(default_factory=dict)
    head: Head = Head()
    starts_tilted: bool = False


@dataclass(frozen=True)
class Tops:
    """Each top's well, formation and depth. Depths are downward, of the `kind` md, tvd or tvdss.

    `ends` are the intervals' ends, or NaN. `places` are the table's own x, y, depth below the datum
    and height of the head, or NaN. `kept` has the columns that go with the tops, by name.
    """

    wells: list[str]
    formations: list[str]
    depths: np.ndarray
    kind: str
    ends: np.ndarray
    places: np.ndarray
    kept: dict[str, list]


def read_heads(columns: WellColumns, unit: str | None, down: int | None) -> dict[str, Head]:
    """The heads in a table of collars, by well."""
    table = columns.table
    if not any(columns.kinds.values()) and len(columns.kinds) in (2, 3):
        columns.kinds = dict(zip(columns.kinds, ("x", "y", "kb"), strict=False))
        warn(f"{table.path}: taking its numbers as {' '.join(columns.kinds.values())}")
    columns.drop_bottoms()
    east, north = columns.named("x"), columns.named("y")
    if east is None or north is None:
        raise columns.refusal("well x y kb (in metres, not longitude and latitude)")
    nothing = np.full(len(table), np.nan)
    heights = _heights(columns, unit, "elevation", "z")
    angles = columns.directions(down) or {"inclination": nothing, "azimuth": nothing}
    places = [columns.values(k, "m", None) for k in (east, north)]
    rows = np.column_stack([*places, heights, *angles.values()])
    heads = {}
    for well, own in _rows_by_well(columns).items():
        if not np.allclose(rows[own], rows[own[0]], 0, _SAME, equal_nan=True):
            raise DataError(f"{table._place(own[-1])}: {well} is listed again, with another head")
        x, y, height, *direction = rows[own[0]].tolist()
        heads[well] = Head(_whole(x, y), next(iter(_whole(height)), None), _whole(*direction))
    return heads


def read_tracks(
    columns: WellColumns, has_heads: bool, unit: str | None, down: int | None
) -> dict[str, Track]:
    """The surveys in a table of one well or of many, by well."""
    table = columns.table
    columns.name_track("xy", has_heads and len(columns.kinds) == 3)
    values = columns.directions(down)
    for kind in (*_POSITIONS, *_DEPTHS):
        if (k := columns.named(kind)) is not None:
            values[kind] = columns.values(k, "m", None if kind in ("x", "y") else unit)
    if "md" not in values and "depth" in values and ("inclination" in values or "dx" in values):
        values["md"] = values.pop("depth")
    placed = {"x", "y"} <= set(values) or {"dx", "dy"} <= set(values)
    if not (placed and set(values) & set(_DEPTHS)) and not {"md", "azimuth"} <= set(values):
        raise columns.refusal("md inclination azimuth, or md dx dy, or x y md")
    heights, tracks = _heights(columns, unit), {}
    for well, own in _rows_by_well(columns).items():
        track = _track(
            {kind: each[own] for kind, each in values.items()}, f"{well} in {table.path}"
        )
        known = heights[own][np.isfinite(heights[own])]
        head = replace(track.head, height=float(known[0])) if known.size else track.head
        tracks[well] = Track(track.stations, head, columns.has_dips)
    return tracks


def _track(values: dict[str, np.ndarray], name: str) -> Track:
    """One well's stations. Its head may be given once, or again on every row."""
    values = {kind: each for kind, each in values.items() if not np.isnan(each).all()}
    has_angles, head = {"md", "inclination", "azimuth"} <= set(values), Head()
    if has_angles:
        steady = {
            kind: float(np.nanmax(each))
            for kind, each in values.items()
            if np.nanmax(each) - np.nanmin(each) < _SAME
        }
        if "x" in steady and "y" in steady:
            head = Head((steady["x"], steady["y"]))
            del values["x"], values["y"]
        # One station at depth has its own elevation; only several can show that it is the head's.
        for kind in {"z", "elevation"} & set(steady) if head.place else ():
            if len(values["md"]) > 1 or not values["md"][0]:
                head = replace(head, height=steady[kind])
                del values[kind]
    for pair in (("x", "y"), ("dx", "dy"), ("inclination", "azimuth")):
        if not set(pair) <= set(values):
            values = {kind: each for kind, each in values.items() if kind not in pair}
    needed = ["md", "inclination", "azimuth"] if has_angles else [*values]
    gaps = np.isnan([values[kind] for kind in needed]).any(axis=0)
    if gaps.all() or not (has_angles or (set(values) & {"x", "dx"} and set(values) & set(_DEPTHS))):
        raise DataError(f"{name} has no whole station; complete its rows, or remove them")
    if gaps.any():
        warn(f"{name}: {gaps.sum()} of {gaps.size} stations have a gap and are left out")
    values = {kind: each[~gaps] for kind, each in values.items() if np.isfinite(each[~gaps]).all()}
    if "md" in values:
        distinct = np.unique(np.column_stack([*values.values()]).round(2), axis=0)
        if len(distinct) > len(np.unique(values["md"].round(2))):
            warn(
                f"{name} has differing stations at one measured depth, of which the first is used; "
                "if they belong to several wells, name those in a column well"
            )
    stations = downward(values)
    if "z" in stations:
        # A z that starts with the measured depth counts from the head.
        from_head = "md" in stations and abs(stations["z"][0] - stations["md"][0]) < _SAME
        stations.setdefault("tvd" if from_head else "tvdss", stations.pop("z"))
    return Track(stations, head)


def read_tops(columns: WellColumns, unit: str | None, keep: list[str]) -> Tops:
    """The tops in a table with a row for each, or with a row for each well and a column for each."""
    table, names = columns.table, columns.names
    texts = [k for k in columns.labels if k != columns.well]
    formation = find_column(names, texts, _FORMATION)
    if formation is None:
        # Formations may go by numbers.
        formation = find_column(names, columns.unknown(), (r"formation|unit|zone|horizon|surface",))
    if formation is None and texts and (len(texts) == 1 or not columns.has_names):
        formation = texts[0]
    columns.kinds = {k: _top_kind(names[k], q) for k, q in columns.kinds.items() if k != formation}
    kept = [table.index(name) for name in keep]
    kept += [k for k in columns.unknown() if bare_name(names[k]) in (*VALUE.names, *WEIGHT.names)]
    wells = _wells(columns)
    rows, nothing = np.arange(len(table)), np.full(len(table), np.nan)
    formations, ends = [] if formation is None else table.text(formation), nothing
    if formations and not columns.has_names:
        # Spaces have parted the words of a name.
        formations = [
            " ".join(words).strip() for words in zip(*map(table.text, texts), strict=True)
        ]
    # Beside a column that is called just MD, the others are samples' values and not tops.
    is_wide = not any(
        q in ("tvdss", "tvd")
        or (q in ("md", "depth") and _DEPTH_ALONE.issuperset(spaced_words(names[k]).split()))
        for k, q in columns.kinds.items()
    )
    wide = [k for k, q in columns.kinds.items() if q in ("", "md", "depth") and k not in kept]
    if (
        formation is None
        and is_wide
        and wide
        and columns.has_names
        and len(set(wells)) == len(wells)
    ):
        warn(f"{table.path}: taking {', '.join(names[k] for k in wide)} as tops in measured depth")
        depths = np.concatenate([columns.values(k, "m", unit) for k in wide])
        formations = [columns.title(k) for k in wide for _ in rows]
        columns.kinds = {k: q for k, q in columns.kinds.items() if k not in wide}
        rows, kind = np.tile(rows, len(wide)), "md"
    else:
        depths, kind = _top_depths(columns, unit, kept)
        if (end := columns.named("end")) is not None:
            ends = columns.values(end, "m", unit)
        if formation is None:
            kept += [k for k, q in columns.kinds.items() if q not in (*_DEPTHS, "x", "y", "end")]
            # A sample of an interval stands at its middle.
            depths = np.where(np.isnan(ends), depths, (depths + ends) / 2)
        if gaps := int(np.isnan(depths).sum()):
            warn(f"{table.path}: {gaps} of {len(table)} rows have no depth and are left out")
    if kind == "elevation":
        depths, ends, kind = -depths, -ends, "tvdss"
    if (whole := np.flatnonzero(np.isfinite(depths))).size == 0:
        raise DataError(f"{table.path}: no row has a depth")
    if kind != "tvdss" and np.nanmin(depths) < 0:
        raise DataError(
            f"{table._place(int(rows[np.nanargmin(depths)]))}: a depth from the well's head cannot be "
            "negative; name the column elevation or tvdss, or give :missing= for a code"
        )
    rows = rows[whole]
    cells = {k: table.numbers(k) if k in columns.kinds else table.text(k) for k in kept}
    return Tops(
        [wells[k] for k in rows],
        [formations[k] for k in whole] if formations else [],
        depths[whole],
        kind,
        ends[rows],
        _own_places(columns, unit, wells, is_per_well=len(depths) > len(table))[rows],
        {names[k]: [each[row] for row in rows] for k, each in cells.items()},
    )


def _top_kind(name: str, kind: str) -> str:
    words = spaced_words(name)
    if _END.fullmatch(words):
        return "end"
    return "depth" if not kind and re.fullmatch(r"(?:top|from)(?: m| ft)?", words) else kind


def _top_depths(columns: WellColumns, unit: str | None, kept: list[int]) -> tuple[np.ndarray, str]:
    """The best column of depths, and their kind."""
    table = columns.table
    if (k := columns.named(*_DEPTHS)) is None:
        if len(unknown := [k for k in columns.unknown() if k not in kept]) != 1:
            raise columns.refusal("well formation md")
        columns.kinds[k := unknown[0]] = "depth"
        if columns.has_names:
            warn(f"{table.path}: taking {columns.names[k]} as measured depth")
    kind = columns.kinds[k]
    if kind in ("z", "depth") and table._positive == "elevation":
        kind = "elevation"
    elif kind == "z" and table._positive != "depth":
        raise DataError(
            f"{table.path}: z may be md, tvd, tvdss or elevation; name it so, or add "
            ":positive=elevation or :positive=depth"
        )
    return columns.values(k, "m", unit), {"z": "tvdss", "depth": "md"}.get(kind, kind)


def _own_places(
    columns: WellColumns, unit: str | None, wells: list[str], is_per_well: bool
) -> np.ndarray:
    """Rows of the x, y, depth below the datum and height of the head that a table of tops gives."""
    places = np.full((len(wells), 4), np.nan)
    columns.drop_bottoms()
    for slot, kinds in enumerate((["x"], ["y"], ["tvdss", "elevation"])):
        if (k := columns.named(*kinds)) is not None:
            sign = -1 if columns.kinds[k] == "elevation" else 1
            places[:, slot] = sign * columns.values(k, "m", unit if slot == 2 else None)
    places[:, 3] = _heights(columns, unit)
    # An elevation that is the same for all of a well's tops is that of its head.
    levels = set(zip(wells, np.nan_to_num(places[:, 2]), strict=True))
    if is_per_well or len(levels) == len(set(wells)) < len(wells):
        places[:, 3] = np.where(np.isnan(places[:, 3]), -places[:, 2], places[:, 3])
        places[:, 2] = np.nan
    elif (
        len(set(wells)) == len(wells)
        and "md" in columns.kinds.values()
        and (places[:, 2] < 0).all()
    ):
        warn(f"{columns.table.path}: its elevations are taken for the tops'; name the heads' kb")
    return places


def _heights(columns: WellColumns, unit: str | None, *others: str) -> np.ndarray:
    """The height of the head above the datum, from the kelly bushing's column or one of `others`."""
    table, k = columns.table, columns.named("kb", *others, "ground")
    if k is None:
        return np.full(len(table), np.nan)
    heights = columns.values(k, "m", unit)
    if columns.kinds[k] == "z" and table._positive == "depth":
        return -heights
    if columns.kinds[k] == "ground":
        warn(
            f"{table.path}: measured depth is taken to start at {columns.names[k]}, for want of kb"
        )
    elif columns.kinds[k] == "kb" and (below := columns.named("ground")) is not None:
        ground = columns.values(below, "m", unit)
        if (heights < ground).sum() > (heights >= ground).sum():
            warn(
                f"{table.path}: {columns.names[k]} is taken as a height above {columns.names[below]}"
            )
            return np.asarray(heights + ground)
    return heights


def _whole(*numbers: float) -> tuple[float, ...]:
    return numbers if np.isfinite(numbers).all() else ()


def columns_of(table: Table, has_formations: bool = False) -> WellColumns:
    """A table's columns, with that of the wells' names found also under another name or none."""
    columns = WellColumns(table)
    names, labels = columns.names, columns.labels
    order = list(table._chosen or range(len(names)))
    if columns.well is None:
        formation = find_column(names, labels, _FORMATION) if has_formations else None
        others = [k for k in labels if k != formation]
        # A lone column of text beside tops holds their formations.
        if len(others) > (has_formations and formation is None):
            columns.well = find_column(names, others, ("name", "id"))
            leads = others[0] == min([*labels, *columns.kinds], key=order.index)
            if columns.well is None and (leads or not (columns.has_names or has_formations)):
                columns.well = others[0]
        elif not has_formations:
            columns.well = well_column(table, ("name", "id"))
    columns.kinds.pop(-1 if columns.well is None else columns.well, None)
    return columns


def _wells(columns: WellColumns) -> list[str]:
    """Each row's well. A blank repeats the name above; a file without names is one well's."""
    table = columns.table
    if columns.well is None:
        stated = re.search(
            r"(?im)^\W*well(?:bore)?[ _]*(?:name\s*[:=,;\t]|[:=])[ \t,;]*([^\t,;\n]+)",
            "\n".join(columns.remarks),
        )
        file, sheet = split_table_path(table.path)
        own = sheet[0] if sheet else os.path.splitext(os.path.basename(file))[0]
        return [stated[1].strip(' "') if stated else own] * len(table)
    wells = table.text(columns.well)
    for k, well in enumerate(wells):
        if not well and k:
            wells[k] = wells[k - 1]
        elif is_missing(well):
            raise DataError(f"{table._place(k)}: the well has no name")
    return wells


def _rows_by_well(columns: WellColumns) -> dict[str, list[int]]:
    rows: dict[str, list[int]] = {}
    for k, well in enumerate(_wells(columns)):
        rows.setdefault(well, []).append(k)
    return rows
