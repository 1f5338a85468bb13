"""A fan filter in frequency and wavenumber, for traces at any positions.

A plain transform takes gaps and the ends of a spread for zeros, which smears every event over all dips.
So at each frequency the traces are fitted, where they lie, by plane waves of least weighted norm, the
weights being the last fit's spectrum (Liu and Sacchi's method). The waves outside the fan are subtracted.
"""

from typing import Literal

import numpy as np

from kernels._checks import require_finite
from kernels._survey import Survey
from kernels._velocity import require_speed
from kernels.processing._traces import has_offsets, rising, times_and_offsets
from rsf import DataError, ParameterError, Samples, map_panels, require_memory, role_of

_FITS, _STEPS, _DAMPING = 3, 8, 1e-3
# The fewest traces that tell dips apart at all, and the fewest on a side that is filtered alone.
_FEWEST, _FEWEST_ON_A_SIDE = 4, 12
# Frequencies with less than this share of the strongest one's power are not fitted.
_FAINTEST = 1e-8


def fan_filter(
    gathers: Samples,
    survey: Survey | None = None,
    *,
    minimum: float | None = None,
    maximum: float | None = None,
    width: float = 0.2,
    dips: Literal["both", "positive", "negative"] = "both",
    keep_removed: bool = False,
) -> Samples:
    """Keep apparent velocities along x from `minimum` to `maximum`; without a survey, x is axis 2.

    Half passes at each limit, and the edge reaches a share `width` of its slowness each way. Only `dips`
    of this sign are filtered; a positive one is later at larger x. Zero samples stay zero.
    """
    limits = {"minimum": minimum, "maximum": maximum}
    require_speed(**{name: speed for name, speed in limits.items() if speed is not None})
    if not (minimum or maximum) or (minimum or 0) >= (maximum or np.inf):
        raise ParameterError("give minimum=, maximum= or both, the first being the less")
    if not 0 < width <= 1:
        raise ParameterError(f"width={width:g} must be above 0 and at most 1")
    if survey is not None:
        survey.require_line("the fan filter")
    split = survey is not None or has_offsets(gathers)
    if not split and not any(each.unit or role_of(each.label) for each in gathers.axes[1:2]):
        raise ParameterError("axis 2 is no distance, so give sources= and receivers=")
    time, offsets = times_and_offsets(gathers, survey)
    if len(np.unique(offsets[0])) < _FEWEST:
        raise DataError(f"a gather needs traces at {_FEWEST} or more places along x")

    def rejection(slowness: np.ndarray) -> np.ndarray:
        passed = np.ones(slowness.shape, np.float32)
        for sign, speed in ((-1, minimum), (1, maximum)):
            if speed:
                passed *= rising(0.5 + sign * (np.abs(slowness) * speed - 1) / (2 * width))
        side = {"both": 0, "positive": 1, "negative": -1}[dips]
        return np.asarray((1 - passed) * (side * slowness >= 0))

    def apply(batch: np.ndarray, first: int) -> np.ndarray:
        from scipy import fft

        require_finite(batch, "the gathers")
        removed, length = np.zeros_like(batch), fft.next_fast_len(3 * time.n // 2, real=True)
        frequencies = fft.rfftfreq(length, time.d).clip(0.1 / (length * time.d))
        for gather, places, result in zip(batch, offsets[first:], removed, strict=False):
            for part in _parts(places, gather.any(axis=1), split):
                scale = np.abs(gather[part]).max()
                spectra = fft.rfft((gather[part] / scale).astype(np.float32), length)
                power = (np.abs(spectra) ** 2).sum(axis=0)
                band = power > _FAINTEST * power.max()
                wavenumbers, waves = _plane_waves(places[part], band.sum())
                weights = rejection(-wavenumbers[:, None] / frequencies[band])
                spectra[:, band] = waves @ (weights * _amplitudes(waves, spectra[:, band]))
                result[part] = scale * fft.irfft(spectra * band, length)[:, : time.n]
        removed *= batch != 0
        return removed if keep_removed else batch - removed

    return map_panels(gathers, 2, apply)


def _parts(places: np.ndarray, live: np.ndarray, split: bool) -> list[np.ndarray]:
    """The traces to filter together. Noise from the source is a plane wave only on each side of it."""
    sides = [np.flatnonzero(live & side) for side in (places < 0, places >= 0)]
    if not split or min(map(len, sides)) < _FEWEST_ON_A_SIDE:
        sides = [np.flatnonzero(live)]
    return [side for side in sides if len(np.unique(places[side])) >= _FEWEST]


def _plane_waves(places: np.ndarray, frequencies: int) -> tuple[np.ndarray, np.ndarray]:
    """Wavenumbers in cycles a metre, and waves [trace, wavenumber] that repeat in twice the spread."""
    step = np.median(np.diff(np.unique(places)))
    count = 2 * round(np.ptp(places) / step) + 3
    require_memory(
        64 * count * (len(places) + int(frequencies)),
        f"a spread of {np.ptp(places):.6g} m with traces {step:.4g} m apart",
    )
    wavenumbers = np.fft.fftfreq(count, step)
    turns = np.outer(places - places.min(), wavenumbers)
    return wavenumbers, (np.exp(2j * np.pi * turns) / np.sqrt(count)).astype(np.complex64)


def _amplitudes(waves: np.ndarray, spectra: np.ndarray) -> np.ndarray:
    """[wavenumber, frequency], by conjugate gradients on all frequencies at once."""

    def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        return np.asarray((first.conj() * second).real.sum(axis=0) + np.float32(1e-20))

    adjoint, norms = waves.conj().T, np.sqrt(dot(spectra, spectra))
    model = adjoint @ spectra / norms
    for _ in range(_FITS):
        prior = np.abs(model)
        prior = prior / prior.max(axis=0) + np.float32(0.01)
        dual, residual = np.zeros_like(spectra), spectra / norms
        direction, size = residual, dot(residual, residual)
        for _ in range(_STEPS):
            image = waves @ (prior * (adjoint @ direction)) + _DAMPING * direction
            step = size / dot(direction, image)
            dual, residual = dual + step * direction, residual - step * image
            size, before = dot(residual, residual), size
            direction = residual + size / before * direction
        model = prior * (adjoint @ dual)
    # What the few steps leave unfitted must be filtered too.
    return np.asarray((model + adjoint @ (spectra / norms - waves @ model)) * norms)
