"""Sources, receivers, and the gathers that they record."""

from dataclasses import dataclass

import numpy as np

from rsf import Axis, Cube, DataError, Geometry, Stream, as_points, convert_axis, role_of, with_rank
from rsf.points import line_axis
from rsf.vertical import Vertical


@dataclass(frozen=True, eq=False)
class Survey:
    """An acquisition: (x, z) or (x, y, z) in metres, as arrays or point sets.

    sources: one point for each shot, in metres.
    receivers: the points that record every shot, or a set for each shot (a moving spread).
    positive: whether z is `depth` or `elevation`, if that is known; point sets say it themselves.
    """

    sources: np.ndarray
    receivers: np.ndarray
    positive: str = ""

    def __post_init__(self) -> None:
        vertical = Vertical(self.positive)
        sources = as_points(self.sources, "sources", along=vertical)
        receivers = as_points(self.receivers, "receivers", moving=True, along=vertical)
        object.__setattr__(self, "positive", vertical.sense)
        if sources.shape[-1] != receivers.shape[-1]:
            raise DataError(
                f"sources has {sources.shape[-1]} coordinates a point, but receivers has "
                f"{receivers.shape[-1]}; give both as x, z or both as x, y, z"
            )
        if receivers.ndim == 3 and len(receivers) != len(sources):
            raise DataError(
                f"receivers has {len(receivers)} spreads, but sources has {len(sources)} shots"
            )
        object.__setattr__(self, "sources", sources)
        object.__setattr__(self, "receivers", receivers)

    @property
    def shots(self) -> int:
        """The number of shots."""
        return len(self.sources)

    @property
    def dimensions(self) -> int:
        """The number of coordinates of a point: 2 or 3."""
        return int(self.sources.shape[-1])

    def require_line(self, method: str) -> None:
        """Refuse three coordinates, for a `method` that works in a vertical plane."""
        if self.dimensions != 2:
            raise DataError(
                f"sources has 3 coordinates a point, but {method} is 2-D and needs x, z; "
                "give it one line, with distances along that as x"
            )

    def along(self, axis: Axis) -> "Survey":
        """The survey with its z in the sense of a model's vertical axis."""
        if not self.positive:
            return self
        vertical = Vertical.of(axis)
        sign = np.ones(self.dimensions)
        sign[-1] = vertical.sign(self.sources[:, -1], self.positive, "sources")
        return Survey(self.sources * sign, self.receivers * sign, vertical.sense)

    def spread(self, shot: int) -> np.ndarray:
        """The receivers of one shot."""
        return self.receivers[shot] if self.receivers.ndim == 3 else self.receivers

    def of_shots(self, indices: np.ndarray) -> "Survey":
        """The survey of those shots alone."""
        receivers = self.receivers[indices] if self.receivers.ndim == 3 else self.receivers
        return Survey(self.sources[indices], receivers, self.positive)

    def gather_axes(self, time: Axis) -> Geometry:
        """Time, receiver, shot. In 3-D the last two count, which holds in any frame."""
        if self.dimensions == 3:
            return time, Axis(len(self.spread(0)), label="receiver"), Axis(self.shots, label="shot")
        fixed = self.receivers.ndim == 2
        line = self.spread(0) if fixed else np.zeros_like(self.spread(0))
        return time, line_axis(line, "receiver"), line_axis(self.sources, "shot")

    def time_axis(self, gathers: Cube | Stream, tdelay: float | None = None) -> Axis:
        """Check that `gathers` are this survey's; return their times since the shot, in seconds."""
        time, receivers, shots = with_rank(gathers.axes, 3, "the gathers")
        if role_of(time.label) not in ("t", "") or role_of(receivers.label) == "t":
            raise DataError("the gathers must have time on axis 1, then receiver and shot")
        expected = len(self.spread(0)), self.shots
        if (receivers.n, shots.n) != expected:
            raise DataError(
                f"the gathers have {receivers.n} receivers and {shots.n} shots, "
                f"but receivers= holds {expected[0]} points and sources= {expected[1]}"
            )
        names = ("receivers", "sources")
        lines = self.gather_axes(time)[1:]
        for name, found, line in zip(names, (receivers, shots), lines, strict=True):
            # Only our own labels promise that an axis holds the points' positions.
            comparable = found.label == line.label and found.unit == line.unit == "m"
            # A well's gathers do not say whether their z is depth or elevation.
            mirrored = Axis(line.n, -line.o, -line.d) if line.label.endswith("z") else line
            if comparable and not (found.matches(line) or found.matches(mirrored)):
                raise DataError(f"the gathers were recorded on {found}, but {name}= is {line}")
        time = seconds(time, "the gathers")
        delay = time_delay(gathers) if tdelay is None else tdelay
        return Axis(time.n, time.o - delay, time.d, time.label, "s")


def seconds(time: Axis, name: str) -> Axis:
    """The checked time axis of traces called `name`."""
    time = convert_axis(time, "s", f"axis 1 of {name}")
    if time.n < 2 or time.d <= 0:
        raise DataError(f"{name} must have n1 above 1 and d1 above 0, not {time.n} and {time.d:g}")
    if time.d >= 1:
        raise DataError(
            f'{name}: d1={time.d:g} s cannot be a seismic sampling; if it is ms, add unit1="ms"'
        )
    return time


def time_delay(traces: Cube | Stream) -> float:
    """The time on the traces' axis at which the source fires, in seconds."""
    text = traces.attributes.get("tdelay", "0")
    try:
        if np.isfinite(delay := float(text)):
            return delay
    except ValueError:
        pass
    raise DataError(f"the header's tdelay={text} is not a number of seconds")
