"""The smoothest model that fits the picks to their errors (Constable, Parker and Constable, 1987).

The unknown is the logarithm of the slowness over the start's. Each Gauss-Newton step lowers

    sum of loss(residual / error) + weight * roughness,

and the weight then falls while the picks are fitted worse than their errors, or rises while better. The
loss is a square that levels off at _OUTLIER times the scatter, so that wild picks pull on nothing. Where
a pick's neighbours are off with it, the model is at fault, so it levels off no sooner than at
_STANDS_OUT times their residual.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from kernels.refraction._mesh import Mesh
from kernels.refraction._neighbours import neighbours_of, shared_residuals
from kernels.refraction._section import Section
from kernels.refraction._start import NORMAL_SCALE
from kernels.runtime import Execution

_OUTLIER, _STANDS_OUT = 4.0, 2.0
# A fit absorbs some of the noise, so the best leaves a little less than the errors.
_TARGET, _TOLERANCE = 0.96, 0.03
# The weight changes by at most this factor, and at most this power of chi.
_COOLING, _KEENEST = 3.0, 10.0
# Once two threefold drops in the weight each gain less than this share, only noise is left to fit.
_STALLED = 0.08
_LONGEST_STEP = 0.7


class State(NamedTuple):
    """A `model` on the mesh, its `slowness` [x, z], the picks' `times` in it and their `derivatives` by
    the model, and the metres of ray at each node."""

    model: np.ndarray
    slowness: np.ndarray
    times: np.ndarray
    derivatives: sparse.csr_array
    lengths: np.ndarray


@dataclass(frozen=True, eq=False)
class Problem:
    """`start` is a slowness [x, z], and `bounds` the least and the greatest."""

    section: Section
    mesh: Mesh
    start: np.ndarray
    bounds: tuple[float, float]
    times: np.ndarray
    errors: np.ndarray
    execution: Execution

    def state(self, model: np.ndarray) -> State:
        """Trace the rays through a model."""
        free = self.start.ravel() * np.exp(self.mesh.to_nodes @ model)
        slowness = np.clip(free, *self.bounds)
        by_model = sparse.diags_array(slowness) @ self.mesh.to_nodes
        times, blocks, lengths = [], [], np.zeros(slowness.size)
        for rays in self.section.trace(slowness.reshape(self.start.shape), self.execution):
            times.append(rays @ slowness)
            blocks.append(rays @ by_model)
            lengths += np.bincount(rays.indices, rays.data, slowness.size)
        order, shape = self.section.traced_order, self.start.shape
        derivatives = sparse.vstack(blocks, format="csr")[order]
        modelled = np.concatenate(times)[order]
        return State(model, slowness.reshape(shape), modelled, derivatives, lengths.reshape(shape))

    def residuals(self, state: State) -> np.ndarray:
        """In units of the errors."""
        return np.asarray((self.times - state.times) / self.errors)

    @cached_property
    def _neighbours(self) -> np.ndarray:
        return neighbours_of(self.section)

    def cutoff(self, state: State) -> np.ndarray:
        """The residual beyond which each pick is an outlier."""
        residuals = self.residuals(state)
        scatter = max(NORMAL_SCALE * float(np.median(np.abs(residuals))), 1)
        shared = shared_residuals(residuals, self._neighbours)
        return np.maximum(_OUTLIER * scatter, _STANDS_OUT * shared)

    def outliers(self, state: State) -> np.ndarray:
        return np.abs(self.residuals(state)) > self.cutoff(state)

    def chi(self, state: State) -> float:
        """The root mean square of the residuals, outliers apart."""
        return float(np.sqrt(np.mean(self.residuals(state)[~self.outliers(state)] ** 2)))

    def objective(self, state: State, weight: float, cutoff: np.ndarray) -> float:
        loss = cutoff**2 @ np.arctan((self.residuals(state) / cutoff) ** 2)
        return float(loss + weight * state.model @ (self.mesh.roughness @ state.model))


def smoothest_fits(problem: Problem, iterations: int) -> Iterator[tuple[State, float]]:
    """The start and then each iteration, with the weight of its roughness."""
    state = problem.state(np.zeros(problem.mesh.to_nodes.shape[1]))
    chi = problem.chi(state)
    weight = 0.1 * len(problem.times) * max(chi, 1) ** 2
    yield state, weight
    if chi <= _TARGET:
        return
    power, stalls, damping, change = _KEENEST, 0, 1.0, 1.0
    knee = state, weight
    for _ in range(iterations):
        state, damping = _improved(problem, state, weight, damping)
        before, chi = chi, problem.chi(state)
        worthwhile = min(_STALLED * before, 2 * _STALLED * (before - _TARGET))
        worthwhile *= -np.log(change) / np.log(_COOLING)
        stalls = stalls + 1 if change < 1 and chi > max(before - worthwhile, _TARGET) else 0
        if not stalls:
            knee = state, weight
        elif stalls == 2:
            # The errors are too small, and the last steps only made the model rough.
            yield knee
            return
        yield state, weight
        if abs(chi - _TARGET) < _TOLERANCE and abs(chi - before) < 1.5 * _TOLERANCE:
            return
        if abs(np.log(change)) > 0.1:
            # The secant of chi against the weight, in logarithms.
            slope = abs(np.log(max(chi, 0.1) / max(before, 0.1)) / np.log(change))
            power = 1 / np.clip(slope, 1 / _KEENEST, 0.5)
        change = np.clip((_TARGET / max(chi, 0.1)) ** power, 1 / _COOLING, _COOLING)
        weight *= change


def _improved(problem: Problem, state: State, weight: float, damping: float) -> tuple[State, float]:
    """One step, and the damping for the next. Rays move into whatever a step makes fast, which their
    derivatives do not foresee; so its own roughness is damped, as Levenberg and Marquardt would."""
    residuals, cutoff = problem.residuals(state), problem.cutoff(state)
    trust = (1 + (residuals / cutoff) ** 4) ** -0.5
    rows = sparse.diags_array(trust / problem.errors) @ state.derivatives
    columns, roughness = rows.T, problem.mesh.roughness
    downhill = columns @ (trust * residuals) - weight * (roughness @ state.model)
    diagonal = sparse.diags_array(np.bincount(rows.indices, rows.data**2, rows.shape[1]))
    current = problem.objective(state, weight, cutoff)
    for _ in range(4):
        penalty = weight * (1 + damping) * roughness + 0.02 * damping * diagonal
        normal = linalg.LinearOperator(
            penalty.shape, lambda v, p=penalty: columns @ (rows @ v) + p @ v, dtype=float
        )
        factors = linalg.splu(sparse.csc_array(penalty + diagonal), "MMD_AT_PLUS_A")
        guide = linalg.LinearOperator(penalty.shape, factors.solve, dtype=float)
        step = linalg.cg(normal, downhill, rtol=1e-2, maxiter=100, M=guide)[0]
        step *= _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
        trial = problem.state(state.model + step)
        gain = current - problem.objective(trial, weight, cutoff)
        foreseen = 2 * step @ downhill - step @ (normal @ step)
        if gain > 0:
            return trial, damping * (
                0.3 if gain > 0.7 * foreseen else 1 if gain > 0.3 * foreseen else 3
            )
        if foreseen < 1e-3 * current:
            break
        damping = max(5 * damping, 1)
    return state, damping
