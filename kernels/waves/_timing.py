"""Time steps, and the removal of their dispersion.

A leapfrog step dt answers at frequency w exactly as the true wave equation does at
(2/dt) sin(w dt/2). Warping the source's spectrum by that map, and the traces' by its inverse,
removes the error whatever the step (Stork 2013; Koene et al. 2018). So the step is always the
largest stable one, and the same two linear maps resample between it and the user's axis.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from rsf import Axis, DataError, require_memory

MOST_STEPS = 5_000_000
# Frequencies above the last one with this share of the wavelet's peak are not modelled.
_NEGLIGIBLE = 1e-4
# The warp is singular at w dt/2 = 1; at 0.8 even the fastest rock has about two nodes a wavelength.
_STEEPEST_WARP = 0.8


def highest_frequency(wavelet: np.ndarray, dt: float, share: float) -> float:
    """The frequency above which each wavelet [..., time] stays under `share` of its spectrum's peak."""
    length = max(2 * wavelet.shape[-1], 1024)
    spectrum = np.abs(np.fft.rfft(wavelet, length))
    above = np.nonzero(spectrum >= share * spectrum.max(axis=-1, keepdims=True))[-1]
    return float(above.max() + 1) / (length * dt)


@dataclass(frozen=True)
class Timing:
    """The steps of a simulation whose wavelet lies on the axis `time`, and its traces on `record`.

    The band is flat up to `passed` Hz and empty from `stopped` Hz on. One step in `decimation` is enough
    to sample it.
    """

    time: Axis
    record: Axis
    dt: float
    passed: float
    stopped: float

    @classmethod
    def of(cls, wavelet: np.ndarray, time: Axis, record: Axis, stable_dt: float) -> "Timing":
        """The timing that carries the whole band of `wavelet`."""
        band = highest_frequency(wavelet, time.d, _NEGLIGIBLE)
        nyquist = 0.5 / max(time.d, record.d)
        stopped = min(1.3 * band, nyquist, _STEEPEST_WARP / (math.pi * stable_dt))
        timing = cls(time, record, stable_dt, min(band, 0.85 * stopped), stopped)
        if timing.steps > MOST_STEPS:
            raise DataError(
                f"{record.last - timing.start:.4g} s on this grid would take {timing.steps:.2g} steps, over "
                f"the limit of {MOST_STEPS}; check the units of the model's axes and the wavelet's"
            )
        return timing

    @property
    def lead(self) -> float:
        """Seconds added at each end, where the band's edge makes a cut signal ring."""
        return 1.5 / (self.stopped - self.passed)

    @property
    def start(self) -> float:
        """The time of step 0."""
        return min(self.time.o, self.record.o) - self.lead

    @property
    def decimation(self) -> int:
        return int(math.pi / 2 / math.asin(math.pi * self.stopped * self.dt))

    @property
    def snapshots(self) -> int:
        duration = self.record.last + self.lead - self.start
        return math.ceil(duration / (self.decimation * self.dt)) + 1

    @property
    def steps(self) -> int:
        return (self.snapshots - 1) * self.decimation + 1

    def source_transform(self) -> "DispersionTransform":
        """From a wavelet on `time` to its amplitude at each step."""
        wavelet = Axis(self.time.n, self.time.o - self.start, self.time.d)
        steps = Axis(self.steps, 0, self.dt)
        return DispersionTransform(self, wavelet, steps, lambda true: (true, self._stepped(true)))

    def record_transform(self, stride: int, integrate: bool = False) -> "DispersionTransform":
        """From records at every `stride` steps to traces on `record`, or to their time integral."""
        records = Axis((self.steps - 1) // stride + 1, 0, stride * self.dt)
        traces = Axis(self.record.n, self.record.o - self.start, self.record.d)
        remaining = np.minimum((records.last - records.coordinates()) / self.lead, 1)
        fade = np.sin(np.pi / 2 * remaining) ** 2
        return DispersionTransform(
            self, records, traces, lambda w: (self._stepped(w), w), fade, integrate
        )

    def _stepped(self, true: np.ndarray) -> np.ndarray:
        """The angular frequencies at which the steps answer as the wave equation does at these."""
        return np.arcsin(true * (self.dt / 2)) / (self.dt / 2)


class DispersionTransform:
    """A banded matrix that moves each frequency of signals on `source` to another on `target`.

    `frequencies` maps true angular frequencies to those on the two axes. To `integrate` over time, counted
    in steps, the signals are first summed; the matrix then makes up the difference, and stays banded.
    """

    _ROWS = 128

    def __init__(
        self,
        timing: Timing,
        source: Axis,
        target: Axis,
        frequencies: Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]],
        fade: np.ndarray | None = None,
        integrate: bool = False,
    ) -> None:
        self.source, self.target = source, target
        self._timing, self._frequencies, self._integrate = timing, frequencies, integrate
        self._fade = np.ones(source.n) if fade is None else fade
        # The band's edge is a Gaussian's integral, so the kernel dies within this many seconds.
        self._reach = 4 / (timing.stopped - timing.passed)
        before, after = frequencies(2 * np.pi * timing.stopped * np.array([1 - 1e-6, 1]))
        slope = float(np.diff(after)[0] / np.diff(before)[0])
        self._slopes = min(slope, 1), max(slope, 1)
        columns = (abs(slope - 1) * target.last + 2 * self._reach) / source.d
        require_memory(8 * target.n * min(columns, source.n), "resampling a record this long")
        self._blocks: dict[tuple[int, np.dtype], np.ndarray] = {}

    def forward(self, signals: np.ndarray) -> np.ndarray:
        """Signals [source sample, signal] as [target sample, signal]; in memory, signal by signal."""
        result = np.zeros((signals.shape[1], self.target.n), signals.dtype)
        if self._integrate:
            signals = np.cumsum(signals, axis=0, dtype=np.float64).astype(signals.dtype)
        # Most of a wavelet is zeros, for which no block need be built.
        live = np.asarray(signals.any(axis=1))
        for start in range(0, self.target.n, self._ROWS):
            if live[columns := self._columns(start)].any():
                block = self._block(start, signals.dtype)
                np.matmul(signals[columns].T, block.T, out=result[:, start : start + self._ROWS])
        return result.T

    def adjoint(self, signals: np.ndarray) -> np.ndarray:
        """The transpose of `forward`."""
        result = np.zeros((self.source.n, signals.shape[1]), signals.dtype)
        for start in range(0, self.target.n, self._ROWS):
            block = self._block(start, signals.dtype)
            result[self._columns(start)] += block.T @ signals[start : start + self._ROWS]
        if self._integrate:
            result[::-1] = np.cumsum(result[::-1], axis=0, dtype=np.float64)
        return result

    def _columns(self, start: int) -> slice:
        first = self.target.o + start * self.target.d
        last = first + self._ROWS * self.target.d
        earliest = self._slopes[0] * first - self._reach - self.source.o
        latest = self._slopes[1] * last + self._reach - self.source.o
        return slice(*(max(math.ceil(time / self.source.d), 0) for time in (earliest, latest)))

    def _block(self, start: int, dtype: np.dtype) -> np.ndarray:
        if (start, dtype) not in self._blocks:
            timing, columns = self._timing, self._columns(start)
            inputs = self.source.coordinates()[columns]
            outputs = self.target.coordinates()[start : start + self._ROWS]
            # Sampling the band makes the kernel periodic: keep its copies outside this block.
            period = 1.5 * (np.ptp(inputs) + np.ptp(outputs)) + 2 * self._reach
            edges = np.linspace(0, timing.stopped, math.ceil(period * timing.stopped) + 1)
            middles = (edges[1:] + edges[:-1]) / 2
            before, after = self._frequencies(2 * np.pi * middles)
            ahead = self._frequencies(2 * np.pi * middles * (1 + 1e-7))[1]
            widths = (ahead - after) / (1e-7 * middles) * edges[1]
            edge = (2 * middles - timing.passed - timing.stopped) / (timing.stopped - timing.passed)
            taper = np.array([math.erfc(2.2 * value) / 2 for value in edge])
            left = _phasors(outputs, self.target.d, after) * (
                taper * widths * self.source.d / np.pi
            )
            if self._integrate:
                left *= (1 - np.exp(-1j * before * self.source.d)) / (1j * after * timing.dt)
            right = _phasors(inputs, self.source.d, before)
            block = left.view(np.float64) @ right.view(np.float64).T
            self._blocks[start, dtype] = (block * self._fade[columns]).astype(dtype)
        return self._blocks[start, dtype]


def _phasors(times: np.ndarray, interval: float, frequencies: np.ndarray) -> np.ndarray:
    """exp(i w t), [time, frequency], for even times: as products of two short tables, which is quicker."""
    run = math.isqrt(len(times)) + 1
    coarse = np.exp(1j * np.outer(times[::run], frequencies))
    fine = np.exp(1j * np.outer(interval * np.arange(run), frequencies))
    return np.asarray(coarse[:, None] * fine).reshape(-1, len(frequencies))[: len(times)]
