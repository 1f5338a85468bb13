"""Join the tables of tops, surveys and heads, and place each top on its well's path."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from kernels.signal import WellPath
from rsf import DataError, Table, warn
from rsf.formats.tables.boreholes import (
    Head,
    Tops,
    Track,
    columns_of,
    read_heads,
    read_tops,
    read_tracks,
)
from rsf.formats.tables.wells import WellColumns
from rsf.units import factor_between
from sigma_cli.well_depths import path_of

Entry = TypeVar("Entry")
PLACE = ["x", "y", "depth (m)"]
_ANGLES = ("inclination", "azimuth")
# In metres: tables that differ by less than this agree.
_CLOSE = 1.0
_LISTED = 8
_ASSUMED = {
    "unplaced": "these wells have no head, and are left out",
    "incomplete": "these wells have no survey, so their tops that lack a position are left out",
    "vertical": "these wells have no survey, and are taken as vertical",
    "level": "these wells have no kb, so depth counts from their heads; give heads= or datum=",
    "moved": "these wells' tracks start away from their heads, and the tracks are followed",
    "crooked": "these wells' angles do not lead to their tracks' positions; check the units",
    "flat": "these wells start nearer horizontal than vertical; if their angles are misread, see down=",
    "short": "these wells have tops below their surveys' ends, where they go straight on",
    "unreached": "these wells never reach the vertical depth of some tops, which are left out",
}


def _words(name: str) -> tuple[str, ...]:
    """What 15/9-F-01 and 15_9_f1 have in common."""
    return tuple(word.lstrip("0") for word in re.findall(r"\d+|[^\W\d_]+", name.casefold()))


def _listed(names: Iterable[str]) -> str:
    names = list(names)
    return ", ".join(names[:_LISTED]) + f" and {len(names) - _LISTED} more" * (len(names) > _LISTED)


class _Register(dict[str, Entry]):
    """Entries by well, which are also found by a name that is spelled otherwise."""

    def __init__(self, tables: Iterable[dict[str, Entry]], key: str) -> None:
        self._alike: dict[tuple[str, ...], list[str]] = {}
        for table in tables:
            for well, entry in table.items():
                if well in self:
                    raise DataError(f"{well} is in two tables of {key}=; give only one of them")
                self[well] = entry
                self._alike.setdefault(_words(well), []).append(well)

    def find(self, well: str) -> Entry | None:
        alike = [well] if well in self else self._alike.get(_words(well), [])
        if len(alike) > 1:
            raise DataError(f"{well} could be {' or '.join(alike)}; spell it as one of them")
        return self[alike[0]] if alike else None


@dataclass
class Wells:
    """The wells of some tables. `default` is the head of those that have none there."""

    track_tables: Sequence[Table]
    head_tables: Sequence[Table]
    default: Head
    unit: str | None = None
    down: int | None = None
    _read: list[WellColumns] = field(default_factory=list)
    _assumed: dict[str, dict[str, None]] = field(default_factory=dict)
    _paths: dict[str, WellPath] = field(default_factory=dict)
    _without_paths: set[str] = field(default_factory=set)
    _spellings: dict[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        has_heads = bool(self.head_tables or self.default.place)
        heads = (read_heads(self._columns(t), self.unit, self.down) for t in self.head_tables)
        self._heads = _Register(heads, "heads")
        self._tracks: _Register[Track] = _Register([], "track")
        tracks = []
        for table in self.track_tables:
            found = read_tracks(columns := self._columns(table), has_heads, self.unit, self.down)
            if columns.well is None:
                alone = len(self.track_tables) == 1
                found = {self._owner(well, alone): track for well, track in found.items()}
            tracks.append(found)
        self._tracks = _Register(tracks, "track")

    def stations(self) -> tuple[list[str], list[list]]:
        """The names and rows of a table of every survey's stations."""
        rows = []
        for well, track in self._tracks.items():
            if path := self._path(well, self.default):
                measured = track.stations.get("md", path.measured_depths)
                places = _rounded(np.column_stack([path.at(measured), measured]))
                rows += [[*place, well] for place in places]
        self._report(bool(rows))
        return [*PLACE, "md (m)", "well"], rows

    def tops(
        self, tables: Sequence[Table], keep: list[str], base: bool, value: bool
    ) -> tuple[list[str], list[list]]:
        """The names and rows of a table of the tops' positions."""
        names: list[str] = []
        rows = []
        for table in tables:
            tops = read_tops(columns := self._columns(table, has_formations=True), self.unit, keep)
            if columns.well is None:
                owner = self._owner(tops.wells[0], len(tables) == 1)
                tops = replace(tops, wells=[owner] * len(tops.wells))
            if (base or value) and not tops.formations:
                raise DataError(f"{table.path} names no formations, which base= and value= need")
            own = [*PLACE, *["formation"] * bool(tops.formations), "well", *tops.kept]
            if names and own != names:
                raise DataError(f"{table.path} gives {', '.join(own)}, unlike {tables[0].path}")
            names = own
            rows += self._placed(tops, base)
        self._report(bool(rows))
        if value:
            if "value" in map(str.lower, names):
                raise DataError("the tops have a value already; leave out value=")
            levels = _mean_depths(*zip(*(row[2:5] for row in rows), strict=True))
            names, rows = [*names, "value"], [[*row, levels[row[3]]] for row in rows]
        return names, rows

    def paths(self, others: Iterable[str]) -> dict[str, WellPath]:
        """The paths that `tops` has followed, and those of all other wells that have a place.

        They go by the wells' `spelling`.
        """
        self._assumed.clear()
        done = set(map(self.spelling, self._paths)) | self._without_paths
        for well in dict.fromkeys(map(self.spelling, [*self._heads, *self._tracks, *others])):
            if well not in done:
                self._path(well, self.default)
        self._report(bool(self._paths or self._without_paths))
        return {self.spelling(well): path for well, path in self._paths.items()}

    def spelling(self, well: str) -> str:
        """The one name of a well that the tables spell in several ways."""
        if well not in self._spellings:
            known = [*self._heads, *self._tracks, *self._spellings.values()]
            alike = [name for name in known if _words(name) == _words(well)]
            self._spellings[well] = well if well in self._heads or not alike else alike[0]
        return self._spellings[well]

    def owner(self, names: Sequence[str], alone: bool, others: Sequence[str]) -> str:
        """The well of a file that goes by these names, its own last; it may be one of the `others`."""
        known = set(map(_words, [*self._heads, *self._tracks, *others]))
        said = [self._owner(name, False, others) for name in names]
        return next((n for n in said if _words(n) in known), self._owner(names[-1], alone, others))

    def _columns(self, table: Table, has_formations: bool = False) -> WellColumns:
        self._read.append(columns_of(table, has_formations))
        return self._read[-1]

    def _owner(self, name: str, alone: bool, others: Sequence[str] = ()) -> str:
        """The well of a file that has only its own name, such as F02-1_markers."""
        known = [*self._heads, *self._tracks, *others]
        words = _words(name)
        parts = {words[a:b] for b in range(len(words) + 1) for a in range(b)}
        # A number next to the well's name would make it another's: F02-1 is not F02.
        within = [
            well for well in known if _words(well) in parts and _digits(well) == _digits(name)
        ]
        if not within and alone and len(set(map(_words, known))) == 1:
            return known[0]
        return max(within, key=len, default=name)

    def _placed(self, tops: Tops, base: bool) -> list[list]:
        groups: dict[str, list[int]] = {}
        for k, well in enumerate(tops.wells):
            groups.setdefault(well, []).append(k)
        rows = []
        for well, own in groups.items():
            picks = _contacts(tops, own, base) if tops.formations else [(k, k, False) for k in own]
            if not picks:
                continue
            named, at, at_end = map(np.array, zip(*picks, strict=True))
            depths = np.where(at_end, tops.ends[at], tops.depths[at])
            places = self._positions(well, tops, own, at, depths)
            for k, place in zip(named, _rounded(places), strict=True):
                if np.isfinite(place).all():
                    kept = (column[k] for column in tops.kept.values())
                    rows.append([*place, *tops.formations[k : k + 1], well, *kept])
        return rows

    def _positions(
        self, well: str, tops: Tops, own: list[int], at: np.ndarray, depths: np.ndarray
    ) -> np.ndarray:
        """Rows of x, y and depth; NaN where that is unknown."""
        given = tops.places[at, :3].copy()
        if tops.kind == "tvdss":
            given[:, 2] = depths
        surveyed, listed = self._tracks.find(well), self._heads.find(well)
        # Without a survey, positions that come with the tops are better than a vertical well's.
        whole = np.isfinite(given).all(axis=1) & (depths == tops.depths[at])
        if whole.any() and not surveyed and not (listed and listed.direction):
            self._assume("incomplete", well, not whole.all())
            self._without_paths.add(self.spelling(well))
            return np.where(whole[:, None], given, np.nan)
        x, y, _, height = np.fmax.reduce(tops.places[own]).tolist()
        head = Head(
            (x, y) if np.isfinite(x + y) else self.default.place,
            height if np.isfinite(height) else self.default.height,
        )
        if not (path := self._path(well, head, needs_height=tops.kind != "tvdss")):
            return np.full((len(at), 3), np.nan)
        if tops.kind != "md":
            depths = path.reaching(
                depths + (path.at(np.zeros(1))[0, 2] if tops.kind == "tvd" else 0)
            )
            self._assume("unreached", well, np.isnan(depths).any())
        beyond = (depths > path.measured_depths[-1] + _CLOSE).any()
        self._assume("short", well, beyond and surveyed)
        places = path.at(depths)
        if not (surveyed or listed):
            places[:, :2] = np.where(np.isnan(given[:, :2]), places[:, :2], given[:, :2])
        return places

    def _path(self, well: str, fallback: Head, needs_height: bool = True) -> WellPath | None:
        """The path in map coordinates and depths below the datum, if anything says where it is."""
        track, listed = self._tracks.find(well) or Track(), self._heads.find(well) or Head()
        heads = (listed, track.head, fallback)
        place = next((head.place for head in heads if head.place), ())
        height = next((head.height for head in heads if head.height is not None), None)
        stations = dict(track.stations)
        if not stations and listed.direction:
            stations = {"md": np.zeros(1)} | dict(
                zip(_ANGLES, np.c_[[*listed.direction]], strict=True)
            )
        if "x" in stations and place:
            start = np.array([stations["x"][0], stations["y"][0]])
            reach = stations.get("md", [0])[0] + _CLOSE
            if np.hypot(*start) <= reach < np.hypot(*(start - place)):
                # Eastings and northings that start at zero are counted from the head.
                stations["dx"], stations["dy"] = stations.pop("x"), stations.pop("y")
            else:
                self._assume("moved", well, np.hypot(*(start - place)) > reach)
        if "x" not in stations and not place:
            self._assume("unplaced", well)
            return None
        if "tvdss" in stations and {"tvd", "md"} & set(stations):
            own = float(stations["tvd" if "tvd" in stations else "md"][0] - stations["tvdss"][0])
            if "tvd" in stations or stations["md"][0] == 0:
                self._assume("moved", well, height is not None and abs(own - height) > _CLOSE)
                height = own
            height = own if height is None else height
        self._assume("level", well, height is None and needs_height and "tvdss" not in stations)
        self._assume("vertical", well, not stations and bool(self._tracks))
        try:
            path = self._from_head(well, stations, place, height or 0, track, listed.direction)
        except DataError as error:
            raise DataError(f"well {well}: {error}") from error
        self._paths[well] = WellPath(path.measured_depths, path.points - [0, 0, height or 0])
        return self._paths[well]

    def _from_head(
        self,
        well: str,
        stations: dict[str, np.ndarray],
        place: tuple[float, ...],
        height: float,
        track: Track,
        direction: tuple[float, ...],
    ) -> WellPath:
        """Arcs of minimum curvature, which are moved to meet the stations' positions if it has any."""
        at = [] if "x" in stations else [*place]
        positions = {kind: each for kind, each in stations.items() if kind not in _ANGLES}
        if "inclination" not in stations:
            return path_of(positions, at, height, "its track")
        angles = np.column_stack([stations[kind] for kind in ("md", *_ANGLES)])
        if angles[0, 0] > 0 and (direction or track.starts_tilted):
            angles = np.vstack([[0, *(direction or angles[0, 1:])], angles])
        self._assume("flat", well, self.down is None and angles[0, 0] == 0 and angles[0, 1] > 60)
        arcs = path_of(dict(zip(("md", *_ANGLES), angles.T, strict=True)), at, height, "its track")
        if not {"x", "dx"} & set(stations):
            return arcs
        measured = stations["md"]
        if not {"tvd", "tvdss"} & set(positions):
            positions["tvd"] = arcs.at(measured)[:, 2]
        chords = path_of(positions, at, height, "its track")
        shifts = chords.at(measured) - arcs.at(measured)
        if (
            np.linalg.norm(np.diff(shifts, axis=0), axis=1) > 0.1 * np.diff(measured) + _CLOSE
        ).any():
            self._assume("crooked", well)
            return arcs if at else chords
        along = [np.interp(arcs.measured_depths, measured, shift) for shift in shifts.T]
        return WellPath(arcs.measured_depths, arcs.points + np.column_stack(along))

    def _assume(self, what: str, well: str, condition: object = True) -> None:
        if condition:
            self._assumed.setdefault(what, {})[well] = None

    def _report(self, any_placed: bool) -> None:
        """Say once, for all wells, what was assumed of them."""
        if not any_placed and (unplaced := self._assumed.get("unplaced")):
            known = f" (there are {_listed(self._heads)})" * bool(self._heads)
            raise DataError(f"no head is known for {_listed(unplaced)}{known}; give heads= or at=")
        for what, wells in self._assumed.items():
            warn(f"{_ASSUMED[what]}: {_listed(wells)}")
        if not any_placed:
            raise DataError("no well has a contact to place")
        units = {name: unit for columns in self._read for name, unit in columns.lengths.items()}
        other = [name for name, unit in units.items() if factor_between(unit, "m", name) != 1]
        if other and (bare := [name for name, unit in units.items() if not unit]):
            warn(
                f"{other[0]} is not in metres, but {_listed(bare)} declares no unit and is taken to "
                "be; otherwise give tableunit="
            )


