"""Global stochastic inversion (Soares, Diet and Guerreiro, 2007).

Each iteration draws realisations, models them, and keeps in each window of each trace the one most like
the seismic. The next ones are co-simulated with that patchwork, as closely as it fits. Realisations pass
one at a time, so memory does not grow with their number.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import random_numbers, require_positive, require_within
from kernels._cubes import model_cube
from kernels.geostat import Support, Variogram, ensemble, require_neighbours, values_on
from kernels.impedance._forward import Wavelet, require_impedance
from kernels.impedance._observed import seismic_traces, ties, well_samples
from kernels.impedance._priors import Conditioning, DirectPrior, FunctionalPrior, Sampler
from kernels.impedance._traces import add_moments, compare, keep_best
from kernels.numerics import gaussian
from kernels.runtime import Execution
from rsf import Cube, DataError, Grid, ParameterError, Stream, require_memory, warn

_FEWEST_SAMPLES = 10
# The usual window in dominant periods, and the most that a realisation may lean on the best.
_PERIODS, _CLOSEST = 2.0, 0.97
_FOR_SCALE = 4
# The wells' correlations with the seismic that put its polarity in doubt, and that settle it; and the
# loss of correlation between iterations that is more than chance.
_DOUBTFUL, _REVERSED, _SETBACK = -0.3, -0.6, 0.05
# In ranges: how far the best is smoothed from trace to trace.
_BLUR = 0.02


@dataclass(frozen=True)
class Generation:
    """An iteration's ensemble. `best` is its patchwork, and `similarity` that patchwork's local fit.

    `correlation` with the seismic is that of the best realisation; `mean_correlation`, that of the `mean`.
    `scale` multiplied the wavelet. `realisations()` draws them again.
    """

    iteration: int
    correlation: float
    mean_correlation: float
    mean: Cube
    deviation: Cube
    best: Cube
    similarity: Cube
    scale: float
    components: int
    realisations: Callable[[], Stream]


def invert(
    seismic: Cube,
    wells: ArrayLike,
    wavelet: Cube,
    variogram: Variogram,
    *,
    iterations: int = 6,
    realisations: int = 40,
    seed: int = 0,
    method: Literal["dss", "fpca"] = "dss",
    target: float = 1,
    window: float | None = None,
    scale: float | None = None,
    trend: Cube | None = None,
    field: Cube | None = None,
    components: int | None = None,
    neighbours: int = 32,
    execution: Execution = Execution(),
) -> Iterator[Generation]:
    """Yield each iteration, until the correlation reaches `target`.

    Rows of `wells` are x, [y,] t and impedance. The wavelet is multiplied by `scale`, by default so that
    realisations are as loud as the seismic, and of its polarity at the wells.
    With a `trend`, the ratio to it is what is simulated.
    """
    require_positive(iterations=iterations, realisations=realisations)
    require_positive(target=target, components=components)
    require_neighbours(neighbours)
    if scale == 0 or (field if method == "fpca" else components) is not None:
        raise ParameterError(
            "scale= cannot be zero; field= is for method=dss, and components= for fpca"
        )
    grid, observed = seismic_traces(seismic)
    require_within(grid.z.n * grid.z.d, grid.z.unit, window=window)
    support, pulse = Support(grid, field), Wavelet.of(wavelet, grid.z)
    require_memory((110 + 40 * execution.cores) * support.size, "the inversion")
    nodes, logs = well_samples(wells, support)
    base = None
    if trend is not None:
        base = np.array(values_on(trend, grid, "the trend")[0], np.float32).reshape(observed.shape)
        require_impedance(base, "the trend")
    values = logs if base is None else logs / base.flat[nodes]
    if len(values) < _FEWEST_SAMPLES or not np.ptp(values):
        raise DataError(
            f"the wells have {len(values)} samples in the cube; a histogram needs ten that differ"
        )
    given = Conditioning(support, variogram._with_sill(logs), nodes, values, neighbours, seed)
    prior = (
        DirectPrior(given, pulse, execution)
        if method == "dss"
        else FunctionalPrior(given, pulse, observed, components, execution)
    )
    sampler, live = prior.sampler(), observed != 0
    rms = float(np.sqrt(np.mean(np.square(observed[live], dtype=np.float64))))
    observed /= rms
    polarity = _polarity(pulse, ties(nodes, logs, grid, observed), scale)
    if scale is None:
        models = (_retrended(sampler(random_numbers(seed, 0, k)), base) for k in range(_FOR_SCALE))
        powers = [np.square(pulse(each)[live], dtype=np.float64).mean() for each in models]
        scale = polarity * rms / float(np.sqrt(np.mean(powers)))
    pulse = replace(pulse, taps=pulse.taps * scale / rms)
    length = window / grid.z.d if window else _PERIODS * pulse.period
    centre = np.full_like(observed, values.mean())
    ranges_per_trace = np.linalg.norm(support.metric(variogram), axis=0)[:2].clip(1e-9)
    blur = [*np.minimum(_BLUR / ranges_per_trace, 0.7), 0]

    def cube(samples: np.ndarray, label: str) -> Cube:
        return model_cube(grid, samples.reshape(grid.shape), np.float32, label)

    fits: list[float] = []
    for iteration in range(1, iterations + 1):
        bounds = _window_bounds(grid.z.n, length, random_numbers(seed, iteration))
        windows = _WindowedFit(pulse, observed, base, bounds)
        members = _Ensemble(sampler, windows, seed, iteration)
        best, highest = np.empty_like(observed), np.full_like(windows.energies, -2)
        sums, squares, correlation = np.zeros_like(observed), np.zeros_like(observed), -1.0
        results = execution.spread(members, range(realisations), f"iteration {iteration}")
        for drawn, similarity, fit in results:
            keep_best(drawn, similarity, bounds, best, highest)
            add_moments(drawn.ravel(), centre.ravel(), sums.ravel(), squares.ravel())
            correlation = max(correlation, fit)
        centre = centre + sums / realisations
        centre.flat[nodes] = values
        spread = np.sqrt((squares - sums**2 / realisations).clip(0) / max(realisations - 1, 1))
        spread.flat[nodes] = 0
        local = np.repeat(highest.clip(0, 1), np.diff(bounds), axis=1)
        yield Generation(
            iteration,
            correlation,
            windows(centre)[1],
            cube(_retrended(centre, base), "impedance"),
            cube(_retrended(spread, base), "deviation"),
            cube(_retrended(best, base), "impedance"),
            cube(local, "similarity"),
            scale,
            prior.components,
            _redrawn(members, grid, realisations, execution),
        )
        fits.append(correlation)
        if correlation >= target or iteration == iterations:
            if correlation < max(fits) - _SETBACK:
                warn(
                    f"the correlation fell from {max(fits):.2f} to {correlation:.2f}; raise "
                    f"realisations=, or stop at iterations={np.argmax(fits) + 1}"
                )
            return
        # Neighbouring traces chose their best apart, and the wiggle between them is noise.
        smoothed = gaussian(best.reshape(support.shape[:2] + best.shape[1:]), blur)
        strength = np.repeat(windows.collocated_correlation(best, highest), np.diff(bounds), axis=1)
        sampler = prior.sampler(smoothed.reshape(best.shape), strength)


def _retrended(values: np.ndarray, base: np.ndarray | None) -> np.ndarray:
    return values if base is None else values * base


class _WindowedFit:
    """The similarity of a model's seismic in each window, and its correlation over all."""

    def __init__(
        self, wavelet: Wavelet, observed: np.ndarray, base: np.ndarray | None, bounds: np.ndarray
    ) -> None:
        self._wavelet, self._observed, self.base, self._bounds = wavelet, observed, base, bounds
        self.energies = np.add.reduceat(observed**2, bounds[:-1], axis=1)
        self._energy = float(self.energies.sum(dtype=np.float64))

    def __call__(self, values: np.ndarray) -> tuple[np.ndarray, float]:
        synthetic = self._wavelet(_retrended(values, self.base))
        local, products, squares = compare(synthetic, self._observed, self.energies, self._bounds)
        return local, products / (float(np.sqrt(squares * self._energy)) or 1.0)

    def collocated_correlation(self, best: np.ndarray, similarity: np.ndarray) -> np.ndarray:
        """How closely to follow the best, in each window: its similarity, or more where the seismic is
        so quiet that a fresh realisation would fit far worse."""
        errors = (self._wavelet(_retrended(best, self.base)) - self._observed) ** 2
        misfits = np.add.reduceat(errors, self._bounds[:-1], axis=1) / np.diff(self._bounds)
        closeness = (1 - misfits / 2) * (self.energies > 0)
        return np.maximum(similarity, closeness).clip(0, _CLOSEST).astype(np.float32)


