"""Objects on regular axes: geometries, sections, and cubes shown as three slices."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pyvista
from matplotlib.colors import Colormap

from rsf import Axis, Cube, DataError, Geometry, ParameterError, role_of
from rsf.placement import Placement, axis_role
from viewer import display
from viewer.colormaps import RAMP
from viewer.frame import Extent, Extents
from viewer.items import Entry, Item
from viewer.legends import formation_names, formation_style, header_names
from viewer.slicing import Slicer
from viewer.textures import paint

_MOST_CONTOURED = 320
# Labels of the axis along a gather, and of others that count panels and do not run through space.
_WITHIN_GATHER = re.compile(r"(?i)(half.)?offset|receiver|channel|angle|[gr]x\b")
_PANELS = re.compile(r"(?i)shot|source|record|ffid|gather|reali[sz]ation|formation|sx\b")
# Whole numbers of so few kinds are those of layers or facies.
_MOST_REGIONS = 64


def _arrange(axes: Geometry) -> dict[int, int]:
    """Which of a cube's axes runs across (0), into the screen (1) and vertically (2)."""
    long = [k for k, axis in enumerate(axes) if axis.n > 1]
    short = [k for k in range(len(axes)) if k not in long]
    shown = sorted((long + short)[: max(min(len(long), 3), 2)])
    vertical = shown.pop(display.vertical_axis(tuple(axes[k] for k in shown)))
    if not _WITHIN_GATHER.match(axes[shown[0]].label):
        shown.sort(key=lambda k: axis_role(axes[k]) != "x")
    return dict(zip((0, 1), shown, strict=False)) | {2: vertical}


def _extents(axes: Geometry, arrangement: dict[int, int]) -> Extents:
    found = {way: Extent.of(axes[k], f"axis {k + 1}") for way, k in arrangement.items()}
    return found[0], found.get(1), found[2]


class Outline(Item):
    """A geometry: its box, and its nodes if it is only a line or a patch of them."""

    has_one_colour = True

    def __init__(self, name: str, axes: Geometry) -> None:
        self._axes = axes if len(axes) > 1 else (*axes, Axis(1))
        roles = [axis_role(axis) for axis in axes]
        # A patch of receivers has one depth, and still lies in space.
        self._in_space = sorted(roles) == ["x", "y", "z"] and axes[roles.index("y")].n > 1
        spatial = {way: roles.index(role) for way, role in enumerate("xyz") if role in roles}
        extents = _extents(self._axes, spatial if self._in_space else _arrange(self._axes))
        self._counts = [axes[k].n for k in spatial.values()]
        super().__init__("geometries", name, extents, "outline", "", np.empty(0))
        self.placement = Placement.of(axes)

    def draw(self) -> list[Any]:
        box = pyvista.Box([end for span in self.spans() for end in (0, span)])
        actors = [self.actor(box.outline(), (self.style.colours or ("black",))[0])]
        if self._in_space and min(self._counts) == 1:
            sides = (
                np.linspace(0, span, min(n, 300))
                for span, n in zip(self.spans(), self._counts, strict=True)
            )
            nodes = pyvista.PolyData(np.stack(np.meshgrid(*sides), axis=-1).reshape(-1, 3))
            actors += self.markers(nodes, (self.style.colours or ("magenta",))[0], 7)
        elif sum(axis.n > 1 for axis in self._axes) < 2:
            count = min(max(axis.n for axis in self._axes), 100_000)
            nodes = pyvista.PolyData(np.linspace([0, 0, 0], self.spans(), count))
            actors += self.markers(nodes, (self.style.colours or ("magenta",))[0], 7)
        return actors

    def describe(self) -> str:
        return " x ".join(str(axis.n) for axis in self._axes)


