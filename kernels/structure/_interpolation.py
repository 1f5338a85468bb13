"""An implicit stratigraphic field through picks, across faults (Irakarama's thesis, chapter II.1).

It minimises smoothness^4 mean|R phi|^2 + mean(weight (phi - value))^2, and likewise for orientations.
Both means, and a smoothness that is a length, keep the result apart from units and resolution.
"""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import mask_nodes, require_positive
from kernels._cubes import in_space, model_cube
from kernels.numerics import RoughnessOperator, equations, rim_element
from kernels.runtime import Execution
from kernels.structure._blocks import Block, borrow_slopes, fit_blocks, planes_on_nodes
from kernels.structure._constraints import Constraints
from kernels.structure._data import Data
from kernels.structure._domain import Domain
from kernels.structure._fault_fitting import Fault
from kernels.structure._faults import cube_shape, fault_triangles
from kernels.structure._inputs import SMOOTHNESS, checked_data, report_lacking
from kernels.structure._slopes import slope_data
from kernels.structure._system import Convergence, Roughness, solve
from kernels.structure._tension import tension_equations, tension_load
from kernels.structure._thickness import Thickness, guided_elements, strata_angles
from rsf import (
    Cube,
    DataError,
    DataWarning,
    Geometry,
    Grid,
    ParameterError,
    require_memory,
    size_of,
    warn,
)

Magnitude = float | Literal["auto"] | None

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
    gradients: ArrayLike | None = None,
    tangents: ArrayLike | None = None,
    magnitude: Magnitude = None,
    tension: float = 1.0,
    continuation: float | None = None,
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

    Rows of `values` are x, [y,] z, value. Rows of `orientations`, `gradients` and `tangents` are
    x, [y,] z and a vector: the strata's normal, the field's change in a metre, a line in the strata.
    Any may end in a weight. With a `magnitude`, orientations are gradients of that length; `auto` takes
    it from the picks. In a cube, `tension` damps overshoots, and `continuation` carries a section along
    its fold axis; by default that is 1 for picks on one section with dips, and else 0.
    `faults` are curves (x, z), meshes, or points (x, y, z).
    The `operator` is
    directional (equations 92, 100a), mixed (96, 100b) or combined (101). It stops when the field
    changes by less than `tolerance` times the range of the values. A fault block with too few data is
    warned of and follows its neighbours, or with `strict` is an error.
    """
    require_positive(smoothness=smoothness, anisotropy=anisotropy)
    require_positive(iterations=iterations, tolerance=tolerance)
    if not (0 <= tension < np.inf and 0 <= (continuation or 0) < np.inf):
        raise ParameterError("tension= and continuation= cannot be negative")
    grid = Grid.of(geometry, dimensions, "the geometry")
    spacing, size = _scaled_spacing(grid)
    unfit = spacing.all() or (thickness == "anisotropic" and operator != "directional")
    if thickness != "none" and unfit:
        raise ParameterError("thickness= is for sections, and anisotropic for 2dFDSIS4A4System")
    picks, normals = checked_data(values, orientations, dimensions)
    inside = mask_nodes(mask, grid)
    domain = Domain(cube_shape(grid), fault_triangles(faults, grid), inside)
    rate = gradient_length(magnitude, grid, picks, normals, faults, mask, execution)
    slopes = slope_data(normals, gradients, tangents, rate, spacing == 0)
    data = Data(domain, grid, picks, slopes, spacing, size)

    rows, onward = equations(operator, spacing), data.continuation(continuation)
    taut = tension > 0 and spacing.all()
    rows = np.vstack([rows, tension_equations(spacing, tension)]) if taut else rows
    rows = np.vstack([rows, onward.equations(spacing)]) if onward else rows
    roughness = Roughness((rows.T @ rows)[None], rim_element(spacing))
    length = smoothness / size if smoothness else SMOOTHNESS
    at_picks, at_normals = data.weighted(roughness, length)
    guides = at_normals + data.level_along(onward.axis, at_picks) if onward else at_normals
    blocks = fit_blocks(domain, at_picks, guides)
    _report_lacking(blocks, grid, strict)
    constraints = _completed(at_picks + at_normals, domain, blocks, spacing)
    if taut:
        roughness = replace(roughness, load=tension_load(domain, blocks, spacing, tension))
    if thickness != "none":
        angles = strata_angles(domain, spacing, data.directions(), execution)
        elements, kinds = guided_elements(thickness, operator, spacing, angles, anisotropy)
        roughness = Roughness(elements, roughness.rim, kinds)

    field, progress = planes_on_nodes(domain, blocks), Convergence(tolerance, iterations, execution)
    solve(domain, spacing, roughness, constraints, field, progress.is_done, execution)
    if more := data.restoring(field, roughness, length):
        progress = Convergence(tolerance, iterations, execution)
        solve(
            domain, spacing, roughness, sum(more, constraints), field, progress.is_done, execution
        )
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


def gradient_length(
    magnitude: Magnitude,
    grid: Grid,
    picks: np.ndarray,
    normals: np.ndarray,
    faults: Sequence[Fault],
    mask: Cube | None,
    execution: Execution,
) -> float | None:
    """The field's change in a metre along the normals. For `auto`, it is the median in a field that knows
    only their directions; or 1, which makes the field a distance, if the picks have one value."""
    if magnitude is None:
        return None
    if not len(normals):
        raise ParameterError("magnitude= needs orientations=")
    if magnitude != "auto":
        if isinstance(magnitude, str) or not magnitude or not np.isfinite(magnitude):
            raise ParameterError(f"magnitude={magnitude} must be auto, or a number other than zero")
        return magnitude
    size = len(grid.shape)
    if not np.ptp(picks[picks[:, -1] > 0, size] if picks[:, -1].any() else 0):
        return 1.0
    with warnings.catch_warnings():
        # The run that follows says the same.
        warnings.simplefilter("ignore", DataWarning)
        first = interpolate(
            grid.file_axes,
            picks,
            dimensions=size,
            faults=faults,
            orientations=normals,
            mask=mask,
            tolerance=1e-2,
            execution=execution,
        )
    field, last = grid.from_file(first.field.data), np.array(grid.shape) - 1
    normals = normals[grid.contains(normals[:, :size]) & (normals[:, -1] > 0)]
    nodes, rates = np.round(grid.indices(normals[:, :size])).astype(int), np.zeros(len(normals))
    for k, (axis, step) in enumerate(zip(grid.axes, np.eye(size, dtype=int), strict=True)):
        after, before = (nodes + step).clip(0, last), (nodes - step).clip(0, last)
        run = axis.d * np.maximum((after - before)[:, k], 1)
        rates += (field[tuple(after.T)] - field[tuple(before.T)]) / run * normals[:, size + k]
    rates = (rates / np.linalg.norm(normals[:, size:-1], axis=1))[np.isfinite(rates)]
    if not rates.any():
        raise DataError("magnitude=auto needs an orientation inside the model; or give a number")
    sign = 1 if np.median(rates) >= 0 else -1
    if contrary := int((sign * rates < 0).sum()):
        warn(
            f"{contrary} of {len(rates)} orientations face against the picks' order, and will overturn "
            "the strata; if their polarity is not known, leave out magnitude="
        )
    return sign * float(np.median(np.abs(rates)))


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
