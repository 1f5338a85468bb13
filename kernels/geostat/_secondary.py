"""A secondary variable, as the trend and scale that guide each node of a co-simulation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from kernels.geostat._histogram import Histogram
from kernels.geostat._sequential import UNGUIDED, Guide
from kernels.geostat._support import Support, values_on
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
    """

    values: Cube
    correlation: float | Cube | None = None
    joint: bool = False


def collocated(standard: np.ndarray, correlation: np.ndarray | float) -> Guide:
    strength = np.broadcast_to(np.clip(correlation, -_STRONGEST, _STRONGEST), standard.shape)
    trend, scale = strength * standard, np.sqrt(1 - strength**2)
    return Guide(trend.astype(np.float32), scale.astype(np.float32), UNGUIDED.classes)


def guides_of(
    secondary: Secondary | None,
    support: Support,
    nodes: np.ndarray,
    standard: np.ndarray,
    count: int,
    method: str,
) -> tuple[Callable[[int], Guide], list[Histogram]]:
    """Each realisation's guide, and the histograms of any classes."""
    if secondary is None:
        return lambda _: UNGUIDED, []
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
    if secondary.joint:
        if method != "dss" or secondary.correlation is not None:
            raise ParameterError("joint=y is for DSS, and takes no correlation=")
        order, width = np.argsort(first[nodes]), max(2 * FEWEST, len(nodes) // 12)
        starts = np.linspace(0, len(order) - width, _CLASSES).astype(int)
        classes = [Histogram(standard[order[start : start + width]]) for start in starts]
        middles = first[nodes][order[starts + width // 2]]
        moments = np.array([(h.mean, max(h.deviation, 1e-3)) for h in classes], np.float32).T

        def guide(values: np.ndarray) -> Guide:
            kinds = np.searchsorted((middles[1:] + middles[:-1]) / 2, values).astype(np.uint8)
            return Guide(moments[0, kinds], moments[1, kinds], kinds)

    else:
        scores = Histogram(first[:: len(first) // 100_000 + 1])

        def standardised(values: np.ndarray) -> np.ndarray:
            if method != "dss":
                return scores.to_scores(values)
            return (values - scores.mean) / (scores.deviation or 1)

        strength: np.ndarray | float
        if isinstance(secondary.correlation, Cube):
            local = values_on(secondary.correlation, support.grid, "the correlations")
            strength = support.from_model(local[0])
        elif secondary.correlation is None:
            strength = float(np.nan_to_num(np.corrcoef(standardised(first[nodes]), standard)[0, 1]))
        else:
            strength = secondary.correlation
        if (largest := np.abs(strength).max()) > 1 + 1e-6:
            raise DataError(f"a correlation must be from -1 to 1, but reaches {largest:g}")

        def guide(values: np.ndarray) -> Guide:
            return collocated(standardised(values), strength)

    if len(cubes) == 1:
        shared = guide(first)
        return lambda _: shared, classes
    return lambda number: guide(support.from_model(cubes[number])), classes
