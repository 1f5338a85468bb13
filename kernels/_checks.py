"""Validation that several subjects share."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from rsf import Cube, DataError, Grid, ParameterError, floating, warn
from rsf.grid import COORDINATES
from rsf.placement import Placement


def require_positive(**parameters: float | None) -> None:
    """Refuse a parameter that is given and is not above zero."""
    for name, value in parameters.items():
        if value is not None and not 0 < value < np.inf:
            raise ParameterError(f"{name}={value:g} must be above zero")


def require_within(record: float, unit: str = "s", **parameters: float | None) -> None:
    """Refuse a stretch of trace that is not positive, or so far beyond the `record` that it is in ms."""
    require_positive(**parameters)
    for name, value in parameters.items():
        if value is not None and value > 2 * record:
            raise ParameterError(
                f"{name}={value:g} is far longer than the traces' {record:g} {unit}; give it in {unit}"
            )


def random_numbers(seed: int, *streams: int) -> "np.random.Generator":
    """The generator of a seed; `streams` give independent ones, such as one for each realisation."""
    if seed < 0:
        raise ParameterError(f"seed={seed} cannot be negative")
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=streams))


def require_finite(samples: np.ndarray, name: str) -> None:
    """Refuse samples that would spread NaN through a result."""
    if not np.isfinite(samples).all():
        raise DataError(f"{name}: some samples are NaN or infinite; replace them first")


def require_same_grid(cube: Cube, grid: Grid, name: str) -> np.ndarray:
    """The values, [x, (y,) z], of a cube that must lie on `grid`, in any axis order."""
    own = Grid.of(cube.axes, len(grid.axes), name)
    floating(cube.dtype)
    return grid.taken_from(own, own.from_file(cube.data), name)


def mask_nodes(mask: Cube | None, grid: Grid) -> np.ndarray | None:
    """Where a mask on this grid is neither zero nor NaN."""
    if mask is None:
        return None
    return np.ascontiguousarray(np.nan_to_num(require_same_grid(mask, grid, "the mask")) != 0)


def data_rows(data: ArrayLike | None, dimensions: int, name: str = "data") -> np.ndarray:
    """Finite rows of coordinates and a value."""
    given = np.empty((0, dimensions + 1)) if data is None else data
    rows = np.atleast_2d(np.asarray(given, np.float64))
    if rows.ndim != 2 or rows.shape[1] != dimensions + 1:
        raise DataError(
            f"{name} needs {dimensions} coordinates and a value, not the shape {rows.shape}"
        )
    require_finite(rows, name)
    return rows


def report_outside(inside: np.ndarray, points: np.ndarray, grid: Grid, name: str) -> None:
    """Count the points that are not `inside` the grid, and refuse them if none is."""
    if not inside.all():
        first = ", ".join(f"{value:.10g}" for value in points[inside.argmin()])
        extent = ", ".join(map(str, grid.axes))
        message = f"{(~inside).sum()} of {len(points)} {name} lie outside {extent}, the first at ({first})"
        if not inside.any():
            raise DataError(f"{message}; check their units and columns")
        warn(f"{message}; they are left out")


def free_nodes(mask: Cube | None, grid: Grid) -> np.ndarray:
    """Where the model may change, [x, z]."""
    if (free := mask_nodes(mask, grid)) is None:
        return np.ones(grid.shape, bool)
    if not free.any():
        raise DataError("the mask is zero everywhere, so nothing may change")
    return free


def node_places(grid: Grid, nodes: np.ndarray) -> np.ndarray:
    """The coordinates of `nodes` [..., index]; in a turned volume, those on the map."""
    places = nodes * [axis.d for axis in grid.axes] + [axis.o for axis in grid.axes]
    placement = _turned_volume(grid)
    return placement.to_map(places).round(3) if placement else places


def _turned_volume(grid: Grid) -> Placement | None:
    placement = Placement.of(grid.file_axes)
    on_map = placement and placement.covers(3) and not placement.frame.counts_lines
    return placement if on_map and len(grid.axes) == 3 else None


def region_nodes(grid: Grid, region: Sequence[float] | None, mask: Cube | None) -> np.ndarray:
    """The nodes in the `region` x0, x1, [y0, y1,] z0, z1, and where the `mask` is not zero.

    In a turned volume, x and y are the map's, and the box may overhang the grid's slanted sides.
    """
    inside = np.ones(grid.shape, bool)
    if region is not None:
        text = ",".join(f"{value:.10g}" for value in region)
        names = COORDINATES[len(grid.axes)]
        if len(region) != 2 * len(names) or (np.diff(region)[::2] <= 0).any():
            form = ",".join(f"{name}0,{name}1" for name in names)
            order = " and ".join(f"{name}0 < {name}1" for name in names)
            raise ParameterError(f"region={text} must be {form}, with {order}")
        if placement := _turned_volume(grid):
            places = node_places(grid, np.moveaxis(np.indices((*grid.shape[:2], 1)), 0, -1))[
                ..., :2
            ]
            inside &= ((places >= region[:4:2]) & (places <= region[1:4:2])).all(axis=-1)
            if not inside.any():
                raise DataError(
                    f"region={text} misses the model, {placement}; give map coordinates"
                )
        for k, axis in list(enumerate(grid.axes))[2 if placement else 0 :]:
            low, high = region[2 * k : 2 * k + 2]
            if low < axis.o - 1.001 * axis.d or high > axis.last + 1.001 * axis.d:
                raise DataError(f"region={text} reaches outside the model, {grid}; narrow it")
            aside = np.abs(axis.coordinates() - (low + high) / 2)
            np.moveaxis(inside, k, -1)[..., aside > (high - low + 1e-3 * axis.d) / 2] = False
    if (unmasked := mask_nodes(mask, grid)) is not None:
        inside &= unmasked
    if not inside.any():
        raise DataError("the region holds no node of the model; widen region= or mask=")
    return inside
