"""What is done to traces before they are summed: a phase filter, and copies against aliasing."""

import math
from typing import Literal

import numpy as np

from rsf import Axis, ParameterError

Filter = Literal["rho", "derivative", "half", "none"]

_MOST_LEVELS = 8
_FINEST_LEVELS = 4.0
_ODD_FACTORS = 1, 3, 5, 9, 15, 25
# So many samples are filtered at a time, to stay in cache.
_CHUNK_SAMPLES = 1 << 17


class FilterBank:
    """Filtered copies of traces, for operators that move up to `moveout` samples between traces.

    A summation that moves m samples from trace to trace aliases above Nyquist / m. Copy k is cut
    there for sqrt(m) = 1 + k / `rate`. Traces are also correlated with a `wavelet`, given as its times and
    samples. With `quadrature`, each copy has a twin that is a quarter turn late.

    `rho` undoes the phase of the sum. A line of traces from a line source needs |w|; an area of them from
    a point source, in three `dimensions`, needs -d/dt.
    """

    def __init__(
        self,
        time: Axis,
        kind: Filter,
        moveout: float,
        wavelet: tuple[np.ndarray, np.ndarray] | None = None,
        quadrature: bool = False,
        dimensions: int = 2,
    ) -> None:
        excess = max(math.sqrt(moveout) - 1, 1e-9)
        self.rate = min(_FINEST_LEVELS, (_MOST_LEVELS - 1) / excess)
        self.levels = round(self.rate * excess) + 1
        # One zero before and two after let the kernel clamp instead of test.
        self.padded = Axis(time.n + 3, time.o - time.d, time.d)
        # Room for the filters' tails, and for the wavelet's lags, to wrap round into.
        reach = np.abs(wavelet[0][wavelet[1] != 0]).max(initial=0) / time.d if wavelet else 0
        shortest = time.n + max(0.25 * time.n, min(reach, time.n)) + 16
        self._length = min(
            k * 2 ** max(math.ceil(math.log2(shortest / k)), 1) for k in _ODD_FACTORS
        )
        frequency = np.fft.rfftfreq(self._length, time.d)
        angular = 2 * np.pi * frequency
        responses = {
            "rho": angular if dimensions == 2 else -1j * angular,
            "derivative": 1j * angular,
            "half": np.sqrt(-1j * angular),
            "none": np.ones_like(angular),
        }
        if kind not in responses:
            raise ParameterError(f"filter={kind} must be one of {', '.join(responses)}")
        # This undoes the dimming of high frequencies by linear interpolation.
        sharpening = 1 if kind == "none" else np.sinc(frequency * time.d) ** -2
        ratio = np.outer((1 + np.arange(self.levels) / self.rate) ** 2, 2 * time.d * frequency)
        ratio[0] = 0
        self._responses = responses[kind] * sharpening / (1 + ratio**8)
        if wavelet is not None:
            lags, samples = wavelet
            used = (samples != 0) & (np.abs(lags) < (self._length - time.n) * time.d)
            spectrum = np.exp(1j * np.outer(angular, lags[used])) @ samples[used]
            step = lags[1] - lags[0]
            self._responses = self._responses * spectrum * (frequency <= 0.5 / step) * step / time.d
        if quadrature:
            self._responses = np.vstack([self._responses, -1j * self._responses])
            self.levels = 2 * self.levels
        self._unfiltered = kind == "none" and self.levels == 1 and wavelet is None

    def apply(self, traces: np.ndarray, bank: np.ndarray) -> None:
        """Fill `bank` [trace, level, padded time], whose ends are zero, from `traces`."""
        if self._unfiltered:
            bank[:, 0, 1:-2] = traces
            return
        count, samples = max(_CHUNK_SAMPLES // (self.levels * self._length), 4), traces.shape[1]
        # NumPy transforms several traces at once only if they need no padding.
        padded = np.zeros((count, self._length), bank.dtype)
        copies = np.empty((count, self.levels, self._length), bank.dtype)
        responses = self._responses.astype(np.result_type(bank.dtype, np.complex64))
        products = np.empty((count, *responses.shape), responses.dtype)
        for first in range(0, len(traces), count):
            size = len(chunk := traces[first : first + count])
            padded[:size, :samples] = chunk
            np.multiply(np.fft.rfft(padded, norm="ortho")[:, None], responses, out=products)
            np.fft.irfft(products, self._length, norm="ortho", out=copies)
            bank[first : first + size, :, 1:-2] = copies[:size, :, :samples]

    def transpose(self, bank: np.ndarray) -> np.ndarray:
        """The traces that a `bank` adds up to."""
        if self._unfiltered:
            return bank[:, 0, 1:-2]
        spectra = np.fft.rfft(bank[..., 1:-2], self._length) * self._responses.conj()
        traces = np.fft.irfft(spectra.sum(axis=1), self._length)
        return traces[:, : bank.shape[2] - 3].astype(bank.dtype)
