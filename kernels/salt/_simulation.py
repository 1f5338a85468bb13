"""Realisations of D - phi, where phi is a random field from 0 to 1: negative in salt."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import data_rows, random_numbers, require_positive
from kernels.geostat import (
    SpectralField,
    Variogram,
    VaryingField,
    ensemble,
    in_ranges,
    merged,
    values_on,
    with_stable_nugget,
)
from kernels.runtime import Execution
from kernels.salt._distance import SaltEnvelope
from kernels.salt._gibbs import truncated_gaussian
from kernels.salt._stems import SALT, UNCERTAIN
from rsf import Cube, DataError, ParameterError, Stream, as_points

Topology = Literal["any", "connected", "apart"]

_EDGE = 1e-5
_MOST_OBSERVED = 2000
_VARYING = {"all": (1, 1, 1), "lateral": (1, 1, 0), "vertical": (0, 0, 1)}
# The most that the largest factor of the ranges may be, over the least.
_WIDEST = 100


@dataclass(frozen=True)
class _Marginal:
    """Triangular with this `mode`, or without one uniform."""

    mode: float | None

    def from_scores(self, scores: np.ndarray) -> np.ndarray:
        from scipy.special import ndtr

        share, mode = ndtr(scores), self.mode
        if mode is not None:
            rising, falling = np.sqrt(share * mode), 1 - np.sqrt((1 - share) * (1 - mode))
            share = np.where(share < mode, rising, falling)
        return np.asarray(share.clip(_EDGE / 10, 1 - _EDGE / 10))

    def to_scores(self, values: np.ndarray) -> np.ndarray:
        from scipy.special import ndtri

        share = values.clip(_EDGE, 1 - _EDGE)
        if self.mode is not None:
            mode = min(max(self.mode, 1e-12), 1 - 1e-12)
            share = np.where(share < mode, share**2 / mode, 1 - (1 - share) ** 2 / (1 - mode))
        return np.asarray(ndtri(share))


def simulate_salt(
    regions: Cube,
    variogram: Variogram,
    *,
    realisations: int = 1,
    seed: int = 0,
    distribution: Literal["triangular", "uniform"] = "triangular",
    mode: float = 0.5,
    picks: ArrayLike | None = None,
    observations: ArrayLike | None = None,
    topology: Topology = "any",
    stem: float = 0.5,
    stems: ArrayLike | None = None,
    field: Cube | None = None,
    range_factor: Cube | None = None,
    varying: Literal["all", "lateral", "vertical"] = "all",
    execution: Execution = Execution(),
) -> Stream:
    """Realisations along a new last axis, for `regions` of 0 (salt), 1 (uncertain) and 2 (sediments).

    The boundary passes through `picks`. Rows of `observations` are coordinates, then 0 for salt or 2 for
    sediments. `topology` joins or parts the certain bodies. Ranges follow the stratigraphic `field`,
    and those that are `varying` are multiplied at each node by `range_factor`.
    """
    from scipy.linalg import solve_triangular
    from scipy.ndimage import label

    require_positive(realisations=realisations)
    if not 0 <= mode <= 1:
        raise ParameterError(f"mode={mode:g} must be from 0 to 1")
    law, envelope = (
        _Marginal(mode if distribution == "triangular" else None),
        SaltEnvelope(regions, field),
    )
    support, distance = envelope.support, envelope.distance(stem, stems, execution)
    metric, bodies = support.metric(variogram), envelope.bodies
    picked, scores = _picks(envelope, distance, picks, law)
    observed, signs = _observations(envelope, observations, picked)
    factors, axes = _range_factors(envelope, range_factor, varying)
    longest = metric / factors.max() ** axes
    variogram = replace(variogram, sill=variogram.sill or 1.0)
    model = with_stable_nugget(
        variogram, in_ranges(picked, support.shape, longest), scores
    )._correlation()
    spectral = (
        VaryingField(support.shape, metric, model, factors, axes)
        if np.ptp(factors)
        else SpectralField(support.shape, longest, model)
    )
    thresholds = law.to_scores(distance.ravel())
    guards, sign = _topology_constraints(envelope, topology)
    shared = spectral.factor(np.r_[picked, support.lattice_nodes(observed)])
    marks = np.unique(bodies, return_index=True)[1][1:]

    def one(number: int) -> np.ndarray:
        random = random_numbers(seed, number)
        free, count = spectral.draw(random), len(picked)
        bound, sides, factor = observed, signs, shared
        while True:
            nodes, values = np.r_[picked, support.lattice_nodes(bound)], scores
            if len(bound):
                of_picks = factor[:count, :count]
                white = solve_triangular(of_picks, scores, lower=True) if count else scores
                mean, lower = factor[count:, :count] @ white, factor[count:, count:]
                values = np.r_[
                    scores, truncated_gaussian(mean, lower, sides, thresholds[bound], random)
                ]
            gaussian = support.to_model(spectral.conditioned(free, nodes, values, factor))
            result = (distance - law.from_scores(gaussian)).astype(np.float32)
            if topology == "any":
                return result
            if len(set(label(result < 0)[0].flat[marks])) == (1 if sign > 0 else len(marks)):
                return result
            # The worst offender becomes an observation, until the bodies are as asked.
            open_guards = guards[~np.isin(support.lattice_nodes(guards), nodes)]
            faults = sign * result.flat[open_guards]
            if not (faults >= 0).any():
                raise DataError(f"topology={topology} contradicts the picks or the observations")
            bound, sides = np.r_[bound, open_guards[faults.argmax()]], np.r_[sides, sign]
            factor = spectral.factor(np.r_[picked, support.lattice_nodes(bound)])

    return ensemble(envelope.grid, one, realisations, {"label": "D - phi"}, execution)


def _range_factors(
    envelope: SaltEnvelope, range_factor: Cube | None, varying: str
) -> tuple[np.ndarray, np.ndarray]:
    """The factors on the lattice, and 1 for each axis that takes them."""
    if varying not in _VARYING:
        raise ParameterError(f"varying={varying} must be one of {', '.join(_VARYING)}")
    if range_factor is None:
        if varying != "all":
            raise ParameterError(f"varying={varying} needs range_factor=")
        return np.ones(1), np.zeros(3)
    values = values_on(range_factor, envelope.grid, "the ranges' factor")[0].astype(np.float64)
    # Only the uncertain region feels the field.
    felt = values[envelope.regions == UNCERTAIN]
    if not felt.min() > felt.max() / _WIDEST > 0:
        raise DataError(
            f"range_factor= runs from {felt.min():g} to {felt.max():g} in the uncertain region, but "
            f"must be above zero, and vary less than {_WIDEST} times"
        )
    factors = envelope.support.from_model(values.clip(felt.min(), felt.max()))
    return factors, np.array(_VARYING[varying])


def _picks(
    envelope: SaltEnvelope, distance: np.ndarray, picks: ArrayLike | None, law: _Marginal
) -> tuple[np.ndarray, np.ndarray]:
    """The lattice's nodes, and the scores at which phi equals D at the pick itself."""
    from scipy.ndimage import binary_dilation, map_coordinates

    if picks is None:
        return np.empty(0, int), np.empty(0)
    points = as_points(picks, "picks", distance.ndim)
    nodes = envelope.locate(points, "picks")
    reachable = binary_dilation(envelope.regions == UNCERTAIN)
    envelope.refuse(~reachable.flat[nodes], points, "picks", "lies where the regions are certain")
    values = map_coordinates(distance, envelope.grid.indices(points).T, order=1, mode="nearest")
    lattice = envelope.support.lattice_nodes(nodes)
    # At the envelope's very edge a score would be infinite.
    scores = law.to_scores(values).clip(-3.5, 3.5)
    nodes, scores = merged(lattice, scores[:, None], "picks", "nodes")
    return nodes, scores[:, 0]


