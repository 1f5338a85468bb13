"""The grid of a map, a section or a cube, in depth or time, and the flat one on which it is simulated.

Anisotropy follows a stratigraphic field by making that field the vertical coordinate. Unlike a local
rotation of the axes, this keeps every covariance valid, and carries beds across faults.
"""

from dataclasses import replace

import numpy as np

from kernels._checks import require_finite
from kernels._cubes import in_space, typical_gradient
from kernels.geostat._variogram import Variogram
from rsf import (
    Cube,
    DataError,
    Geometry,
    Grid,
    ParameterError,
    convert_axis,
    floating,
    require_memory,
    role_of,
    size_of,
    with_rank,
)

REALISATION = "realisation"
# Flat layers for each layer of the model, which takes the nearest.
_REFINEMENT = 2
_MOST_NODES = 2**31 - 1


def spatial_axes(axes: Geometry) -> Geometry:
    """Those before any axis of realisations."""
    labels = [axis.label for axis in axes]
    return axes[: labels.index(REALISATION)] if REALISATION in labels else axes


def _time_axes(axes: Geometry) -> list[int]:
    """Those labelled as a time; where no label says time or depth, those in a unit of time."""
    roles = [role_of(axis.label) for axis in axes]
    if "t" in roles or "z" in roles:
        return [k for k, role in enumerate(roles) if role == "t"]
    return [k for k, axis in enumerate(axes) if axis.unit.lower() in ("s", "ms")]


def grid_of(axes: Geometry, name: str) -> Grid:
    """A grid whose last coordinate may also be a time, in seconds."""
    axes = with_rank(axes, 3 if size_of(axes[2:]) > 1 else 2, name)
    times = _time_axes(axes)
    if len(times) != 1:
        return Grid.of(axes, len(axes), name)
    time = convert_axis(axes[times[0]], "s", f"axis {times[0] + 1} of {name}")
    depth = replace(time, label="z", unit="m")
    grid = Grid.of(tuple(depth if k in times else a for k, a in enumerate(axes)), len(axes), name)
    return Grid((*grid.axes[:-1], time), axes, grid.order)


def coordinate_names(geometry: Geometry) -> str:
    """The columns that locate data on this geometry: xz, xy, xt, xyz or xyt."""
    axes = spatial_axes(geometry)
    roles = {role_of(axis.label) for axis in axes}
    last = "t" if _time_axes(axes) else "z"
    if size_of(axes[2:]) > 1:
        return "xy" + last
    return "xy" if "y" in roles and "z" not in roles and last == "z" else "x" + last


def values_on(cube: Cube, grid: Grid, name: str) -> np.ndarray:
    """The finite values [realisation, x, (y,) z] of a cube that must lie on `grid`."""
    axes = spatial_axes(cube.axes)
    own = grid_of(axes, name)
    floating(cube.dtype)
    require_finite(cube.data, name)
    layout = cube.data.reshape(-1, *(axis.n for axis in own.file_axes[::-1]))
    return grid.taken_from(own, layout.transpose(0, *(len(own.order) - k for k in own.order)), name)


class Support:
    """A `grid`, and the lattice [x, y, z] of this `shape` and `spacing` that stands for it."""

    def __init__(
        self, geometry: Geometry | Grid, field: Cube | None = None, name: str = "the geometry"
    ) -> None:
        self.grid = grid = geometry if isinstance(geometry, Grid) else grid_of(geometry, name)
        self.shape = (grid.x.n, grid.axes[1].n if len(grid.axes) == 3 else 1, grid.z.n)
        self.spacing = in_space(np.array([axis.d for axis in grid.axes]))
        self._heights = self._index = None
        if field is not None:
            ages = values_on(field, grid, "the field")[0].astype(np.float64)
            heights = (ages - ages.min()) / typical_gradient(ages, grid)
            # Where the field falls with depth, a dip must keep its sense.
            falling = np.median(np.diff(heights)) < 0
            self._heights = heights.max() - heights if falling else heights
            self.spacing[2] /= _REFINEMENT
            layers = np.round(self._heights / self.spacing[2]).astype(np.int64)
            self.shape = (*self.shape[:2], int(layers.max()) + 1)
            columns = np.arange(layers.size).reshape(layers.shape) // grid.z.n
            self._index = (columns * self.shape[2] + layers).ravel()
        self.size = self.shape[0] * self.shape[1] * self.shape[2]
        require_memory(16 * self.size, f"a grid of {self.size} nodes")
        if self.size > _MOST_NODES:
            raise DataError(f"{name} has {self.size} nodes, over the limit of {_MOST_NODES}")

    def metric(self, variogram: Variogram) -> np.ndarray:
        """The matrix that turns a lag in the lattice's nodes into ranges."""
        dimensions = len(self.grid.axes)
        for each in variogram.structures if self.grid.z.unit == "s" else ():
            if each.dip or (dimensions == 2 and each.azimuth):
                raise ParameterError(
                    "an angle between metres and seconds means nothing; give field="
                )
            record = self.grid.z.n * self.grid.z.d
            if len(each.ranges) == 1 or each.ranges[-1] > max(10 * record, 2):
                raise ParameterError(
                    f"ranges= needs a value for each axis, the last in seconds; the traces last {record:g} s"
                )
        return np.asarray(variogram._metric(dimensions) * self.spacing)

    def model_nodes(self, points: np.ndarray) -> np.ndarray:
        """The grid's nearest nodes, as flat indices."""
        nodes = np.round(self.grid.indices(points)).astype(np.int64)
        return np.asarray(np.ravel_multi_index(tuple(nodes.T), self.grid.shape, mode="clip"))

    def covers(self, points: np.ndarray) -> np.ndarray:
        """Which points lie in a node's cell."""
        middle = (np.array(self.grid.shape) - 1) / 2
        return np.asarray((np.abs(self.grid.indices(points) - middle) <= middle + 0.5).all(axis=1))

    def lattice_nodes(self, nodes: np.ndarray) -> np.ndarray:
        return nodes if self._index is None else self._index[nodes]

    def positions(self, indices: np.ndarray) -> np.ndarray:
        """Where fractional nodes of the grid lie in the lattice, [point, 3]."""
        places = np.array(in_space(indices), np.float64)
        if self._heights is not None:
            from scipy.ndimage import map_coordinates

            heights = map_coordinates(self._heights, indices.T, order=1, mode="nearest")
            places[:, 2] = heights / self.spacing[2]
        return places

    def to_model(self, values: np.ndarray) -> np.ndarray:
        picked = values if self._index is None else values.ravel()[self._index]
        return picked.reshape(self.grid.shape)

    def from_model(self, values: np.ndarray) -> np.ndarray:
        """Flat values on the lattice. A node that the model does not reach takes one from its column."""
        if self._index is None:
            return values.ravel()
        owners = np.full((self.size // self.shape[2], self.shape[2]), -1)
        owners.flat[self._index] = np.arange(len(self._index))
        known = np.where(owners >= 0, np.arange(self.shape[2]), 0)
        first = (owners >= 0).argmax(axis=1)[:, None]
        above = np.maximum(np.maximum.accumulate(known, axis=1), first)
        return np.asarray(values.ravel()[np.take_along_axis(owners, above, axis=1).ravel()])
