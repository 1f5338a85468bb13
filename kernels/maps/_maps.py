"""Maps from scattered values: binned, filled, and tied to wells (Claerbout, Geophysical Image Estimation).

A tie is the smoothest correction that makes the map match the wells, so the map keeps its own detail.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import data_rows, report_outside
from kernels._cubes import model_cube
from kernels.maps._leave_out import bilinear_rows, leave_one_out
from kernels.numerics.multigrid import Roughening, smoothest_fill
from kernels.runtime import Execution
from rsf import Cube, DataError, Geometry, Grid, floating, require_memory, size_of, warn

_BYTES_PER_NODE = 300
# Close wells are each matched unless that bends their cell by about this many times their difference.
_BENT = 16


@dataclass(frozen=True)
class Tie:
    """The tied `map` and its `correction`. At each well: the mistie (well less map) before and after, and
    that which would be left were the well not used; NaN for a well outside the map."""

    map: Cube
    correction: Cube
    misties: np.ndarray
    residuals: np.ndarray
    left_out: np.ndarray


def bin_points(geometry: Geometry, values: ArrayLike) -> tuple[Cube, Cube]:
    """The mean of the rows x, y, value that are nearest to each node, or NaN; and their number."""
    grid, rows = Grid.of(geometry, 2, "the geometry"), data_rows(values, 2, "values")
    require_memory(32 * size_of(grid.axes), "the map")
    nodes = np.floor(grid.indices(rows[:, :2]) + 0.5)
    inside = np.asarray(((nodes >= 0) & (nodes < grid.shape)).all(axis=1))
    report_outside(inside, rows[:, :2], grid, "points")
    flat = nodes[inside].astype(np.int64) @ [grid.z.n, 1]
    sums = np.bincount(flat, rows[inside, 2], size_of(grid.axes)).reshape(grid.shape)
    fold = np.bincount(flat, None, sums.size).reshape(grid.shape)
    means = np.divide(sums, fold, out=np.full(grid.shape, np.nan), where=fold > 0)
    return model_cube(grid, means, np.float32, "value"), model_cube(grid, fold, np.float32, "fold")


def fill_map(
    cube: Cube, rough: Roughening = "laplacian", *, execution: Execution = Execution()
) -> Cube:
    """The map with its NaN replaced by a stiff plate (laplacian) or a rubber sheet (gradient)."""
    grid = Grid.of(cube.axes, 2, "the map")
    return _like(cube, grid, _filled(cube, grid, rough, execution))


def _like(cube: Cube, grid: Grid, values: np.ndarray) -> Cube:
    data = np.ascontiguousarray(grid.to_file(values), floating(cube.dtype))
    return replace(cube, data=data.reshape(cube.data.shape))


def _filled(cube: Cube, grid: Grid, rough: Roughening, execution: Execution) -> np.ndarray:
    require_memory(_BYTES_PER_NODE * cube.data.size, "the map")
    floating(cube.dtype)
    values = np.array(grid.from_file(cube.data), np.float64, order="C")
    gaps = np.isnan(values)
    if gaps.all() or np.isinf(values).any():
        raise DataError("the map needs a known value, and no infinite one")
    if not gaps.any():
        return values
    known = np.argwhere(~gaps)
    some = known[:: len(known) // 100_000 + 1]
    some = some if len(known) < 2 * max(grid.shape) else np.r_[some, known[-2:]]
    plane, level = _plane(grid, some, values, rough)
    held = None
    if level:
        from scipy import sparse

        rows = sparse.vstack([_tilt_row(grid, known, each, gaps) for each in level], "csr")
        held = rows, np.zeros(len(level))
    rest = np.where(gaps, 0, values - plane)
    change = smoothest_fill(rest[:, None], gaps[:, None], _spacing(grid), rough, execution, held)[
        :, 0
    ]
    return np.where(gaps, plane + change, values)


def _spacing(grid: Grid) -> np.ndarray:
    return np.array([grid.x.d, 0, grid.z.d])


def _plane(
    grid: Grid, places: np.ndarray, values: np.ndarray, rough: Roughening
) -> tuple[np.ndarray, list[np.ndarray]]:
    """What costs the roughening nothing and best fits `values` (a map, or one for each of the `places`, in
    nodes); and the directions, in nodes, in which the places leave its tilt open. There it is level."""
    values = values if values.ndim == 1 else values[tuple(places.T)]
    if rough == "gradient":
        return np.full(grid.shape, values.mean()), []
    steps, centre = np.array([grid.x.d, grid.z.d]), places.mean(axis=0)
    offsets = (places - centre) * steps
    spreads, directions = np.linalg.eigh(offsets.T @ offsets / len(offsets))
    fixed = spreads > max(1e-12 * spreads[-1], (1e-4 * steps.min()) ** 2)
    basis = directions[:, fixed]
    slopes = basis @ np.linalg.lstsq(offsets @ basis, values - values.mean())[0] * steps
    i, k = np.indices(grid.shape, sparse=True)
    long = np.array(grid.shape) > 1
    level = [each / steps for each in directions[:, ~fixed].T if np.abs(each[long]).sum() > 0.5]
    return values.mean() + slopes[0] * (i - centre[0]) + slopes[1] * (k - centre[1]), level


def _tilt_row(
    grid: Grid, places: np.ndarray, direction: np.ndarray, free: np.ndarray | bool = True
) -> Any:
    """A row that fixes the tilt in this direction, which the plate's energy does not: a point aside."""
    reach, last = direction / np.abs(direction).max() * max(grid.shape), np.array(grid.shape) - 1
    ends = np.clip(places.mean(axis=0) + np.outer([1, -1], reach), 0, last).round()
    row = bilinear_rows(grid.shape, ends)
    return ((row[[0]] - row[[1]]) * np.broadcast_to(free, grid.shape).ravel()).tocsr()


