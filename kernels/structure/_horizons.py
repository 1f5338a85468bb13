"""From a stratigraphic field to its horizons and its layers."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kernels._cubes import in_space
from kernels.structure._fault_fitting import Fault
from kernels.structure._faults import cube_shape, fault_triangles, rasterise
from rsf import Cube, DataError, Grid, Mesh, ParameterError, Samples, floating, map_panels, warn

# The bit of a node without a value, beside those that `rasterise` sets.
_GAP = 16


def label_layers(field: Samples, levels: Sequence[float]) -> Samples:
    """How many of the rising `levels` each sample has reached: 0, 1, and so on. NaN stays NaN."""
    if not len(levels) or (np.diff(levels) <= 0).any():
        raise ParameterError("levels= must rise from one to the next")

    def label(batch: np.ndarray, _: int) -> np.ndarray:
        layers = np.searchsorted(np.asarray(levels, batch.dtype), batch, side="right")
        return np.where(np.isnan(batch), np.nan, layers)

    return replace(map_panels(field, 1, label), attributes={"label": "layer"})


def extract_curves(
    field: Cube, levels: Sequence[float], faults: Sequence[Fault] = ()
) -> list[tuple[float, np.ndarray]]:
    """Each piece of each horizon of a section: its level, and its points (x, z). Faults cut them."""
    from contourpy import contour_generator

    grid, values, cut = _prepare(field, 2, faults)
    masked = np.ma.masked_invalid(values.T)
    generator = contour_generator(z=masked, line_type="Separate", corner_mask=False)
    curves = []
    for level in levels:
        for line in map(np.asarray, generator.lines(level)):
            gaps = np.flatnonzero(_in_cut_cell(cut, in_space((line[1:] + line[:-1]) / 2)))
            pieces = np.split(line, gaps + 1)
            curves += [(level, _positions(grid, piece)) for piece in pieces if len(piece) > 1]
    _require_some(levels, [level for level, _ in curves], values)
    return curves


def extract_surfaces(
    field: Cube, levels: Sequence[float], faults: Sequence[Fault] = ()
) -> list[Mesh]:
    """A surface for each level that a cube reaches, with that level as its property. Faults cut them."""
    import pyvista

    grid, values, cut = _prepare(field, 3, faults)
    image = pyvista.ImageData(dimensions=values.shape)
    image["values"] = values.ravel(order="F")
    positive = "elevation" if grid.points_up else "depth"
    meshes, found = [], []
    for level in levels:
        surface = image.contour([level], method="flying_edges", compute_normals=False)
        points, triangles = np.array(surface.points, float), surface.faces.reshape(-1, 4)[:, 1:]
        triangles = triangles[np.isfinite(points).all(axis=1)[triangles].all(axis=1)]
        triangles = triangles[~_in_cut_cell(cut, points[triangles].mean(axis=1))]
        if len(triangles):
            used, corners = np.unique(triangles, return_inverse=True)
            properties = {"value": np.full(len(used), float(level))}
            shape, name = (
                (_positions(grid, points[used]), corners.reshape(-1, 3)),
                f"horizon {level:g}",
            )
            meshes.append(Mesh(*shape, properties=properties, name=name, positive=positive))
            found.append(level)
    _require_some(levels, found, values)
    return meshes


def _prepare(
    field: Cube, dimensions: int, faults: Sequence[Fault]
) -> tuple[Grid, np.ndarray, np.ndarray]:
    """The grid, the values, and the cells that a fault or a gap runs through, by their first corner."""
    grid = Grid.of(field.axes, dimensions, "the field")
    if min(grid.shape) < 2:
        raise DataError("the field needs two nodes each way; Window can drop an axis of one")
    values = np.asarray(grid.from_file(field.data), floating(field.dtype))
    edges = np.zeros(cube_shape(grid), np.uint8)
    if faults:
        rasterise(fault_triangles(faults, grid), edges)
    edges = np.pad(edges | _GAP * ~np.isfinite(values).reshape(edges.shape), (0, 1))
    cut = np.zeros(cube_shape(grid), bool)
    for corner in itertools.product((0, 1), repeat=3):
        own_edges = sum(1 << axis for axis in range(3) if not corner[axis])
        window = tuple(slice(k, k + n) for k, n in zip(corner, cut.shape, strict=True))
        cut |= (edges[window] & (own_edges | _GAP)) > 0
    return grid, values, cut


def _in_cut_cell(cut: np.ndarray, points: np.ndarray) -> np.ndarray:
    cells = np.clip(points.astype(int), 0, np.maximum(np.array(cut.shape) - 2, 0))
    return np.asarray(cut[tuple(cells.T)])


def _positions(grid: Grid, indices: np.ndarray) -> np.ndarray:
    return np.asarray(indices * [axis.d for axis in grid.axes] + [axis.o for axis in grid.axes])


def _require_some(levels: Sequence[float], found: list[float], values: np.ndarray) -> None:
    if missed := [level for level in levels if level not in found]:
        low, high = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
        message = (
            f"the field runs from {low:.6g} to {high:.6g}, and has no horizon at {missed[0]:g}"
        )
        if not found:
            raise DataError(message)
        warn(message)
