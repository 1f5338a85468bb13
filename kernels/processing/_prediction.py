"""Surface multiples, as the data convolved with their primaries along the surface (Verschuur et al., 1992).

For line sources, M = -P (2 i kz) D / W, summed over the point of the bounce. Sources and receivers lie under
the surface, which adds a delay; ghosted data have two ghosts too many at the bounce, which are divided out.
"""

import numpy as np

from kernels.processing._line import Stations
from kernels.processing._signature import Signature
from kernels.processing._water import Water
from kernels.runtime import Execution
from rsf import Axis, require_memory

# The longest offsets and the outermost stations fade over these many stations, since they end abruptly.
MARGIN = 8
# What wraps round the transform's period is damped by this many nepers.
_DAMPING = 3.0
_GRAZING, _FREQUENCIES_PER_TASK = 0.25, 16


class Predictor:
    """The multiples of recorded traces [trace, time]."""

    def __init__(
        self, traces: np.ndarray, stations: Stations, time: Axis, water: Water, signature: Signature
    ) -> None:
        from scipy import fft

        self._stations, self._time, self._speed = stations, time, water.speed
        self._length = fft.next_fast_len(3 * time.n // 2, real=True)
        frequencies = fft.rfftfreq(self._length, time.d)
        band = signature.audible(frequencies, water)
        count = np.flatnonzero(band > 0.01)[-1] + 1
        size = len(stations.lefts) * (16 * self._length + 24 * count)
        require_memory(size, "the prediction of multiples", "limit the offsets")
        rate = _DAMPING / (self._length * time.d)
        self._decay = np.exp(-rate * time.coordinates()).astype(np.float32)
        self._fade = _ramp((time.n - np.arange(time.n)) * time.d / signature.period)
        angular = 2 * np.pi * frequencies[:count, None] - 1j * rate
        horizontal = 2 * np.pi * fft.fftfreq(fft.next_fast_len(4 * stations.count), stations.step)
        vertical, weights = water.plane_waves(angular, horizontal, _GRAZING)
        # Each factor's times count from the axis's origin, and the product's from twice that.
        delays = vertical * (water.source_depth + water.receiver_depth) + angular.real * time.o
        bounce = -2j * vertical * weights * np.exp(-1j * delays) * water.deghosting(vertical, 0)
        bounce *= (band[:count] / signature.spectrum(angular[:, 0] / (2 * np.pi)))[:, None]
        bounce = fft.ifft(bounce)[:, : stations.count] * stations.step * time.d
        # On any scale of the data, products stay within float32's range.
        self._peak = float(np.abs(traces).max())
        self._bounces = (bounce * self._peak).astype(np.complex64)
        ends = np.minimum(stations.lefts + 1, stations.count - stations.lefts - stations.distances)
        self._taper = _ramp(np.minimum(ends, stations.band - stations.distances) / MARGIN)
        self._data = self._spectra(traces)

    def _spectra(self, traces: np.ndarray) -> np.ndarray:
        from scipy import fft

        pairs = self._stations.rebuilt(traces / self._peak, self._time, self._speed)
        spectra = fft.rfft(pairs * (self._decay * self._fade), self._length)[
            :, : len(self._bounces)
        ]
        return np.asarray(np.ascontiguousarray(spectra.T) * self._taper)

    def __call__(self, primaries: np.ndarray | None, execution: Execution) -> np.ndarray:
        """Without `primaries`, the data stand for them."""
        from scipy import fft
        from scipy.linalg import toeplitz

        stations = self._stations
        left, right = stations.lefts, stations.lefts + stations.distances
        first = self._data if primaries is None else self._spectra(primaries)
        result = np.empty_like(first)

        def some(start: int) -> None:
            matrices = np.zeros((2, stations.count, stations.count), np.complex64)
            for k in range(start, min(start + _FREQUENCIES_PER_TASK, len(first))):
                matrices[:, left, right] = matrices[:, right, left] = first[k], self._data[k]
                product = matrices[0] @ toeplitz(self._bounces[k], self._bounces[k]) @ matrices[1]
                result[k] = (product[left, right] + product[right, left]) / 2

        for _ in execution.map(some, range(0, len(first), _FREQUENCIES_PER_TASK)):
            pass
        # Multiples are never louder than the data. Where the signature is faint, they could grow so.
        made, recorded = (
            np.linalg.norm(each, axis=1, keepdims=True) for each in (result, self._data)
        )
        result *= np.minimum(recorded / (made + 1e-30), 1)
        pairs = fft.irfft(result.T, self._length)[:, : self._time.n] * (self._peak / self._decay)
        return stations.recorded(pairs, self._time, self._speed)


def _ramp(share: np.ndarray) -> np.ndarray:
    return np.asarray(np.sin(np.pi / 2 * np.minimum(share, 1), dtype=np.float32) ** 2)
