"""A potential field: surfaces are its levels, and dips the direction of its gradient.

The field is cokriged from both, and each surface's level is an unknown of the drift (Lajaunie,
Courrioux and Manuel, 1997). A fault adds a jump (Calcagno et al., 2008), here a constant throw and
a smooth field of its own, so that throws vary and blocks tilt:

    field(x) = part[0](x) + sum over faults of side[k](x) * part[1 + k](x)

Where thicknesses vary, each surface has a part of its own too, which is added at its picks.
A side is -1/2 or 1/2, and 0 where the fault has stopped. The covariance is Wendland's. z points up,
and the field rises toward the young by about one in a metre. Memory goes as the data squared.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial.distance import cdist

# Prior deviations of the drift: a slope, then two lengths as shares of the data's size.
_TILT, _THROW, _LEVEL = 0.5, 0.1, 10.0
_PAIRS_IN_CACHE = 1 << 15


class Picks(NamedTuple):
    """Points on numbered surfaces, their `sides` of each fault, and their errors in metres."""

    places: np.ndarray
    surfaces: np.ndarray
    sides: np.ndarray
    errors: np.ndarray

    def take(self, rows: np.ndarray) -> "Picks":
        return Picks(*(each[rows] for each in self))


class Dips(NamedTuple):
    """Unit normals toward the young, their `sides` of each fault, and their errors in radians."""

    places: np.ndarray
    normals: np.ndarray
    sides: np.ndarray
    errors: np.ndarray

    def take(self, rows: np.ndarray) -> "Dips":
        return Dips(*(each[rows] for each in self))


@dataclass(frozen=True, eq=False)
class Prior:
    """What is expected of a field. Lengths are shares of `size`, which is in metres.

    An `upright` field rises along `axis` at every pick; any other takes its polarity from the dips.
    `metric` turns a lag into ranges. `slack` is how far the gradient's length may stray from one,
    and `independence` the variance of a fault's own field over that of the common one;
    `nonconformity` is the same for a surface's own field.
    """

    size: float
    axis: np.ndarray
    upright: bool
    metric: np.ndarray
    smooth: bool
    deviation: float
    noise: float
    dip_noise: float
    slack: float
    independence: float
    nonconformity: float
    # Minus the logarithm of the likelihood of the data that it was chosen for.
    surprise: float = 0.0


@dataclass(frozen=True, eq=False)
class Potential:
    """A solved field. `centres` are in ranges; the last of them carry `directions` of a slope.

    `weights` has a row for each centre and a column for each part; `offsets` are taken from the
    surfaces' own parts. `evidence` is the logarithm of
    the data's likelihood.
    """

    origin: np.ndarray
    metric: np.ndarray
    smooth: bool
    centres: np.ndarray
    directions: np.ndarray
    weights: np.ndarray
    trend: np.ndarray
    throws: np.ndarray
    levels: np.ndarray
    offsets: np.ndarray
    evidence: float

    def parts(self, places: np.ndarray) -> np.ndarray:
        """The smooth parts at these places, [place, part]."""
        lags = places - self.origin
        result = np.empty((len(lags), self.weights.shape[1]))
        scaled, step = lags @ self.metric, max(_PAIRS_IN_CACHE // len(self.centres), 16)
        for first in range(0, len(lags), step):
            rows = _with_value(
                scaled[first : first + step], self.centres, self.directions, self.smooth
            )
            result[first : first + step] = rows @ self.weights
        result[:, 0] += lags @ self.trend
        result[:, 1 : 1 + len(self.throws)] += self.throws
        result[:, 1 + len(self.throws) :] -= self.offsets
        return result

    def joined(self, parts: np.ndarray, sides: np.ndarray) -> np.ndarray:
        """The field, from its parts. It is stretched between the surfaces so that each is a level."""
        field, own = self._common(parts, sides)[..., None], parts[..., 1 + len(self.throws) :]
        if not own.shape[-1]:
            return field[..., 0]
        order = np.argsort(-self.levels)
        levels, bases = (
            self.levels[order],
            np.minimum.accumulate((self.levels - own)[..., order], -1),
        )
        under = (field < bases).sum(axis=-1, keepdims=True)
        upper, lower = np.maximum(under - 1, 0), np.minimum(under, len(levels) - 1)
        top, base = (np.take_along_axis(bases, each, -1) for each in (upper, lower))
        stretch = np.where(
            upper == lower, 1, (levels[upper] - levels[lower]) / (top - base + 1e-12)
        )
        return np.asarray(levels[lower] + stretch * (field - base))[..., 0]

    def heights(self, places: np.ndarray, surfaces: np.ndarray, sides: np.ndarray) -> np.ndarray:
        """How far the field is above each place's surface; -1 stands for the bedding between them."""
        parts = self.parts(places)
        heights = self._common(parts, sides) - self.levels[surfaces]
        if parts.shape[1] > (first := 1 + len(self.throws)):
            heights += parts[np.arange(len(parts)), first + surfaces] * (surfaces >= 0)
        return np.asarray(heights)

    def slopes(self, places: np.ndarray, surfaces: np.ndarray, sides: np.ndarray) -> np.ndarray:
        """The length of the gradient of those heights."""
        step, here = 1e-5 / np.abs(self.metric).max(), self.heights(places, surfaces, sides)
        moved = [
            self.heights(places + each, surfaces, sides) for each in step * np.eye(len(self.trend))
        ]
        return np.asarray(np.linalg.norm(moved - here, axis=0) / step)

    def reordered(self, order: np.ndarray) -> "Potential":
        """With the surfaces in this order."""
        common, own = np.hsplit(self.weights, [1 + len(self.throws)])
        kept = order[: len(self.offsets)]
        weights = np.hstack([common, own[:, kept]])
        return replace(self, levels=self.levels[order], weights=weights, offsets=self.offsets[kept])

    def centred(self, places: np.ndarray) -> "Potential":
        """With the surfaces' own parts zero on average here, so that the levels are in their order."""
        if not len(self.offsets):
            return self
        means = self.parts(places)[:, -len(self.offsets) :].mean(axis=0)
        return replace(self, levels=self.levels - means, offsets=self.offsets + means)

    def _common(self, parts: np.ndarray, sides: np.ndarray) -> np.ndarray:
        return np.asarray(
            parts[..., 0] + (parts[..., 1 : 1 + len(self.throws)] * sides).sum(axis=-1)
        )

    def scaled(self, factor: float) -> "Potential":
        linear = ("weights", "trend", "throws", "levels", "offsets")
        return replace(self, **{name: getattr(self, name) * factor for name in linear})


