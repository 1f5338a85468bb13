"""Short waveforms, cut from the traces where they lie and at any fraction of a sample.

A waveform has six to twelve points in a period however finely the image is sampled, and is filtered above
2.5 times the dominant frequency. Traces are numbered x * ny + y, and levels are in samples.
"""

from typing import NamedTuple

import numpy as np

from kernels.interpretation._image import Image
from kernels.runtime import kernel
from rsf import require_memory

_FRACTIONS = 64


class Sampler(NamedTuple):
    """Flat `samples` with their layout; `weights` interpolate, and a waveform's points are `step` apart."""

    samples: np.ndarray
    start: int
    strides: tuple[int, int, int]
    shape: tuple[int, int, int]
    period: float
    step: int
    weights: np.ndarray
    scratch: np.ndarray

    def points(self, periods: float) -> int:
        """The length of a waveform that reaches so many periods either way."""
        return 2 * round(periods * self.period / self.step) + 1


def sampler_of(image: Image, period: float) -> Sampler:
    """Native float32 is read in place, so that only the pages near a horizon are touched."""
    data = image.cube.data
    if data.dtype != np.float32 or not (data.flags.c_contiguous and data.flags.aligned):
        require_memory(4 * data.size, "the image as float32")
        data = np.array(data, np.float32, order="C")
    traces, samples = image.view(data), data.reshape(-1).view()
    samples.flags.writeable = False
    width = max(period / 5, 1.0)
    reach = int(np.ceil(3 * width))
    away = np.arange(1 - reach, reach + 1) - np.linspace(0, 1, _FRACTIONS + 1)[:, None]
    weights = np.sinc(away / width) * np.sinc(away / reach)
    x, y, z = (stride // 4 for stride in traces.strides)
    return Sampler(
        samples,
        (traces.ctypes.data - data.ctypes.data) // 4,
        (x, y, z),
        traces.shape,
        float(period),
        max(int(period / 6), 1),
        (weights / weights.sum(axis=1, keepdims=True)).astype(np.float32),
        np.empty(int(10 * period) + 32, np.float32),
    )


@kernel
def cut_window(sampler: Sampler, trace: int, level: float, window: np.ndarray) -> float:
    """Fill `window` with the waveform around a level, with no mean and unit length; return its amplitude.

    That is zero, as is the window, where the trace is dead, muted, NaN or at its end.
    """
    samples, raw, (_, ny, nz) = sampler.samples, sampler.scratch, sampler.shape
    window[:] = 0
    if not 0 <= level <= nz - 1:
        return 0.0
    origin = sampler.start + trace // ny * sampler.strides[0] + trace % ny * sampler.strides[1]
    weights, taps = sampler.weights, sampler.weights.shape[1]
    fraction = int((level - int(level)) * _FRACTIONS + 0.5)
    centre = len(window) // 2 * sampler.step + taps // 2 - 1
    for k in range(2 * centre + 2):
        row = int(level) - centre + k
        sample = samples[origin + row * sampler.strides[2]] if 0 <= row < nz else np.float32(0)
        if np.isfinite(sample):
            raw[k] = sample
        elif centre <= k <= centre + 1:
            return 0.0
        else:
            raw[k] = 0
    if raw[centre] == raw[centre + 1] and raw[centre] == raw[centre - 1]:
        # A clipped peak is flat too, but only for part of a period.
        aside = int(sampler.period / 2)
        if raw[centre] == 0 or raw[centre - aside] == raw[centre] == raw[centre + aside]:
            return 0.0
    mean, energy = 0.0, 0.0
    for k in range(len(window)):
        total = np.float32(0)
        for tap in range(taps):
            total += weights[fraction, np.uint64(tap)] * raw[np.uint64(k * sampler.step + tap)]
        window[k] = total
        mean += float(total) / len(window)
    for k in range(len(window)):
        energy += (window[k] - mean) ** 2
    scale = 1 / np.sqrt(energy) if energy else 0.0
    for k in range(len(window)):
        window[k] = (window[k] - mean) * scale
    return float(np.sqrt(energy))


@kernel
def correlation(first: np.ndarray, second: np.ndarray, taper: np.ndarray, start: int) -> float:
    """The normalised correlation under a taper, with the `second` waveform taken from `start`."""
    product, left, right = 0.0, 1e-30, 1e-30
    for k in range(len(taper)):
        one, other = first[k], second[np.uint64(k + start)]
        product += taper[k] * one * other
        left += taper[k] * one * one
        right += taper[k] * other * other
    return float(product / np.sqrt(left * right))


def taper_of(count: int, reach: float) -> np.ndarray:
    """A raised cosine on `count` points, which falls to zero `reach` points from their middle."""
    away = np.minimum(np.abs(np.arange(count) - count // 2) / reach, 1)
    return (np.cos(np.pi / 2 * away) ** 2).astype(np.float32)
