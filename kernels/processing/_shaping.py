"""Shaping: one filter for all traces, that turns their wavelet into another.

An unknown wavelet has the traces' smoothed spectrum, as if the reflectivity were white. Its phase is the
minimum (by Kolmogorov's factorisation), zero, or the constant whose removal leaves the traces spikiest
(by kurtosis, after van der Baan).
"""

from typing import Literal

import numpy as np

from kernels._checks import require_finite, require_positive, require_within
from kernels.numerics import dominant_period, filter_traces, quadrature
from kernels.processing._traces import first_live, rising, shot_time
from rsf import Axis, Cube, DataError, Samples, map_panels, same_kind, warn, with_rank

Phase = Literal["minimum", "zero", "constant"]

_PERIODS = 3
# Where a spectrum is below this share of its peak, its phase means nothing.
_FAINTEST = 1e-4


def _statistical_wavelet(
    traces: np.ndarray, dt: float, phase: Phase, length: float | None, white: float
) -> Cube:
    """Of live traces [trace, time]. It has a peak of one, and reaches `length` each way from time zero."""
    if not len(traces):
        raise DataError("all traces are dead, so they show no wavelet")
    traces = traces / np.linalg.norm(traces.astype(np.float64), axis=1, keepdims=True)
    reach = max(round(length / dt if length else _PERIODS * dominant_period(traces)), 2)
    size = 4 * max(traces.shape[1], reach)
    lags = np.fft.fftfreq(size, 1 / size)
    correlation = np.fft.irfft((np.abs(np.fft.rfft(traces, size)) ** 2).mean(axis=0))
    power = np.abs(np.fft.rfft(correlation * rising(2 - 2 * np.abs(lags) / reach)).real)
    spectrum = np.sqrt(power).astype(complex)
    if phase == "minimum":
        cepstrum = np.fft.irfft(np.log(power + white * power.mean()) / 2)
        spectrum *= np.exp(1j * np.fft.rfft(cepstrum * np.sign(lags)).imag)
    elif phase == "constant":
        analytic = traces + 1j * quadrature(traces, reach)
        # The sum of fourth powers, after a turn, depends on the traces only through these two sums.
        second, fourth = (analytic**2 * np.abs(analytic) ** 2).sum(), (analytic**4).sum()
        turns = np.exp(1j * np.radians(np.arange(-89, 91)))
        spectrum *= turns[(4 * second / turns**2 + fourth / turns**4).real.argmax()]
    samples = np.fft.irfft(spectrum)[np.arange(-reach, reach + 1)]
    time = Axis(len(samples), -reach * dt, dt, "t", "s")
    return Cube((samples / np.abs(samples).max()).astype(np.float32), (time,), {"tdelay": "0"})


def shape_wavelet(
    traces: Samples,
    wavelet: Cube | None = None,
    wanted: Cube | None = None,
    *,
    phase: Phase = "minimum",
    length: float | None = None,
    white: float = 0.001,
) -> tuple[Samples, Cube]:
    """Turn the traces' `wavelet` into the `wanted` one, or else to zero phase; and the wavelet that was used.

    Each wavelet counts its time from its own tdelay. Without one, it is estimated from the first million
    live samples, with this `phase`, to `length` seconds each way (by default three periods). `white` is
    the share of white noise that is added to its power before it divides.
    """
    from scipy import fft

    time, stream = shot_time(traces), traces.stream()
    require_within(time.n * time.d, length=length)
    require_positive(white=white)
    if wavelet is None:
        sample, stream = first_live(traces)
        wavelet = _statistical_wavelet(sample, time.d, phase, length, white)
    margin = 2 * time.n
    frequencies = fft.rfftfreq(fft.next_fast_len(time.n + margin, real=True), time.d)
    given = _spectrum(wavelet, frequencies, time, "the wavelet")
    power = np.abs(given) ** 2
    if wanted is None:
        response = given.conj() / np.sqrt(power + _FAINTEST**2 * power.max())
    else:
        target = _spectrum(wanted, frequencies, time, "the wanted wavelet")
        response = target * given.conj() / (power + white * power.mean())
        if (missed := np.linalg.norm(response * given - target) / np.linalg.norm(target)) > 0.2:
            warn(
                f"the result's wavelet is {missed:.0%} off the wanted one, whose band is beyond the "
                "traces'; want a narrower one, or lower white="
            )

    def apply(batch: np.ndarray, _: int) -> np.ndarray:
        require_finite(batch, "the traces")
        return filter_traces(batch, time.d, lambda _: response, margin)

    return same_kind(traces, map_panels(stream, 1, apply)), wavelet


def _spectrum(wavelet: Cube, frequencies: np.ndarray, record: Axis, name: str) -> np.ndarray:
    """Its Fourier integral at regular frequencies from zero, whatever its own sampling."""
    from scipy import signal

    with_rank(wavelet.axes, 1, name)
    time, samples = shot_time(wavelet, name=name), wavelet.data.ravel().astype(np.float64)
    require_finite(samples, name)
    if not samples.any():
        raise DataError(f"{name} is zero everywhere")
    if abs(peak := time.o + time.d * np.abs(samples).argmax()) > record.n * record.d:
        raise DataError(f"{name} peaks {peak:g} s from its tdelay, beyond the traces; mend that")
    sums = signal.czt(samples, len(frequencies), np.exp(-2j * np.pi * frequencies[1] * time.d))
    sampled = frequencies <= 0.5001 / time.d
    return np.asarray(sums * np.exp(-2j * np.pi * frequencies * time.o) * time.d * sampled)
