"""Spiking and predictive deconvolution, by Robinson and Treitel's prediction-error filters."""

import numpy as np

from kernels._checks import require_finite, require_positive, require_within
from kernels.numerics import dominant_period
from kernels.processing._traces import first_live, shot_time
from rsf import ParameterError, Samples, map_panels, same_kind

_PERIODS = 4


def deconvolve(
    traces: Samples,
    *,
    gap: float | None = None,
    length: float | None = None,
    white: float = 0.001,
    design: tuple[float, float] | None = None,
    average: bool = False,
    delay: float | None = None,
) -> Samples:
    """Remove what can be predicted `gap` seconds ahead, from `length` seconds of the trace before that.

    The defaults are one sample, which spikes, and four dominant periods. Filters are found in the `design`
    times since the shot, for each trace or with `average` for each gather. `white` is the share of white
    noise that is added to their power.
    """
    from scipy import fft, linalg

    time = shot_time(traces, delay)
    require_within(time.n * time.d, gap=gap, length=length)
    require_positive(white=white)
    start, end = design or (-np.inf, np.inf)
    window = np.abs(time.coordinates().clip(start, end) - time.coordinates()) < 1e-3 * time.d
    sample, stream = first_live(traces)
    ahead = max(round((gap or 0) / time.d), 1)
    usual = min(_PERIODS * dominant_period(sample), window.sum() / 4)
    count = max(round(length / time.d if length else usual), 1)
    if start >= end or ahead + count >= window.sum():
        raise ParameterError(
            f"the filter spans {(ahead + count) * time.d:g} s, but is found from {window.sum() * time.d:g} s "
            "of trace; shorten gap= or length=, or widen design=, which is a start and an end in s"
        )
    size = fft.next_fast_len(time.n + ahead + count, real=True)

    def apply(batch: np.ndarray, _: int) -> np.ndarray:
        require_finite(batch, "the traces")
        groups = batch.reshape(len(batch), -1, time.n).astype(np.float64)
        lags = fft.irfft(np.abs(fft.rfft(groups * window, size)) ** 2, size)[..., : ahead + count]
        # Each trace has an equal say, however strong.
        lags = (lags / np.where(lags[..., :1] > 0, lags[..., :1], 1)).sum(axis=1)
        filters = np.zeros_like(lags)
        filters[:, 0] = 1
        for k in np.flatnonzero(lags[:, 0]):
            column = np.r_[lags[k, 0] * (1 + white), lags[k, 1:count]]
            filters[k, ahead:] = -linalg.solve_toeplitz(column, lags[k, ahead:])
        spectra = fft.rfft(groups, size) * fft.rfft(filters, size)[:, None]
        # The filters are causal, so a top mute holds nothing but rounding.
        begun = np.logical_or.accumulate(groups != 0, axis=-1)
        return np.asarray(fft.irfft(spectra, size)[..., : time.n] * begun)

    return same_kind(traces, map_panels(stream, 2 if average else 1, apply))