@dataclass(frozen=True)
class _Ensemble:
    sampler: Sampler
    windows: _WindowedFit
    seed: int
    iteration: int

    def draw(self, number: int) -> np.ndarray:
        return self.sampler(random_numbers(self.seed, self.iteration, number))

    def __call__(self, number: int) -> tuple[np.ndarray, np.ndarray, float]:
        values = self.draw(number)
        return values, *self.windows(values)


def _redrawn(
    members: _Ensemble, grid: Grid, count: int, execution: Execution
) -> Callable[[], Stream]:
    def realise(number: int) -> np.ndarray:
        return _retrended(members.draw(number), members.windows.base).reshape(grid.shape)

    return lambda: ensemble(grid, realise, count, {"label": "impedance"}, execution)


def _window_bounds(count: int, length: float, random: np.random.Generator) -> np.ndarray:
    """Windows of about this length, none of them under half of it."""
    length = max(length, 4)
    lengths = length * random.uniform(0.75, 1.25, 2 * int(count / length) + 3)
    cuts = np.cumsum(lengths) - length * random.random()
    inner = cuts[np.abs(cuts - count / 2) <= (count - length) / 2]
    return np.r_[0, np.unique(inner.round()), count].astype(np.int64)


def _polarity(
    wavelet: Wavelet, logs: list[tuple[np.ndarray, np.ndarray]], scale: float | None
) -> float:
    """The sign that a fitted scale takes. A given one is only checked."""
    if sum(len(log) for log, _ in logs) <= 4 * wavelet.period:
        return 1.0
    synthetic = np.concatenate([wavelet(log) for log, _ in logs])
    along = np.concatenate([trace for _, trace in logs])
    fit = synthetic @ along / (np.linalg.norm(synthetic) * np.linalg.norm(along) or 1)
    fit *= np.sign(scale or 1)
    reverse = scale is None and fit < _REVERSED
    if fit < _DOUBTFUL:
        cure = "the wavelet's polarity is reversed" if reverse else "check the wavelet's polarity"
        warn(f"the wells' synthetic correlates at {fit:.2f} with the seismic; {cure}")
    return -1.0 if reverse else 1.0
