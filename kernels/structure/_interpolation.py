"""An implicit stratigraphic field through picks, across faults (Irakarama's thesis, chapter II.1).

It minimises smoothness^4 mean|R phi|^2 + mean(weight (phi - value))^2, and likewise for orientations.
Both means, and a smoothness that is a length, keep the result apart from units and resolution.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import mask_nodes, require_positive
from kernels.numerics import Operator, equations, rim_element
from kernels.runtime import Execution
from kernels.structure import _thickness
from kernels.structure._blocks import Block, borrow_slopes, planes_on_nodes, survey_blocks
from kernels.structure._constraints import Constraints, Sites, tangents
from kernels.structure._domain import Domain
from kernels.structure._faults import Fault, cube_shape, fault_triangles, in_cube
from kernels.structure._inputs import LEVER, SMOOTHNESS, checked_rows, report_lacking, warn_unused
from kernels.structure._system import Roughness, solve
from rsf import Cube, DataError, Geometry, Grid, ParameterError, require_memory, size_of, warn

# Beyond this many times a node's own stiffness, the rows in a cell fit no better and only slow the solver.
_STIFFEST = 2.0
_BYTES_PER_NODE = 300


@dataclass(frozen=True)
class Interpolation:
    """The `field`; its `misfits` at the picks, NaN where unused; each iteration's largest change."""

    field: Cube
    misfits: np.ndarray
    changes: list[float]
    converged: bool


