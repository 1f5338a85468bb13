"""Assemble and solve min |roughness|^2 + |weighted constraints|^2 on a domain."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from kernels.numerics.multigrid import (
    DataTerm,
    Level,
    Matrix,
    Team,
    Unknowns,
    assembled,
    conjugate_gradients,
    spread,
)
from kernels.runtime import Execution, device_of
from kernels.structure._constraints import Constraints
from kernels.structure._domain import Domain


@dataclass(frozen=True)
class Roughness:
    """An internal node takes `elements[kinds[node]]`, and `rim` too if it lines a fault or the mask."""

    elements: np.ndarray
    rim: np.ndarray
    kinds: np.ndarray | int = 0


def roughness_matrix(domain: Domain, roughness: Roughness, team: Team) -> Matrix:
    """R'R over all nodes; an inactive node has an empty row."""
    shape = np.array(domain.shape)
    lining = spread(spread(domain.external)) | (shape[shape > 1].min() < 6)
    kinds = np.where(
        domain.internal, 1 + roughness.kinds + len(roughness.elements) * lining.astype(np.int16), 0
    )
    elements = np.concatenate(
        [0 * roughness.elements[:1], roughness.elements, roughness.elements + roughness.rim]
    )
    return assembled(kinds, elements, team)


def solve(
    domain: Domain,
    spacing: np.ndarray,
    roughness: Roughness,
    data: Constraints,
    field: np.ndarray,
    is_done: Callable[[float], bool],
    execution: Execution,
) -> None:
    """Improve `field` until `is_done`, which is told the largest change of each iteration."""
    with ThreadPoolExecutor(execution.cores) as pool:
        team = Team(pool, execution.cores)
        rows, nodes = np.indices(data.nodes.shape)[0].ravel(), data.nodes.ravel()
        values = (data.coefficients * data.weights[:, None]).ravel()
        residual = np.bincount(nodes, values * (data.weights * data.targets)[rows], field.size)
        unknowns = Unknowns(domain.shape, np.full(field.size + 1, field.size, np.int32))
        level = Level(
            roughness_matrix(domain, roughness, team),
            DataTerm(rows, nodes, values, field.size),
            unknowns,
            spacing,
            team,
        )
        residual -= level.times(field)
        if device := device_of(execution, "kernels.structure"):
            from kernels.numerics.multigrid import GpuLevel

            twin = GpuLevel(device, level)
            solution = twin.vector(field)
            sizes = (
                each.largest()
                for each in conjugate_gradients(twin, twin.vector(residual), solution)
            )
        else:
            sizes = (
                max(float(each.max()), -float(each.min()))
                for each in conjugate_gradients(level, residual, field)
            )
        if not any(map(is_done, sizes)):
            is_done(0.0)
        if device:
            field[:] = device.download(solution.array)
