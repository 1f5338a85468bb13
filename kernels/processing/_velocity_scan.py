"""Semblance along hyperbolas (Taner and Koehler, 1969), of balanced analytic traces.

Neighbouring midpoints are summed over half a wavelength, which fills the offsets of sparse shots and is too
short for a dip to matter. The semblance that noise would have at each fold is taken away.
"""

from dataclasses import dataclass

import numpy as np

from kernels._checks import require_finite, require_positive
from kernels._velocity import require_speed
from kernels.numerics import filter_traces, gaussian, quadrature
from kernels.processing._midpoints import midpoint_axes
from kernels.processing._normal_moveout import require_stretch
from rsf import Axis, Cube, DataError, ParameterError, require_memory
from rsf.units import rounded

# The velocity, in m/s, that turns a period into a nominal wavelength.
NOMINAL = 2000.0
# Trial velocities are this share apart. Fewer traces than this say nothing.
_STEP, _FEWEST = 0.01, 4
# Balancing raises nothing by more than the inverse of this; and so many gathers are scanned at once.
_FAINTEST, _BATCH = 0.01, 64


@dataclass(frozen=True)
class Supergathers:
    """`traces` [x, offset, time] at ascending, unsigned `offsets`; their `period` is in seconds."""

    traces: np.ndarray
    time: Axis
    offsets: np.ndarray
    x: Axis
    period: float

    @classmethod
    def of(cls, gathers: Cube, delay: float | None, period: float | None = None) -> "Supergathers":
        """Of a line; or of a swath, whose rows are summed."""
        time, offset, midpoint, *_ = midpoint_axes(gathers, delay)
        data = gathers.data.reshape(-1, offset.n, time.n)
        require_finite(data, "the gathers")
        period = period or reflection_period(data, time)
        size = min(max(round(NOMINAL * period / 2 / abs(midpoint.d)), 1), midpoint.n)
        offsets, bins = np.unique(rounded(np.abs(offset.coordinates()), 3), return_inverse=True)
        count, peak = -(-midpoint.n // size), max(data.max(), -data.min())
        traces = np.zeros((count, len(offsets), time.n), np.float32)
        fold = np.zeros((count, len(offsets), 1), np.float32)
        for i, k in np.argwhere(data.any(axis=2)):
            traces[i % midpoint.n // size, bins[k]] += data[i, k] / peak
            fold[i % midpoint.n // size, bins[k]] += 1
        x = Axis(count, midpoint.o + (size - 1) / 2 * midpoint.d, size * midpoint.d, "x", "m")
        passed = filter_traces(
            traces, time.d, lambda f: np.exp(-((f * period / 3) ** 4)), time.n // 4
        )
        return cls(passed * (traces != 0) / fold.clip(1), time, offsets, x, period)


@dataclass(frozen=True)
class Scan:
    """`semblance`, the stack's `power` and its `fold` [x, velocity, time], within the `stretch`."""

    semblance: np.ndarray
    power: np.ndarray
    fold: np.ndarray
    time: Axis
    velocities: np.ndarray
    x: Axis
    stretch: float

    def cube(self) -> Cube:
        """On evenly spaced velocities."""
        low, high, count = self.velocities[0], self.velocities[-1], 2 * len(self.velocities)
        axis = Axis(count, low, (high - low) / (count - 1), "velocity", "m/s")
        at = np.interp(axis.coordinates(), self.velocities, np.arange(len(self.velocities)))
        lower = at.astype(int).clip(max=len(self.velocities) - 2)
        share = (at - lower).astype(np.float32)[:, None]
        data = (1 - share) * self.semblance[:, lower] + share * self.semblance[:, lower + 1]
        return Cube(data, (self.time, axis, self.x), {"label": "semblance"})


def reflection_period(data: np.ndarray, time: Axis) -> float:
    """The dominant period of traces [..., time], in seconds."""
    traces = data.reshape(-1, time.n)
    live = np.flatnonzero(traces.any(axis=1))
    if not len(live) or time.last <= 0:
        raise DataError("the gathers hold nothing after the shot")
    some = traces[live[:: len(live) // 500 + 1]]
    some = some.astype(np.float64) - some.mean(axis=1, keepdims=True)
    power = (np.abs(np.fft.rfft(some / np.abs(some).max(initial=1e-300))) ** 2).sum(axis=0)
    # A floor of noise across the whole band must not shorten it.
    weights = (power - np.median(power)).clip(0) ** 2
    weighted = weights @ np.fft.rfftfreq(time.n, time.d)
    return float(min(weights.sum() / weighted if weighted else np.inf, time.n * time.d))


def scan_velocities(
    gathers: Supergathers, minimum: float, maximum: float, stretch: float, spacing: float | None
) -> Scan:
    """Panels every `spacing` metres, by default a wavelength, each the mean of the gathers around it."""
    require_speed(minimum=minimum, maximum=maximum)
    require_positive(spacing=spacing)
    require_stretch(stretch)
    if maximum < 1.1 * minimum:
        raise ParameterError(
            f"maximum={maximum:g} must be a tenth or more above minimum={minimum:g}"
        )
    velocities = np.geomspace(minimum, maximum, round(np.log(maximum / minimum) / _STEP) + 1)
    step = gathers.time.d * max(int(gathers.period / 8 / gathers.time.d), 1)
    time = Axis(int(gathers.time.last / step) + 1, 0, step, "t", "s")
    shape = gathers.x.n, len(velocities), time.n
    require_memory(32 * int(np.prod(shape)), "the semblance")
    sums = np.zeros((3, *shape), np.float32)
    for first in range(0, gathers.x.n, _BATCH):
        some = slice(first, first + _BATCH)
        sums[:, some] = _sums(gathers, some, time, velocities, stretch)
    every = min(max(round(spacing / abs(gathers.x.d)), 1) if spacing else 2, gathers.x.n)
    first, window = (gathers.x.n - 1) % every // 2, [0, every / 2, 0, gathers.period / 6 / step]
    coherent, total, fold = gaussian(sums, window)[:, first::every].clip(0)
    semblance = coherent / (total + 0.02 * fold + 1e-3)
    x = Axis(len(total), gathers.x.o + first * gathers.x.d, every * gathers.x.d, "x", "m")
    return Scan(
        semblance.clip(0, 1), coherent / (fold + 1e-3), fold + 1, time, velocities, x, stretch
    )


def _sums(
    gathers: Supergathers, some: slice, time: Axis, velocities: np.ndarray, stretch: float
) -> np.ndarray:
    """Over pairs of traces, [3, x, velocity, time]: their products, their energies, and their number."""
    from scipy.sparse import csr_array

    recorded, offsets = gathers.time, gathers.offsets
    real = gathers.traces[some] * recorded.coordinates().clip(0).astype(np.float32)
    imaginary = quadrature(real, recorded.n // 4)
    power = gaussian(real**2 + imaginary**2, [0, 0, gathers.period / recorded.d]).clip(0)
    live = gathers.traces[some] != 0
    gain = live / np.sqrt(power + _FAINTEST**2 * power.max(axis=2, keepdims=True) + 1e-30)
    real, imaginary = real * gain, imaginary * gain
    columns = np.concatenate([real, imaginary, real**2 + imaginary**2, live], dtype=np.float32)
    columns = np.ascontiguousarray(columns.reshape(len(columns), -1).T)
    sums, times = np.zeros((3, len(real), len(velocities), time.n), np.float32), time.coordinates()
    for k, velocity in enumerate(velocities):
        arrivals = np.hypot(times[:, None], offsets / velocity)
        at = (arrivals - recorded.o) / recorded.d
        kept = (arrivals <= (1 + stretch) * times[:, None]) & (at >= 0) & (at < recorded.n - 1)
        rows, traces = np.nonzero(kept)
        share, lower = np.modf(at[kept])
        samples = traces * recorded.n + lower.astype(int)
        along = csr_array(
            (np.r_[1 - share, share], (np.r_[rows, rows], np.r_[samples, samples + 1])),
            (time.n, len(columns)),
            np.float32,
        )
        cosine, sine, energy, fold = (along @ columns).T.reshape(4, len(real), time.n)
        pairs = np.array([cosine**2 + sine**2 - energy, (fold - 1) * energy, (fold - 1) * fold])
        sums[:, :, k] = pairs * (fold >= _FEWEST - 0.01) / fold.clip(1)
    return sums


def summit(three: np.ndarray) -> float:
    """Where a parabola through three samples peaks, from the middle one."""
    before, peak, after = map(float, three)
    return (before - after) / (2 * (before - 2 * peak + after) - 1e-30)
