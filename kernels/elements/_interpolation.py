"""The stratigraphic field of a section on a mesh that follows its faults (Irakarama's thesis, chapter II.2).

It minimises what the finite differences do, so the two agree as both are refined. Lengths are in units of
the model's size. The system is solved directly, in about 6 kB a node.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import mask_nodes, require_positive
from kernels._cubes import model_cube
from kernels.elements._blocks import block_planes
from kernels.elements._meshing import Shapes, mesh_box
from kernels.elements._space import ElementSpace, Regularisation
from kernels.elements._topology import components, crossed_edges, cut, oriented, repaired
from kernels.elements._traces import fault_curves
from kernels.runtime import Execution
from kernels.structure import (
    LEVER,
    SMOOTHNESS,
    Fault,
    Magnitude,
    checked_data,
    gradient_length,
    report_lacking,
    slope_data,
    warn_unused,
)
from rsf import Cube, DataError, Geometry, Grid, ParameterError, SectionMesh, require_memory

_USUAL_NODES, _MOST_NODES, _BYTES_PER_NODE = 30_000, 2_000_000, 6000


@dataclass(frozen=True)
class ElementInterpolation:
    """The `field` on the grid; its `misfits` at the picks, NaN where unused; the cut `mesh`, with the field
    as its values; and how many of its elements were `repaired`."""

    field: Cube
    misfits: np.ndarray
    mesh: SectionMesh
    repaired: int


def interpolate(
    geometry: Geometry,
    values: ArrayLike,
    *,
    faults: Sequence[Fault] = (),
    orientations: ArrayLike | None = None,
    gradients: ArrayLike | None = None,
    tangents: ArrayLike | None = None,
    magnitude: Magnitude = None,
    mask: Cube | None = None,
    mesh: SectionMesh | None = None,
    elements: Shapes = "triangles",
    spacing: float | None = None,
    regularisation: Regularisation = "interior",
    smoothness: float | None = None,
    strict: bool = False,
    execution: Execution = Execution(),
) -> ElementInterpolation:
    """As `kernels.structure.interpolate`, on the given `mesh` or on `elements` of this `spacing` in metres.

    The `regularisation` is equation 117 (interior), 114 (whole) or 112 (laplacian).
    """
    from scipy import sparse
    from scipy.sparse.linalg import splu

    require_positive(spacing=spacing, smoothness=smoothness)
    grid = Grid.of(geometry, 2, "the geometry")
    if min(grid.shape) < 2:
        raise DataError("the geometry needs two nodes each way")
    require_memory(400 * grid.x.n * grid.z.n, "the field")
    origin, steps = np.array([grid.x.o, grid.z.o]), np.array([grid.x.d, grid.z.d])
    extent = steps * (np.array(grid.shape) - 1)
    unit, inside = float(np.sqrt(extent.prod())), mask_nodes(mask, grid)
    picks, normals = checked_data(values, orientations, 2)
    rate = gradient_length(magnitude, grid, picks, normals, faults, mask, execution)
    slopes = slope_data(normals, gradients, tangents, rate, np.array([False, True, False]))
    curves = [curve * steps for curve in fault_curves(faults, grid)]
    execution.report("stages", 0, 4)
    if mesh is None:
        spacing = spacing or max(steps.min(), unit / _USUAL_NODES**0.5)
        points, cells, cuts = _generated_mesh(extent, curves, elements, spacing)
    else:
        require_memory(_BYTES_PER_NODE * len(mesh.points), "the mesh")
        points, cells = mesh.points - origin, oriented(mesh.points - origin, mesh.cells)
        cuts = crossed_edges(points, cells, curves)
    execution.report("stages", 1, 4)

    def unmasked(places: np.ndarray) -> np.ndarray:
        nodes = np.round(places / steps).astype(int).clip(0, np.array(grid.shape) - 1)
        return np.ones(len(places), bool) if inside is None else inside[tuple(nodes.T)]

    cells = cells[unmasked(points)[cells].any(axis=1)]
    if not len(cells):
        raise DataError("no element is left; check the mask and the mesh")
    points, cells, mended = repaired(*cut(points, cells, cuts))
    space = ElementSpace(points / unit, cells)

    def sites(rows: np.ndarray, name: str) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        found, weights, outside = space.locate((rows[:, :2] - origin) / unit)
        used = (outside <= 1e-3 * steps.min() / unit) & unmasked(rows[:, :2] - origin)
        if name == "picks" and not used.any():
            raise DataError(
                f"none of the {len(rows)} picks can be used in the mesh of the model, {grid}"
            )
        warn_unused(rows[:, :2], ~used, name, "lie outside the model or its mask")
        return used, found[used], weights[used]

    used, at_picks, shares = sites(picks, "picks")
    picks, fitted = picks[used], space.rows(at_picks, shares)
    parts = [(fitted, at_picks, picks[:, 2], picks[:, -1])]
    for each in slopes:
        aimed, found, _ = sites(each.points, each.name)
        for along, rates in zip(each.directions[:, aimed, ::2], each.rates[:, aimed], strict=True):
            levers = space.rows(found, LEVER * np.einsum("pka,pa->pk", space.slopes[found], along))
            parts.append((levers, found, LEVER * unit * rates, each.weights[aimed]))
    rows, *columns = zip(*parts, strict=True)
    data, (homes, targets, weights) = sparse.vstack(rows, "csr"), map(np.concatenate, columns)
    weights = weights / np.sqrt(len(picks))
    blocks = components(len(points), cells[:, [0, 1, 1, 2, 2, 3]].reshape(-1, 2))
    owners = blocks[cells[homes, 0]]
    planes, ties, lacking = block_planes(space, blocks, data, weights, targets, owners, len(picks))
    lacking = [(origin + unit * place, lack) for place, lack in lacking]
    report_lacking(lacking, blocks.max() + 1, strict)

    execution.report("stages", 2, 4)
    # Solving for what the blocks' planes lack keeps a plane exact.
    roughness = space.roughness(regularisation)
    stiffness = (smoothness / unit if smoothness else SMOOTHNESS) ** 4 / space.areas.sum()
    energy, weighted = stiffness * (roughness.T @ roughness), data * weights[:, None]
    right = weighted.T @ (weights * (targets - data @ planes))
    if regularisation != "interior":
        right -= energy @ planes
    matrix = (energy + weighted.T @ weighted + stiffness * (ties.T @ ties)).tocsc()
    field = planes + splu(matrix, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve(right)
    execution.report("stages", 3, 4)

    found, shares, outside = space.locate(np.indices(grid.shape).reshape(2, -1).T * steps / unit)
    covered = outside**2 <= space.areas[found] if inside is None else inside.ravel()
    gridded = np.where(covered, (field[cells[found]] * shares).sum(axis=1), np.nan)
    misfits = np.full(len(used), np.nan)
    misfits[used] = fitted @ field - picks[:, 2]
    cube = model_cube(grid, gridded.reshape(grid.shape), np.float32, "stratigraphy")
    execution.report("stages", 4, 4)
    return ElementInterpolation(cube, misfits, SectionMesh(points + origin, cells, field), mended)


def _generated_mesh(
    extent: np.ndarray, curves: list[np.ndarray], shapes: Shapes, spacing: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Points in metres, cells, and the edges on faults."""
    count = int((np.sqrt(extent.prod()) / spacing) ** 2 + 2 * extent.sum() / spacing)
    if count > _MOST_NODES:
        raise ParameterError(
            f"spacing={spacing:g} makes {count} nodes, over the limit of {_MOST_NODES}"
        )
    require_memory(_BYTES_PER_NODE * count, f"a mesh of {count} nodes", "raise spacing=")
    points, cells, cuts = mesh_box(extent / spacing, [each / spacing for each in curves], shapes)
    return points * spacing, oriented(points, cells), cuts