def tangents(normals: np.ndarray) -> np.ndarray:
    """Unit vectors at right angles to each normal and to each other, [normal, vector, component]."""
    # A reflection takes the last axis to the normal, and the others to its tangents.
    mirror = normals.copy()
    mirror[:, -1] += np.where(normals[:, -1] < 0, -1, 1)
    outer = mirror[:, :-1, None] * mirror[:, None, :] / (mirror**2).sum(axis=1)[:, None, None]
    return np.asarray(np.eye(normals.shape[1])[:-1] - 2 * outer)


def solve(picks: Picks, dips: Dips, prior: Prior, anchors: np.ndarray) -> Potential:
    """The likeliest field. If it is upright, its gradient is held at the picks `anchors`."""
    origin, dimensions = picks.places.mean(axis=0), picks.places.shape[1]
    held: Picks | Dips = picks.take(anchors) if prior.upright else dips
    count, gauges, spans = len(picks.places), len(held.places), dimensions - 1
    along = np.tile(prior.axis, (gauges, 1)) if prior.upright else dips.normals
    # Rows: the picks, the dips' tangents, and last the gauges of the gradient's length.
    directions = np.vstack([tangents(dips.normals).reshape(-1, dimensions), along])
    places = np.vstack([picks.places, dips.places.repeat(spans, axis=0), held.places])
    sides = np.vstack([picks.sides, dips.sides.repeat(spans, axis=0), held.sides])
    noise = np.r_[
        np.maximum(picks.errors / prior.size, prior.noise),
        np.maximum(dips.errors, prior.dip_noise).repeat(spans),
        np.full(gauges, prior.slack),
    ]
    lags = (places - origin) / prior.size
    centres, slopes = lags @ prior.metric, directions @ prior.metric
    matrix = _covariance(centres, slopes, prior.smooth) * prior.deviation**2
    surfaces = int(picks.surfaces.max()) + 1
    members = np.zeros((len(places), surfaces if prior.nonconformity else 0))
    members[:count] = np.eye(surfaces, members.shape[1])[picks.surfaces]
    shares = np.column_stack(
        [np.ones(len(places)), prior.independence * sides, prior.nonconformity * members]
    )
    if shares.shape[1] > 1:
        matrix *= shares @ np.column_stack([shares[:, 0], sides, members]).T
    matrix[np.diag_indices_from(matrix)] = matrix.diagonal() * (1 + 1e-11) + noise**2

    linear = np.vstack([lags[:count], directions])
    mean = prior.axis * prior.upright
    tilts = tangents(prior.axis[None])[0] if prior.upright else np.eye(dimensions)
    constants = np.zeros((len(places), sides.shape[1] + surfaces))
    constants[:count] = np.column_stack([picks.sides, -np.eye(surfaces)[picks.surfaces]])
    sizes = [len(tilts), sides.shape[1], surfaces]
    spreads = np.repeat([_TILT, _THROW, _LEVEL], sizes)
    drift = np.column_stack([linear @ tilts.T, constants]) * spreads
    targets = (np.arange(len(places)) >= len(places) - gauges) - linear @ mean

    # The gauges are no data: what they alone explain is taken out of the evidence.
    last = slice(len(places) - gauges, None)
    assumed = _regress(matrix[last, last].copy(), drift[last], targets[last])[2]
    weights, coefficients, evidence = _regress(matrix, drift, targets)
    tilt, throws, levels = np.split(coefficients * spreads, np.cumsum(sizes)[:2])
    return Potential(
        origin,
        prior.metric / prior.size,
        prior.smooth,
        centres,
        slopes,
        shares * (weights * prior.deviation**2 * prior.size)[:, None],
        mean + tilt @ tilts,
        throws * prior.size,
        levels * prior.size,
        np.zeros(members.shape[1]),
        evidence - assumed,
    )