def _observations(
    envelope: SaltEnvelope, observations: ArrayLike | None, picked: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The model's nodes that are bound, and 1 where phi must exceed D or else -1."""
    rows = data_rows(observations, len(envelope.grid.axes), "observations")
    nodes, facies, points = envelope.locate(rows, "observations"), rows[:, -1], rows[:, :-1]
    regions, name = envelope.regions.flat[nodes], "observations"
    envelope.refuse(np.abs(facies - 1) != 1, points, name, "is not 0 (salt) or 2 (sediments)")
    envelope.refuse(np.abs(regions - facies) == 2, points, name, "contradicts the regions")
    lattice = envelope.support.lattice_nodes(nodes)
    kept = (regions == UNCERTAIN) & ~np.isin(lattice, picked)
    first = np.unique(lattice[kept], return_index=True)[1]
    # A cell that holds both is on the boundary, and its majority decides.
    votes = np.where(facies == SALT, 1.0, -1.0)[kept, None]
    signs = np.sign(merged(lattice[kept], votes)[1][:, 0])
    if len(signs) > _MOST_OBSERVED:
        raise DataError(
            f"{len(signs)} uncertain nodes are observed, over the limit of {_MOST_OBSERVED}; "
            "put them in the regions instead"
        )
    return nodes[kept][first][signs != 0], signs[signs != 0]


def _topology_constraints(envelope: SaltEnvelope, topology: Topology) -> tuple[np.ndarray, float]:
    """Nodes on which the topology is sure if phi lies on this side of D."""
    from scipy.ndimage import label

    if topology == "any":
        return np.empty(0, int), 0.0
    if envelope.bodies.max() < 2:
        raise DataError(f"topology={topology} needs two bodies of certain salt in the regions")
    if topology == "apart":
        return envelope.stems.cut, -1.0
    if len(np.unique(label(envelope.regions <= UNCERTAIN)[0][envelope.bodies > 0])) > 1:
        raise DataError("certain sediments part the salt bodies, so they cannot be connected")
    return envelope.stems.axes, 1.0
