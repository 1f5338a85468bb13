"""The one place where depth, elevation and time meet.

Each source of vertical coordinates has a sense: `depth`, `elevation`, `time`, or none said. Depth and
elevation share their zero, so one is the other's negative. Time needs a velocity, and so `DepthConvert`.
"""

import numpy as np

from rsf.axis import Axis, Geometry
from rsf.errors import DataError, warn
from rsf.placement import Placement
from rsf.quantities import role_of, sense_of
from rsf.units import base_unit, split_label, unit_factor

SENSES = ("depth", "elevation", "time")
OPPOSITE = {"depth": "elevation", "elevation": "depth"}


class Vertical:
    """The sense to which positions are brought: an axis's, or else that of the first to say one.

    `extent` is the lowest and highest value that they are expected at, and `owner` names it.
    """

    def __init__(
        self, sense: str = "", extent: tuple[float, float] | None = None, owner: str = "the model"
    ) -> None:
        self.sense, self.extent, self.owner = sense, extent, owner
        # Times that stand for z are read in this unit, or else in their own.
        self.time_unit = ""
        # Where the model is a turned grid, map coordinates are brought to its local ones too.
        self.placement: Placement | None = None
        # Whether the last positions were a survey's line numbers, for those who `note` it.
        self.in_lines = False
        # The labels of an image's x [and y], under which a table may give them where it is not placed.
        self.lines: tuple[str, ...] = ()

    @classmethod
    def of_model(cls, axes: Geometry) -> "Vertical":
        """That of a model's vertical axis, with its place on the map."""
        vertical = cls.of(vertical_axis(axes))
        vertical.placement = Placement.of(axes)
        return vertical

    @property
    def last_name(self) -> str:
        """What the model's last coordinate is: its sense, or y on a turned map."""
        placed = self.placement
        return "y" if placed and placed.flat and not placed.frame.counts_lines else self.sense

    def note(self, in_lines: bool) -> None:
        """An observer for the placement."""
        self.in_lines = in_lines

    def to_local(self, points: np.ndarray, name: str) -> np.ndarray:
        """Points in map coordinates, in those of a turned model; as they are for any other."""
        if self.placement and self.placement.covers(points.shape[-1]):
            return self.placement.to_local(points, name)[0]
        return points

    def to_map(self, rows: np.ndarray, dimensions: int = 3) -> np.ndarray:
        """Rows that start with so many of the model's coordinates, in map coordinates."""
        if self.placement and self.placement.covers(dimensions):
            return self.placement.to_map(rows)
        return rows

    @classmethod
    def of(cls, along: "Axis | Vertical | None") -> "Vertical":
        """That of a vertical axis."""
        if not isinstance(along, Axis):
            return along or cls()
        sense = sense_of(along.label)
        unit = along.unit or split_label(along.label)[1]
        if sense == "time":
            vertical = cls(sense)
            vertical.time_unit = unit or "s"
            return vertical
        if along.n == 1 or (unit and base_unit(unit) != "m"):
            return cls(sense)
        low, high = sorted(end * unit_factor(unit, "m", "") for end in (along.o, along.last))
        return cls(sense, (low, high))

    def sign(self, values: np.ndarray, sense: str, name: str) -> int:
        """What to multiply these vertical coordinates by, given the `sense` that they are said in."""
        if not sense:
            if self.is_mirrored(values):
                warn(
                    f"{name}: z misses {self.owner}, but its negative would not; if it is "
                    f"{OPPOSITE.get(self.sense, 'elevation')}, name it so"
                )
            return 1
        if not self.sense:
            self._settle(values, sense, name)
        if self.sense != sense and "time" in (self.sense, sense):
            raise DataError(
                f"{name} is in {sense}, but {self.owner} is in {self.sense}; "
                "convert one of them with DepthConvert"
            )
        return 1 if self.sense == sense else -1

    def is_mirrored(self, values: np.ndarray) -> bool:
        """Whether the values lie far from the extent, and their negatives do not."""
        finite = values[np.isfinite(values)]
        if self.extent is None or not finite.size:
            return False
        (bottom, top), low, high = self.extent, finite.min(), finite.max()
        gap, mirrored = max(low - top, bottom - high, 0), max(-high - top, bottom + low, 0)
        return bool(10 * mirrored < gap)

    def _settle(self, values: np.ndarray, sense: str, name: str) -> None:
        if sense == "time" and self.extent is not None:
            warn(f"{name} is in time, and its numbers are taken for {self.owner}'s z as they stand")
        mirrored = sense != "time" and self.is_mirrored(values)
        self.sense = OPPOSITE[sense] if mirrored else sense
        if self.extent is None:
            self.owner = name
        elif mirrored:
            warn(f"{name}: z is {sense} and misses {self.owner}, so its sign is changed")
        elif sense == "elevation":
            warn(
                f"{name} is in {sense}, and {self.owner} is taken to be so too; label it depth or "
                "elevation to say which way it points"
            )


def vertical_axis(axes: Geometry) -> Axis | None:
    """The axis that is labelled z, depth or elevation."""
    return next((axis for axis in axes if role_of(axis.label) == "z"), None)


def sense_of_axes(axes: Geometry) -> str:
    """`depth` or `elevation`, if one of the axes is labelled so."""
    return sense_of(axis.label) if (axis := vertical_axis(axes)) else ""


def vertical_name(sense: str) -> str:
    """The name of a column of vertical coordinates, which carries their sense to the next reader."""
    return sense or "z"
