"""The one place where map coordinates and a turned grid's own meet.

`on_map` ties a header's frame to its axes, which then carry it into every result. Numerical code sees such a
grid as a plain one, in *local* metres along its two axes: each axis's number times its spacing. A survey
that `counts_lines` is left in its own numbers instead, and only carries its frame along.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from rsf.axis import Axis, Geometry
from rsf.errors import DataError, warn
from rsf.frame import LENGTH_LABELS, MapFrame
from rsf.quantities import role_of
from rsf.units import convert_axis

# Further axes along which a section's traces stay where they are.
_IN_PLACE = ("offset", "realisation")


def on_map(axes: Geometry, attributes: Mapping[str, str]) -> Geometry:
    """The axes, placed by the header's `map_` keys if it has any for them."""
    if (frame := MapFrame.of(attributes)) is None:
        return axes
    absent = set(frame.labels) - {axis.label for axis in axes}
    others = [axis for axis in axes if axis.label not in frame.labels + _IN_PLACE and axis.n > 1]
    if not absent:
        frame = replace(frame, cut=None)
    elif (
        not frame.cut
        or absent != {frame.cut[0]}
        or any(role_of(axis.label) not in ("z", "t") for axis in others)
    ):
        return axes

    def placed(axis: Axis) -> Axis:
        axis = convert_axis(axis, "m", axis.label) if axis.label in LENGTH_LABELS else axis
        return replace(axis, frame=frame)

    return tuple(placed(axis) if axis.label in frame.labels else axis for axis in axes)


def counting(axes: Geometry, lines: bool) -> Geometry:
    """The axes, with a survey's set to count its `lines`, or else metres on the map."""
    return tuple(
        replace(axis, frame=replace(axis.frame, counts_lines=lines))
        if axis.frame and axis.frame.is_survey
        else axis
        for axis in axes
    )


def as_declared(axes: Geometry, attributes: Mapping[str, str]) -> Geometry:
    """As `on_map`, but a survey counts its lines unless its header has `map_lengths=metres`."""
    lengths = attributes.get("map_lengths", "lines")
    if lengths.lower() not in ("lines", "metres", "meters", "m"):
        raise DataError(f"map_lengths={lengths} must be metres or lines; set it with Put")
    return counting(on_map(axes, attributes), lengths.lower() == "lines")


def with_frame_keys(attributes: Mapping[str, str], axes: Geometry) -> dict[str, str]:
    """A header's attributes, with the keys of its axes' frame. The axes say what lengths count."""
    keys = frame_keys(axes)
    kept = {key: text for key, text in attributes.items() if not keys or key != "map_lengths"}
    return kept | {k: text for k, text in keys.items() if "map_x" not in kept or k == "map_lengths"}


def frame_keys(axes: Geometry) -> dict[str, str]:
    """The header keys of the frame that the axes carry."""
    return next((axis.frame.keys() for axis in axes if axis.frame and axis.is_placed), {})


def axis_role(axis: Axis) -> str:
    """As `role_of` its label; the two axes of a turned grid stand for x and y."""
    if axis.frame and axis.spans_map:
        return "xy"[axis.frame.labels.index(axis.label)]
    return role_of(axis.label)


def map_axes(axes: Geometry, name: str) -> tuple[int, int]:
    """The positions in `axes` of x and y, or of a turned grid's two. Two without labels are those."""
    roles = [axis_role(axis) for axis in axes]
    if roles.count("x") == roles.count("y") == 1:
        return roles.index("x"), roles.index("y")
    if len(axes) == 2 and not any(axis.label for axis in axes):
        warn(f"{name} does not say which axis is which; taking label1=x label2=y")
        return 0, 1
    labels = ", ".join(f'"{axis.label}"' for axis in axes)
    raise DataError(
        f"{name} has the axes {labels}, but needs x and y, or two that map_ keys place; "
        "label them with Put"
    )


