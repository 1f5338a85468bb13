"""Gaussian fields whose ranges vary in space, by process convolution (Higdon et al., 1999).

One white noise is filtered for each of a ladder of ranges, and a node blends the two rungs nearest its own.
That is linear in the noise, so the covariance is valid and known exactly, and data condition it by kriging.
"""

from itertools import combinations_with_replacement

import numpy as np

from kernels.geostat._spectral import SpectralField
from kernels.geostat._systems import Correlation
from rsf import require_memory

# The greatest ratio of neighbouring rungs.
_STEP = 1.4


class VaryingField(SpectralField):
    """The ranges along the `varying` axes of the lattice are multiplied by flat `factors`, not all equal."""

    def __init__(
        self,
        shape: tuple[int, int, int],
        metric: np.ndarray,
        model: Correlation,
        factors: np.ndarray,
        varying: np.ndarray,
    ) -> None:
        span = np.log(factors.max() / factors.min())
        rungs = np.geomspace(factors.min(), factors.max(), int(span / np.log(_STEP)) + 2)
        super().__init__(shape, metric / rungs[-1] ** varying, model)
        needed = (48 + 4 * len(rungs)) * np.prod(self._torus) + 8 * len(rungs) * len(factors)
        require_memory(int(needed), "an FFT field with these ranges", "shorten the longest")
        self._filters = [
            np.sqrt(SpectralField(shape, metric / rung**varying, model, self._torus)._spectrum)
            for rung in rungs
        ]
        places = np.log(factors / factors.min()) / span * (len(rungs) - 1)
        self._weights = (1 - np.abs(places - np.arange(len(rungs))[:, None])).clip(0)
        variance = (self._weights**2).sum(axis=0)
        for k in range(len(rungs) - 1):
            variance += 2 * self._cross(k, k + 1).flat[0] * self._weights[k] * self._weights[k + 1]
        self._weights /= np.sqrt(variance)

    def _cross(self, first: int, second: int) -> np.ndarray:
        """The covariance of two rungs, by lag."""
        from scipy import fft

        return np.asarray(fft.irfftn(self._filters[first] * self._filters[second], self._torus))

    def _blend(self, spectrum: np.ndarray) -> np.ndarray:
        pairs = zip(self._weights, self._filters, strict=True)
        return np.asarray(sum(w * self._cropped(spectrum * each) for w, each in pairs if w.any()))

    def draw(self, random: np.random.Generator) -> np.ndarray:
        from scipy import fft

        return self._blend(fft.rfftn(random.standard_normal(self._torus, np.float32)))

    def _covariance(self, nodes: np.ndarray) -> np.ndarray:
        matrix, weights = np.zeros((len(nodes),) * 2), self._weights[:, nodes]
        used = np.flatnonzero(weights.any(axis=1)).tolist()
        for first, second in combinations_with_replacement(used, 2):
            rows, columns = np.flatnonzero(weights[first]), np.flatnonzero(weights[second])
            block = self._look_up(self._cross(first, second), nodes[rows], nodes[columns])
            block *= np.outer(weights[first, rows], weights[second, columns])
            matrix[np.ix_(rows, columns)] += block
            if first != second:
                matrix[np.ix_(columns, rows)] += block.T
        return matrix

    def _spread(self, nodes: np.ndarray, dual: np.ndarray) -> np.ndarray:
        pairs = zip(self._weights[:, nodes], self._filters, strict=True)
        parts = (self._spikes(nodes, w * dual) * each for w, each in pairs if w.any())
        return self._blend(np.asarray(sum(parts)))
