"""Where picks lie on an image: their coordinates as files give them, and its fractional sample indices."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.spatial import KDTree

from rsf import Axis, Cube, DataError, ParameterError, role_of
from rsf.placement import frame_keys
from rsf.vertical import Vertical
from viewer import display
from viewer.volumes import Volume


class PickingGrid:
    """For horizons and faults, whose points are x, [y,] z as the readers of tables give them."""

    def __init__(self, volume: Volume) -> None:
        self.volume, self.name, self.axes = volume, volume.name, volume.axes
        self._along = [k for _, k in sorted(volume.arrangement.items())]
        self.dimensions, self.down = len(self._along), volume.arrangement[2]
        self.origins = np.array([axis.o for axis in self.axes], float)
        self.steps = np.array([axis.d or 1 for axis in self.axes], float)
        self.sizes = np.array([axis.n for axis in self.axes])
        last = self.axes[self.down]
        self.vertical = Vertical.of(last if role_of(last.label) in ("z", "t") else None)
        self.vertical.owner, self.vertical.placement = self.name, volume.placement
        self.vertical.lines = tuple(self.axes[k].label.lower() for k in self._along[:-1])
        in_numbers = volume.placement and not volume.placement.covers(self.dimensions)
        self._factors = [
            display.metres_per_unit(axis)
            if display.is_length(axis) and not (in_numbers and axis.is_placed)
            else 1.0
            for axis in (self.axes[k] for k in self._along)
        ]
        # Images with the same can share their picks.
        self.space: list[object] = [self.dimensions, self.vertical.sense, self.vertical.time_unit]
        self.space += [frame_keys(self.axes), [axis.label for axis in self.axes if axis.is_placed]]

    def on(self, volume: Volume) -> "PickingGrid":
        """The grid of another image, or of the same one loaded again, for the same picks."""
        if (grid := PickingGrid(volume)).space != self.space:
            raise DataError(
                f"{volume.name} has other kinds of axes than the image that was picked; the picks are "
                "kept: load that again, or open them anew with OpenPicks"
            )
        return grid

    def indices(self, points: np.ndarray) -> np.ndarray:
        """A row of indices for each point; NaN if it is on no trace."""
        found, along = np.tile(np.array(self.volume.indices, float), (len(points), 1)), self._along
        found[:, along] = (points / self._factors - self.origins[along]) / self.steps[along]
        return found

    def point(self, index: np.ndarray) -> np.ndarray:
        return np.asarray((self.origins + index * self.steps)[..., self._along] * self._factors)

    def holds(self, indices: np.ndarray) -> np.ndarray:
        return np.asarray(((indices >= -0.5) & (indices <= self.sizes - 0.5)).all(axis=-1))

    def index_at(self, at: Sequence[float], key: str = "at") -> np.ndarray:
        """From coordinates in the image's own axis order and units."""
        long, index = np.flatnonzero(self.sizes > 1), np.zeros(len(self.axes))
        if len(at) != len(long):
            labels = ",".join(self.axes[k].label or f"axis{k + 1}" for k in long)
            raise ParameterError(f"{key}= needs {len(long)} coordinates for {self.name}: {labels}")
        index[long] = (np.array(at) - self.origins[long]) / self.steps[long]
        return index

    def coordinates(self, index: np.ndarray) -> str:
        """The inverse of `index_at`, as a request spells it."""
        return ",".join(f"{at:.12g}" for at in (self.origins + index * self.steps)[self.sizes > 1])

    def positions(self, indices: np.ndarray) -> np.ndarray:
        """Across, into the screen and vertically, from the image's corner."""
        found, spans = np.zeros((len(indices), 3)), self.volume.spans()
        for way, k in self.volume.arrangement.items():
            share = indices[:, k] / max(self.sizes[k] - 1, 1)
            found[:, way] = (share if self.steps[k] > 0 else 1 - share) * spans[way]
        return found

    def index_of(self, position: np.ndarray) -> np.ndarray:
        """The inverse of `positions`, to a hundredth of a sample."""
        index, spans = np.array(self.volume.indices, float), self.volume.spans()
        for way, k in self.volume.arrangement.items():
            share = position[way] / (spans[way] or 1)
            index[k] = (share if self.steps[k] > 0 else 1 - share) * (self.sizes[k] - 1)
        return index.round(2)

    def trace(self, index: np.ndarray) -> np.ndarray:
        node = np.clip(index.round().astype(int), 0, self.sizes - 1).tolist()
        node[self.down] = slice(None)
        return display.real_values(self.volume.cube.data.T[tuple(node)])


class ShotGrid(PickingGrid):
    """For first breaks, whose points are a source, a receiver and the time since the shot.

    `spreads` has the receivers of each of the `sources`. `times` checks gathers against them, and gives
    their time axis in seconds since the shot.
    """

    def __init__(
        self,
        volume: Volume,
        sources: np.ndarray,
        spreads: np.ndarray,
        sense: str,
        times: Callable[[Cube], Axis],
    ) -> None:
        super().__init__(volume)
        self._survey, self._time = (sources, spreads, sense, times), times(volume.cube)
        self._sources, self._spreads, self.down = sources, spreads, 0
        self.vertical, self.space = Vertical(sense, owner="the survey"), [sense]
        self.dimensions = sources.shape[1]
        gaps = np.linalg.norm(np.diff(spreads[0], axis=0), axis=1)
        self._reach = np.median(gaps[gaps > 0]) / 4 if gaps.any() else 0.01

    def on(self, volume: Volume) -> "ShotGrid":
        return ShotGrid(volume, *self._survey)

    def indices(self, points: np.ndarray) -> np.ndarray:
        found = np.zeros((len(points), max(len(self.axes), 3)))
        sources, receivers = np.split(points[:, :-1], 2, axis=1)
        found[:, 0] = (points[:, -1] - self._time.o) / self._time.d
        apart, shots = KDTree(self._sources).query(sources)
        # Of shots that were repeated at one place, the one in view.
        present = self.volume.indices[2] if len(self.axes) > 2 else 0
        shots[np.linalg.norm(sources - self._sources[present], axis=1) <= apart + 1e-9] = present
        for shot in np.unique(shots):
            own = shots == shot
            distance, found[own, 1] = KDTree(self._spreads[shot]).query(receivers[own])
            apart[own] = np.maximum(apart[own], distance)
        found[:, 2] = shots
        found[apart > self._reach] = np.nan
        return found[:, : len(self.axes)]

    def point(self, index: np.ndarray) -> np.ndarray:
        node = np.clip(index.round(), 0, self.sizes - 1).astype(int)
        receiver, shot = node[1], node[2] if len(node) > 2 else 0
        time = self._time.o + index[0] * self._time.d
        return np.array([*self._sources[shot], *self._spreads[shot, receiver], time])
