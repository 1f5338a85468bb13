"""An implicit stratigraphic field through picks, across faults (Irakarama's thesis, chapter II.1).

It minimises smoothness^4 mean|R phi|^2 + mean(weight (phi - value))^2, and likewise for orientations.
Both means, and a smoothness that is a length, keep the result apart from units and resolution.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import mask_nodes, require_positive
from kernels._cubes import in_space, model_cube
from kernels.numerics import RoughnessOperator, equations, rim_element
from kernels.runtime import Execution
from kernels.structure._blocks import Block, borrow_slopes, fit_blocks, planes_on_nodes
from kernels.structure._constraints import Constraints, Sites, tangents
from kernels.structure._domain import Domain
from kernels.structure._faults import Fault, cube_shape, fault_triangles
from kernels.structure._inputs import LEVER, SMOOTHNESS, checked_data, report_lacking, warn_unused
from kernels.structure._system import Convergence, Roughness, solve
from kernels.structure._thickness import Thickness, guided_elements, pick_directions, strata_angles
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
    operator: RoughnessOperator = "directional",
    smoothness: float | None = None,
    thickness: Thickness = "none",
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
    require_positive(smoothness=smoothness, anisotropy=anisotropy)
    require_positive(iterations=iterations, tolerance=tolerance)
    grid = Grid.of(geometry, dimensions, "the geometry")
    spacing, size = _scaled_spacing(grid)
    unfit = spacing.all() or (thickness == "anisotropic" and operator != "directional")
    if thickness != "none" and unfit:
        raise ParameterError("thickness= is for sections, and anisotropic for 2dFDSIS4A4System")
    picks, normals = checked_data(values, orientations, dimensions)
    inside = mask_nodes(mask, grid)
    domain = Domain(cube_shape(grid), fault_triangles(faults, grid), inside)
    data = _Data(domain, grid, picks, normals, spacing)

    rows = equations(operator, spacing)
    roughness = Roughness((rows.T @ rows)[None], rim_element(spacing))
    at_picks, at_normals = data.weighted(roughness, smoothness / size if smoothness else SMOOTHNESS)
    blocks = fit_blocks(domain, at_picks, at_normals)
    _report_lacking(blocks, grid, strict)
    constraints = _completed(at_picks + at_normals, domain, blocks, spacing)
    if thickness != "none":
        angles = strata_angles(domain, spacing, data.directions(), execution)
        elements, kinds = guided_elements(thickness, operator, spacing, angles, anisotropy)
        roughness = Roughness(elements, roughness.rim, kinds)

    field, progress = planes_on_nodes(domain, blocks), Convergence(tolerance, iterations, execution)
    solve(domain, spacing, roughness, constraints, field, progress.is_done, execution)
    if not progress.converged:
        warn(
            f"not converged: after {len(progress.changes)} iterations the field still changes by "
            f"{progress.changes[-1]:.1e} of its range; raise iterations="
        )
    misfits = np.full(len(picks), np.nan)
    misfits[data.pick_sites.used] = (at_picks.evaluate(field) - at_picks.targets) * data.span
    domain.fill(field)
    field = (field * data.span + data.offset).reshape(grid.shape)
    cube = model_cube(grid, field, np.float32, "stratigraphy")
    changes = [change * data.span for change in progress.changes]
    return Interpolation(cube, misfits, changes, progress.converged)


def _scaled_spacing(grid: Grid) -> tuple[np.ndarray, float]:
    """The cells' sides in units of the model's size, the geometric mean of its sides; and that size."""
    shape, nodes = np.array(cube_shape(grid)), size_of(grid.axes)
    if (shape == 2).any() or (shape > 1).sum() < 2:
        sizes = " x ".join(map(str, grid.shape))
        raise DataError(f"the geometry is {sizes}, but needs three nodes each way")
    require_memory(_BYTES_PER_NODE * nodes, f"a field of {nodes} nodes")
    if nodes > 2**30:
        raise DataError(f"the geometry has {nodes} nodes, over the limit of {2**30}")
    spacing = in_space(np.array([axis.d for axis in grid.axes])) * (shape > 1)
    size = float(np.exp(np.log((spacing * (shape - 1))[shape > 1]).mean()))
    return spacing / size, size


class _Data:
    """The picks and normals that can be used. The field is solved for less `offset`, over `span`."""

    def __init__(
        self,
        domain: Domain,
        grid: Grid,
        picks: np.ndarray,
        normals: np.ndarray,
        spacing: np.ndarray,
    ) -> None:
        self.pick_sites = _sites(domain, grid, picks, "picks")
        self._normal_sites = _sites(domain, grid, normals, "orientations")
        if not self.pick_sites.used.any():
            raise DataError(f"none of the {len(picks)} picks can be used in the model, {grid}")
        self._values, self._pick_weights = picks[self.pick_sites.used, -2:].T
        self.offset, self.span = float(self._values.mean()), float(np.ptp(self._values)) or 1.0
        normals = normals[self._normal_sites.used]
        self._tangents = tangents(in_space(normals[:, len(grid.axes) : -1]), spacing == 0)
        self._normal_weights, self._spacing, self._nodes = (
            normals[:, -1],
            spacing,
            domain.internal.size,
        )

    def weighted(self, roughness: Roughness, smoothness: float) -> tuple[Constraints, Constraints]:
        """The rows of the picks, and those of the normals."""
        # Against one node's roughness, a pick's share of the mean misfit.
        share = self._nodes / len(self._values) / smoothness**4
        stiffest = _STIFFEST * np.trace(roughness.elements[0])

        def capped(rows: Constraints) -> Constraints:
            crowds = np.bincount(rows.nodes[:, 0])[rows.nodes[:, 0]]
            strength = 1 / (1 / share + crowds * (rows.coefficients**2).sum(axis=1) / stiffest)
            return replace(rows, weights=rows.weights * np.sqrt(strength))

        targets, weights = (self._values - self.offset) / self.span, self._normal_weights
        levers = LEVER * np.array(self._tangents) / np.where(self._spacing, self._spacing, 1)
        rows = [capped(self._normal_sites.at_slopes(each, 0 * weights, weights)) for each in levers]
        return capped(self.pick_sites.at_values(targets, self._pick_weights)), sum(
            rows[1:], rows[0]
        )

    def directions(self) -> list[tuple[Sites, np.ndarray]]:
        """The strata's doubled angle, as a complex number, at the picks and at the normals."""
        at_picks = pick_directions(self.pick_sites, self._values, self._spacing)
        at_normals = (self._tangents[0][:, self._spacing > 0] @ [1, 1j]) ** 2
        return [(self.pick_sites, at_picks), (self._normal_sites, at_normals)]


