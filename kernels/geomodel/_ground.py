"""The ground's height, from a map or from points."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from rsf import Cube, DataError, Grid, as_points, convert_axis, unit_factor, warn, with_rank
from rsf.quantities import sense_of

# The elevation of the ground at places (x, [y]).
Ground = Callable[[np.ndarray], np.ndarray]


def ground_of(topography: Cube | ArrayLike, grid: Grid, upward: np.ndarray) -> Ground:
    """Linear between the given heights, and level beyond them. Unsaid heights have the model's sense."""
    if isinstance(topography, Cube) and topography.axes[0].label != "coordinate":
        ground, corners = _mapped(topography, grid, upward[-1])
    else:
        points = as_points(topography, "the topography", len(upward), along=grid.z) * upward
        ground, corners = _scattered(points), points[:, :-1]
    for axis, low, high in zip(grid.axes, corners.min(axis=0), corners.max(axis=0), strict=False):
        reach, margin = f"the topography runs from {low:.10g} to {high:.10g}", axis.n * axis.d / 10
        if high < axis.o - margin or low > axis.last + margin:
            raise DataError(f"{reach}, and misses the model's {axis}; check its units and columns")
        if low > axis.o + margin + axis.d or high < axis.last - margin - axis.d:
            warn(f"{reach}, short of the model's {axis}; it is continued level")
    return ground


def _mapped(cube: Cube, grid: Grid, upward: float) -> tuple[Ground, np.ndarray]:
    from scipy import ndimage

    if len(grid.axes) == 3:
        own = Grid.of(cube.axes, 2, "the topography")
        pairs = zip(own.axes, grid.axes, strict=False)
        if not all(a.spans_map == b.spans_map and a.shares_frame(b) for a, b in pairs):
            raise DataError(
                "the topography and the model are not turned alike; give it as points, or resample it "
                "with ReadGrid and the model's geometry"
            )
        axes, values = own.axes, own.from_file(cube.data)
    else:
        (axis,) = with_rank(cube.axes, 1, "a section's topography")
        axes, values = (convert_axis(axis, "m", "the topography"),), cube.data.ravel()
    sign = {"elevation": 1, "depth": -1}.get(sense_of(cube.attributes.get("label", "")), upward)
    factor = sign * unit_factor(cube.attributes.get("unit", ""), "m", "the topography")
    heights = values.astype(np.float64) * factor
    if (gaps := ~np.isfinite(heights)).all():
        raise DataError("the topography has no defined height")
    if gaps.any():
        warn(f"the topography has {gaps.sum()} gaps, which take the nearest height")
        heights = heights[tuple(ndimage.distance_transform_edt(gaps, None, False, True))]
    first, last, steps = np.array([(axis.o, axis.last, axis.d) for axis in axes]).T

    def ground(places: np.ndarray) -> np.ndarray:
        indices = ((places - first) / steps).T
        return np.asarray(ndimage.map_coordinates(heights, indices, order=1, mode="nearest"))

    return ground, np.array([first, last])


def _scattered(points: np.ndarray) -> Ground:
    if points.shape[1] == 2:
        x, z = points[np.argsort(points[:, 0], kind="stable")].T
        return lambda places: np.interp(places[:, 0], x, z)
    from scipy.interpolate import LinearNDInterpolator, NearestNDInterpolator

    origin = points[0, :2]
    plan = points[:, :2] - origin
    nearest = NearestNDInterpolator(plan, points[:, 2])
    spans = np.linalg.matrix_rank(plan, 1e-6 * np.abs(plan).max()) == 2
    linear = LinearNDInterpolator(plan, points[:, 2]) if spans else nearest

    def ground(places: np.ndarray) -> np.ndarray:
        heights = linear(places - origin)
        beyond = np.isnan(heights)
        heights[beyond] = nearest(places[beyond] - origin)
        return np.asarray(heights)

    return ground
