"""Validation that several subjects share."""

import numpy as np
from numpy.typing import ArrayLike

from rsf import Cube, DataError, Grid, ParameterError, floating, require_memory, unit_factor, warn

# Nothing on Earth carries sound at under 30 m/s everywhere, or at over 30 km/s anywhere.
_SLOWEST, _FASTEST = 30.0, 30_000.0


def velocity_model(velocity: Cube, name: str = "the velocity") -> tuple[Grid, np.ndarray]:
    """The grid of a 2-D velocity model, and its values in m/s as a new array [x, z]."""
    grid = Grid.of(velocity.axes, 2, name)
    if min(grid.shape) < 2:
        raise DataError(f"{name} is {grid.x.n} x {grid.z.n}, but needs two nodes each way")
    dtype = floating(velocity.dtype)
    require_memory(2 * velocity.data.size * dtype.itemsize, name)
    values = np.array(grid.from_file(velocity.data), dtype, order="C")
    values *= unit_factor(velocity.attributes.get("unit", ""), "m/s", name)
    bad = np.argwhere(~(np.isfinite(values) & (values > 0)))
    if len(bad):
        i, k = bad[0]
        raise DataError(
            f"{name} is {values[i, k]:g} at x={grid.x.o + i * grid.x.d:.10g} m, "
            f"z={grid.z.o + k * grid.z.d:.10g} m; it must be positive and finite everywhere "
            f"({len(bad)} of {values.size} nodes are not)"
        )
    if values.max() < _SLOWEST:
        raise DataError(
            f"{name} is at most {values.max():g}, which can only be km/s; "
            'add unit="km/s" to its header, or multiply it by 1000'
        )
    if values.max() > _FASTEST:
        raise DataError(
            f"{name} reaches {values.max():g} m/s, faster than any rock; check its unit"
        )
    return grid, values


def density_model(density: Cube, grid: Grid) -> np.ndarray:
    """A density on this grid, [x, z]. Only its ratios matter, so any unit will do."""
    values = np.array(require_same_grid(density, grid, "the density"), np.float64, order="C")
    if not (np.isfinite(values) & (values > 0)).all():
        raise DataError("the density must be positive and finite everywhere")
    return values


def require_speed(**parameters: float) -> None:
    """Refuse a velocity parameter that is not in m/s."""
    require_positive(**parameters)
    for name, value in parameters.items():
        if value < _SLOWEST:
            raise ParameterError(f"{name}={value:g} can only be km/s; give it in m/s")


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


def random_numbers(seed: int, *streams: int) -> np.random.Generator:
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
    rows = (
        np.empty((0, dimensions + 1))
        if data is None
        else np.atleast_2d(np.asarray(data, np.float64))
    )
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