def spacing_of(axis: Axis) -> float:
    """The metres from one number of a placed axis to the next."""
    assert axis.frame
    return axis.frame.spacings[axis.frame.labels.index(axis.label)]


def local_axes(axes: Geometry) -> Geometry:
    """The axes, with the two of a turned grid as u and v in local metres."""
    placed = [axis for axis in axes if axis.spans_map]
    if len(placed) != 2 or not (own := placed[0].frame):
        return axes
    frame = MapFrame.turned(own.positions(dict.fromkeys(own.labels, 0.0)), *own.angles)

    def local(axis: Axis) -> Axis:
        label, spacing = LENGTH_LABELS[own.labels.index(axis.label)], spacing_of(axis)
        return Axis(axis.n, axis.o * spacing, axis.d * spacing, label, "m", frame)

    return tuple(local(axis) if axis.spans_map else axis for axis in axes)


@dataclass(frozen=True)
class Placement:
    """A model's placed `axes`, in its file's order. It is `flat` if it is a map, with no vertical."""

    frame: MapFrame
    axes: Geometry
    flat: bool
    # Told, for each source of positions, whether they are line numbers.
    observer: Callable[[bool], None] | None = field(default=None, compare=False)

    @classmethod
    def of(cls, axes: Geometry) -> "Placement | None":
        """That of the axes that `on_map` has placed, if it has."""
        placed = tuple(axis for axis in axes if axis.is_placed)
        if not placed or not (frame := placed[0].frame):
            return None
        deep = any(a.n > 1 and not a.is_placed and a.label != "realisation" for a in axes)
        return cls(frame, placed, len(placed) == 2 and not deep)

    @property
    def line(self) -> Axis | None:
        """The axis along a section, which keeps its own numbers."""
        long = [axis for axis in self.axes if axis.n > 1]
        return long[0] if len(long) == 1 and not self.flat else None

    def covers(self, dimensions: int) -> bool:
        """Whether points of so many coordinates start with the grid's two."""
        return len(self.axes) == 2 and (dimensions == 3 or self.flat)

    def to_map(self, rows: np.ndarray) -> np.ndarray:
        """Rows whose first two columns are local metres, with those as map coordinates."""
        if self.frame.counts_lines:
            return rows
        numbers = np.moveaxis(rows[..., :2] / self.frame.spacings, -1, 0)
        found = self.frame.positions(dict(zip(self.frame.labels, numbers, strict=True)))
        return np.concatenate([found.round(8) + 0, rows[..., 2:]], axis=-1)

    def to_lines(self, rows: np.ndarray) -> np.ndarray:
        """Rows whose first two columns are local metres, with those as the axes' own numbers."""
        order = [self.frame.labels.index(axis.label) for axis in self.axes]
        numbers = (rows[..., :2] / self.frame.spacings)[..., order]
        return np.concatenate([numbers, rows[..., 2:]], axis=-1)

    def to_local(
        self, rows: np.ndarray, name: str, said: tuple[str, ...] = ()
    ) -> tuple[np.ndarray, np.ndarray]:
        """The rows with their first two columns in local metres; and the matrix that turns vectors so.

        `said` names those columns, where they are known to be x and y, or the grid's own labels.
        """
        frame, places = self.frame, rows[..., :2]
        labels = tuple(axis.label for axis in self.axes) if frame.counts_lines else frame.labels
        if said in ((), ("x", "y")):
            said = self._reading(places, name, eastings=bool(said))
        if self.observer and np.isfinite(places).any():
            self.observer(said != ("x", "y"))
        if said == ("x", "y"):
            numbers, turn = frame.numbers_at(places), frame.directions.T
            if np.isfinite(places).all(axis=-1).any() and not self.is_near(places):
                warn(f"{name} lies wholly outside the grid, {self}; check its coordinates")
        else:
            numbers = {label: places[..., k] for k, label in enumerate(said)}
            turn = np.eye(2)[:, [said.index(label) for label in labels]]
        local = np.stack([numbers[label] for label in labels], axis=-1)
        local = local if frame.counts_lines else local * frame.spacings
        return np.concatenate([local, rows[..., 2:]], axis=-1), turn

    def along_line(self, places: np.ndarray, name: str) -> np.ndarray | None:
        """The section's numbers nearest to (x, y); None if x holds such numbers already."""
        line = self.line
        assert line
        own = np.abs((places[:, 0] - line.o) / (line.d or 1) - line.n / 2) <= line.n / 2 + 1
        numbers = self.frame.numbers_at(places)[line.label]
        feet = self.frame.positions({a.label: a.o for a in self.axes} | {line.label: numbers})
        aside = np.hypot(*(places - feet).T)
        aside, cell = aside[np.isfinite(aside)], abs(line.d * spacing_of(line))
        if not aside.size or (own.any() and aside.min() > cell):
            return None
        if aside.max() > cell:
            warn(f"{name}: points up to {aside.max():.4g} m aside are moved onto the section")
        return numbers

    def is_near(self, points: np.ndarray) -> bool:
        """Whether the box round these points, in map coordinates, meets the grid."""
        numbers = self.frame.numbers_at(points[..., :2])
        nearest = {
            a.label: np.clip(
                (a.o + a.last) / 2, np.nanmin(numbers[a.label]), np.nanmax(numbers[a.label])
            )
            for a in self.axes
        }
        return bool(self._outside(nearest) <= 1)

    def shares_frame(self, other: "Placement") -> bool:
        """Whether both grids have the same local metres."""
        others = {axis.label: axis for axis in other.axes}
        return all(a.label in others and a.shares_frame(others[a.label]) for a in self.axes)

    def _outside(self, numbers: Mapping[str, np.ndarray]) -> np.ndarray:
        """How many cells each point lies beyond the grid's last nodes."""
        beyond = [
            np.abs((numbers[a.label] - a.o) / (a.d or 1) - (a.n - 1) / 2) - (a.n - 1) / 2
            for a in self.axes
        ]
        return np.nan_to_num(np.maximum(*beyond), nan=np.inf)

    def _reading(self, places: np.ndarray, name: str, eastings: bool) -> tuple[str, ...]:
        """Line numbers may stand where x and y do. Lengths never: nothing would tell them apart."""
        own = tuple(axis.label for axis in self.axes)
        if self.frame.labels == LENGTH_LABELS or not places.size:
            return "x", "y"
        as_map = self._outside(self.frame.numbers_at(places))
        as_own = self._outside({label: places[..., k] for k, label in enumerate(own)})
        on_map, on_own = (as_map <= 1).sum(), (as_own <= 1).sum()
        numbered = on_own >= on_map if on_own else not on_map and as_own.min() < as_map.min()
        if eastings and (on_map or not on_own):
            return "x", "y"
        lines = " and ".join(own)
        if on_map and on_own:
            warn(
                f"{name} fits the survey both as {lines} and as map coordinates, and is taken as the "
                f"{'first' if numbered else 'second'}; name its columns {lines}, or easting and northing"
            )
        elif numbered and not self.frame.counts_lines:
            warn(f"{name}: x and y are taken as {lines}")
        return own if numbered else ("x", "y")

    def azimuth(self, degrees: float) -> float:
        """A direction clockwise from north, as one from the grid's second axis toward its first."""
        heading = np.radians(degrees)
        local = self.frame.directions @ [np.sin(heading), np.cos(heading)]
        return float(np.degrees(np.arctan2(*local)))

    @property
    def is_mirrored(self) -> bool:
        """Whether the second axis lies clockwise of the first."""
        return not self.frame.counts_lines and bool(np.linalg.det(self.frame.directions) < 0)

    def __str__(self) -> str:
        first, second = self.axes
        corners = self.frame.positions(
            {
                first.label: [first.o, first.last] * 2,
                second.label: [second.o] * 2 + [second.last] * 2,
            }
        )
        return "whose corners are " + ", ".join(f"({x:.9g}, {y:.9g})" for x, y in corners.round(1))
