"""Surfaces, lines and points in space."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from rsf.axis import Axis
from rsf.errors import DataError
from rsf.units import factor_between
from rsf.vertical import OPPOSITE, Vertical, vertical_name


@dataclass(frozen=True, eq=False)
class Mesh:
    """`points` (x, y, z) in metres, and the `triangles` and `segments` that index them.

    `properties` hold a value or a vector at each point. `positive` is the direction of z where the
    file states it: `depth` or `elevation`. With a `time_unit`, z is a two-way time in that unit.
    """

    points: np.ndarray
    triangles: np.ndarray = field(default_factory=lambda: np.empty((0, 3), np.int64))
    segments: np.ndarray = field(default_factory=lambda: np.empty((0, 2), np.int64))
    properties: Mapping[str, np.ndarray] = field(default_factory=dict)
    name: str = ""
    positive: str = ""
    time_unit: str = ""

    def __post_init__(self) -> None:
        title = self.name or "a mesh"
        for key, width, kind in (("points", 3, float), ("triangles", 3, int), ("segments", 2, int)):
            values = np.ascontiguousarray(getattr(self, key), kind)
            if values.size and values.shape[1:] != (width,):
                raise DataError(f"the {key} of {title} must have {width} columns")
            object.__setattr__(self, key, values.reshape(-1, width))
        if not np.isfinite(self.points).all():
            raise DataError(f"{title} has a point that is NaN or infinite")
        used = np.concatenate([self.triangles.ravel(), self.segments.ravel()])
        if used.size and not 0 <= used.min() <= used.max() < len(self.points):
            raise DataError(f"{title} refers to a point that it does not have")

    @property
    def sense(self) -> str:
        """What z is: `depth`, `elevation`, `time`, or unsaid."""
        return "time" if self.time_unit else self.positive

    def along(self, vertical: Axis | Vertical) -> "Mesh":
        """The mesh with its z in the sense of a model's vertical axis.

        An axis labelled depth or elevation states its sense. One labelled z does not: the numbers
        are then kept, unless only their negatives meet the axis. Times come to point down. On a
        turned model, x and y become its local ones.
        """
        vertical, name = Vertical.of(vertical), self.name or "a mesh"
        sign = vertical.sign(self.points[:, 2], self.sense, name)
        mesh = self._moved(vertical.to_local(self.points, name), vertical)
        if sign > 0 and not (self.time_unit and self.positive == "elevation"):
            return mesh
        return replace(mesh, points=mesh.points * [1, 1, -1] + 0, positive=OPPOSITE[self.positive])

    def to_map(self, vertical: Vertical) -> "Mesh":
        """A mesh in a turned model's local coordinates, in the map's."""
        return self._moved(vertical.to_map(self.points), vertical)

    def _moved(self, points: np.ndarray, vertical: Vertical) -> "Mesh":
        if points is self.points or not vertical.placement:
            return self
        # A mirror would turn the triangles' faces over.
        order = -1 if vertical.placement.is_mirrored else 1
        return replace(self, points=points, triangles=self.triangles[:, ::order])

    @property
    def z_name(self) -> str:
        """The name of a column of its z, where times point down."""
        return f"time ({self.time_unit})" if self.time_unit else vertical_name(self.positive)


def merge_meshes(meshes: Sequence[Mesh]) -> Mesh:
    """One mesh, with z in the first sense that is said. A property that a part lacks is NaN there."""
    vertical = Vertical()
    parts = [mesh.along(vertical) for mesh in meshes]
    first = next((part for part in parts if part.sense), parts[0])
    for k, part in enumerate(parts):
        if part.time_unit not in ("", first.time_unit):
            factor = factor_between(part.time_unit, first.time_unit, part.name)
            parts[k] = replace(part, points=part.points * [1, 1, factor])
    starts = np.cumsum([0, *(len(part.points) for part in parts)])
    shapes = {key: values.shape[1:] for part in parts for key, values in part.properties.items()}
    properties = {key: np.full((starts[-1], *shape), np.nan) for key, shape in shapes.items()}
    for start, part in zip(starts, parts, strict=False):
        for key, values in part.properties.items():
            if values.shape[1:] == shapes[key]:
                properties[key][start : start + len(values)] = values
    return Mesh(
        np.vstack([part.points for part in parts]),
        np.vstack([part.triangles + start for start, part in zip(starts, parts, strict=False)]),
        np.vstack([part.segments + start for start, part in zip(starts, parts, strict=False)]),
        properties,
        parts[0].name,
        first.positive,
        first.time_unit,
    )


@dataclass(frozen=True, eq=False)
class SectionMesh:
    """`points` (x, z) in metres, `cells` of four of them, and any `values` at them.

    A triangle repeats its last corner.
    """

    points: np.ndarray
    cells: np.ndarray
    values: np.ndarray | None = None

    def __post_init__(self) -> None:
        points, cells = np.asarray(self.points, np.float64), np.asarray(self.cells, np.int64)
        if points.shape[1:] != (2,) or cells.shape[1:] != (4,) or not len(cells):
            raise DataError("a section's mesh needs points (x, z), and triangles or quadrilaterals")
        if not np.isfinite(points).all() or not 0 <= cells.min() <= cells.max() < len(points):
            raise DataError("the mesh has a point that is missing, NaN or infinite")
        object.__setattr__(self, "points", points)
        object.__setattr__(self, "cells", cells)
