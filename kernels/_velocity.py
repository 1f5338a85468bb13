"""Velocities and densities: each is checked and put on its grid once, and then passed on as that."""

from typing import NamedTuple

import numpy as np

from kernels._checks import require_positive, require_same_grid
from kernels._cubes import model_cube
from rsf import Axis, Cube, DataError, Grid, ParameterError, floating, require_memory, unit_factor
from rsf.grid import COORDINATES

# Nothing on Earth carries sound at under 30 m/s everywhere, or at over 30 km/s anywhere.
_SLOWEST, _FASTEST = 30.0, 30_000.0


class VelocityModel(NamedTuple):
    """Checked `values` [x, (y,) z] in m/s on their `grid`. They are shared, so never written to."""

    grid: Grid
    values: np.ndarray

    def top_first(self) -> "VelocityModel":
        """The same model on an axis of depth, for methods that must know which way is down."""
        grid, z = self.grid, self.grid.z
        if not grid.points_up:
            return self
        axes = Axis(z.n, -z.last, z.d, "depth"), *grid.axes[:-1]
        downward = Grid.of(axes, len(axes), "the velocity")
        return VelocityModel(downward, grid.top_first(self.values).copy())

    def cube(self) -> Cube:
        return model_cube(self.grid, self.values, self.values.dtype, "velocity", "m/s")


Velocity = Cube | VelocityModel


def velocity_model(
    velocity: Velocity, name: str = "the velocity", dimensions: int = 2
) -> VelocityModel:
    """Check a velocity and put it on its grid, unless that has been done."""
    if isinstance(velocity, VelocityModel):
        return velocity
    grid = Grid.of(velocity.axes, dimensions, name)
    if min(grid.shape) < 2:
        sizes = " x ".join(map(str, grid.shape))
        raise DataError(f"{name} is {sizes}, but needs two nodes each way")
    dtype = floating(velocity.dtype)
    require_memory(2 * velocity.data.size * dtype.itemsize, name)
    values = np.array(grid.from_file(velocity.data), dtype, order="C")
    values *= unit_factor(velocity.attributes.get("unit", ""), "m/s", name)
    bad = np.argwhere(~(np.isfinite(values) & (values > 0)))
    if len(bad):
        nodes = zip(COORDINATES[dimensions], grid.axes, bad[0], strict=True)
        place = ", ".join(f"{title}={axis.o + k * axis.d:.10g} m" for title, axis, k in nodes)
        raise DataError(
            f"{name} is {values[*bad[0]]:g} at {place}; it must be positive and finite everywhere "
            f"({len(bad)} of {values.size} nodes are not)"
        )
    require_speeds(values.max(), name)
    return VelocityModel(grid, values)


def require_speeds(fastest: float, name: str) -> None:
    """Refuse velocities whose `fastest` shows that they are not in m/s."""
    if fastest < _SLOWEST:
        raise DataError(
            f"{name} is at most {fastest:g}, which can only be km/s; "
            'add unit="km/s" to its header, or multiply it by 1000'
        )
    if fastest > _FASTEST:
        raise DataError(f"{name} reaches {fastest:g} m/s, faster than any rock; check its unit")


def density_model(density: Cube, grid: Grid) -> np.ndarray:
    """A density on this grid, [x, (y,) z]. Only its ratios matter, so any unit will do."""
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


def velocity_bounds(
    start: np.ndarray, minimum: float | None, maximum: float | None, room: float
) -> tuple[float, float]:
    """Those given, or else this share beyond the start's."""
    bounds = minimum or (1 - room) * float(start.min()), maximum or (1 + room) * float(start.max())
    require_speed(minimum=bounds[0], maximum=bounds[1])
    if start.min() < bounds[0] or start.max() > bounds[1]:
        raise ParameterError(
            f"the velocity runs from {start.min():g} to {start.max():g} m/s, beyond minimum= or maximum="
        )
    return bounds
