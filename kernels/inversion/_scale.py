"""The factor between recorded gathers and those that a wavelet models, from their strongest arrivals.

A wrong velocity delays an arrival, and half a cycle's delay looks like a reversal. So each pair of traces
is first lined up by the envelope of their correlation; the phase that is left is the wavelet's own.
"""

from dataclasses import dataclass

import numpy as np

from kernels.numerics import dominant_period, quadrature
from rsf import Axis, ParameterError

_MOST_TRACES = 400
# An arrival is sought within this many periods, and this share of its time, of the modelled one.
_PERIODS, _LATENESS = 1.0, 0.25
# How much a wrong velocity may change all amplitudes alike, in their logarithm.
_UNCERTAINTY = 0.1


@dataclass(frozen=True)
class ArrivalMatch:
    """The data's `amplitude` over the model's, and its logarithm's `uncertainty`; the arrivals'
    `coherence`, from 0 to 1; and the `phase` between them, from 0 to 180 degrees."""

    amplitude: float
    uncertainty: float
    coherence: float
    phase: float

    @property
    def polarity(self) -> float:
        # Near a quarter turn, neither sign is the better.
        return -1.0 if self.phase > 110 else 1.0

    @property
    def scale(self) -> float:
        """The signed factor, which is 1 or -1 unless the data say otherwise."""
        same = np.exp(-self.uncertainty) <= self.amplitude <= np.exp(self.uncertainty)
        return self.polarity * (1.0 if same else self.amplitude)


def require_scale(scale: float | None) -> None:
    if scale is not None and not 0 < abs(scale) < np.inf:
        raise ParameterError("scale= cannot be zero, and must be finite")


def match_arrivals(modelled: np.ndarray, observed: np.ndarray, time: Axis) -> ArrivalMatch | None:
    """Of traces [..., time], if any are live in both. The strongest quarter are used: they are the least
    noisy, and have crossed the least of the model."""
    modelled, observed = modelled.reshape(-1, time.n), observed.reshape(-1, time.n)
    peaks = np.abs(modelled).max(axis=1) * observed.any(axis=1)
    if not peaks.any():
        return None
    strong = np.flatnonzero(peaks >= np.percentile(peaks[peaks > 0], 75))
    strong = strong[:: len(strong) // _MOST_TRACES + 1]
    modelled, observed = modelled[strong].astype(np.float64), observed[strong].astype(np.float64)
    period, samples = dominant_period(modelled), np.arange(time.n)
    arrivals = np.abs(modelled).argmax(axis=1)[:, None]
    spectra = np.fft.rfft(observed, 2 * time.n) * np.fft.rfft(modelled, 2 * time.n).conj()
    products = np.fft.fftshift(np.fft.irfft(spectra), axes=1)
    analytic = products + 1j * quadrature(products, time.n)
    lags = np.arange(-time.n, time.n)
    reach = _PERIODS * period + _LATENESS * np.abs(arrivals + time.o / time.d)
    best = (np.abs(analytic) * (np.abs(lags) <= reach)).argmax(axis=1)
    peak = analytic[np.arange(len(best)), best]
    energy = (modelled**2).sum(axis=1)
    ratios = np.abs(peak) / energy
    # Later events, which a smooth model lacks, are no sign of a wrong wavelet.
    near = np.abs(samples - arrivals - lags[best, None]) <= 2 * period
    coherence = np.abs(peak) / np.sqrt(energy * (observed**2 * near).sum(axis=1) + 1e-300)
    significant = ratios**2 * energy > 1e-3 * (observed**2).sum(axis=1)
    low, middle, high = np.log(np.percentile(ratios, [25, 50, 75]) + 1e-300)
    return ArrivalMatch(
        float(np.exp(middle)),
        _UNCERTAINTY + min(float(high - low), 0.3),
        float(np.median(coherence.clip(0, 1) * significant)),
        float(np.median(np.abs(np.angle(peak, deg=True)))),
    )
