"""Simple and ordinary kriging (Matheron), of data at their own positions."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import data_rows
from kernels._cubes import model_cube
from kernels.geostat._data import (
    Neighbourhood,
    inside,
    merged,
    require_neighbours,
    with_stable_nugget,
)
from kernels.geostat._support import Support
from kernels.geostat._systems import Correlation, correlations, krige_locally
from kernels.geostat._variogram import Variogram
from kernels.runtime import Execution
from rsf import Cube, DataError, Geometry, require_memory

# Up to this many data are all used everywhere; of more, each node takes the usual number.
_FEW, _USUAL_NEIGHBOURS = 2000, 32
_NODES_PER_TASK = 2048


@dataclass(frozen=True)
class Kriged:
    estimate: Cube
    variance: Cube | None


def krige(
    geometry: Geometry,
    data: ArrayLike,
    variogram: Variogram,
    *,
    mean: float | None = None,
    neighbours: int | None = None,
    field: Cube | None = None,
    variance: bool = False,
    execution: Execution = Execution(),
) -> Kriged:
    """Simple kriging about a `mean`, or else ordinary. Rows of `data` are coordinates and a value.

    Ranges follow the stratigraphic `field`, if there is one. Otherwise data beyond the grid count too.
    """
    support = Support(geometry, field)
    grid, metric = support.grid, support.metric(variogram)
    require_memory(24 * support.size, "the kriged grid")
    rows = data_rows(data, len(grid.axes))
    if not len(rows):
        raise DataError("there are no data to krige")
    rows = inside(support, rows, "data") if field else rows
    rows = merged(np.round(grid.indices(rows[:, :-1]) * 1e6), rows, "data", "places")[1]
    points = support.positions(grid.indices(rows[:, :-1])) @ metric.T
    if np.linalg.norm(points, axis=1).min() > np.linalg.norm(np.abs(metric) @ support.shape) + 3:
        # Data that are all out of reach are in other units, or of another place.
        inside(support, rows, "data")
    variogram = variogram._with_sill(rows[:, -1])
    sill, centre = variogram.sill or 1.0, rows[:, -1].mean() if mean is None else mean
    values = rows[:, -1] - centre
    model = with_stable_nugget(variogram, points, values / np.sqrt(sill))._correlation()
    if neighbours is None and len(rows) <= _FEW:
        solve = _with_all(points, values, model, mean is None, variance)
    else:
        require_neighbours(count := _USUAL_NEIGHBOURS if neighbours is None else neighbours)
        search = Neighbourhood(points, count)

        def solve(targets: np.ndarray) -> np.ndarray:
            nearest = np.sort(search.nearest(targets))
            return krige_locally(targets, points, values, nearest, model, mean is None)

    size = int(np.prod(grid.shape))

    def part(first: int) -> np.ndarray:
        nodes = np.arange(first, min(first + _NODES_PER_TASK, size))
        return solve(support.positions(np.stack(np.unravel_index(nodes, grid.shape), 1)) @ metric.T)

    parts = execution.map(part, range(0, size, _NODES_PER_TASK), "kriging")
    result = np.hstack(list(parts)).reshape(-1, *grid.shape)
    return Kriged(
        model_cube(grid, result[0] + centre, np.float32, "estimate"),
        model_cube(grid, sill * result[1].clip(0), np.float32, "variance") if variance else None,
    )


def _with_all(
    points: np.ndarray, values: np.ndarray, model: Correlation, ordinary: bool, variance: bool
) -> Callable[[np.ndarray], np.ndarray]:
    """One factorisation serves every node; an estimate alone costs one product with the data."""
    matrix = correlations(points, points, model) + model.floor * np.eye(len(points))
    whiten = np.linalg.inv(np.linalg.cholesky(matrix))
    ones, data = whiten.sum(axis=1), whiten @ values
    mean = ordinary * (ones @ data) / (ones @ ones)
    dual = whiten.T @ (data - mean * ones)

    def solve(targets: np.ndarray) -> np.ndarray:
        right = correlations(targets, points, model)
        estimate = mean + np.einsum("tp,p->t", right, dual)
        if not variance:
            return np.asarray(estimate[None])
        white = right @ whiten.T
        unknown_mean = ordinary * (1 - white @ ones) ** 2 / (ones @ ones)
        return np.stack([estimate, 1 - np.einsum("tp,tp->t", white, white) + unknown_mean])

    return solve
