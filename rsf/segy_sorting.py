"""Where each trace of a SEG-Y file goes in a cube: on a grid, or in shot gathers."""

from dataclasses import dataclass, replace

import numpy as np

from rsf.axis import Axis, Geometry, shape_of, size_of
from rsf.errors import DataError, warn
from rsf.points import line_axis
from rsf.segy_layout import TraceHeaders

# Header values that would leave a grid emptier than this are not its coordinates.
_LEAST_FILLED, _LEAST_FILLED_UNASKED = 0.01, 0.25


@dataclass(frozen=True)
class Sorting:
    """`traces` holds the file's trace for each of the cube's, -1 where there is none."""

    axes: Geometry
    traces: np.ndarray
    sources: np.ndarray | None = None
    receivers: np.ndarray | None = None


class Sorter:
    """The headers of a file called `name`, whose lengths are in units of `metres`."""

    def __init__(
        self, headers: TraceHeaders, name: str, metres: float, lines: tuple[int, int] | None
    ) -> None:
        self._headers, self._name, self._metres = headers, name, metres
        self._count = len(headers["CDP"])
        self._lines = (
            [headers[byte] for byte in lines] if lines else [np.zeros(self._count, int)] * 2
        )
        self._source, self._group = self._map("SourceX", "SourceY"), self._map("GroupX", "GroupY")
        keys = np.column_stack([headers["FieldRecord"], self._source, headers["SourceDepth"]])
        _, first, shots = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        self._shots = np.argsort(np.argsort(first))[shots.ravel()]

    def _map(self, *fields: str) -> np.ndarray:
        return (
            np.column_stack([self._headers.scaled(each, "SourceGroupScalar") for each in fields])
            * self._metres
        )

    def in_file_order(self) -> Sorting:
        return Sorting((Axis(self._count, label="trace"),), np.arange(self._count))

    def automatic(self) -> Sorting:
        """A grid where the headers make one, else shots, else the file's order."""
        spread = np.ptp(self._headers["offset"]) or (
            self._group.any() and np.ptp(self._group - self._source, axis=0).any()
        )
        gridded = self._grid(_LEAST_FILLED_UNASKED)
        numbered = any(np.ptp(line) for line in self._lines)
        if gridded and (
            not spread
            or (numbered and len(gridded.axes) > 1 and (gridded.traces >= 0).mean() > 0.9)
        ):
            return gridded
        shots = self._shots.max() + 1
        if 2 * shots <= self._count and (spread or shots > 1):
            return self.in_shots()
        return self.in_file_order()

    def on_grid(self) -> Sorting:
        if gridded := self._grid(_LEAST_FILLED):
            return gridded
        raise DataError(
            f"{self._name}: its inline, crossline and CDP numbers do not put one trace in each cell of a "
            "grid; name their bytes with iline= and xline=, or use sort=none"
        )

    def _grid(self, least: float) -> Sorting | None:
        named = {"crossline": self._lines[1], "inline": self._lines[0]}
        keys = {label: values for label, values in named.items() if np.ptp(values)} or {
            "cdp": self._headers["CDP"]
        }
        for columns in (keys, {"offset": self._headers["offset"], **keys}):
            steps = [np.gcd.reduce(values - values.min()) or 1 for values in columns.values()]
            axes = tuple(
                Axis(np.ptp(values) // step + 1, values.min(), step, label)
                for (label, values), step in zip(columns.items(), steps, strict=True)
            )
            if self._count < least * size_of(axes):
                return None
            indices = [
                (values - values.min()) // step
                for values, step in zip(columns.values(), steps, strict=True)
            ]
            traces = np.full(size_of(axes), -1)
            traces[np.ravel_multi_index(indices[::-1], shape_of(axes))] = np.arange(self._count)
            if (traces >= 0).sum() == self._count:
                return Sorting(tuple(map(self._in_metres, axes, indices)), traces)
        return None

    def _in_metres(self, axis: Axis, index: np.ndarray) -> Axis:
        """The axis as x or y, if one of the bins' coordinates follows it alone and the grid is not turned."""
        if axis.label == "offset":
            return replace(axis, o=axis.o * self._metres, d=axis.d * self._metres, unit="m")
        centres = (
            self._map("CDP_X", "CDP_Y")
            if self._lines[0] is not self._lines[1]
            else np.zeros((1, 2))
        )
        straight = np.ptp(centres, axis=0).min() == 0 or all(np.ptp(line) for line in self._lines)
        for label, values in zip("xy", centres.T, strict=True):
            if (
                axis.n > 1
                and straight
                and np.ptp(values)
                and self._headers["CoordinateUnits"].max() < 2
            ):
                origin = values[index.argmin()]
                step = (values[index.argmax()] - origin) / (axis.n - 1)
                if np.abs(origin + step * index - values).max() < 0.01 * abs(step):
                    return Axis(axis.n, origin, float(f"{step:.10g}"), label, "m")
        return axis

    def in_shots(self) -> Sorting:
        """Gathers, padded with dead traces to the longest, and their points where the headers have any."""
        order, counts = np.argsort(self._shots, kind="stable"), np.bincount(self._shots)
        if counts.max() * len(counts) * _LEAST_FILLED > self._count:
            raise DataError(
                f"{self._name}: its shots have from {counts.min()} to {counts.max()} traces; use sort=none"
            )
        place = np.arange(counts.max())
        nearest = order[
            (np.cumsum(counts) - counts)[:, None] + np.minimum(place, counts[:, None] - 1)
        ]
        traces = np.where(place < counts[:, None], nearest, -1).ravel()
        if (points := self._positions()) is None:
            return Sorting(
                (Axis(len(place), label="receiver"), Axis(len(counts), label="shot")), traces
            )
        sources, spreads = points[0][nearest[:, 0]], points[1][nearest]
        fixed = (spreads == spreads[0]).all()
        axes = line_axis(spreads[0] * fixed, "receiver"), line_axis(sources, "shot")
        return Sorting(axes, traces, sources, spreads[0] if fixed else spreads)

    def _positions(self) -> tuple[np.ndarray, np.ndarray] | None:
        """(x, z) of each trace's source and receiver."""
        headers, both = self._headers, np.vstack([self._source, self._group])
        if not both.any() or headers["CoordinateUnits"].max() > 1:
            return None
        if not self._group.any() and np.ptp(headers["offset"]) and not np.ptp(self._source[:, 1]):
            warn(
                f"{self._name} has no receiver coordinates; they are taken as source x plus offset"
            )
            both[self._count :] = self._source + np.outer(headers["offset"] * self._metres, [1, 0])
        x = both[:, 0]
        if np.ptp(both[:, 1]):
            centred = both - both.mean(axis=0)
            along, across = np.linalg.eigh(centred.T @ centred)[1].T[::-1]
            x = centred @ along * np.sign(along[np.abs(along).argmax()])
            x -= x.min()
            warn(
                f"{self._name}: x is the distance along the best straight line through its points, "
                f"which lie up to {np.abs(centred @ across).max():.3g} m aside"
            )
        depth, surface, elevation = (
            headers.scaled(field, "ElevationScalar") * self._metres
            for field in ("SourceDepth", "SourceSurfaceElevation", "ReceiverGroupElevation")
        )
        return np.column_stack([x[: self._count], depth - surface]), np.column_stack(
            [x[self._count :], 0 - elevation]
        )