def _regress(
    matrix: np.ndarray, drift: np.ndarray, targets: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Kriging's dual weights, the coefficients of a drift whose prior is white, and the evidence."""
    lower = cholesky(matrix.T, lower=True, overwrite_a=True, check_finite=False)
    white = solve_triangular(lower, np.c_[drift, targets], lower=True, check_finite=False)
    terms = drift.shape[1]
    upper = np.asarray(np.linalg.qr(np.vstack([white, np.eye(terms, terms + 1)]), mode="r"))
    coefficients = solve_triangular(upper[:terms, :terms], upper[:terms, terms], check_finite=False)
    rest = white[:, -1] - white[:, :-1] @ coefficients
    weights = solve_triangular(lower, rest, lower=True, trans="T", check_finite=False)
    volume = np.log(lower.diagonal()).sum() + np.log(np.abs(upper.diagonal()[:terms])).sum()
    return weights, coefficients, float(-0.5 * upper[terms, terms] ** 2 - volume)


def _with_value(
    places: np.ndarray, centres: np.ndarray, directions: np.ndarray, smooth: bool
) -> np.ndarray:
    """The covariance of the value at each place with each centre's value or slope."""
    count = len(centres) - len(directions)
    lag = cdist(places, centres[:count])
    rest = np.maximum(1 - lag, 0)
    square = rest * rest
    values = square * square
    values *= square * ((35 / 3 * lag + 6) * lag + 1) if smooth else 4 * lag + 1
    along = places @ directions.T - (centres[count:] * directions).sum(axis=1)
    return np.hstack([values, along * _decline(cdist(places, centres[count:]), smooth)])


def _decline(lag: np.ndarray, smooth: bool) -> np.ndarray:
    """Minus the covariance's derivative, over the lag."""
    rest = np.maximum(1 - lag, 0)
    square = rest * rest
    return np.asarray(square * rest * (square * (280 / 3 * lag + 56 / 3) if smooth else 20))


def _covariance(centres: np.ndarray, directions: np.ndarray, smooth: bool) -> np.ndarray:
    count = len(centres) - len(directions)
    top, sloping = _with_value(centres[:count], centres, directions, smooth), centres[count:]
    lag = cdist(sloping, sloping)
    square = np.maximum(1 - lag, 0) ** 2
    bend = 560 * square * square if smooth else 60 * square / np.maximum(lag, 1e-9)
    along = sloping @ directions.T - (sloping * directions).sum(axis=1)
    corner = _decline(lag, smooth) * (directions @ directions.T) + bend * along * along.T
    return np.block([[top], [top[:, count:].T, corner]])
