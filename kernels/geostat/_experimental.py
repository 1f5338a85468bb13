"""Experimental variograms along a model's principal directions, and the model that fits them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import data_rows, require_positive
from kernels.geostat._histogram import Histogram
from kernels.geostat._support import grid_of, spatial_axes
from kernels.geostat._variogram import MODELS, Variogram, VariogramType, principal_axes
from rsf import Cube, DataError, ParameterError, floating, warn

_MOST_POINTS, _MOST_LAGS = 10_000, 1000
# A variogram that starts above this share of its end is level.
_LEVEL = 0.9


@dataclass(frozen=True)
class Experimental:
    """One entry for each lag: its `direction` (0 for the first range; -1 for all), its vector, half
    the mean squared difference, and the number of pairs."""

    directions: np.ndarray
    lags: np.ndarray
    values: np.ndarray
    pairs: np.ndarray
    azimuth: float = 0.0
    dip: float = 0.0

    @property
    def distances(self) -> np.ndarray:
        return np.asarray(np.linalg.norm(self.lags, axis=1))


def experimental_variogram(
    data: Cube | ArrayLike,
    *,
    longest: Sequence[float] | None = None,
    lags: int = 15,
    azimuth: float = 0,
    dip: float = 0,
    max_angle: float = 22.5,
    scores: bool = False,
) -> Experimental:
    """The variogram of a cube, whose NaN are gaps, or of rows of coordinates and a value.

    Lags reach `longest`, by default half the extent along each direction. Pairs of points count within
    `max_angle` degrees of one; 90 takes all directions as one. `scores` takes the values' normal scores.
    """
    least = None if longest is None else min(longest)
    require_positive(max_angle=max_angle, lags=lags, longest=least)
    if lags > _MOST_LAGS:
        raise ParameterError(f"lags={lags} is over the limit of {_MOST_LAGS}")
    if isinstance(data, Cube):
        grid = grid_of(spatial_axes(data.axes), "the input")
        layout = data.data.reshape(-1, *(axis.n for axis in grid.file_axes[::-1]))
        values = np.stack([grid.from_file(each) for each in layout], dtype=floating(data.dtype))
        extent = np.array([axis.last - axis.o for axis in grid.axes])
    else:
        rows = data_rows(data, 3 if np.shape(data)[-1] > 3 else 2)
        if len(rows) > _MOST_POINTS:
            warn(f"taking {_MOST_POINTS} of the {len(rows)} points, at random")
            rows = np.random.default_rng(0).permutation(rows)[:_MOST_POINTS]
        values, extent = rows[:, -1].copy(), np.ptp(rows[:, :-1], axis=0)
    known, dimensions = np.isfinite(values), len(extent)
    if known.sum() < 3:
        raise DataError("a variogram needs at least three values")
    if scores:
        values[known] = Histogram(values[known].astype(np.float64)).to_scores(values[known])
    used = [0, 1, 2] if dimensions == 3 else [0, 2]
    axes = principal_axes(dimensions, azimuth, dip)[np.ix_(used, used)]
    if longest is not None and len(longest) not in (1, dimensions):
        raise ParameterError(f"longest= takes one length, or {dimensions}")
    chords = extent / np.maximum(np.abs(axes), 1e-9) + 1e300 * (np.abs(axes) < 1e-9)
    reach = chords.min(axis=1) / 2 if longest is None else np.broadcast_to(longest, dimensions)
    if isinstance(data, Cube):
        steps = np.array([axis.d for axis in grid.axes])
        found = _of_cubes(values, steps, axes * reach[:, None], lags)
    else:
        found = _of_points(rows[:, :-1], values, axes, reach, lags, max_angle)
    if not found:
        raise DataError("no pairs lie within reach; raise longest= or max_angle=")
    directions, vectors, halves, pairs = map(np.array, zip(*found, strict=True))
    return Experimental(directions, vectors, halves, pairs, azimuth, dip)


def _of_cubes(values: np.ndarray, steps: np.ndarray, ends: np.ndarray, lags: int) -> list[tuple]:
    found, shape = [], np.array(values.shape[1:])
    for direction, end in enumerate(ends):
        offsets = np.round(np.outer(np.arange(1, lags + 1) / lags, end / steps)).astype(int)
        for offset in map(np.array, dict.fromkeys(map(tuple, offsets))):
            if not offset.any() or (np.abs(offset) >= shape).any():
                continue
            heads = map(slice, offset.clip(0), shape + offset.clip(None, 0))
            tails = map(slice, (-offset).clip(0), shape - offset.clip(0))
            squares = (values[:, *heads] - values[:, *tails]) ** 2
            if count := int((known := np.isfinite(squares)).sum()):
                semivariance = squares.sum(where=known, dtype=float) / count / 2
                found.append((direction, offset * steps, semivariance, count))
    return found


def _of_points(
    points: np.ndarray,
    values: np.ndarray,
    axes: np.ndarray,
    reach: np.ndarray,
    lags: int,
    max_angle: float,
) -> list[tuple]:
    every = max_angle >= 90
    # Angles are taken where all the longest lags are equal, so that thin beds and time axes work.
    reach = np.full(len(reach), reach.max()) if every else np.maximum(reach, 1e-300)
    scaled, sums = (points - points.mean(axis=0)) @ axes.T / reach, np.zeros((len(axes), 3, lags))
    for k in range(1, len(points)):
        gaps = np.abs(scaled[:k] - scaled[k])
        lengths = np.sqrt(np.einsum("pa,pa->p", gaps, gaps))
        for direction in range(1 if every else len(axes)):
            along = every | (gaps[:, direction] >= lengths * np.cos(np.radians(max_angle)))
            near = np.flatnonzero(along & (lengths > 0) & (lengths < 1))
            bins = (lengths[near] * lags).astype(int)
            terms = None, lengths[near], (values[near] - values[k]) ** 2
            for total, weights in zip(sums[direction], terms, strict=True):
                total += np.bincount(bins, weights, lags)
    return [
        (-1 if every else k, axes[k] * reach[k] * length / count, square / count / 2, int(count))
        for k in range(len(axes))
        for count, length, square in sums[k].T
        if count
    ]


def fit_variogram(experimental: Experimental, model: VariogramType | None = None) -> Variogram:
    """The `model`, or the best of the three, by Cressie's weighted least squares."""
    from scipy.optimize import least_squares

    top, dimensions = experimental.values.max(), experimental.lags.shape[1]
    present = np.unique(experimental.directions)
    if not top:
        raise DataError("no pairs differ: constant values have no variogram to fit")
    if len(experimental.values) < len(present) + 2:
        raise DataError(
            "too few lags hold pairs that differ to fit a model; raise lags= or max_angle="
        )
    distances, directions = experimental.distances, experimental.directions
    longest = np.array([distances[directions == k].max() for k in present])
    if present[0] >= 0 and len(present) < dimensions:
        warn("a direction has no pairs, and takes the range of the one before it")
    wanted = np.arange(1 if present[0] < 0 else dimensions)
    slots = np.searchsorted(present, wanted, "right").clip(1) - 1

    def build(kind: VariogramType, unknowns: np.ndarray) -> Variogram:
        ranges, sill = (longest * unknowns[2:])[slots], float(top * unknowns[0])
        nugget = sill * float(unknowns[1])
        return Variogram(kind, ranges, sill, nugget, experimental.azimuth, experimental.dip)

    def fit(kind: VariogramType, start: float) -> tuple[float, Variogram]:
        def errors(unknowns: np.ndarray) -> np.ndarray:
            modelled = build(kind, unknowns)(experimental.lags) + 0.02 * top
            ratios = (experimental.values + 0.02 * top) / modelled
            return np.asarray(np.sqrt(experimental.pairs) * (ratios - 1))

        count = len(present)
        bounds = [0.01, 0, *[0.01] * count], [5, 1, *[10] * count]
        found = least_squares(errors, [0.9, 0.1, *[start] * count], bounds=bounds)
        return found.cost, build(kind, found.x * (found.x > 1e-6))

    fits = [fit(kind, start) for kind in ([model] if model else MODELS) for start in (0.2, 0.8)]
    best = min(fits, key=lambda pair: pair[0])[1]
    _warn_of_unseen_ranges(experimental, best)
    return best


def _warn_of_unseen_ranges(experimental: Experimental, fitted: Variogram) -> None:
    """Any range below the shortest lag fits as well as another, and so does any range of a pure nugget."""
    unseen = []
    for k in np.unique(experimental.directions):
        shortest = experimental.distances[experimental.directions == k].min()
        if (reach := fitted.ranges[max(k, 0)]) < shortest:
            along = f" along direction {k + 1}" if k >= 0 else ""
            unseen.append(f"{reach:.4g}{along} is below the shortest lag, {shortest:.4g}")
    cure = "the data show no continuity to fit; lower longest=, raise lags=, or add closer data"
    if unseen:
        warn(f"the fitted range of {'; that of '.join(unseen)}: {cure}")
    elif fitted(experimental.lags).min() > _LEVEL * fitted(experimental.lags).max():
        warn(
            f"the fitted variogram is level from the shortest lag on, so its range means nothing: {cure}"
        )