def _sites(domain: Domain, grid: Grid, rows: np.ndarray, name: str) -> Sites:
    points = rows[:, : len(grid.shape)]
    sites = Sites(domain, in_space(grid.indices(points)))
    if sites.used.any() or name != "picks":
        warn_unused(points, sites.outside, name, "lie outside the model or its mask")
        hidden = ~sites.used & ~sites.outside
        warn_unused(points, hidden, name, "lie in slivers between faults that need a finer grid")
    return sites


def _report_lacking(blocks: list[Block], grid: Grid, strict: bool) -> None:
    lacking = []
    for block in sorted((block for block in blocks if block.lack), key=lambda block: -block.size):
        node = block.members[np.abs(block.members - block.centre).sum(axis=1).argmin()]
        pairs = zip(grid.axes, node[:: 4 - len(grid.axes)], strict=True)
        lacking.append((np.array([axis.o + k * axis.d for axis, k in pairs]), block.lack))
    report_lacking(lacking, len(blocks), strict)


def _completed(
    rows: Constraints, domain: Domain, blocks: list[Block], spacing: np.ndarray
) -> Constraints:
    """The rows, with borrowed slopes for blocks with too few picks. Those with none leave the domain."""
    sound = [block for block in blocks if not block.lack]
    for block in blocks:
        if block.lack not in ("", "no picks"):
            rows += borrow_slopes(domain, block, sound, spacing)
    empty = np.flatnonzero([block.lack == "no picks" for block in blocks])
    domain.drop(empty)
    return rows[~np.isin(rows.blocks, empty)]
