"""Objects on regular axes: geometries, sections, and cubes shown as three slices."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyvista

from rsf import Axis, Cube, DataError, Geometry, ParameterError, role_of
from rsf.placement import Placement, axis_role
from viewer import display
from viewer.frame import Extent, Extents
from viewer.items import Item
from viewer.slicing import Slicer

_MOST_CONTOURED = 320


def _arrange(axes: Geometry) -> dict[int, int]:
    """Which of a cube's axes runs across (0), into the screen (1) and vertically (2)."""
    long = [k for k, axis in enumerate(axes) if axis.n > 1]
    short = [k for k in range(len(axes)) if k not in long]
    shown = sorted((long + short)[: max(min(len(long), 3), 2)])
    vertical = shown.pop(display.vertical_axis(tuple(axes[k] for k in shown)))
    shown.sort(key=lambda k: axis_role(axes[k]) != "x")
    return dict(zip((0, 1), shown, strict=False)) | {2: vertical}


def _extents(axes: Geometry, arrangement: dict[int, int]) -> Extents:
    found = {way: Extent.of(axes[k], f"axis {k + 1}") for way, k in arrangement.items()}
    return found[0], found.get(1), found[2]


class Outline(Item):
    """A geometry: its box, and its nodes if it is only a line of them."""

    def __init__(self, name: str, axes: Geometry) -> None:
        self._axes = axes if len(axes) > 1 else (*axes, Axis(1))
        extents = _extents(self._axes, _arrange(self._axes))
        super().__init__("geometries", name, extents, "outline", "", np.empty(0))
        self.placement = Placement.of(axes)

    def draw(self) -> list[Any]:
        box = pyvista.Box([end for span in self.spans() for end in (0, span)])
        actors = [self.actor(box.outline(), "black")]
        if sum(axis.n > 1 for axis in self._axes) < 2:
            count = min(max(axis.n for axis in self._axes), 100_000)
            nodes = pyvista.PolyData(np.linspace([0, 0, 0], self.spans(), count))
            actors.append(self.actor(nodes, "magenta"))
        return actors

    def describe(self) -> str:
        return " x ".join(str(axis.n) for axis in self._axes)


