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

    def __init__(
        self,
        shape: tuple[int, int, int],
        metric: np.ndarray,
        model: Correlation,
        torus: tuple[int, ...] = (),
    ) -> None:
        from scipy import fft

        self.shape, self._floor = shape, model.floor
        long, reach = np.array(shape) > 1, np.zeros(3)
        for kind, own in zip(model.kinds, model.metrics @ metric, strict=True):
            ranges = np.linalg.norm(np.linalg.pinv(own[:, long]), axis=1)
            reach[long] = np.maximum(reach[long], _REACH[kind] * ranges)
        sizes = np.maximum(shape + reach, 2 * reach)
        require_memory(int(48 * sizes.prod()), "an FFT field with these ranges", "shorten them")
        self._torus = torus = torus or tuple(
            fft.next_fast_len(int(size), real=True) for size in sizes
        )
        i, j, k = (fft.fftfreq(n, 1 / n) for n in torus)
        plane = (j[:, None, None] * metric[:, 1] + k[:, None] * metric[:, 2]).reshape(-1, 3)
        table = correlations(-np.outer(i, metric[:, 0]), plane, model).reshape(torus)
        self._spectrum = fft.rfftn(table).real.clip(0)
        self._table = fft.irfftn(self._spectrum, torus)
        self._spectrum /= self._table.flat[0]
        self._table /= self._table.flat[0]
        self._amplitudes = np.sqrt(self._spectrum).astype(np.float32)

    def _cropped(self, spectrum: np.ndarray) -> np.ndarray:
        from scipy import fft

        whole = fft.irfftn(spectrum, self._torus, overwrite_x=True)
        return np.asarray(whole[tuple(map(slice, self.shape))], np.float64).ravel()

    def draw(self, random: np.random.Generator) -> np.ndarray:
        from scipy import fft

        noise = random.standard_normal(self._torus, np.float32)
        return self._cropped(fft.rfftn(noise) * self._amplitudes)

    def _look_up(self, table: np.ndarray, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """A `table` of lags on the torus, for each pair of these nodes."""
        matrix, places = np.empty((len(rows), len(columns))), np.unravel_index(columns, self.shape)
        for k, own in enumerate(zip(*np.unravel_index(rows, self.shape), strict=True)):
            lags = ((p - q) % n for p, q, n in zip(places, own, self._torus, strict=True))
            matrix[k] = table[tuple(lags)]
        return matrix

    def _covariance(self, nodes: np.ndarray) -> np.ndarray:
        return self._look_up(self._table, nodes, nodes)

    def _spikes(self, nodes: np.ndarray, values: np.ndarray) -> np.ndarray:
        """The spectrum of these values on an empty torus."""
        from scipy import fft

        spikes = np.zeros(self._torus)
        spikes[np.unravel_index(nodes, self.shape)] = values
        return np.asarray(fft.rfftn(spikes))

    def _spread(self, nodes: np.ndarray, dual: np.ndarray) -> np.ndarray:
        """The covariance of all nodes with these, times `dual`."""
        return self._cropped(self._spikes(nodes, dual) * self._spectrum)

    def correlated(self, values: np.ndarray) -> np.ndarray:
        """The product of the correlation matrix with flat `values`."""
        from scipy import fft

        return self._cropped(fft.rfftn(values.reshape(self.shape), self._torus) * self._spectrum)

    def factor(self, nodes: np.ndarray) -> np.ndarray:
        """Cholesky's factor of the covariance among these nodes."""
        if len(nodes) > _MOST_DATA:
            raise DataError(
                f"{len(nodes)} nodes hold data, over the limit of {_MOST_DATA} for an FFT field"
            )
        matrix = self._covariance(nodes)
        matrix[np.diag_indices_from(matrix)] += self._floor
        return np.linalg.cholesky(matrix)

    def conditioned(
        self, field: np.ndarray, nodes: np.ndarray, values: np.ndarray, factor: np.ndarray
    ) -> np.ndarray:
        """`field`, plus the kriging of what it lacks at the data; `factor` is that of their `nodes`."""
        from scipy.linalg import cho_solve

        if not len(nodes):
            return field
        dual = cho_solve((factor, True), values - field[nodes], check_finite=False)
        result = field + self._spread(nodes, dual)
        result[nodes] = values
        return result
