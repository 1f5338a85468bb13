"""Wells as paths, with a log beside each and their tops on them."""

import itertools
import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyvista
from matplotlib.colors import to_hex

from rsf import DataError, DataWarning, Mesh, unit_factor, warn
from rsf.formats.meshes import to_dataset
from rsf.quantities import role_of, sense_of
from viewer import display
from viewer.colormaps import MARKER_COLOURS
from viewer.frame import Extent
from viewer.items import Item, Note, polylines

# A log's width, as a share of the picture's.
_LOG_WIDTH = 0.04


@dataclass(frozen=True)
class Borehole:
    """Places are rows of x, y and depth below the datum in metres, and two-way time in seconds or NaN."""

    name: str
    path: np.ndarray
    tops: np.ndarray
    top_names: list[str]
    log_places: np.ndarray
    log: np.ndarray


def _is_timed(host: Item | None) -> bool:
    return host is not None and role_of(host.extents[2].label) == "t"


class Wells(Item):
    """They are drawn in the coordinates of a `host`: a cube, a section or a map, in depth or in time."""

    has_one_colour, usual_colormap = True, "viridis"

    def __init__(
        self, name: str, boreholes: list[Borehole], log: tuple[str, str], host: Item | None
    ) -> None:
        self._given, self._log, self.host = boreholes, log, host
        self._wells = [self._placed(well, host) for well in boreholes]
        if lost := [well.name for well in self._wells if not len(well.path)]:
            if len(lost) == len(boreholes):
                raise DataError("the picture is in time, so the wells need timedepth=")
            warn(f"these wells have no timedepth=, and are left out: {', '.join(lost[:8])}")
        self._wells = [well for well in self._wells if len(well.path)]
        points = np.vstack([each for w in self._wells for each in (w.path, w.tops, w.log_places)])
        low, high = points.min(axis=0), points.max(axis=0)
        values = np.concatenate([well.log for well in self._wells])
        values = values[np.isfinite(values)]
        self._is_map = host is not None and _is_map(host)
        self._width = _LOG_WIDTH * (host.spans()[0] if host else (high - low).max())
        like = host.extents if host else _in_metres()
        if host and host.placement and host.placement.line:
            host.placement.along_line(np.vstack([well.path[:, :2] for well in boreholes]), name)
        if host and not _meets(low, high, host):
            warn(f"the wells lie outside {host.name}; check their coordinates and units")
        high[0] += self._width * bool(values.size and not self._is_map)
        extents: Any = tuple(
            each and replace(each, low=low[k], high=high[k]) for k, each in enumerate(like)
        )
        super().__init__("wells", name, extents, log[0], display.titled(*log), values)
        self.placement = host.placement if host else None
        self.notes = [Note(well.name, well.path[0], (7, 10), True) for well in self._wells]
        if not self._is_map:
            for well in self._wells:
                self.notes += map(_beside, well.top_names, well.tops)

    def _placed(self, well: Borehole, host: Item | None) -> Borehole:
        path, tops, log = (
            _coordinates(rows, host) for rows in (well.path, well.tops, well.log_places)
        )
        on_path, on_tops, on_log = (np.isfinite(rows).all(axis=1) for rows in (path, tops, log))
        names = [name for name, kept in zip(well.top_names, on_tops, strict=True) if kept]
        if on_path.any() and not on_tops.all():
            warn(f"{well.name}: {np.sum(~on_tops)} tops lie beyond timedepth=, and are left out")
        return Borehole(
            well.name, path[on_path], tops[on_tops], names, log[on_log], well.log[on_log]
        )

    def moved_to(self, host: Item) -> "Wells":
        """The same wells in another host; themselves if they have no place there."""
        if _is_timed(host) and not any(np.isfinite(well.path[:, 3]).any() for well in self._given):
            return self
        points = np.vstack([well.path for well in self._given])
        points = _coordinates(points, host)
        if not _meets(np.nanmin(points, axis=0), np.nanmax(points, axis=0), host):
            return self
        moved = Wells(self.name, self._given, self._log, host)
        moved.style = self.style
        return moved

    @property
    def has_colour_bar(self) -> bool:
        return super().has_colour_bar and not self._is_map

    def usual_limits(self) -> tuple[float, float]:
        return display.padded_range(self.values, (100 - (self.style.percentile or 98)) / 2)

    def draw(self) -> list[Any]:
        corner, wells, actors = self.corner, self._wells, []
        for well in wells:
            if np.isfinite(well.log).any() and not self._is_map:
                actors += self._log_actors(well.log_places - corner, well.log)
        ink = (self.style.colours or ("black",))[0]
        actors.append(self.actor(to_dataset(polylines([w.path - corner for w in wells])), ink))
        actors += self.markers(pyvista.PolyData([w.path[0] - corner for w in wells]), ink, 7)
        if names := [name for well in wells for name in well.top_names]:
            known = dict(self.host.legend()) if self.host else {}
            turns = zip(dict.fromkeys(names), itertools.cycle(MARKER_COLOURS), strict=False)
            # A top has the colour of its formation in the model, if that names it.
            colours = {name: to_hex(known.get(name, [own])[0]) for name, own in turns}
            inks = np.array([colours[name] for name in names])
            places = np.vstack([well.tops for well in wells]) - corner
            for colour in np.unique(inks):
                actors += self.markers(pyvista.PolyData(places[inks == colour]), str(colour), 11)
        return actors

    def _log_actors(self, places: np.ndarray, values: np.ndarray) -> list[Any]:
        """The curve, filled with its colours; and those along the hole, for views from the side."""
        low, high = self.limits()
        shares = 0.1 + 0.9 * ((values - low) / (high - low)).clip(0, 1)
        curve = places + np.outer(shares, [self._width, 0, 0])
        line, count = polylines([curve]), len(places)
        first, second = line.segments.T
        triangles = np.vstack(
            [np.c_[first, second, first + count], np.c_[second, second + count, first + count]]
        )
        fill = Mesh(np.vstack([places, line.points]), triangles)
        actors = [self.actor(to_dataset(fill), "white", np.tile(values, 2))]
        if self.extents[1] is not None:
            actors.append(self.actor(to_dataset(replace(line, points=places)), "white", values))
            actors[-1].prop.line_width = 6
        actors.append(self.actor(to_dataset(line), "black"))
        actors[-1].prop.line_width = 1
        for actor in actors:
            # The gaps' clear points belong to no cell, and must not make the rest translucent.
            actor.SetForceOpaque(self.style.opacity == 1)
        return actors

    def describe(self) -> str:
        logs = sum(bool(well.log.size) for well in self._wells)
        tops = sum(len(well.tops) for well in self._wells)
        return f"{len(self._wells)} wells, {logs} logs, {tops} tops"

    def probe(self, point: list[float]) -> str:
        logged = [well for well in self._given if well.log.size]
        if not logged:
            return super().probe(point)
        if len(point) != 3:
            raise DataError(f"at= needs x, y and depth for {self.address}")
        distances = [np.linalg.norm(well.log_places[:, :3] - point, axis=1) for well in logged]
        well, own = min(zip(logged, distances, strict=True), key=lambda pair: pair[1].min())
        place = ", ".join(f"{each:.10g}" for each in well.log_places[own.argmin(), :3].round(3))
        return f"{well.log[own.argmin()]:.7g}\tat {place} in {well.name}"


