"""A file's picks as an object in the scene, drawn on the slices that they lie on."""

from typing import Any

import numpy as np
import pyvista
from matplotlib.colors import to_rgba_array

from rsf.formats.tables.picks import chains
from viewer.items import Entry, Item
from viewer.picking.files import PickFile
from viewer.volumes import Volume

# All stand out on gray, and on a white peak.
_COLOURS = {
    "horizons": ["#ff8c00", "#0099ff", "#00b830", "#b050ff", "#e6c800", "#00c8c8", "#ff66b3"],
    "faults": ["#ff1a1a"],
    "breaks": ["#ff1a1a"],
}
# Picks on neighbouring traces are joined, unless so many samples part them.
_JUMP = 3
# In a cube, marks are drawn as if they were a little nearer, or their slice would hide half of each.
_HOOK = "//VTK::ValuePass::Impl"
_NEARER = f"{_HOOK}\ngl_Position.z -= 0.015;"


class Marks(Item):
    """`indices` and `positions` are those of the picks in view, for the mouse to take hold of."""

    def __init__(self, file: PickFile, hosts: list[Volume]) -> None:
        super().__init__("picked", "", file.grid.volume.extents, "", "", np.empty(0))
        self.file = file
        # Each horizon's place among the colours.
        self._numbers: dict[str, int] = {}
        self.update(hosts)

    def update(self, hosts: list[Volume]) -> None:
        """Take the file's present picks, on the slices of these objects."""
        file, image = self.file, self.file.grid.volume
        self.name, self.extents = f"{file.kind}-on-{image.name}", image.extents
        self.placement, self._grid, self._picks = image.placement, file.grid, file.picks
        self._indices = self._grid.indices(file.picks["point"])
        self._planes = {
            (way, host.corner[way] + host.position(way) - image.corner[way] if solid else 0.0)
            for host in hosts
            for way in host.slice_ways()
            for solid in [image.extents[1] is not None]
        }
        slices = [self._on(*plane) for plane in self._planes]
        self.indices = self._indices[np.concatenate([np.empty(0, int), *(k for k, _ in slices)])]
        self.positions = np.vstack([np.empty((0, 3)), *(positions for _, positions in slices)])

    def describe(self) -> str:
        return f"{len(self._picks)} picks of {self.file.path}"

    def colours(self, values: np.ndarray) -> np.ndarray:
        palette = (255 * to_rgba_array(_COLOURS[self.file.kind])).astype(np.uint8)
        return np.asarray(palette[values % len(palette)])

    def legend(self) -> list[Entry]:
        names = dict.fromkeys(self._picks["name"]) if self.file.kind == "horizons" else {}
        palette = _COLOURS["horizons"]
        return [(n, [palette[self._number(n) % len(palette)]]) for n in names]

    def _number(self, name: str) -> int:
        return self._numbers.setdefault(name, len(self._numbers))

    def draw(self) -> list[Any]:
        actors: list[Any] = []
        for way, level in self._planes:
            members, positions = self._on(way, level)
            if not members.size:
                continue
            picks = self._picks[members]
            numbers = np.array([self._number(name) for name in picks["name"]])
            segments = self._segments(members, way)
            # Dots on every trace would hide the event that they mark.
            joined = np.bincount(segments.ravel(), minlength=len(members)) > 0
            dense = (joined & (joined.sum() > 10)) | (way == 2 and len(members) > 200)
            dense &= self.file.kind == "horizons"
            seeded = np.isin(picks["name"], list(set(picks["name"][picks["tracked"]])))
            large = ~picks["tracked"] & (~dense | (seeded & (picks["id"] >= self.file.rows)))
            if segments.size:
                lines = pyvista.PolyData(positions, lines=np.insert(segments, 0, 2, axis=1))
                actors.insert(0, self.actor(lines, "white", numbers))
            if (small := ~large & ~joined).any():
                actors.append(
                    self.actor(pyvista.PolyData(positions[small]), "white", numbers[small])
                )
                actors[-1].prop.point_size = 3
            if large.any():
                size = 5 if self.file.kind == "breaks" else 8
                actors += self.markers(
                    pyvista.PolyData(positions[large]), "white", size, numbers[large]
                )
        for actor in [] if self._grid.volume.is_flat else actors:
            actor.GetShaderProperty().AddVertexShaderReplacement(_HOOK, True, _NEARER, False)
        return actors

    def _on(self, way: int, level: float) -> tuple[np.ndarray, np.ndarray]:
        """The picks within half a cell of a slice, and their positions on it."""
        volume, positions = self._grid.volume, self._grid.positions(self._indices)
        near = np.isfinite(self._indices).all(axis=1)
        for k, index in enumerate(volume.indices):
            if k not in volume.arrangement.values():
                near &= np.abs(self._indices[:, k] - index) <= 0.5
        if way in volume.arrangement:
            cell = self.spans()[way] / max(self._grid.sizes[volume.arrangement[way]] - 1, 1)
            near &= np.abs(positions[:, way] - level) <= 0.5001 * cell
        positions[:, way] = level
        return np.flatnonzero(near), positions[near]

    def _segments(self, members: np.ndarray, way: int) -> np.ndarray:
        """Pairs among `members`: a fault's points in order, and a horizon's on neighbouring traces."""
        pairs, picks, indices = (
            [np.empty((0, 2), int)],
            self._picks[members],
            self._indices[members],
        )
        for chain in chains(picks):
            if self.file.kind == "faults" and picks["stick"][chain[0]]:
                pairs.append(np.column_stack([chain[:-1], chain[1:]]))
            elif self.file.kind == "horizons" and way != 2:
                across = self._grid.volume.arrangement[1 - way]
                chain = chain[np.argsort(indices[chain, across])]
                steps = np.abs(np.diff(indices[chain], axis=0))
                close = (steps[:, across] < 1.5) & (steps[:, self._grid.down] <= _JUMP)
                pairs.append(np.column_stack([chain[:-1], chain[1:]])[close])
        return np.vstack(pairs)
