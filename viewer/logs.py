"""A well's logs against depth, each in a track of its own."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rsf import DataError, Mesh, ParameterError, warn
from rsf.formats.las.logs import Curve, find_curve
from rsf.formats.lookalikes import after_comments
from rsf.formats.meshes import to_dataset
from rsf.quantities import sense_of
from viewer import display
from viewer.canvas import shortened
from viewer.frame import Extent
from viewer.items import Item, Note, polylines
from viewer.rulers import ticks

_MOST_TRACKS = 8
_INKS = ("navy", "firebrick", "darkgreen", "darkorange", "purple", "teal", "saddlebrown", "black")


def is_las(path: str) -> bool:
    with open(path, "rb") as file:
        start = after_comments(file.read(1 << 16).decode("utf-8-sig", "replace"))
    return path.lower().endswith(".las") or start[:2].upper() in ("~V", "~W", "~C")


def chosen_logs(curves: list[Curve], names: Sequence[str] | None, file: str) -> list[Curve]:
    """Those that are named, or else all but the index that hold numbers."""

    def has_numbers(curve: Curve) -> bool:
        return curve.values.dtype.kind == "f" and bool(np.isfinite(curve.values).any())

    logs = [find_curve(curves, [name], file) for name in names or ()]
    if empty := [curve.name for curve in logs if not has_numbers(curve)]:
        raise DataError(f"{empty[0]} in {file} holds no numbers; choose other curves=")
    if not (logs := logs or list(filter(has_numbers, curves[1:]))):
        raise DataError(f"{file} has no log that holds numbers")
    return logs


def _scaled(curve: Curve) -> tuple[np.ndarray, str]:
    """The values from 0 to 1 between round numbers that leave out spikes, and those numbers."""
    values = curve.values
    # Resistivities span decades.
    if decades := "ohm" in curve.unit.lower() and (values > 0).any():
        values = np.log10(np.where(values > 0, values, np.nan))
    low, high = display.padded_range(values[np.isfinite(values)], 0.5)
    step = 1 if decades else float(np.diff(ticks(low, high, 8)[:2])[0])
    low, high = np.floor(low / step) * step + 0, np.ceil(high / step) * step + 0
    scale = f"{10**low:g}..{10**high:g} log" if decades else f"{low:g}..{high:g}"
    scale = scale.replace("e+0", "e")
    return ((values - low) / (high - low)).clip(0, 1), scale


class Logs(Item):
    """`tops` are names, with their places on the `index`."""

    has_one_colour = True

    def __init__(
        self, name: str, index: Curve, logs: list[Curve], tops: Sequence[tuple[str, float]] = ()
    ) -> None:
        if len(logs) > _MOST_TRACKS:
            warn(f"{name} has {len(logs)} logs, and shows {_MOST_TRACKS}; choose with curves=")
        self._index, self._logs = index, logs[:_MOST_TRACKS]
        self._shares, scales = zip(*map(_scaled, self._logs), strict=True)
        logged = np.isfinite(self._shares).any(axis=0)
        low, high = display.padded_range(index.values[logged], 0)
        self._tops = [(top, depth) for top, depth in tops if low <= depth <= high]
        if len(self._tops) < len(tops):
            warn(f"{len(tops) - len(self._tops)} of the tops lie above or below the logs")
        marks = tuple(
            (k + 0.5, f"{shortened(log.name, 12)}\n{scale}\n{shortened(log.unit, 12) or ' '}")
            for k, (log, scale) in enumerate(zip(self._logs, scales, strict=True))
        )
        upward = sense_of(index.name) == "elevation" or low + high < 0
        title, label = display.titled(index.name, index.unit), "elevation" if upward else "depth"
        across = Extent(0, len(marks), "", f"logs of {name}", marks=marks)
        extents = across, None, Extent(low, high, title, f"index {index.unit}", label)
        super().__init__("logs", name, extents, "", "", np.empty(0))
        self.notes = [Note(top, np.array([0, 0, z]), (4, -9)) for top, z in self._tops]

    def draw(self) -> list[Any]:
        count, _, height = self.spans()
        depths, inks = self._index.values - self.corner[2], self.style.colours or _INKS
        rules = [np.array([[k, 0, 0], [k, 0, height]]) for k in range(len(self._logs) + 1)]
        levels = [depth - self.corner[2] for _, depth in self._tops]
        rules += [np.array([[0, 0, level], [count, 0, level]]) for level in levels]
        meshes: list[tuple[Mesh, str]] = [(polylines(rules), "gray")]
        for k, shares in enumerate(self._shares):
            line = np.column_stack([k + 0.03 + 0.94 * shares, 0 * depths, depths])
            meshes.append((polylines([line]), inks[k % len(inks)]))
        actors = [self.actor(to_dataset(mesh), ink) for mesh, ink in meshes]
        for actor in actors:
            actor.prop.line_width = actor.prop.point_size = 1
        return actors

    def describe(self) -> str:
        return f"{len(self._index.values)} samples of {', '.join(log.name for log in self._logs)}"

    def probe(self, point: list[float]) -> str:
        depths = self._index.values
        if len(point) != 1 or not depths.min() <= point[0] <= depths.max():
            raise ParameterError(
                f"at= takes one {self._index.name}, from {depths.min():g} to {depths.max():g}"
            )
        row = np.abs(depths - point[0]).argmin()
        values = " ".join(f"{log.name}={log.values[row]:.7g}" for log in self._logs)
        return f"{values}\tat {self._index.name}={depths[row]:.10g}"