def _beside(name: str, place: np.ndarray) -> Note:
    """To the left of the hole, since its log is to the right."""
    return Note(name, place, (-9, 0))


def _in_metres() -> tuple[Extent, Extent, Extent]:
    return Extent(0, 0, "x (m)"), Extent(0, 0, "y (m)"), Extent(0, 0, "depth (m)", label="depth")


def _is_map(host: Item) -> bool:
    if host.placement:
        return host.placement.flat
    return role_of(host.extents[2].label) == "y"


def _meets(low: np.ndarray, high: np.ndarray, host: Item) -> bool:
    """Whether a box comes within the host's own size of it, seen from above."""
    start, spans = host.corner[:2], host.spans()[:2]
    return bool(((high[:2] >= start - spans) & (low[:2] <= start + 2 * spans)).all())


def _coordinates(rows: np.ndarray, host: Item | None) -> np.ndarray:
    """Across, into the screen and vertical. A section takes each place at right angles onto itself."""
    points = rows[:, :3].copy()
    if host is None or not len(rows):
        return points
    across, deep, vertical = host.extents
    if _is_timed(host):
        points[:, 2] = rows[:, 3] / unit_factor(vertical.quantity[2:] or "s", "s", host.name)
    elif sense_of(vertical.label) == "elevation":
        points[:, 2] *= -1
    if placement := host.placement:
        # What lies aside is reported once, for all the wells.
        with warnings.catch_warnings(action="ignore", category=DataWarning):
            if placement.line and (numbers := placement.along_line(points[:, :2], "")) is not None:
                points[:, 0] = numbers
            elif not placement.line and placement.covers(3):
                points = placement.to_local(points, "")[0]
        points[:, 0] *= across.spacing if placement.line else 1
    elif deep is None and role_of(across.label) == "y":
        points[:, 0] = points[:, 1]
    if _is_map(host):
        points[:, 2] = points[:, 1]
    if deep is None:
        points[:, 1] = 0
    return points