def tie_map(
    cube: Cube,
    wells: ArrayLike,
    rough: Roughening = "laplacian",
    *,
    outline: bool = False,
    execution: Execution = Execution(),
) -> Tie:
    """Fill the map's gaps, then correct it so that, read bilinearly, it matches each row x, y, value.

    With `outline`, the gaps are NaN again in the result.
    """
    from scipy import sparse

    grid, rows = Grid.of(cube.axes, 2, "the map"), data_rows(wells, 2, "wells")
    places, last = grid.indices(rows[:, :2]), np.array(grid.shape) - 1
    # Along a profile, any y will do.
    places *= last > 0
    inside = np.asarray(((places > -1e-3) & (places < last + 1e-3)).all(axis=1))
    report_outside(inside, rows[:, :2], grid, "wells")
    filled, places = _filled(cube, grid, rough, execution), places[inside].clip(0, last)
    reading = bilinear_rows(grid.shape, places)
    misties = rows[inside, 2] - reading @ filled.ravel()
    groups = _close_groups(places)
    counts = np.bincount(groups)
    *centres, means = (np.bincount(groups, each) / counts for each in (*places.T, misties))
    middles = np.column_stack(centres)
    plane, level = _plane(grid, middles, means, rough)
    tilts = [_tilt_row(grid, middles, each) for each in level]
    held = sparse.vstack([bilinear_rows(grid.shape, middles), *tilts], "csr")
    targets = np.r_[means - (held @ plane.ravel())[: len(means)], np.zeros(len(level))]
    targets *= np.abs(targets).max() > 1e-12 * np.abs(means).max()
    free = np.ones((grid.x.n, 1, grid.z.n), bool)
    rest = smoothest_fill(0.0 * free, free, _spacing(grid), rough, execution, (held, targets))
    correction = plane + rest[:, 0]
    if counts.max() > 1:
        _match_each(correction.ravel(), reading, misties)
    columns = np.full((3, len(rows)), np.nan)
    # A well with a close neighbour is foretold by that neighbour.
    others = (misties - means[groups]) * counts[groups] / np.maximum(counts[groups] - 1, 1)
    apart = leave_one_out(grid, middles, means, rough)[groups]
    left_out = np.where(counts[groups] > 1, others, apart)
    columns[:, inside] = misties, misties - reading @ correction.ravel(), left_out
    if outline:
        correction[np.isnan(grid.from_file(cube.data))] = np.nan
    labelled = replace(cube, attributes={**cube.attributes, "label": "correction"})
    return Tie(_like(cube, grid, filled + correction), _like(labelled, grid, correction), *columns)


def _close_groups(places: np.ndarray) -> np.ndarray:
    """Wells less than a cell apart pull as one; else the plate would tilt steeply, and far."""
    from scipy.spatial import KDTree

    groups, tree = np.full(len(places), -1), KDTree(places)
    for well in range(len(places)):
        if groups[well] < 0:
            near = np.array(tree.query_ball_point(places[well], 0.999, np.inf))
            groups[near[groups[near] < 0]] = well
    return np.asarray(np.unique(groups, return_inverse=True)[1])


def _match_each(correction: np.ndarray, reading: Any, misties: np.ndarray) -> None:
    """Bend only the corners of their cells, so that close wells are each matched where they can be."""
    from scipy.sparse.csgraph import connected_components

    rest, unmatched = misties - reading @ correction, 0
    count, labels = connected_components(reading @ reading.T, directed=False)
    for wells in (np.flatnonzero(labels == k) for k in range(count)):
        nodes = np.unique(reading[wells].indices)
        local, gap = reading[wells][:, nodes].toarray(), np.ptp(rest[wells])
        bend = np.linalg.lstsq(local, rest[wells], 1 / _BENT)[0]
        correction[nodes] += bend
        allowed = 1e-6 * (gap + np.abs(misties).max())
        unmatched += int((np.abs(rest[wells] - local @ bend) > allowed).sum())
    if unmatched:
        warn(
            f"{unmatched} wells are too close for the grid to tell apart, so their mean is matched"
        )
