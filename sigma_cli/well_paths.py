"""Gather what the viewer shows of wells: their paths, their tops, and a log of each."""

import os
import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

import rsf
from kernels.signal import WellPath
from rsf import DataError, Table, warn
from rsf.formats.las.logs import Curve
from rsf.formats.tables.boreholes import Head, columns_of, read_tops
from rsf.formats.tables.wells import TimeDepth
from rsf.units import factor_between
from sigma_cli import well_depths
from sigma_cli.well_tops import Wells
from viewer.logs import Logs, chosen_logs
from viewer.wells import Borehole

# Points along a path, so that it bends in time as its time-depth table does.
_PATH_POINTS = 500
_MOST_LOG_SAMPLES = 4000


def logs_with_tops(
    file: str, name: str, curves: list[str] | None, tables: Sequence[Table], unit: str | None
) -> Logs:
    """The logs of a well whose place is unknown."""
    found = rsf.read_las(file)
    kind, marks = well_depths.index_kind(found[0], file), []
    for table in tables:
        tops = read_tops(columns_of(table, True), unit, [])
        if tops.kind != kind:
            raise DataError(
                f"{table.path} is in {tops.kind}, and {file} in {kind}; give track=, heads= or at="
            )
        wells = Wells([], [], Head())
        owners = list(map(wells.spelling, tops.wells))
        if (owner := wells.spelling(wells.owner(_names_of(file), True, owners))) not in owners:
            raise DataError(f"{table.path} has no tops of {owner}; name the file after its well")
        names = tops.formations or [""] * len(tops.wells)
        rows = zip(owners, names, tops.depths, strict=True)
        marks += [(top, depth) for well, top, depth in rows if well == owner]
    return Logs(name, found[0], chosen_logs(found, curves, file), marks)


def boreholes(
    wells: Wells,
    tops: Sequence[Table],
    files: Sequence[str],
    curves: list[str] | None,
    time_tables: dict[str, TimeDepth],
) -> tuple[list[Borehole], tuple[str, str]]:
    """The wells, and the name and the unit of the log that they show.

    `time_tables` go by their files' names, which name their wells as those of LAS files do.
    """
    columns, rows = wells.tops(tops, [], False, False) if tops else ([], [])
    owners = [row[columns.index("well")] for row in rows]
    logs = _by_well(wells, files, owners, _names_of)
    timed = _by_well(wells, list(time_tables), [*owners, *logs], lambda file: [_stem(file)])
    paths = wells.paths([*owners, *logs])
    shown, title = _read_logs(logs, curves)
    found = []
    for well in dict.fromkeys([*paths, *map(wells.spelling, owners)]):
        own = [
            row for row, owner in zip(rows, owners, strict=True) if wells.spelling(owner) == well
        ]
        places = np.reshape([row[:3] for row in own], (-1, 3))
        names = [row[3] if "formation" in columns else "" for row in own]
        path = paths.get(well) or _through(places)
        table = time_tables[timed.pop(well)] if well in timed else None
        log = shown.get(well)
        found.append(_borehole(well, path, places, names, log, table, wells.default.height))
    for file in timed.values():
        warn(f"{file} is not used: its name is that of no well")
    return found, title


def _stem(file: str) -> str:
    return os.path.splitext(os.path.basename(file))[0]


def _names_of(file: str) -> list[str]:
    """What its well may be called: the WELL line's value, in either version's place, and its stem."""
    with open(file, "rb") as opened:
        line = re.search(rb"(?im)^[ \t]*WELL[ \t]*\.(.*):(.*)", opened.read(1 << 16))
    said = [part.decode(errors="replace").strip() for part in line.groups()] if line else []
    return [*filter(None, said), _stem(file)]


def _by_well(
    wells: Wells, files: Sequence[str], others: list[str], names: Callable[[str], list[str]]
) -> dict[str, str]:
    found: dict[str, str] = {}
    for file in files:
        well = wells.spelling(wells.owner(names(file), len(files) == 1, others))
        if found.setdefault(well, file) != file:
            raise DataError(f"{found[well]} and {file} are both of {well}; give one of them")
    return found


