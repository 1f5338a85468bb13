"""A secondary variable, as the trend and scale that guide each node of a co-simulation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kernels.geostat._histogram import Histogram
from kernels.geostat._residual import Residual
from kernels.geostat._sequential import SCORE_LIMIT, UNGUIDED, Guide
from kernels.geostat._support import Support, values_on
from kernels.geostat._systems import Correlation
from rsf import Cube, DataError, ParameterError

# Fewer values than this make no histogram; a class of a joint distribution holds at least twice as many.
FEWEST = 10
_CLASSES = 24
_STRONGEST = 0.9999


@dataclass(frozen=True)
class Secondary:
    """A variable that is known on every node: one cube, or one for each realisation.

    Its `correlation` with the primary is a number or a cube; by default that at the data. With `joint`,
    direct simulation follows the two's joint distribution at the data instead (Horta and Soares, 2010).

    What it leaves unexplained gets a variogram that is fitted to the data, if they are twenty or more. With
    `intrinsic`, that residual has the primary's own variogram instead (Babak and Deutsch, 2009).
    """

    values: Cube
    correlation: float | Cube | None = None
    joint: bool = False
    intrinsic: bool = False


def collocated(standard: np.ndarray, correlation: np.ndarray | float) -> Guide:
    strength = np.broadcast_to(np.clip(correlation, -_STRONGEST, _STRONGEST), standard.shape)
    trend, scale = strength * standard, np.sqrt(1 - strength**2)
    return Guide(trend.astype(np.float32), scale.astype(np.float32), UNGUIDED.classes)


def _coefficient(first: np.ndarray, second: np.ndarray, weights: np.ndarray | None) -> float:
    (own, shared), (_, other) = np.cov(first, second, aweights=weights)
    return float(np.clip(shared / (np.sqrt(own * other) or 1), -1, 1))


def _straightening(
    histogram: Histogram,
    secondary: np.ndarray,
    nodes: np.ndarray,
    primary: np.ndarray,
    weights: np.ndarray | None,
) -> Callable[[np.ndarray], np.ndarray]:
    """What turns the secondary into the primary that its rank foretells, standardised.

    A straight line between skewed variables leaves the primary's range, where direct simulation can only
    draw the bound.
    """
    own, steps = Histogram(primary, weights), np.linspace(-SCORE_LIMIT, SCORE_LIMIT, 201)
    scores = histogram.to_scores(secondary)
    strength = _coefficient(scores[nodes], own.to_scores(primary), weights)
    table = own.expected(strength * steps, np.sqrt(1 - strength**2))
    foretold = np.interp(scores, steps, table)
    table = (table - foretold.mean()) / (foretold.std() or 1)
    return lambda values: np.interp(histogram.to_scores(values), steps, table)


def guides_of(
    secondary: Secondary | None,
    support: Support,
    nodes: np.ndarray,
    standard: np.ndarray,
    count: int,
    method: str,
    residual: Residual,
    weights: np.ndarray | None,
    pinned: bool,
) -> tuple[Callable[[int], Guide], list[Histogram], Correlation | None]:
    """Each realisation's guide, the histograms of any classes, and the residual's model if it has its own.

    The `weights` are the data's. A primary that is `pinned` has its mean and variance from elsewhere.
    """
    if secondary is None:
        return lambda _: UNGUIDED, [], None
    cubes = values_on(secondary.values, support.grid, "the secondary")
    first = support.from_model(cubes[0]).astype(np.float64)
    if len(cubes) not in (1, count) or not np.ptp(first):
        raise DataError(
            f"the secondary must vary, and hold one realisation or {count}, not {len(cubes)}"
        )
    too_few = len(nodes) < FEWEST * (1 + 3 * secondary.joint) or not np.ptp(first[nodes])
    if too_few and (secondary.joint or secondary.correlation is None):
        raise DataError(
            f"{len(nodes)} data are too few to relate to the secondary; give correlation="
        )
    classes: list[Histogram] = []
    # Realisations that differ at the data leave no one residual there.
    agree = all(np.allclose(support.from_model(each)[nodes], first[nodes]) for each in cubes[1:])
    fits = len(nodes) >= 2 * FEWEST and np.ptp(standard) and agree and not secondary.intrinsic
    model, regression = None, None
    if secondary.joint:
        if method != "dss" or secondary.correlation is not None:
            raise ParameterError("joint=y is for DSS, and takes no correlation=")
        order, width = np.argsort(first[nodes]), max(2 * FEWEST, len(nodes) // 12)
        starts = np.linspace(0, len(order) - width, _CLASSES).astype(int)
        members = [order[start : start + width] for start in starts]
        classes = [Histogram(standard[k], None if weights is None else weights[k]) for k in members]
        middles = first[nodes][order[starts + width // 2]]
        moments = np.array([(h.mean, max(h.deviation, 1e-3)) for h in classes], np.float32).T

        def guide(values: np.ndarray) -> Guide:
            kinds = np.searchsorted((middles[1:] + middles[:-1]) / 2, values).astype(np.uint8)
            return Guide(moments[0, kinds], moments[1, kinds], kinds)

    else:
        scores = Histogram(first[:: len(first) // 100_000 + 1])
        straighten = None
        if method == "dss" and fits and secondary.correlation is None:
            straighten = _straightening(scores, first, nodes, standard, weights)

        def standardised(values: np.ndarray) -> np.ndarray:
            if straighten:
                return straighten(values)
            if method != "dss":
                return scores.to_scores(values)
            return (values - scores.mean) / (scores.deviation or 1)

        strength: np.ndarray | float
        if isinstance(secondary.correlation, Cube):
            local = values_on(secondary.correlation, support.grid, "the correlations")
            strength = support.from_model(local[0])
        elif secondary.correlation is None and fits:
            model, (intercept, slope), scale = residual.regressed(
                standard, standardised(first[nodes]), weights
            )
            strength = float(slope / np.hypot(slope, scale))
            regression = None if pinned else (intercept, slope, max(scale, 0.01))
        elif secondary.correlation is None:
            strength = _coefficient(standardised(first[nodes]), standard, weights)
        else:
            strength = secondary.correlation
        if (largest := np.abs(strength).max()) > 1 + 1e-6:
            raise DataError(f"a correlation must be from -1 to 1, but reaches {largest:g}")

        def guide(values: np.ndarray) -> Guide:
            if regression is None:
                return collocated(standardised(values), strength)
            trend = (regression[0] + regression[1] * standardised(values)).astype(np.float32)
            return Guide(trend, np.full_like(trend, regression[2]), UNGUIDED.classes)

    leading = guide(first)
    if fits and regression is None:
        model = residual.of_unit_variance((standard - leading.trend[nodes]) / leading.scale[nodes])
    if len(cubes) == 1:
        return lambda _: leading, classes, model
    return lambda number: guide(support.from_model(cubes[number])), classes, model
