"""Where the kernel's image points lie: at every node or at chosen x, and shifted by each lag."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kernels.imaging._maps import layout_of
from rsf import Axis, DataError, Grid, ParameterError

Lag = Sequence[float] | None

_MOST_LAGS = 100_000


class ImagePoints:
    """The result's `space` and `lags` axes; the kernel's `shape`; and its `shifts`, in nodes and seconds."""

    def __init__(self, grid: Grid, time: Axis, lags: Sequence[Lag], positions: Axis | None) -> None:
        self._grid, self._layout = grid, layout_of(grid)
        asked = zip(("x", "z", "time"), lags, (grid.x, grid.z, time), strict=True)
        axes = [_lag_axis(*each) for each in asked]
        if np.prod([float(axis.n) for axis in axes]) > _MOST_LAGS:
            raise ParameterError(f"the lags make more than {_MOST_LAGS} images")
        self.lags = tuple(axis for axis, lag in zip(axes, lags, strict=True) if lag is not None)
        self.shifts = [
            (np.round([x / grid.x.d, z / grid.z.d]).astype(np.int64), float(t))
            for t, z, x in itertools.product(*(axis.coordinates() for axis in axes[::-1]))
        ]
        self._nodes: list[np.ndarray] = [np.arange(n) for n in grid.shape]
        kept = [slice(None)] * len(grid.axes)
        self.space = grid.file_axes
        if positions is not None:
            places = (positions.coordinates() - grid.x.o) / grid.x.d
            if np.abs(places - places.round()).max() > 1e-3 or positions.d <= 0:
                raise ParameterError(
                    f"positions= and its step must rise along the model's nodes, {grid.x}"
                )
            if places[0] < -0.5 or places[-1] > grid.x.n - 0.5:
                raise DataError(f"the positions {positions} reach outside the model, {grid}")
            # Each comes with its two neighbours, from which the rays' directions are found.
            self._nodes[0] = (places.round().astype(np.int64)[:, None] + [-1, 0, 1]).ravel()
            kept[0] = slice(1, None, 3)
            chosen = replace(positions, label=grid.x.label or "x", unit="m")
            k = grid.order[0]
            self.space = (*self.space[:k], chosen, *self.space[k + 1 :])
        self._kept: tuple = (..., *(kept[k] for k in self._layout))
        self.shape = tuple(len(self._nodes[k]) for k in self._layout)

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
        """The result, from the kernel's [lag, bin, row, column]."""
        return np.ascontiguousarray(self._masked(images)[self._kept])

    def embed(self, result: np.ndarray, bins: int) -> np.ndarray:
        """The transpose of `extract`."""
        images = np.zeros((len(self.shifts), bins, *self.shape), result.dtype)
        kept = images[self._kept]
        kept[:] = result.reshape(kept.shape)
        return self._masked(images)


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
