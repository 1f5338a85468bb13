"""The source wavelet that best explains the data in a given model (Pratt 1999)."""

from dataclasses import replace

import numpy as np

from kernels._velocity import Velocity
from kernels.inversion._problem import Observations, Shots
from kernels.runtime import Execution
from kernels.waves import highest_frequency
from rsf import Cube, warn

_WATER_LEVEL = 1e-6
# The estimate ends this many dominant periods after its peak, before it can imitate reflections.
_PERIODS = 3


def estimate_wavelet(
    observations: Observations, velocity: Velocity, *, execution: Execution = Execution()
) -> Cube:
    """One wavelet for all shots, on the axis of the observations' own, whose band must cover it."""
    experiment = observations.experiment(velocity, execution)
    shots = Shots(observations, experiment)
    time, record = experiment.time, experiment.timing.record
    length = 4 * max(record.n, round(time.n * time.d / record.d))
    # Arrivals that the record's end cuts would not match after a shift.
    fade = np.sin(np.pi / 2 * np.minimum(np.linspace(10, 0, record.n), 1)) ** 2

    def products(item: tuple[int, tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
        shot, (gather, live) = item
        pair = experiment.gather(shot) * live, gather
        modelled, observed = (np.fft.rfft(each * fade, length) for each in pair)
        return np.asarray((np.stack([observed, modelled]) * modelled.conj()).sum(axis=1))

    items = enumerate(zip(shots, shots.live, strict=True))
    cross, power = experiment.over_shots(execution).sum(products, items, "shots", len(shots.live))
    if not cross.any():
        warn("there are no data to estimate a wavelet from; it stays as it was")
        return observations.known_wavelet
    ratio = cross / (power.real + _WATER_LEVEL * power.real.max())
    wanted, known = np.fft.rfftfreq(4 * time.n, time.d), np.fft.rfftfreq(length, record.d)
    spectrum = np.fft.rfft(experiment.wavelet * experiment.peak, 4 * time.n)
    samples = np.fft.irfft(spectrum * np.interp(wanted, known, ratio, right=0))[: time.n]
    after_peak = (np.arange(time.n) - np.abs(samples).argmax()) * time.d
    periods = after_peak * highest_frequency(samples, time.d, 0.99)
    samples *= np.sin(np.pi / 2 * np.clip(_PERIODS - periods, 0, 1)) ** 2
    given = observations.known_wavelet
    return replace(given, data=samples.astype(np.float32).reshape(given.data.shape))
