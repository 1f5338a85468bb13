"""Gaussian fields by FFT (circulant embedding), conditioned by kriging.

The lattice is laid on a torus wide enough for the correlation to die out, so memory grows with the ranges.
Data lie on nodes, which makes their kriging a convolution too.
"""

import numpy as np

from kernels.geostat._systems import Correlation, correlations
from rsf import DataError, require_memory

# In ranges: where each model's correlation has fallen below a few thousandths.
_REACH = (1.0, 2.0, 1.4)
_MOST_DATA = 10_000


class SpectralField:
    """Flat realisations of unit variance."""

    def __init__(self, shape: tuple[int, int, int], metric: np.ndarray, model: Correlation) -> None:
        from scipy import fft

        self.shape, self._floor = shape, model.floor
        long, reach = np.array(shape) > 1, np.zeros(3)
        for kind, own in zip(model.kinds, model.metrics @ metric, strict=True):
            ranges = np.linalg.norm(np.linalg.pinv(own[:, long]), axis=1)
            reach[long] = np.maximum(reach[long], _REACH[kind] * ranges)
        sizes = np.maximum(shape + reach, 2 * reach)
        require_memory(int(48 * sizes.prod()), "an FFT field with these ranges", "shorten them")
        self._torus = torus = tuple(fft.next_fast_len(int(size), real=True) for size in sizes)
        i, j, k = (fft.fftfreq(n, 1 / n) for n in torus)
        plane = (j[:, None, None] * metric[:, 1] + k[:, None] * metric[:, 2]).reshape(-1, 3)
        table = correlations(-np.outer(i, metric[:, 0]), plane, model).reshape(torus)
        self._spectrum = fft.rfftn(table).real.clip(0)
        self._table = fft.irfftn(self._spectrum, torus)
        self._spectrum /= self._table.flat[0]
        self._table /= self._table.flat[0]
        self._amplitudes = np.sqrt(self._spectrum).astype(np.float32)

    def _convolve(self, values: np.ndarray, spectrum: np.ndarray) -> np.ndarray:
        from scipy import fft

        whole = fft.irfftn(fft.rfftn(values) * spectrum, self._torus, overwrite_x=True)
        return np.asarray(whole[tuple(map(slice, self.shape))], np.float64).ravel()

    def draw(self, random: np.random.Generator) -> np.ndarray:
        return self._convolve(random.standard_normal(self._torus, np.float32), self._amplitudes)

    def factor(self, nodes: np.ndarray) -> np.ndarray:
        """Cholesky's factor of the covariance among these nodes."""
        if len(nodes) > _MOST_DATA:
            raise DataError(
                f"{len(nodes)} nodes hold data, over the limit of {_MOST_DATA} for an FFT field"
            )
        places = np.unravel_index(nodes, self.shape)
        matrix = np.empty((len(nodes), len(nodes)))
        for k in range(len(nodes)):
            lags = ((p - p[k]) % n for p, n in zip(places, self._torus, strict=True))
            matrix[k] = self._table[tuple(lags)]
        matrix[np.diag_indices_from(matrix)] += self._floor
        return np.linalg.cholesky(matrix)

    def conditioned(
        self, field: np.ndarray, nodes: np.ndarray, values: np.ndarray, factor: np.ndarray
    ) -> np.ndarray:
        """`field`, plus the kriging of what it lacks at the data; `factor` is that of their `nodes`."""
        from scipy.linalg import cho_solve

        if not len(nodes):
            return field
        spikes = np.zeros(self._torus)
        dual = cho_solve((factor, True), values - field[nodes], check_finite=False)
        spikes[np.unravel_index(nodes, self.shape)] = dual
        result = field + self._convolve(spikes, self._spectrum)
        result[nodes] = values
        return result