class Volume(Item):
    """A section or a cube. `indices` holds the slices' places, and that of any further axis."""

    def __init__(self, name: str, cube: Cube) -> None:
        self.axes, self.arrangement = cube.axes, _arrange(cube.axes)
        self._slicer = Slicer(cube.data)
        self.indices = [axis.n // 2 for axis in cube.axes]
        self.hidden_slices: set[int] = set()
        self.whole_slices = False
        self._slices: dict[tuple, np.ndarray] = {}
        self._contours: tuple[tuple, Any] = ((), None)
        kind = "cubes" if len(self.arrangement) == 3 else "sections"
        extents, title = _extents(cube.axes, self.arrangement), display.value_title(cube)
        quantity = cube.attributes.get("label", "")
        super().__init__(kind, name, extents, quantity, title, self._slicer.sample())
        self.placement = Placement.of(cube.axes)

    def inherit(self, previous: Item) -> None:
        super().inherit(previous)
        if isinstance(previous, Volume) and previous.axes == self.axes:
            self.indices, self.hidden_slices = previous.indices, previous.hidden_slices

    @property
    def last_axis(self) -> int:
        """The axis that plays as an animation."""
        if self.kind != "cubes":
            raise DataError(f"{self.address} has no third axis to play")
        return max(k for k, axis in enumerate(self.axes) if axis.n > 1)

    def place(self, spelled: str, at: float | None, index: int | None) -> tuple[int, int]:
        """An axis, and the sample on it at a coordinate or an index; by default the present one."""
        if self.kind != "cubes":
            raise DataError(f"{self.address} has no slices to move")
        k = self._axis_index(spelled)
        if at is not None:
            return k, display.nearest_index(self.axes[k], at, "at")
        if index is not None and not 0 <= index < self.axes[k].n:
            raise ParameterError(f"index={index} must be from 0 to {self.axes[k].n - 1}")
        return k, self.indices[k] if index is None else index

    def _axis_index(self, spelled: str) -> int:
        """The axis that a number (from 1), a label or a role names."""
        for k, axis in enumerate(self.axes):
            if spelled.lower() in (str(k + 1), axis.label.lower(), role_of(axis.label)) and spelled:
                return k
        names = ", ".join(f"{k + 1} ({axis.label})" for k, axis in enumerate(self.axes))
        raise ParameterError(f"axis={spelled} is not one of those of {self.address}: {names}")

    def slice_ways(self) -> list[int]:
        """The directions across which slices are shown."""
        if self.kind == "sections":
            return [1]
        return [way for way, k in self.arrangement.items() if k not in self.hidden_slices]

    def position(self, way: int) -> float:
        """Where the slice across a direction lies, from the corner."""
        if (extent := self.extents[way]) is None:
            return 0.0
        axis = self.axes[k := self.arrangement[way]]
        share = self.indices[k] / (axis.n - 1)
        return (share if axis.d > 0 else 1 - share) * (extent.high - extent.low)

    def nearest(self, way: int, position: float) -> int:
        """The inverse of `position`, kept within the cube."""
        axis, extent = self.axes[self.arrangement[way]], self.extents[way]
        share = min(max(position / ((extent.high - extent.low) or 1), 0), 1) if extent else 0
        return round((share if axis.d > 0 else 1 - share) * (axis.n - 1))

    def draw(self) -> list[Any]:
        previous, self._slices = self._slices, {}
        actors = [self._slice_actor(way, previous) for way in self.slice_ways()]
        if self.style.isovalues and (contours := self._contour()).n_points:
            solid = self.kind == "cubes"
            levels = np.asarray(contours["values"]) if solid else None
            actors.append(self.actor(contours.copy(), "black", levels, lit=solid))
        return actors

    def _fixed(self, ways: Iterable[int]) -> dict[int, int]:
        """The index on each axis that runs in none of these directions."""
        along = [self.arrangement[way] for way in ways]
        return {k: index for k, index in enumerate(self.indices) if k not in along}

    def _read(self, ways: list[int], **options: Any) -> np.ndarray:
        """The samples that span these directions, indexed by them, from the corner on."""
        along = [self.arrangement[way] for way in ways]
        values = self._slicer.read(self._fixed(ways), **options)
        values = values.transpose(np.argsort(np.argsort(along)))
        return values[tuple(slice(None, None, 1 if self.axes[k].d > 0 else -1) for k in along)]

    def _slice_actor(self, way: int, previous: dict[tuple, np.ndarray]) -> Any:
        ways = [other for other in range(3) if other != way]
        key = way, self.whole_slices, *self._fixed(ways).values()
        values = previous[key] if key in previous else self._read(ways, whole=self.whole_slices)
        self._slices[key] = values
        square = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
        points = np.full((4, 3), self.position(way))
        points[:, ways] = square * self.spans()[ways]
        quad = pyvista.PolyData(points, faces=[4, 0, 1, 2, 3])
        # The outermost samples lie on the edges, at the centres of their texels.
        texels = np.array(values.shape)
        quad.active_texture_coordinates = (0.5 + square * (texels - 1)) / texels
        gaps = bool(np.isnan(values).any())
        texture = pyvista.Texture(self.colours(values.T[::-1])[..., : 4 if gaps else 3])
        texture.interpolate = not gaps and min(values.shape) > 50
        actor = self.actor(quad, "white")
        actor.texture = texture
        actor.SetForceOpaque(self.style.opacity == 1)
        return actor

    def _contour(self) -> Any:
        key = self.style.isovalues, *self._fixed(self.arrangement).values()
        if key != self._contours[0]:
            if self.kind == "cubes":
                values = self._read([0, 1, 2], most=_MOST_CONTOURED)
            else:
                values = self._read([0, 2])[:, None]
            spacing = self.spans() / np.maximum(np.array(values.shape) - 1, 1)
            spacing[spacing <= 0] = 1
            image = pyvista.ImageData(dimensions=values.shape, spacing=spacing)
            image["values"] = values.ravel(order="F")
            contours = image.contour(list(self.style.isovalues), compute_normals=False)
            if (gaps := ~np.isfinite(contours.points).all(axis=1)).any():
                contours = contours.remove_points(gaps)[0]
            if self.kind == "sections":
                contours.points[:, 1] = -3e-4
            self._contours = key, contours
        return self._contours[1]

    def describe(self) -> str:
        sizes = " x ".join(str(axis.n) for axis in self.axes)
        if self.kind == "sections":
            return sizes
        places = (axis.o + self.indices[k] * axis.d for k, axis in enumerate(self.axes))
        return f"{sizes}, slices at {','.join(f'{place:.10g}' for place in places)}"

    def probe(self, point: list[float]) -> str:
        long = [k for k, axis in enumerate(self.axes) if axis.n > 1]
        if len(point) != len(long):
            raise ParameterError(
                f"at= needs {len(long)} coordinates for {self.address}, in axis order"
            )
        pairs = zip(long, point, strict=True)
        return self.reading({k: display.nearest_index(self.axes[k], at, "at") for k, at in pairs})

    def reading(self, indices: dict[int, int]) -> str:
        """The value at a node, and where that lies."""
        node = dict(enumerate(self.indices)) | indices
        places = [
            f"{axis.label or f'axis{k + 1}'}={axis.o + node[k] * axis.d:.10g}"
            for k, axis in enumerate(self.axes)
            if axis.n > 1
        ]
        return f"{float(self._slicer.read(node)):.7g}\tat {' '.join(places)}"
