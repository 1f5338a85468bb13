"""The objects in a scene: what they share, and those made of points, lines and triangles."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pyvista
from matplotlib.colors import Colormap, Normalize, to_hex

from rsf import Axis, DataError, Geometry, Mesh, ParameterError
from rsf.formats.meshes import to_dataset
from rsf.placement import Placement
from rsf.vertical import OPPOSITE
from viewer import display
from viewer.colormaps import CURVE_COLOURS, MARKER_COLOURS, SURFACE_COLOURS, find_colormap
from viewer.frame import Extent, Extents
from viewer.textures import round_points

# The colours along a surface's range of values.
_RAMP = 2048
# A line of the legend: a name and its colours.
Entry = tuple[str, list[Any]]


class Note(NamedTuple):
    """Text at a point, so many pixels aside: it ends there if that is to the left, and else starts."""

    text: str
    point: np.ndarray
    offset: tuple[float, float]
    shows_through: bool = False


def polylines(lines: Sequence[np.ndarray]) -> Mesh:
    """Lines through rows of three coordinates, which break at any that has a NaN."""
    points = np.vstack([np.vstack([line, np.full(3, np.nan)]) for line in lines])[:-1]
    known = np.isfinite(points).all(axis=1)
    starts = np.flatnonzero(known[:-1] & known[1:])
    points[~known] = points[known.argmax()] if known.any() else 0
    return Mesh(points, segments=np.column_stack([starts, starts + 1]))


@dataclass
class Style:
    """How an object is drawn; it outlives a reload. No `colormap` or `limits` means what suits the data."""

    colormap: str = ""
    limits: tuple[float, float] | None = None
    percentile: float | None = None
    opacity: float = 1.0
    visible: bool = True
    isovalues: tuple[float, ...] = ()
    # The colours that were asked for, and the property or coordinate to colour by instead.
    colours: tuple[str, ...] = ()
    by: str = ""
    wiggles: bool = False
    # Whether what lies behind shows where the samples are quiet; by default, for a wavefield.
    fade: bool | None = None


class Item:
    """An object, addressed as `kind.name.quantity`. `values` is a sample of those it shows."""

    # Whether `Style.colours` has any effect.
    has_one_colour = False
    usual_colormap = "jet"

    def __init__(
        self, kind: str, name: str, extents: Extents, quantity: str, title: str, values: np.ndarray
    ) -> None:
        self.kind, self.name, self.extents = kind, name, extents
        self.quantity = "_".join(quantity.split()) or "values"
        self.title, self.values = title, values
        self.style = Style()
        # The turned grid in whose local metres it is drawn.
        self.placement: Placement | None = None
        # Whether its file gave a survey's line numbers, in which it is then probed.
        self.in_lines = False
        self._ranges: dict[tuple, tuple[float, float]] = {}
        self.actors: list[Any] = []
        self.notes: list[Note] = []

    @property
    def address(self) -> str:
        return f"{self.kind}.{self.name}.{self.quantity}"

    @property
    def corner(self) -> np.ndarray:
        return np.array([extent.low if extent else 0 for extent in self.extents])

    def spans(self) -> np.ndarray:
        return np.array([extent.high - extent.low if extent else 0 for extent in self.extents])

    def reach(self) -> Extents:
        """What its picture covers."""
        return self.extents

    def limits(self) -> tuple[float, float]:
        wanted = self.style.limits, self.style.percentile, self.style.by
        if wanted not in self._ranges:
            self._ranges[wanted] = self.style.limits or self.usual_limits()
        return self._ranges[wanted]

    def usual_limits(self) -> tuple[float, float]:
        return display.colour_range(self.values, percentile=self.style.percentile)

    @property
    def colormap_name(self) -> str:
        return self.style.colormap or self.usual_colormap

    def colormap(self) -> Colormap:
        return find_colormap(self.colormap_name)

    @property
    def has_colour_bar(self) -> bool:
        return bool(self.values.size)

    def legend(self) -> list[Entry]:
        return []

    def colours(self, values: np.ndarray) -> np.ndarray:
        """RGBA bytes; NaN is transparent."""
        return np.asarray(self.colormap()(Normalize(*self.limits())(values).data, bytes=True))

    def inherit(self, previous: "Item") -> None:
        """Take over the look of the object that this one replaces."""
        self.style = replace(previous.style, visible=True)

    def draw(self) -> list[Any]:
        """New actors, in coordinates relative to `corner`."""
        raise NotImplementedError

    def describe(self) -> str:
        raise NotImplementedError

    def probe(self, point: list[float]) -> str:
        raise DataError(f"{self.address} has no values to probe")

    def actor(
        self, dataset: Any, colour: str, values: np.ndarray | None = None, lit: bool = False
    ) -> Any:
        """An actor in one colour, or in those of the `values` at its points."""
        mapper: Any = pyvista.DataSetMapper(dataset)
        mapper.SetScalarVisibility(values is not None)
        if values is not None:
            dataset.point_data["colours"] = self.colours(values)
            dataset.point_data.active_scalars_name = "colours"
            mapper.SetColorModeToDirectScalars()
        actor = pyvista.Actor(mapper=mapper)
        look = actor.prop
        look.color, look.opacity, look.lighting = to_hex(colour), self.style.opacity, lit
        look.point_size = 7
        look.line_width = 2
        look.ambient = 0.3 * lit
        look.diffuse = 1 - 0.25 * lit
        return actor

    def markers(
        self, points: Any, colour: str, size: float, values: np.ndarray | None = None
    ) -> list[Any]:
        """Discs with a rim, without which picks would vanish on their own field."""
        actors = [self.actor(points.copy(), "black"), self.actor(points, colour, values)]
        for actor, own in zip(actors, (size + 2, size), strict=True):
            actor.prop.point_size = own
            round_points(actor)
        return actors


class Shapes(Item):
    """Points, curves or surfaces. A `flat` one has its points at (x, 0, z)."""

    has_one_colour = True

    def __init__(self, kind: str, name: str, mesh: Mesh, flat: bool) -> None:
        scalars = [k for k, v in mesh.properties.items() if v.ndim == 1 and np.isfinite(v).any()]
        # One value over a whole surface, as on a single horizon, needs no colour bar.
        shown = [k for k in scalars if not len(mesh.triangles) or np.ptp(mesh.properties[k]) != 0]
        self._usual, self._scalars = shown[0] if shown else "", scalars
        self._probed = mesh.properties[(shown or scalars)[0]] if scalars else None
        self._mesh = mesh
        low, high = mesh.points.min(axis=0), mesh.points.max(axis=0)
        extents = (
            Extent(low[0], high[0], "x (m)"),
            None if flat else Extent(low[1], high[1], "y (m)"),
            Extent.of(Axis(2, low[2], high[2] - low[2], "time", mesh.time_unit), "")
            if mesh.time_unit
            else Extent(low[2], high[2], f"{mesh.positive or 'z'} (m)", label=mesh.positive),
        )
        super().__init__(kind, name, extents, self._usual, self._usual, np.empty(0))
        # The colours that the scene gave it, and the pixels across a point.
        self.own_colours: tuple[str, ...] = ()
        self.point_size = 7
        self._values: np.ndarray | None = None
        self._choose_values()

    @property
    def points(self) -> np.ndarray:
        return self._mesh.points

    @cached_property
    def _parts(self) -> np.ndarray:
        """For each point, the number of its curve or surface."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        count = len(self.points)
        if self.kind != "curves":
            return np.zeros(count, int)
        first, second = self._mesh.segments.T
        links = coo_array((np.ones(len(first)), (first, second)), shape=(count, count))
        return np.asarray(connected_components(links, directed=False)[1])

    def choose_colours(self, others: Sequence[Item]) -> None:
        """Take, for each of its curves or for the whole, a colour that the others use least."""
        palette = {"points": MARKER_COLOURS, "curves": CURVE_COLOURS}.get(
            self.kind, SURFACE_COLOURS
        )
        used = [c for item in others if isinstance(item, Shapes) for c in item.flat_colours]
        free = sorted(dict.fromkeys([*self.own_colours, *palette]), key=used.count)
        self.own_colours = tuple(free[: self._parts.max() + 1])

    @property
    def flat_colours(self) -> tuple[str, ...]:
        """Its colours, unless it is coloured by values."""
        chosen = (self.style.colours or self.own_colours)[: self._parts.max() + 1]
        return () if self.values.size else chosen

    def inherit(self, previous: Item) -> None:
        super().inherit(previous)
        if isinstance(previous, Shapes) and previous.kind == self.kind:
            self.own_colours = previous.own_colours
        if self.style.by not in self._colourings():
            self.style.by = ""

    def _colourings(self) -> dict[str, tuple[np.ndarray, str]]:
        """What it can be coloured by, with the colour bar's title."""
        mesh, found = self._mesh, {}
        if not (self.placement and self.placement.flat):
            z = mesh.points[:, 2]
            found["z"] = found["depth"] = found[mesh.sense or "z"] = z, self.extents[2].title
            if mesh.sense in OPPOSITE:
                found[OPPOSITE[mesh.sense]] = -z, f"{OPPOSITE[mesh.sense]} (m)"
        return found | {name: (mesh.properties[name], name) for name in self._scalars}

    def check_colouring(self, by: str) -> None:
        if by not in (known := self._colourings()):
            listed = ", ".join(known) or "nothing, on a map"
            raise ParameterError(f"by={by} is unknown; {self.address} can be coloured by {listed}")

    def _choose_values(self) -> None:
        by = self.style.by or ("" if self.style.colours else self._usual)
        self._values, self.title = self._colourings()[by] if by else (None, "")
        self.values = np.empty(0) if self._values is None else self._values
        self.values = self.values[np.isfinite(self.values)]

    def usual_limits(self) -> tuple[float, float]:
        # Heights about sea level are no seismic data.
        if self.style.by and self.style.by not in self._scalars:
            return display.padded_range(self.values, (100 - (self.style.percentile or 100)) / 2)
        return super().usual_limits()

    def legend(self) -> list[Entry]:
        return [(self.name, list(self.flat_colours))] if self.flat_colours else []

    def moved_to(self, placement: Placement | None) -> "Shapes":
        """The same shapes on another turned grid, or on the map; themselves if they have no place there."""
        flat, points = self.extents[1] is None, self._mesh.points
        if any(each and not each.covers(2 if flat else 3) for each in (self.placement, placement)):
            return self
        points = points[:, ::2] if flat else points
        points = self.placement.to_map(points) if self.placement else points
        if placement and not placement.is_near(points):
            return self
        points = placement.to_local(points, self.name)[0] if placement else points
        mesh = replace(self._mesh, points=np.insert(points, 1, 0, axis=1) if flat else points)
        moved = Shapes(self.kind, self.name, mesh, flat)
        moved.placement, moved.style, moved.own_colours = placement, self.style, self.own_colours
        return moved

    def draw(self) -> list[Any]:
        self._choose_values()
        mesh = replace(self._mesh, points=self.points - self.corner, properties={})
        colours = self.flat_colours or ("black",)
        if self.kind == "points":
            return self.markers(to_dataset(mesh), colours[0], self.point_size, self._values)
        if self.kind == "curves":
            turns = self._parts[mesh.segments[:, 0]] % len(colours)
            parts = [replace(mesh, segments=mesh.segments[turns == k]) for k in np.unique(turns)]
            pairs = zip(parts, np.take(colours, np.unique(turns)), strict=True)
            return [
                self.actor(to_dataset(part), str(colour), self._values) for part, colour in pairs
            ]
        lit = self.extents[1] is not None
        if self._values is not None and np.isfinite(self._values).all():
            return [self._painted(to_dataset(mesh), self._values, lit)]
        return [self.actor(to_dataset(mesh), colours[0], self._values, lit)]

    def _painted(self, dataset: Any, values: np.ndarray, lit: bool) -> Any:
        """The values are interpolated and then coloured, so that a banded colormap keeps its edges."""
        ramp = np.linspace(values.min(), values.max(), _RAMP)
        places = np.interp(values, ramp, (np.arange(_RAMP) + 0.5) / _RAMP)
        dataset.active_texture_coordinates = np.column_stack([places, np.full(len(places), 0.5)])
        actor = self.actor(dataset, "white", lit=lit)
        actor.texture = pyvista.Texture(self.colours(np.tile(ramp, (2, 1)))[..., :3])
        return actor

    def describe(self) -> str:
        counts = len(self._mesh.points), len(self._mesh.segments), len(self._mesh.triangles)
        pairs = zip(counts, ("points", "segments", "triangles"), strict=True)
        return ", ".join(f"{count} {noun}" for count, noun in pairs if count)

    def probe(self, point: list[float]) -> str:
        points = self._mesh.points[:, :: 1 if self.extents[1] else 2]
        if self.placement:
            given = self.placement.to_lines if self.in_lines else self.placement.to_map
            points = given(points)
        if len(point) != points.shape[1]:
            raise DataError(f"at= needs {points.shape[1]} coordinates for {self.address}")
        nearest = int(np.linalg.norm(points - point, axis=1).argmin())
        value = np.nan if self._probed is None else self._probed[nearest]
        return f"{value:.7g}\tat {', '.join(f'{each:.10g}' for each in points[nearest])}"


class Trace(Item):
    """A cube of one axis, as a graph."""

    has_one_colour = True

    def __init__(self, name: str, axes: Geometry, samples: np.ndarray, title: str) -> None:
        finite = np.isfinite(samples)
        low, high = display.padded_range(samples[finite], 0)
        across = Extent.of(axes[0], "axis 1")
        extents = across, None, Extent(low, high, title or "value", "value", "value")
        super().__init__("traces", name, extents, "", title, np.empty(0))
        x = np.linspace(0, across.high - across.low, len(samples))[:: 1 if axes[0].d > 0 else -1]
        self._mesh = polylines([np.stack([x, 0 * x, samples - low], axis=1)])

    def draw(self) -> list[Any]:
        return [self.actor(to_dataset(self._mesh), (self.style.colours or ("navy",))[0])]

    def describe(self) -> str:
        return f"{len(self._mesh.points)} samples"
