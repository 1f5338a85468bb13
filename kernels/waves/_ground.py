"""Where the ground is in a model: from points on its surface, or from the NaN above it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import require_same_grid
from kernels._velocity import Velocity, VelocityModel, velocity_model
from rsf import Cube, DataError, Grid, ParameterError, as_points, floating, warn

# In cells. A node nearer to the surface than this lies on it, and so has no pressure.
ON_SURFACE = 1e-3
# The rows of ground that the surface's stencils need, and those that may lack a velocity.
_FEWEST_ROWS, _MOST_MISSING = 5, 2
# A surface that is known only to its cells is smoothed over about this many of them.
_SMOOTHING = 5.0


@dataclass(frozen=True, eq=False)
class Ground:
    """For each column of `grid`, in rows from its top: the `surface`, and the `first` node under it
    that has a velocity. The nodes above that one are air, and their values are never used."""

    grid: Grid
    surface: np.ndarray
    first: np.ndarray

    @property
    def air(self) -> np.ndarray:
        return self.grid.top_first(np.arange(self.grid.z.n) < self.first[:, None])

    def fill(self, values: np.ndarray) -> np.ndarray:
        """A model [x, z] with its highest values in the ground continued upward."""
        highest = self.grid.top_first(values)[np.arange(len(values)), self.first]
        return np.where(self.air, highest[:, None], values)

    def fold(self, values: np.ndarray) -> np.ndarray:
        """The transpose of `fill`."""
        folded, above = np.where(self.air, 0, values), np.where(self.air, values, 0).sum(axis=1)
        self.grid.top_first(folded)[np.arange(len(values)), self.first] += above
        return folded

    def depths(self, positions: np.ndarray) -> np.ndarray:
        """How many rows under the surface these fractional indices (column, row) lie."""
        columns = np.arange(len(self.surface))
        return np.asarray(positions[..., 1] - np.interp(positions[..., 0], columns, self.surface))

    def settled(self, positions: np.ndarray, name: str) -> np.ndarray:
        """The positions, with those that are within a cell over the surface put on it."""
        heights = np.maximum(-self.depths(positions), 0)
        # Beside a slope, a cell sideways is several rows down.
        slopes = np.abs(np.gradient(self.surface))[np.round(positions[..., 0]).astype(int)]
        if (flying := heights > 1 + slopes).any():
            raise DataError(
                f"{flying.sum()} {name} lie in the air, up to {heights.max() * self.grid.z.d:.3g} m "
                "over the ground; check their vertical sense, and topography="
            )
        return positions + heights[..., None] * [0, 1]


def ground_model(
    velocity: Velocity, topography: ArrayLike | Cube | Ground | None, dimensions: int = 2
) -> tuple[VelocityModel, Ground | None]:
    """The checked velocity, filled above the ground; and the ground, if there is any air."""
    if dimensions == 3:
        if topography is not None:
            raise ParameterError("topography= is modelled only in 2-D; drop it for a flat surface")
        return velocity_model(velocity, dimensions=3), None
    if isinstance(velocity, VelocityModel):
        if topography is None:
            return velocity, None
        velocity = velocity.cube()
    if isinstance(topography, Ground):
        return _filled(velocity, topography), topography
    floating(velocity.dtype)
    if topography is None and not np.isnan(velocity.data).any():
        return velocity_model(velocity, dimensions=dimensions), None
    grid = Grid.of(velocity.axes, dimensions, "the velocity")
    known = ~np.isnan(grid.top_first(grid.from_file(velocity.data)))
    first = known.argmax(axis=1)
    if min(grid.shape) < 2 or (topography is None and not first.any()):
        return velocity_model(velocity, dimensions=dimensions), None
    if topography is None:
        surface = _surface_over(first)
    else:
        surface = _surface_through(as_points(topography, "topography", 2, along=grid.z), grid)
    under = np.floor(surface + ON_SURFACE).astype(np.int64) + 1
    ground = Ground(grid, surface, np.maximum(first, under))
    if (thin := (ground.first > grid.z.n - _FEWEST_ROWS) | ~known.any(axis=1)).any():
        raise DataError(
            f"the velocity has under {_FEWEST_ROWS} rows of ground at x = "
            f"{grid.x.coordinates()[thin.argmax()]:.10g} m; deepen the model, or cut it short of there"
        )
    if (missing := first - under).max() > _MOST_MISSING:
        raise DataError(
            f"the velocity is NaN down to {missing.max()} rows under topography= at x = "
            f"{grid.x.coordinates()[missing.argmax()]:.10g} m; give the surface that it was made with"
        )
    model = _filled(velocity, ground)
    if topography is None:
        warn(
            "the velocity is NaN above the ground, which gives the free surface only to within a "
            "cell; topography= gives it exactly"
        )
    return model, ground


def _filled(velocity: Cube, ground: Ground) -> VelocityModel:
    values = ground.fill(require_same_grid(velocity, ground.grid, "the velocity"))
    data = np.ascontiguousarray(ground.grid.to_file(values))
    return velocity_model(Cube(data, ground.grid.file_axes, velocity.attributes))


def _surface_through(points: np.ndarray, grid: Grid) -> np.ndarray:
    columns, rows = grid.indices(np.unique(points, axis=0)).T
    rows = grid.z.n - 1 - rows if grid.points_up else rows
    if (upright := (np.diff(columns) == 0) & (np.abs(np.diff(rows)) > ON_SURFACE)).any():
        raise DataError(
            f"topography= has two heights at x = {grid.x.o + columns[upright.argmax()] * grid.x.d:.10g} m; "
            "give one for each x"
        )
    if len(columns) > 1 and (columns[-1] < 0 or columns[0] > grid.x.n - 1):
        raise DataError(f"topography= lies beside the model, {grid}; check its units and columns")
    surface = np.interp(np.arange(grid.x.n), columns, rows)
    if surface.min() < -ON_SURFACE:
        raise DataError(
            f"topography= rises {-surface.min() * grid.z.d:.3g} m over the top of the model, {grid}; "
            "check its vertical sense, or extend the model upward"
        )
    return np.asarray(surface.clip(0))


def _surface_over(first: np.ndarray) -> np.ndarray:
    """A smooth curve that passes, in each column, between the last NaN and the `first` velocity."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    low, high = np.maximum(first - 1.0, 0), first * 1.0
    surface, weights = (low + high) / 2, np.ones(len(first))
    if len(first) < 3:
        return surface
    bend = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], (len(first) - 2, len(first)))
    stiffness = _SMOOTHING**4 * bend.T @ bend
    for _ in range(20):
        surface = spsolve((stiffness + sparse.diags(weights)).tocsc(), weights * (low + high) / 2)
        weights[(surface < low) | (surface > high)] *= 1.5
    return np.asarray(surface.clip(low, high))
