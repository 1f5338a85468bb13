"""Assemble and solve min |roughness|^2 + |weighted constraints|^2 on a domain."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kernels.numerics.multigrid import Energy, dilate, solve_least_squares
from kernels.runtime import Execution, device_of
from kernels.structure._constraints import Constraints
from kernels.structure._domain import Domain


@dataclass(frozen=True)
class Roughness:
    """An internal node takes `elements[kinds[node]]`, and `rim` too if it lines a fault or the mask.

    `load` is the right side that it adds, if it is measured from another field than zero.
    """

    elements: np.ndarray
    rim: np.ndarray
    kinds: np.ndarray | int = 0
    load: np.ndarray | float = 0.0

    def energy(self, domain: Domain) -> Energy:
        """R'R over all nodes; an inactive node has an empty row."""
        shape, inner = np.array(domain.shape), self.elements
        lining = dilate(dilate(domain.external)) | (shape[shape > 1].min() < 6)
        kinds = np.where(domain.internal, 1 + self.kinds + len(inner) * lining.astype(np.int16), 0)
        return Energy(kinds, np.concatenate([0 * inner[:1], inner, inner + self.rim]))


class Convergence:
    """Each iteration's largest change, and whether to stop."""

    def __init__(self, tolerance: float, iterations: int, execution: Execution) -> None:
        self._tolerance, self._iterations, self._execution = tolerance, iterations, execution
        self.changes: list[float] = []
        self.converged = False

    def is_done(self, change: float) -> bool:
        changes, tolerance = self.changes, self._tolerance
        # One small step can be a pause; the second must be small too.
        settled = bool(changes) and max(changes[-1] / 3, change) < tolerance
        self.converged = change < tolerance * 1e-4 or settled
        changes.append(change)
        done = self.converged or len(changes) >= self._iterations
        share = change and np.log(change / changes[0]) / np.log(min(tolerance / changes[0], 0.5))
        self._execution.report("solving", 100 if done else int(np.clip(100 * share, 0, 99)), 100)
        return done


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
    rows = data.nodes, data.coefficients * data.weights[:, None], data.weights * data.targets
    energy, device = roughness.energy(domain), device_of(execution, "kernels.structure")
    solve_least_squares(
        energy,
        spacing,
        rows,
        field,
        is_done,
        threads=execution.cores,
        device=device,
        load=roughness.load,
    )