def _read_logs(
    files: dict[str, str], curves: list[str] | None
) -> tuple[dict[str, tuple[str, Curve, np.ndarray]], tuple[str, str]]:
    """For each well: its file, its index and the log's values. The first well's log sets name and unit."""
    found, first, refusal = {}, None, None
    for well, file in files.items():
        every = rsf.read_las(file)
        named = {curve.name.lower() for curve in every}
        wanted = curves or ([first.name] if first else ["GR"] if "gr" in named else [])
        wanted = [name for name in wanted if name.lower() in named][:1] or wanted[:1]
        try:
            log = chosen_logs(every, wanted, file)[0]
            first = first or log
            same = log.unit.lower().removeprefix("g") == first.unit.lower().removeprefix("g")
            factor = 1 if same else factor_between(log.unit, first.unit, f"{log.name} in {file}")
            found[well] = file, every[0], log.values * factor
        except DataError as error:
            refusal = error
            if len(files) > 1:
                warn(f"{well} shows no log: {error}")
    if refusal and not found:
        raise refusal
    return found, (first.name, first.unit) if first else ("", "")


def _through(tops: np.ndarray) -> WellPath:
    """The path of a well of which only the tops' positions are known."""
    points = np.unique(tops[:, ::-1], axis=0)[:, ::-1]
    steps = np.linalg.norm(np.diff(points, axis=0), axis=1)
    return WellPath(points[0, 2] + np.cumsum([0, *steps]), points)


def _borehole(
    name: str,
    path: WellPath,
    tops: np.ndarray,
    top_names: list[str],
    log: tuple[str, Curve, np.ndarray] | None,
    table: TimeDepth | None,
    datum: float | None,
) -> Borehole:
    height = -float(path.at(np.zeros(1))[0, 2])
    from_head = replace(path, points=path.points + np.array([0, 0, height]))
    kind = well_depths.index_kind(log[1], log[0]) if log else "md"
    if table:
        subsea = table.kind == "tvdss" or kind in ("tvdss", "elevation")
        shift = height if subsea else None if table.kind == "md" else datum
        table = well_depths.from_head(table, kind, {}, shift)[0]
        if not table.kind and datum is None and height:
            warn(
                f"{name}: timedepth's depths are taken as measured from the head, {height:g} m above "
                "the datum; say which they are with depthtype=md, tvd or tvdss"
            )
    elif log and kind in ("twt", "owt"):
        raise DataError(f"{log[0]} runs in time, so its well needs timedepth=")

    def places(measured: np.ndarray) -> np.ndarray:
        points, times = path.at(measured), np.full(len(measured), np.nan)
        if table:
            depths = points[:, 2] + height if table.kind in ("tvd", "tvdss") else measured
            pairs = table.pairs[np.argsort(table.pairs[:, 0])]
            times = np.interp(depths, pairs[:, 0], pairs[:, 1], np.nan, np.nan)
        return np.column_stack([points, times])

    logged = values = np.empty(0)
    if log:
        pairs = table or TimeDepth(np.empty((0, 2)), "")
        logged = well_depths.measured_logs(log[1].values, kind, pairs, from_head, height)
        logged, values = _thinned(logged[np.isfinite(logged)], log[2][np.isfinite(logged)])
    picked = _measured(path, tops)
    known = np.concatenate([path.measured_depths, picked, logged[np.isfinite(values)]])
    along = np.union1d(path.measured_depths, np.linspace(0, known.max(), _PATH_POINTS))
    marks = np.column_stack([tops, places(picked)[:, 3]])
    return Borehole(name, places(along), marks, top_names, places(logged), values)


def _measured(path: WellPath, points: np.ndarray) -> np.ndarray:
    """The measured depths of points on a path, which may come to one depth more than once."""
    beyond = np.linalg.norm(points - path.points[-1], axis=1).max(initial=0)
    along = np.linspace(0, path.measured_depths[-1] + beyond, 20_000)
    places = path.at(along)
    return along[[np.square(places - point).sum(axis=1).argmin() for point in points]]


def _thinned(measured: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The logged part, as means of neighbours if it has more samples than a screen can show."""
    if not (known := np.flatnonzero(np.isfinite(values))).size:
        return measured[:0], values[:0]
    part = slice(known[0], known[-1] + 1)
    measured, values = measured[part], values[part]
    groups = np.arange(len(values)) // -(-len(values) // _MOST_LOG_SAMPLES)
    with np.errstate(invalid="ignore"):
        means = np.bincount(groups, np.nan_to_num(values)) / np.bincount(groups, ~np.isnan(values))
    return np.bincount(groups, measured) / np.bincount(groups), means
