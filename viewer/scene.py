"""The objects that are loaded, and which of them share the picture."""

import time
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from rsf import Axis, DataError
from rsf.quantities import sense_of
from rsf.vertical import Vertical
from viewer.annotations import Annotations
from viewer.camera import VIEWS, Camera
from viewer.frame import Frame, fit_together
from viewer.items import Item, Shapes
from viewer.volumes import Volume


@dataclass
class Animation:
    """A cube's last axis in play."""

    volume: Volume
    rate: float
    loop: bool
    start: float


def _in_one_frame(first: Item, second: Item) -> bool:
    one, other = (
        each if each and each.axes[0].spans_map else None
        for each in (first.placement, second.placement)
    )
    return one.shares_frame(other) if one and other else one is other


def _can_share(first: Item, second: Item) -> bool:
    # A section would stand in front of a cube and hide it.
    kinds = {first.kind, second.kind}
    return (
        kinds != {"sections", "cubes"}
        and _in_one_frame(first, second)
        and fit_together(first.extents, second.extents)
    )


class Scene:
    """Only objects in the same space as the one last loaded or shown are drawn; others wait aside."""

    def __init__(self, renderer: Any) -> None:
        self._renderer = renderer
        self.camera = Camera(renderer)
        self.annotations = Annotations(renderer, self.camera)
        self.items: list[Item] = []
        self.frame: Frame | None = None
        self.animation: Animation | None = None
        self.default_colormap, self.exaggeration = "jet", 1.0
        # Whether anything changed since the last render.
        self.changed = True
        self._framed: list[Item] = []

    def find(self, pattern: str) -> list[Item]:
        """The objects that an address, a name or a kind matches, with shell wildcards."""

        def spellings(item: Item) -> list[str]:
            short = f"{item.kind}.{item.name}"
            return [item.address, short, f"{short}.{item.name}", item.name, item.kind]

        found = [
            item
            for item in self.items
            if any(text == pattern or fnmatchcase(text, pattern) for text in spellings(item))
        ]
        if not found:
            loaded = ", ".join(item.address for item in self.items[-8:]) or "none"
            raise DataError(f"no object matches {pattern}; loaded: {loaded}")
        return found

    def volumes(self, pattern: str) -> list[Volume]:
        found = [item for item in self.find(pattern) if isinstance(item, Volume)]
        if not found:
            raise DataError(f"{pattern} matches no section or cube")
        return found

    def drawn(self) -> list[Item]:
        """The visible objects that fit with the newest, oldest first."""
        drawn: list[Item] = []
        for item in reversed(self.items):
            if item.style.visible and all(_can_share(item, each) for each in drawn):
                drawn.insert(0, item)
        return drawn

    def vertical(self) -> Vertical:
        """That of the model in view. A gather is none, and leaves what is loaded to say its own."""
        placement = next((item.placement for item in self.drawn() if item.placement), None)
        if self.frame is None or self.frame.quantities[2] or (placement and placement.flat):
            vertical = Vertical()
            if placement and self.frame and self.frame.quantities[2].startswith("t "):
                vertical = Vertical.of(Axis(1, label="t", unit=self.frame.quantities[2][2:]))
        else:
            extent = self.frame.low[2], self.frame.high[2]
            vertical = Vertical(sense_of(self.frame.vertical_label), extent, "the scene")
        vertical.placement = placement and replace(placement, observer=vertical.note)
        return vertical

    def add(self, item: Item, colormap: str | None) -> None:
        """Add an object. One of the same name is replaced, and its look and the view are kept."""
        item.style.colormap = self.default_colormap
        previous = next((each for each in self.items if each.name == item.name), None)
        if previous is not None:
            item.inherit(previous)
        item.style.colormap = colormap or item.style.colormap
        self.redraw([item])
        if previous in self._framed and _can_share(previous, item):
            self._framed[self._framed.index(previous)] = item
        self.items.append(item)
        self.remove([previous] if previous else [])
        if not isinstance(item, Shapes):
            self._follow(item)

    def _follow(self, grid: Item) -> None:
        """Bring the shapes that were loaded before it to a grid's frame."""
        for k, item in enumerate(self.items):
            if isinstance(item, Shapes) and not _in_one_frame(item, grid):
                self.items[k] = moved = item.moved_to(grid.placement)
                self._replace_actors(item, [])
                self.redraw([moved])

    def remove(self, items: list[Item]) -> None:
        self.annotations.set_status("")
        for item in items:
            self._replace_actors(item, [])
            self.items.remove(item)
            if self.animation and self.animation.volume is item:
                self.animation = None
        self.changed = True

    def bring_forward(self, items: list[Item]) -> None:
        """Make objects visible, and the newest."""
        self.annotations.set_status("")
        for item in items:
            item.style.visible = True
        self.items = [item for item in self.items if item not in items] + items
        self.changed = True

    def redraw(self, items: list[Any]) -> None:
        for item in items:
            self._replace_actors(item, item.draw())
        self.changed = True

    def _replace_actors(self, item: Item, actors: list[Any]) -> None:
        for actor in item.actors:
            self._renderer.RemoveViewProp(actor)
        item.actors = actors
        for actor in actors:
            self._renderer.AddViewProp(actor)

    def arrange(self) -> None:
        """Place the actors for the next render. The camera moves only if the box has changed."""
        drawn = self.drawn()
        if not drawn:
            self.frame = None
        elif set(drawn) != set(self._framed) or self.frame is None:
            old, new = self.frame, Frame([item.extents for item in drawn], self.exaggeration)
            if old is None or not old.resembles(new):
                turned = old is not None and old.flat == new.flat
                self.frame = new
                usual = VIEWS["front" if new.flat else "oblique"]
                self.look(*(self.camera.angles() if turned else usual))
        self._framed = drawn
        # Sections lie behind, so that points and curves show on them.
        layers = sorted(drawn, key=lambda item: not isinstance(item, Volume))
        for item in self.items:
            # Where slices coincide, the one drawn last shows.
            self._replace_actors(item, item.actors)
            for k, actor in enumerate(item.actors):
                actor.SetVisibility(item in drawn)
                if self.frame is not None and item in drawn:
                    layer = layers.index(item) + k / 4
                    actor.user_matrix = self.frame.placement(item.extents, layer)
        coloured = [item for item in reversed(drawn) if item.values.size]
        self.annotations.show(self.frame, coloured[0] if coloured else None)
        self._renderer.ResetCameraClippingRange()

    def look(self, azimuth: float, elevation: float, zoom: float = 1) -> None:
        """Fit the camera to what is drawn, from this direction."""
        if drawn := self.drawn():
            self.frame = Frame([item.extents for item in drawn], self.exaggeration)
            self._framed = drawn
            self.camera.look(self.frame.corners(), azimuth, elevation, zoom)
        self.changed = True

    def prepare_animation(self, volume: Volume) -> None:
        """Show a cube so that its last axis can play: that slice alone, face on."""
        axis = volume.last_axis
        self.bring_forward([volume])
        ways = {k: way for way, k in volume.arrangement.items()}
        if axis in ways and volume.hidden_slices != set(ways) - {axis}:
            volume.hidden_slices = set(ways) - {axis}
            self.look(*VIEWS[("right", "front", "top")[ways[axis]]])

    def show_frame(self, volume: Volume, index: int) -> None:
        axis = volume.axes[volume.last_axis]
        volume.indices[volume.last_axis] = index
        self.annotations.set_status(f"{axis.label} = {axis.o + index * axis.d:.7g} {axis.unit}")
        self.redraw([volume])

    def step(self, axis: int | None, count: int, volume: Volume | None = None) -> None:
        """Move a cube's slice by so many samples: by default the newest cube's, on its last axis.

        `axis` counts from 0. A DataError says why nothing moved.
        """
        cubes = [item for item in self.drawn() if isinstance(item, Volume) and item.kind == "cubes"]
        if volume is None and not cubes:
            raise DataError("no cube or gathers are in view to step through")
        volume = volume or cubes[-1]
        axis = volume.last_axis if axis is None else axis
        if not 0 <= axis < len(volume.axes):
            raise DataError(f"{volume.address} has no axis {axis + 1}")
        index = min(max(volume.indices[axis] + count, 0), volume.axes[axis].n - 1)
        if index == volume.indices[axis]:
            raise DataError(f"{volume.address} is at the end of axis {axis + 1}")
        self.animation, volume.indices[axis] = None, index
        self.redraw([volume])

    def advance_animation(self) -> None:
        if (animation := self.animation) is None:
            return
        volume, index = animation.volume, int((time.monotonic() - animation.start) * animation.rate)
        count = volume.axes[volume.last_axis].n
        self.animation = None
        index = index % count if animation.loop else min(index, count - 1)
        if index != volume.indices[volume.last_axis]:
            self.show_frame(volume, index)
        # Only now, so that a frame that cannot be read ends the animation.
        self.animation = animation if animation.loop or index < count - 1 else None

    def slice_under(self, pixel: np.ndarray) -> tuple[Volume, int, np.ndarray] | None:
        """The nearest slice under a pixel: its object, its direction, and the point from the corner."""
        hits = []
        start, sight = self.camera.ray(pixel)
        for volume in reversed(self.drawn()):
            if self.frame is None or not isinstance(volume, Volume):
                continue
            corner = self.frame.placement(volume.extents, -1)[:3, 3]
            for way in volume.slice_ways():
                if abs(sight[way]) > 1e-6:
                    plane = corner[way] + volume.position(way) * self.frame.scale[way]
                    distance = (plane - start[way]) / sight[way]
                    point = (start + distance * sight - corner) / self.frame.scale
                    if np.delete((point >= 0) & (point <= volume.spans()), way).all():
                        hits.append((distance, volume, way, point))
        return min(hits, key=lambda hit: hit[0])[1:] if hits else None