def interpolate(
    geometry: Geometry,
    values: ArrayLike,
    *,
    dimensions: int = 2,
    faults: Sequence[Fault] = (),
    orientations: ArrayLike | None = None,
    mask: Cube | None = None,
    operator: Operator = "directional",
    smoothness: float | None = None,
    thickness: _thickness.Thickness = "none",
    anisotropy: float = 10.0,
    strict: bool = False,
    iterations: int = 200,
    tolerance: float = 1e-4,
    execution: Execution = Execution(),
) -> Interpolation:
    """The field on every node of a geometry of 2 or 3 `dimensions`; NaN where `mask` is zero.

    Rows of `values` are x, [y,] z, value; rows of `orientations` are x, [y,] z and the normal's
    components; either may end in a weight. `faults` are curves (x, z) or meshes. The `operator` is
    directional (equations 92, 100a), mixed (96, 100b) or combined (101). It stops when the field
    changes by less than `tolerance` times the range of the values. A fault block with too few data is
    warned of and follows its neighbours, or with `strict` is an error.
    """
    require_positive(
        smoothness=smoothness, anisotropy=anisotropy, niter=iterations, tolerance=tolerance
    )
    grid = Grid.of(geometry, dimensions, "the geometry")
    shape = np.array(cube_shape(grid))
    if (shape == 2).any() or (shape > 1).sum() < 2:
        raise DataError(
            f"the geometry is {' x '.join(map(str, grid.shape))}, but needs three nodes each way"
        )
    if thickness != "none" and (
        (shape > 1).all() or (thickness == "anisotropic" and operator != "directional")
    ):
        raise ParameterError("thickness= is for sections, and anisotropic for 2dFDSIS4A4System")
    require_memory(_BYTES_PER_NODE * size_of(grid.axes), f"a field of {size_of(grid.axes)} nodes")
    if size_of(grid.axes) > 2**30:
        raise DataError(f"the geometry has {size_of(grid.axes)} nodes, over the limit of {2**30}")
    # Lengths are in units of the model's size, the geometric mean of its sides.
    spacing = in_cube(np.array([axis.d for axis in grid.axes])) * (shape > 1)
    size = float(np.exp(np.log((spacing * (shape - 1))[shape > 1]).mean()))
    spacing /= size
    picks = checked_rows(values, dimensions, 1, "values")
    normals = checked_rows(
        np.empty((0, 2 * dimensions)) if orientations is None else orientations,
        dimensions,
        dimensions,
        "orientations",
    )
    inside = mask_nodes(mask, grid)
    inside = None if inside is None else inside.reshape(shape)
    domain = Domain(cube_shape(grid), fault_triangles(faults, grid), inside)
    pick_sites, normal_sites = (
        _sites(domain, grid, rows, name)
        for rows, name in ((picks, "picks"), (normals, "orientations"))
    )
    if not pick_sites.used.any():
        raise DataError(f"none of the {len(picks)} picks can be used in the model, {grid}")
    picks, normals = picks[pick_sites.used], normals[normal_sites.used]

    rows = equations(operator, spacing)
    roughness = Roughness((rows.T @ rows)[None], rim_element(spacing))
    # Against one node's roughness, a pick's share of the mean misfit.
    share = (
        domain.internal.size / len(picks) / (smoothness / size if smoothness else SMOOTHNESS) ** 4
    )
    stiffest = _STIFFEST * np.trace(roughness.elements[0])

    def weighed(rows: Constraints) -> Constraints:
        crowds = np.bincount(rows.nodes[:, 0])[rows.nodes[:, 0]]
        strength = 1 / (1 / share + crowds * (rows.coefficients**2).sum(axis=1) / stiffest)
        return replace(rows, weights=rows.weights * np.sqrt(strength))

    offset, span = float(picks[:, -2].mean()), float(np.ptp(picks[:, -2])) or 1.0
    at_picks = weighed(pick_sites.at_values((picks[:, -2] - offset) / span, picks[:, -1]))
    along = tangents(in_cube(normals[:, dimensions:-1]), shape == 1)
    levers = [LEVER * each / np.where(shape > 1, spacing, 1) for each in along]
    parts = [
        weighed(normal_sites.at_slopes(each, np.zeros(len(each)), normals[:, -1]))
        for each in levers
    ]
    at_normals = sum(parts[1:], parts[0])

    blocks = survey_blocks(domain, at_picks, at_normals)
    sound = _require_sound(blocks, grid, strict)
    empty = np.flatnonzero([block.lack == "no picks" for block in blocks])
    data = at_picks + at_normals
    for block in blocks:
        if block.lack not in ("", "no picks"):
            data += borrow_slopes(domain, block, sound, spacing)
    data = data[~np.isin(data.blocks, empty)]
    domain.drop(empty)
    if thickness != "none":
        known = [
            (pick_sites, _thickness.pick_directions(pick_sites, picks[:, -2], spacing)),
            (normal_sites, (along[0][:, shape > 1] @ [1, 1j]) ** 2),
        ]
        angles = _thickness.strata_angles(domain, spacing, known, execution)
        elements, kinds = _thickness.guided_elements(
            thickness, operator, spacing, angles, anisotropy
        )
        roughness = Roughness(elements, roughness.rim, kinds)

    field = planes_on_nodes(domain, blocks)
    changes: list[float] = []

    def is_converged() -> bool:
        # One small step can be a pause; the second must be small too.
        return changes[-1] < tolerance * 1e-4 or (
            len(changes) > 1 and max(changes[-2] / 3, changes[-1]) < tolerance
        )

    def is_done(change: float) -> bool:
        changes.append(change)
        done = is_converged() or len(changes) >= iterations
        digits = (
            0
            if not change
            else np.log(change / changes[0]) / np.log(min(tolerance / changes[0], 0.5))
        )
        execution.report("solving", 100 if done else int(np.clip(100 * digits, 0, 99)), 100)
        return done

    solve(domain, spacing, roughness, data, field, is_done, execution)
    if not is_converged():
        warn(
            f"not converged: after {len(changes)} iterations the field still changes by {changes[-1]:.1e} "
            "of its range; raise niter="
        )
    misfits = np.full(len(pick_sites.used), np.nan)
    misfits[pick_sites.used] = (at_picks.evaluate(field) - at_picks.targets) * span
    domain.fill(field)
    result = np.ascontiguousarray(
        grid.to_file((field * span + offset).reshape(grid.shape)), np.float32
    )
    cube = Cube(result, grid.file_axes, {"label": "stratigraphy"})
    return Interpolation(cube, misfits, [change * span for change in changes], is_converged())


def _sites(domain: Domain, grid: Grid, rows: np.ndarray, name: str) -> Sites:
    points = rows[:, : len(grid.shape)]
    sites = Sites(domain, in_cube(grid.indices(points)))
    reasons = (
        "lie outside the model or its mask",
        "lie in slivers between faults that need a finer grid",
    )
    for unused, reason in zip((sites.outside, ~sites.used & ~sites.outside), reasons, strict=True):
        if sites.used.any() or name != "picks":
            warn_unused(points, unused, name, reason)
    return sites


def _require_sound(blocks: list[Block], grid: Grid, strict: bool) -> list[Block]:
    """The blocks with enough data; the others are named."""
    lacking = []
    for block in sorted((block for block in blocks if block.lack), key=lambda block: -block.size):
        node = block.members[np.abs(block.members - block.centre).sum(axis=1).argmin()]
        pairs = zip(grid.axes, node[:: 4 - len(grid.axes)], strict=True)
        lacking.append((np.array([axis.o + k * axis.d for axis, k in pairs]), block.lack))
    report_lacking(lacking, len(blocks), strict)
    return [block for block in blocks if not block.lack]