def _digits(name: str) -> list[str]:
    return [word for word in _words(name) if not word.isalpha()]


def _rounded(places: np.ndarray) -> list[list[float]]:
    return list((places.round(3) + 0.0).tolist())


def _contacts(tops: Tops, own: list[int], base: bool) -> list[tuple[int, int, bool]]:
    """For each contact in a well: the row that names it, the row of its depth, and if that is an end."""
    intervals = np.isfinite(tops.ends[own]).any()
    if not (base or intervals):
        return [(k, k, False) for k in own]
    own = sorted(own, key=lambda k: tops.depths[k])
    names = tops.formations
    changes = [(upper, lower) for upper, lower in pairwise(own) if names[upper] != names[lower]]
    if base:
        ended = np.isfinite(tops.ends)
        return [(upper, upper if ended[upper] else lower, ended[upper]) for upper, lower in changes]
    # The ground is not the top of the formation in which a hole starts.
    first = own[:1] if tops.depths[own[0]] else []
    return [(k, k, False) for k in (*first, *(lower for _, lower in changes))]


def _mean_depths(
    depths: Sequence[float], formations: Sequence[str], wells: Sequence[str]
) -> dict[str, float]:
    """Each formation's depth in an average well: the least-squares fit of formation plus well.

    Plain means would put a formation that only wells on a high reach above those that cover it.
    """
    names, formation = np.unique(formations, return_inverse=True)
    well = np.unique(wells, return_inverse=True)[1]
    counts = np.zeros((len(names), well.max() + 1))
    np.add.at(counts, (formation, well), 1)
    means = np.bincount(formation, depths) / counts.sum(axis=1)
    rest = np.asarray(depths) - means[formation]
    shares = counts / counts.sum(axis=0)
    normal = np.diag(counts.sum(axis=1)) - shares @ counts.T
    change = np.linalg.lstsq(normal, -shares @ np.bincount(well, rest), rcond=1e-10)[0]
    return dict(zip(names.tolist(), (means + change).round(3).tolist(), strict=True))
