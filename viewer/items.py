"""The objects in a scene: what they share, and those made of points, lines and triangles."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyvista
from matplotlib.colors import Normalize

from rsf import Axis, DataError, Geometry, Mesh
from rsf.formats.meshes import to_dataset
from rsf.placement import Placement
from viewer import display
from viewer.colormaps import find_colormap
from viewer.frame import Extent, Extents

# The colours along a surface's range of values.
_RAMP = 2048


@dataclass
class Style:
    """How an object is drawn; it outlives a reload. No `limits` means those that suit the data."""

    colormap: str = "jet"
    limits: tuple[float, float] | None = None
    percentile: float | None = None
    opacity: float = 1.0
    visible: bool = True
    isovalues: tuple[float, ...] = ()


class Item:
    """An object, addressed as `kind.name.quantity`. `values` is a sample of those it shows."""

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

    @property
    def address(self) -> str:
        return f"{self.kind}.{self.name}.{self.quantity}"

    @property
    def corner(self) -> np.ndarray:
        return np.array([extent.low if extent else 0 for extent in self.extents])

    def spans(self) -> np.ndarray:
        return np.array([extent.high - extent.low if extent else 0 for extent in self.extents])

    def limits(self) -> tuple[float, float]:
        wanted = self.style.limits, None, self.style.percentile
        if wanted not in self._ranges:
            self._ranges[wanted] = display.colour_range(self.values, *wanted)
        return self._ranges[wanted]

    def colours(self, values: np.ndarray) -> np.ndarray:
        """RGBA bytes; NaN is transparent."""
        shares = Normalize(*self.limits())(values).data
        return np.asarray(find_colormap(self.style.colormap)(shares, bytes=True))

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
        look.color, look.opacity, look.lighting = colour, self.style.opacity, lit
        look.point_size = 7
        look.line_width = 2
        look.ambient = 0.3 * lit
        look.diffuse = 1 - 0.25 * lit
        return actor


class Shapes(Item):
    """Points, curves or surfaces. A `flat` one has its points at (x, 0, z)."""

    def __init__(self, kind: str, name: str, mesh: Mesh, flat: bool) -> None:
        scalars = [k for k, v in mesh.properties.items() if v.ndim == 1 and np.isfinite(v).any()]
        # One value over a whole surface, as on a single horizon, needs no colour bar.
        shown = [k for k in scalars if not len(mesh.triangles) or np.ptp(mesh.properties[k]) != 0]
        quantity = shown[0] if shown else ""
        self._values = mesh.properties[quantity] if shown else None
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
        sample = np.empty(0) if self._values is None else self._values[np.isfinite(self._values)]
        super().__init__(kind, name, extents, quantity, quantity, sample)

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
        moved.placement, moved.style = placement, self.style
        return moved

    def draw(self) -> list[Any]:
        mesh = self._mesh
        dataset = to_dataset(replace(mesh, points=mesh.points - self.corner, properties={}))
        surface = bool(len(mesh.triangles))
        colour = "tan" if surface else "black" if len(mesh.segments) else "magenta"
        lit = surface and self.extents[1] is not None
        if surface and self._values is not None and np.isfinite(self._values).all():
            return [self._painted(dataset, self._values, lit)]
        actors = [self.actor(dataset, colour, self._values, lit)]
        if self.kind == "points" and self._values is not None:
            # Picks on their own field have its colour: only a rim shows them.
            actors.insert(0, self.actor(dataset.copy(), "black"))
            actors[0].prop.point_size = 9
        return actors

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

    def __init__(self, name: str, axes: Geometry, samples: np.ndarray, title: str) -> None:
        finite = np.isfinite(samples)
        low, high = display.padded_range(samples[finite], 0)
        across = Extent.of(axes[0], "axis 1")
        extents = across, None, Extent(low, high, title or "value", "value", "value")
        super().__init__("traces", name, extents, "", title, np.empty(0))
        x = np.linspace(0, across.high - across.low, len(samples))[:: 1 if axes[0].d > 0 else -1]
        starts = np.flatnonzero(finite[:-1] & finite[1:])
        points = np.stack([x, 0 * x, np.where(finite, samples - low, 0)], axis=1)
        self._mesh = Mesh(points, segments=np.stack([starts, starts + 1], axis=1))

    def draw(self) -> list[Any]:
        return [self.actor(to_dataset(self._mesh), "navy")]

    def describe(self) -> str:
        return f"{len(self._mesh.points)} samples"
