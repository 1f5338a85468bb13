"""The source wavelet that best explains the data in a given model (Pratt 1999).

It is the first guess through a filter, which is the ratio of the data's spectrum to the modelled one.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from kernels._velocity import Velocity
from kernels.inversion._problem import Observations, Shots
from kernels.inversion._window import Window
from kernels.runtime import Execution
from kernels.waves import Experiment, highest_frequency
from rsf import Cube, require_memory, warn

_WATER_LEVEL = 1e-6
# The estimate ends this many dominant periods after its peak, before it can imitate reflections.
_PERIODS = 3
_WINDOW_ITERATIONS = 10


class _Pair(NamedTuple):
    """A shot's two gathers, and the weight of each sample."""

    observed: np.ndarray
    modelled: np.ndarray
    weights: np.ndarray


def estimate_wavelet(
    observations: Observations,
    velocity: Velocity,
    *,
    shotwise: bool = False,
    window: Window = Window(),
    execution: Execution = Execution(),
) -> Cube:
    """The wavelet, on the axis of the observations' own, whose band must cover it.

    All shots share one correction of their guess, unless it is `shotwise`; then there is a trace for
    each, and a shot without data gets the others' mean correction. Only the `window` is fitted.
    """
    experiment, given = observations.experiment(velocity, execution), observations.known_wavelet
    shots = Shots(observations, experiment, window)
    time, record = experiment.time, experiment.timing.record
    length = 4 * max(record.n, round(time.n * time.d / record.d))
    filters = _filters(experiment, shots, length, shotwise, execution)
    if not (found := filters.any(axis=1)).any():
        warn("there are no data to estimate a wavelet from; it stays as it was")
        return given
    if not found.all():
        warn(
            f"{(~found).sum()} shots have no data to estimate a wavelet from, and get the mean one"
        )
        filters[~found] = filters[found].mean(axis=0)
    wanted, known = np.fft.rfftfreq(4 * time.n, time.d), np.fft.rfftfreq(length, record.d)
    spectra = np.fft.rfft(experiment.wavelets * experiment.peaks, 4 * time.n)
    responses = np.array([np.interp(wanted, known, each, right=0) for each in filters])
    wavelets = np.fft.irfft(spectra * responses)[:, : time.n]
    for samples in wavelets:
        after_peak = (np.arange(time.n) - np.abs(samples).argmax()) * time.d
        periods = after_peak * highest_frequency(samples, time.d, 0.99)
        samples *= np.sin(np.pi / 2 * np.clip(_PERIODS - periods, 0, 1)) ** 2
    if wavelets.size == given.data.size:
        return replace(given, data=wavelets.astype(np.float32).reshape(given.data.shape))
    axes = given.axes[0], observations.survey.gather_axes(time)[2]
    return Cube(wavelets.astype(np.float32), axes, given.attributes)


def _filters(
    experiment: Experiment, shots: Shots, length: int, shotwise: bool, execution: Execution
) -> np.ndarray:
    """The spectrum, for `length` samples, of each shot's filter or of the one for all."""
    count, team = len(shots.live), experiment.over_shots(execution)
    threads = experiment.shot_threads(execution, team.cores)
    # Arrivals that the record's end cuts would not match after a shift.
    fade = np.sin(np.pi / 2 * np.minimum(np.linspace(10, 0, experiment.gather_shape[1]), 1)) ** 2
    items = ((shot, gather, shots.weights(shot) * fade) for shot, gather in enumerate(shots))
    fit = partial(_filter, length=length, iterations=_WINDOW_ITERATIONS * shots.window.timed)

    def pair(item: tuple[int, np.ndarray, np.ndarray]) -> _Pair:
        shot, gather, weights = item
        return _Pair(gather, experiment.gather(shot, threads[shot]), weights)

    if shotwise:
        return np.stack(list(team.spread(lambda item: fit([pair(item)]), items, "shots", count)))
    if shots.window.timed:
        size = 24 * count * int(np.prod(experiment.gather_shape))
        require_memory(size, "one wavelet from a time window", "estimate one for each shot")
        return fit(list(team.spread(pair, items, "shots", count)))[None]
    sums = team.sum(lambda item: _products([pair(item)], length), items, "shots", count)
    return _ratio(*sums)[None]


def _products(pairs: Iterable[_Pair], length: int) -> np.ndarray:
    """The weighted gathers' cross-spectrum, and the modelled one's power."""
    sums = np.zeros((2, length // 2 + 1), complex)
    for *gathers, weights in pairs:
        spectra = np.stack([np.fft.rfft(each * weights, length) for each in gathers])
        sums += (spectra * spectra[1].conj()).sum(axis=1)
    return sums


def _ratio(cross: np.ndarray, power: np.ndarray) -> np.ndarray:
    return np.asarray(cross / (power.real + (_WATER_LEVEL * power.real.max() or 1)))


def _filter(pairs: list[_Pair], length: int, iterations: int) -> np.ndarray:
    """The ratio of the spectra, and then steps toward the least weighted misfit.

    A window and a filter do not commute, so the ratio is biased where the window cuts an arrival. Each step
    fills what lies outside the window from the last filter's prediction, and takes the ratio again.
    """
    response = _ratio(*_products(pairs, length))
    for _ in range(iterations):
        sums = np.zeros((2, len(response)), complex)
        for observed, modelled, weights in pairs:
            spectra = np.fft.rfft(modelled * weights.any(axis=1, keepdims=True), length)
            predicted = np.fft.irfft(spectra * response, length)[:, : observed.shape[1]]
            residual = np.fft.rfft((observed - predicted) * weights**2, length)
            sums += (np.stack([residual, spectra]) * spectra.conj()).sum(axis=1)
        response = response + _ratio(*sums)
    return response
