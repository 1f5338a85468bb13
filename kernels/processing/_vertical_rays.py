"""Vertical rays, which tie a two-way time to each depth: t = 2 * integral of dz / v, from the datum."""

import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import require_finite
from kernels._velocity import require_speed, require_speeds
from kernels.processing._vertical_axes import Places, Scale, lateral_axis, vertical_of
from rsf import Cube, DataError, Geometry, floating, unit_factor, warn
from rsf.cube import BLOCK_SAMPLES
from rsf.frame import MapFrame
from rsf.units import split_label

_NOT_INTERVAL = re.compile(r"rms|nmo|stacking|average|vavg", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class VerticalRays:
    """An interval velocity and a datum. Make one with `through`, `of_function` or `of_time_depth`.

    `datum` is the height, in metres above depth zero, at which time is zero. Beyond its range the
    velocity keeps its edge, with a warning.
    """

    # Times, or depths below the datum; and the velocity [*_lateral, knot], in units of `_factor` m/s.
    _knots: np.ndarray
    _speeds: np.ndarray
    _in_time: bool
    datum: float = 0.0
    _lateral: Geometry = ()
    _factor: float = 1.0
    _header: Mapping[str, str] = field(default_factory=dict)
    _warned: set[str] = field(default_factory=set)

    @classmethod
    def through(cls, velocity: "float | Cube | VerticalRays", datum: float = 0) -> "VerticalRays":
        """Of a number in m/s, or of a trace, a section or a cube, in depth, elevation or time."""
        if isinstance(velocity, VerticalRays):
            return velocity
        if not isinstance(velocity, Cube):
            require_speed(velocity=velocity)
            require_speeds(velocity, "the velocity")
            return cls(np.zeros(1), np.full(1, float(velocity)), False, datum)
        floating(velocity.dtype)
        k, scale = vertical_of(velocity, "the velocity")
        others = [axis for n, axis in enumerate(velocity.axes) if n != k and axis.n > 1]
        lateral = tuple(map(lateral_axis, others[::-1]))
        if len({axis.label for axis in lateral if axis.label and axis.d}) < len(lateral):
            raise DataError("the velocity's lateral axes need steps, and labels such as x and y")
        speeds = np.moveaxis(velocity.data, -1 - k, -1).reshape(*(a.n for a in lateral), -1)
        knots = scale.downward(velocity.axes[k].coordinates(), "the velocity")
        if knots[0] > knots[-1]:
            knots, speeds = knots[::-1], speeds[..., ::-1]
        header = velocity.attributes
        factor = _checked_factor(speeds, header.get("label", ""), header.get("unit", ""))
        knots = knots + (0 if scale.is_time else datum)
        return cls(knots, speeds, scale.is_time, datum, lateral, factor, header)

    @classmethod
    def of_function(
        cls, rows: ArrayLike, label: str = "depth", datum: float = 0, name: str = "velocity"
    ) -> "VerticalRays":
        """Of rows of a vertical coordinate and a velocity, whose `label` and `name` may hold units.

        The velocity is linear between rows; two rows at one level make a step.
        """
        levels, speeds = np.array(rows, np.float64).T
        require_finite(levels, "the velocity's levels")
        scale = Scale.of(label, "", "the velocity's levels", "depth")
        knots = scale.downward(levels, "the velocity") + (0 if scale.is_time else datum)
        if knots[0] > knots[-1]:
            knots, speeds = knots[::-1].copy(), speeds[::-1]
        if (np.diff(knots) < 0).any():
            raise DataError("the velocity's rows must be one function, in order of depth or time")
        return cls(knots, speeds * _checked_factor(speeds, name, ""), scale.is_time, datum)

    @classmethod
    def of_time_depth(cls, pairs: ArrayLike, datum: float = 0) -> "VerticalRays":
        """Of rows of depth in metres and two-way time in seconds, such as checkshots."""
        rows = np.unique(np.asarray(pairs, np.float64), axis=0)
        require_finite(rows, "the time-depth table")
        depths, times = (
            rows[:, 0] + datum,
            Scale("time").downward(rows[:, 1], "the time-depth table"),
        )
        if (np.diff(times) < 0).any():
            raise DataError("the time-depth table's times must rise as its depths do")
        if times[0] <= 0 and abs(start := np.interp(0, times, depths)) > 0.5:
            raise DataError(f"the time-depth table starts at datum={datum - start:g}; give that")
        later = (times > 0) & (np.diff(times, prepend=0) > 0)
        depths, times = np.append(0, depths[later]), np.append(0, times[later])
        if len(times) < 2 or (np.diff(depths) <= 0).any():
            raise DataError("the time-depth table needs one time for each depth below the datum")
        speeds = 2 * np.diff(depths) / np.diff(times)
        require_speeds(2 * depths[-1] / times[-1], "the time-depth table's velocity")
        return cls(np.repeat(depths, 2)[1:-1], np.repeat(speeds, 2), False, datum)

    @property
    def coordinates(self) -> list[str]:
        """The names of those along which the velocity varies."""
        return sorted(axis.label for axis in self._lateral)

    def convert(self, values: np.ndarray, places: Places, to_time: bool) -> np.ndarray:
        """Depths [ray, point] as times, or times as depths."""
        from kernels.processing._vertical_loops import follow_rays

        values = values + self.datum * to_time
        result, inverse = np.empty(values.shape), to_time == self._in_time
        for rays, speeds in self._columns(places, len(values)):
            given = np.ascontiguousarray(values[rays])
            result[rays] = follow_rays(self._knots, speeds, self._in_time, given, inverse)
        return result - self.datum * (not to_time)

    def reach(self, values: np.ndarray, places: Places, to_time: bool) -> np.ndarray:
        """As `convert`, with a warning where the velocity does not reach."""
        result = self.convert(values, places, to_time)
        own = result if to_time == self._in_time else values
        knots, shift = self._knots, 0 if self._in_time else self.datum
        own = own[np.isfinite(own)] + shift
        if len(knots) > 1 and own.size:
            low, high, slack = min(own.min(), 0), own.max(), 0.01 * np.ptp(knots)
            if low < knots[0] - slack or high > knots[-1] + slack:
                unit, ends = "s" if self._in_time else "m", np.array([*knots[[0, -1]], low, high])
                text = (
                    "the velocity runs from {:.5g} to {:.5g} {unit}, but rays from {:.5g} to {:.5g}"
                )
                self._warn("vertical", text.format(*ends - shift, unit=unit))
        return result

    def require_overlap(self, places: Places, count: int) -> None:
        """Refuse rays that all miss the velocity, and warn of some that do."""
        for axis, index in zip(self._lateral, self._indices(places, count), strict=True):
            outside = (index < -1.001) | (index > axis.n + 0.001)
            if outside.any():
                low, high = axis.o + axis.d * np.array([index.min(), index.max()])
                text = f"the velocity lies on {axis}, but the input on {low:.10g} to {high:.10g}"
                if index.max() < -1 or index.min() > axis.n:
                    raise DataError(f"{text}; check their coordinates and units")
                self._warn(axis.label, text)

    def _warn(self, topic: str, text: str) -> None:
        if topic not in self._warned:
            self._warned.add(topic)
            warn(f"{text}; its edge is carried on")

    def _indices(self, places: Places, count: int) -> list[np.ndarray]:
        """The rays' fractional nodes on each lateral axis."""
        places = {**places, **_line_numbers(places, self._header)}
        if lacking := [name for name in self.coordinates if name not in places]:
            has = ", ".join(filter(None, places)) or "no named position"
            raise DataError(
                f"the velocity varies along {' and '.join(lacking)}, but the input has {has}; give "
                "both the same coordinates, or Window the velocity to the input's line"
            )
        found = [(places[axis.label] - axis.o) / axis.d for axis in self._lateral]
        for index in found:
            require_finite(index, "the positions")
        return [np.broadcast_to(index, count) for index in found]

    def _columns(self, places: Places, count: int) -> Iterator[tuple[slice, np.ndarray]]:
        """The velocity [ray, knot] in m/s, for some rays at a time."""
        indices, size = self._indices(places, count), max(BLOCK_SAMPLES // len(self._knots), 1)
        for start in range(0, count, size):
            rays, sides = slice(start, min(start + size, count)), []
            for axis, index in zip(self._lateral, indices, strict=True):
                place = np.clip(index[rays], 0, axis.n - 1)
                node = np.minimum(place.astype(np.int64), axis.n - 2)
                sides.append([(node, node + 1 - place), (node + 1, place - node)])
            speeds = np.zeros((rays.stop - start, len(self._knots)))
            for corner in itertools.product(*sides):
                weight = self._factor * np.prod([share for _, share in corner], axis=0)
                if weight.any():
                    speeds += self._speeds[*(node for node, _ in corner)] * weight[..., None]
            yield rays, speeds


def _checked_factor(speeds: np.ndarray, label: str, unit: str) -> float:
    """What turns an interval velocity into m/s."""
    if _NOT_INTERVAL.search(label):
        raise DataError(f'the velocity is labelled "{label}", but an interval velocity is needed')
    factor = unit_factor(unit or split_label(label)[1], "m/s", "the velocity")
    if not 0 < speeds.min() <= speeds.max() < np.inf:
        raise DataError("the velocity must be positive and finite everywhere")
    require_speeds(factor * speeds.max(), "the velocity")
    return factor


def _line_numbers(places: Places, header: Mapping[str, str]) -> Places:
    """A turned grid's own numbers at x and y, where its header has map_ keys."""
    frame = MapFrame.of(header) if "x" in places and "y" in places else None
    if frame is None or len(frame.labels) < 2:
        return {}
    return frame.numbers_at(np.stack(np.broadcast_arrays(places["x"], places["y"]), axis=-1))


IntervalVelocity = float | Cube | VerticalRays
