"""A distribution of values: its normal scores, and the local laws that direct simulation draws from."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from kernels.geostat._sequential import DEVIATION_LIMIT, SCORE_LIMIT, Distributions

_SCORES, _MEANS, _DEVIATIONS = 2001, 257, 33
_FEW = 10_000


def _normal_scores(shares: np.ndarray) -> np.ndarray:
    """The standard normal quantiles. Importing SciPy would outlast a small run."""
    if len(shares) <= _FEW and np.all((shares > 0) & (shares < 1)):
        return np.array(list(map(NormalDist().inv_cdf, shares.tolist())))
    from scipy.special import ndtri

    return np.asarray(ndtri(shares))


class Histogram:
    """Quantiles are linear between the values, and never leave their range."""

    def __init__(self, values: np.ndarray, weights: np.ndarray | None = None) -> None:
        order = np.argsort(values, kind="stable")
        shares = np.ones(len(values)) if weights is None else weights[order].astype(np.float64)
        shares /= shares.sum()
        self._values, self._scores = values[order], _normal_scores(np.cumsum(shares) - shares / 2)
        self.mean = float(shares @ self._values)
        self.deviation = float(np.sqrt(shares @ (self._values - self.mean) ** 2))

    def to_scores(self, values: np.ndarray) -> np.ndarray:
        """Equal values share the middle of their scores."""
        distinct, first, counts = np.unique(self._values, return_index=True, return_counts=True)
        return np.asarray(np.interp(values, distinct, self._scores[first + counts // 2]))

    def from_scores(self, scores: np.ndarray) -> np.ndarray:
        return np.asarray(np.interp(scores, self._scores, self._values))

    def expected(self, means: np.ndarray, deviation: float) -> np.ndarray:
        """The mean value of normal scores that have each of these means, and this deviation."""
        noise = deviation * _normal_scores((np.arange(32) + 0.5) / 32)
        return np.asarray(self.from_scores(means[:, None] + noise).mean(axis=1))


def local_laws(histograms: Sequence[Histogram], mean: float, deviation: float) -> Distributions:
    """The tables for these classes, in values less `mean`, over `deviation`.

    A local law is the histogram's image of a normal one. Its centre gives the kriged mean exactly. Its
    width gives the kriging variance on average over the nodes, which is all that the variogram needs; to
    force that variance at every mean would pile values up at a skewed histogram's bound.
    """
    steps = np.linspace(-SCORE_LIMIT, SCORE_LIMIT, _SCORES)
    centres, widths = np.linspace(-SCORE_LIMIT, SCORE_LIMIT, 201), np.linspace(0, 1, 25)
    noise = _normal_scores((np.arange(128) + 0.5) / 128)
    noise /= noise.std()
    trials = centres[:, None] + widths[:, None, None] * noise
    values = np.stack([(each.from_scores(steps) - mean) / deviation for each in histograms])
    scores = np.empty((len(values), _MEANS, _DEVIATIONS, 2))
    for table, inverse in zip(values, scores, strict=True):
        drawn = np.interp(trials, steps, table)
        variances = [
            np.interp(np.sqrt(1 - width**2) * noise, centres, row).mean()
            for width, row in zip(widths, drawn.var(axis=2), strict=True)
        ]
        wanted = np.linspace(0, DEVIATION_LIMIT, _DEVIATIONS)
        chosen = np.interp(wanted, np.sqrt(np.maximum.accumulate(variances)), widths)
        inverse[..., 1] = chosen
        means = np.linspace(table[0], table[-1], _MEANS)
        fitted = np.array([np.interp(means, row, centres) for row in drawn.mean(axis=2)])
        inverse[..., 0] = [np.interp(chosen, widths, column) for column in fitted.T]
    return Distributions(values, scores)