class Volume(Item):
    """A section or a cube. `indices` holds the slices' places, and that of any further axis.

    A cube that `has_panels`, as shots or snapshots are, shows one of them while it is `face_on`.
    """

    def __init__(self, name: str, cube: Cube) -> None:
        self.axes, self.arrangement = cube.axes, _arrange(cube.axes)
        self._slicer, self._attributes = Slicer(cube.data), cube.attributes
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
        self.usual_colormap = display.usual_colormap(self.values)
        self.oscillates = display.is_oscillating(self.values)
        self._names, self._formations = header_names(cube), formation_names(cube, self.values)
        self._regions = bool((self.values % 1 == 0).all()) and (
            quantity in ("layer", "formation")
            or (not self.oscillates and len(np.unique(self.values)) <= _MOST_REGIONS)
        )
        labels = {way: cube.axes[k].label for way, k in self.arrangement.items()}
        timed = any(role_of(axis.label) == "t" for axis in cube.axes)
        self._is_wavefield = timed and role_of(labels[2]) == "z"
        self.has_panels = self.face_on = kind == "cubes" and bool(
            role_of(labels[1]) == "t"
            or _PANELS.match(labels[1])
            or any(_WITHIN_GATHER.match(labels[way]) for way in (0, 1))
        )
        # Whether it is drawn over another grid, which shows through it.
        self.is_overlay = False
        self.chosen_axis: int | None = None

    def inherit(self, previous: Item) -> None:
        super().inherit(previous)
        if isinstance(previous, Volume) and previous.axes == self.axes:
            self.indices, self.hidden_slices = previous.indices, previous.hidden_slices
            self.face_on = previous.face_on

    @property
    def cube(self) -> Cube:
        return Cube(self._slicer.whole(), self.axes, self._attributes)

    @property
    def is_flat(self) -> bool:
        return self.kind == "sections" or self.face_on

    def lets_through(self, other: "Volume") -> bool:
        """Whether another grid is to show through it: a model does under wiggles or a wavefield."""
        if self.style.fade is not None:
            return self.style.fade
        sparse = self.style.wiggles or (self._is_wavefield and self.oscillates)
        return sparse and self.is_flat and not (other.oscillates or other.style.wiggles)

    def hides(self, other: "Volume") -> bool:
        """Whether it leaves nothing to be seen of a section behind it."""
        ends = [(item.corner[::2], (item.corner + item.spans())[::2]) for item in (self, other)]
        covers = (ends[0][0] <= ends[1][0]).all() and (ends[0][1] >= ends[1][1]).all()
        gaps = any(np.isnan(values).any() for values in self._slices.values())
        return bool(covers and self.style.opacity == 1 and not (self.is_overlay or gaps))

    def reach(self) -> Extents:
        across, deep, vertical = self.extents
        # The outermost wiggles swing beyond their traces.
        step = self._trace_step(0) * (self.style.wiggles and self.is_flat)
        return replace(across, low=across.low - step, high=across.high + step), deep, vertical

    def _trace_step(self, way: int) -> float:
        return float(self.spans()[way] / max(self.axes[self.arrangement[way]].n - 1, 1))

    @property
    def formations(self) -> list[str]:
        """Their names, while it is coloured by them."""
        return [] if self.style.limits or self.style.wiggles else self._formations

    def usual_limits(self) -> tuple[float, float]:
        return (-0.5, len(self._formations) - 0.5) if self._formations else super().usual_limits()

    @property
    def colormap_name(self) -> str:
        return self.style.colormap or ("formations" if self.formations else self.usual_colormap)

    def colormap(self) -> Colormap:
        if self.formations:
            listed: Colormap = formation_style(self.formations, self.style.colormap)["cmap"]
            return listed
        return super().colormap()

    @property
    def has_colour_bar(self) -> bool:
        return not (self.formations or (self.style.wiggles and self.is_flat))

    def legend(self) -> list[Entry]:
        colormap = self.colormap()
        return [(name, [colormap(k)]) for k, name in enumerate(self.formations)]

    def caption(self) -> str:
        """Where the picture lies on the axes that it does not show."""
        ways = self.slice_ways()
        cut = [self.arrangement[ways[0]]] if self.kind == "cubes" and len(ways) == 1 else []
        further = [k for k in range(len(self.axes)) if k not in self.arrangement.values()]
        parts = []
        for k in (k for k in (*cut, *further) if self.axes[k].n > 1):
            axis, index = self.axes[k], self.indices[k]
            place = round(axis.o + index * axis.d, 9) + 0
            text = f"{axis.label or f'axis {k + 1}'} = {place:.8g} {axis.unit}".rstrip()
            if axis.label == "formation" and 0 <= place < len(self._names):
                text = self._names[round(place)]
            parts.append(f"{text} ({index + 1} of {axis.n})")
        return f"{self.name}: {', '.join(parts)}" if parts else ""

    @property
    def last_axis(self) -> int:
        """The axis that plays and steps: the last, unless another was chosen."""
        if self.kind != "cubes":
            raise DataError(f"{self.address} has no third axis to play or step along")
        last = max(k for k, axis in enumerate(self.axes) if axis.n > 1)
        return last if self.chosen_axis is None else self.chosen_axis

    def place(self, spelled: str, at: float | None, index: int | None) -> tuple[int, int]:
        """An axis, and the sample on it at a coordinate or an index; by default the present one."""
        if self.kind != "cubes":
            raise DataError(f"{self.address} has no slices to move")
        k = self.axis_index(spelled)
        if at is not None:
            return k, display.nearest_index(self.axes[k], at, "at")
        if index is not None and not 0 <= index < self.axes[k].n:
            raise ParameterError(f"index={index} must be from 0 to {self.axes[k].n - 1}")
        return k, self.indices[k] if index is None else index

    def axis_index(self, spelled: str) -> int:
        """The axis that a number (from 1), a label or a role names."""
        for k, axis in enumerate(self.axes):
            if spelled.lower() in (str(k + 1), axis.label.lower(), role_of(axis.label)) and spelled:
                return k
        names = ", ".join(f"{k + 1} ({axis.label})" for k, axis in enumerate(self.axes))
        raise ParameterError(f"axis={spelled} is not one of those of {self.address}: {names}")

    def slice_ways(self) -> list[int]:
        """The directions across which slices are shown."""
        if self.is_flat:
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
            solid = not self.is_flat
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
        wiggles = self.style.wiggles and way != 2
        if wiggles and self.is_flat:
            square[:, 0] += (
                np.sign(square[:, 0] - 0.5) * self._trace_step(0) / (self.spans()[0] or 1)
            )
        points = np.full((4, 3), self.position(way))
        points[:, ways] = square * self.spans()[ways]
        quad = pyvista.PolyData(points, faces=[4, 0, 1, 2, 3])
        quad.active_texture_coordinates = square
        actor = self.actor(quad, "white")
        if wiggles:
            paper = [0, 0, 0, 0] if self.is_overlay else [255] * 4
            paint(
                actor, self._swings(values), np.array([paper, [0, 0, 0, 255]], np.uint8), "wiggles"
            )
        else:
            low, high = self.limits()
            shares = (values.astype(np.float64) - low) / (high - low)
            paint(actor, shares, self._ramp(), "regions" if self._regions else "image")
        clear = self.style.opacity < 1 or self.is_overlay
        actor.SetForceOpaque(not clear)
        actor.SetForceTranslucent(clear)
        return actor

    def _swings(self, traces: np.ndarray) -> np.ndarray:
        """As in `Plot`, each trace has a scale of its own unless a clip was given."""
        traces = np.nan_to_num(traces, posinf=0, neginf=0)
        if self.style.limits:
            return traces / max(map(abs, self.style.limits))
        scales = np.percentile(np.abs(traces), self.style.percentile or 100, axis=1, keepdims=True)
        return np.asarray(traces / np.where(scales > 0, scales, np.inf))

    def _ramp(self) -> np.ndarray:
        ramp = np.asarray(self.colormap()(RAMP, bytes=True))
        if self.is_overlay:
            low, high = self.limits()
            strengths = np.abs(low + RAMP * (high - low))
            ramp[:, 3] = 255 * (2 * strengths / strengths.max()).clip(0, 1)
        return ramp

    def has_contours(self) -> bool:
        return bool(self.style.isovalues and self._contour().n_points)

    def _contour(self) -> Any:
        ways = [0, 2] if self.is_flat else [0, 1, 2]
        key = self.style.isovalues, *self._fixed(ways).items()
        if key != self._contours[0]:
            if not self.is_flat:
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
        value = float(self._slicer.read(node))
        if value in range(len(self._formations)):
            places.append(f"in {self._formations[int(value)]}")
        return f"{value:.7g}\tat {' '.join(places)}"
