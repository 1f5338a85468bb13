"""Where the kernel's image points lie: at every node or at chosen ones, and shifted by each lag."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from kernels.imaging._maps import layout_of
from rsf import Axis, DataError, Grid, ParameterError, size_of
from rsf.grid import COORDINATES

Lag = Sequence[float] | None

_MOST_LAGS = 100_000


class ImagePoints:
    """The result's `space` and `lags` axes, and the nodes `chosen` on each of the grid's; the kernel's
    `shape`; and its `shifts`, in nodes and seconds.

    `lags` are asked for along x, [y,] z and time, and `positions` along x [and y].
    """

    def __init__(
        self, grid: Grid, time: Axis, lags: Sequence[Lag], positions: Sequence[Axis | None]
    ) -> None:
        self._grid, self._layout, names = grid, layout_of(grid), COORDINATES[len(grid.axes)]
        asked = zip((*names, "time"), lags, (*grid.axes, time), strict=True)
        axes = [_lag_axis(*each) for each in asked]
        if np.prod([float(axis.n) for axis in axes]) > _MOST_LAGS:
            raise ParameterError(f"the lags make more than {_MOST_LAGS} images")
        self.lags = tuple(axis for axis, lag in zip(axes, lags, strict=True) if lag is not None)
        cell = [axis.d for axis in grid.axes]
        self.shifts = [
            (np.round(np.divide(lengths[::-1], cell)).astype(np.int64), float(t))
            for t, *lengths in itertools.product(*(axis.coordinates() for axis in axes[::-1]))
        ]
        self.chosen: list[np.ndarray] = [np.arange(n) for n in grid.shape]
        self._positions, space = positions, list(grid.file_axes)
        for k, wanted in enumerate(positions):
            if wanted is not None:
                self.chosen[k], space[grid.order[k]] = _chosen(grid, k, wanted)
        self.space = tuple(space)

    @property
    def shape(self) -> tuple[int, ...]:
        return (size_of(self.space),)

    def extract(self, images: np.ndarray) -> np.ndarray:
        """The result, from the kernel's [lag, bin, ...]."""
        return images

    def embed(self, result: np.ndarray, bins: int) -> np.ndarray:
        """The transpose of `extract`."""
        return np.ascontiguousarray(result).reshape(len(self.shifts), bins, *self.shape)


class SectionPoints(ImagePoints):
    """In 2-D, each chosen x comes with its two neighbours, from which the rays' directions are found."""

    @cached_property
    def _nodes(self) -> list[np.ndarray]:
        x, z = self.chosen
        return [x if self._positions[0] is None else (x[:, None] + [-1, 0, 1]).ravel(), z]

    @cached_property
    def _kept(self) -> tuple:
        kept = slice(None) if self._positions[0] is None else slice(1, None, 3), slice(None)
        return (..., *(kept[k] for k in self._layout))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(self._nodes[k]) for k in self._layout)

    def nodes(self, shift: np.ndarray) -> list[np.ndarray]:
        """The model's rows and columns that the kernel's read."""
        return [(self._nodes[k] + shift[k]).clip(0, self._grid.shape[k] - 1) for k in self._layout]

    def _masked(self, images: np.ndarray) -> np.ndarray:
        """Zero where a lag leaves the model."""
        for image, (shift, _) in zip(images, self.shifts, strict=True):
            for place, k in enumerate(self._layout, start=1):
                room = np.minimum(self._nodes[k], self._grid.shape[k] - 1 - self._nodes[k])
                np.moveaxis(image, place, 0)[room < abs(shift[k])] = 0
        return images

    def extract(self, images: np.ndarray) -> np.ndarray:
        return np.ascontiguousarray(self._masked(images)[self._kept])

    def embed(self, result: np.ndarray, bins: int) -> np.ndarray:
        images = np.zeros((len(self.shifts), bins, *self.shape), result.dtype)
        kept = images[self._kept]
        kept[:] = result.reshape(kept.shape)
        return self._masked(images)


def _chosen(grid: Grid, k: int, positions: Axis) -> tuple[np.ndarray, Axis]:
    """Their nodes along x or y, and their axis. Those on a turned grid are in its own numbers."""
    own, name = grid.file_axes[grid.order[k]], ("positions=", "y_positions=")[k]
    axis = own if own.spans_map else grid.axes[k]
    places = (positions.coordinates() - axis.o) / axis.d
    nodes = places.round().astype(np.int64)
    if np.abs(places - nodes).max() > 1e-3 or positions.d <= 0 or (np.diff(nodes) == 0).any():
        raise ParameterError(f"{name} and its step must rise along the model's nodes, {axis}")
    if nodes[0] < 0 or nodes[-1] >= axis.n:
        raise DataError(f"the positions {positions} reach outside the model, {grid}")
    if own.spans_map:
        return nodes, replace(own, n=positions.n, o=positions.o, d=positions.d)
    return nodes, replace(positions, label=axis.label or "xy"[k], unit="m")


def _lag_axis(name: str, lag: Lag, base: Axis) -> Axis:
    if lag is None:
        return Axis(1)
    largest, step = (*lag, base.d)[:2]
    if len(lag) > 2 or largest < 0 or step <= 0:
        raise ParameterError(f"{name}_lag= takes the largest lag, and optionally a step above zero")
    if name != "time" and abs(step / base.d - max(round(step / base.d), 1)) > 1e-6:
        raise ParameterError(f"the step of {name}_lag= must be whole cells, of {base.d:g} m")
    count = int(largest / step + 1e-6)
    return Axis(2 * count + 1, -count * step, step, f"{name[0]} lag", base.unit)
