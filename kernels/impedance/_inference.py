"""The variogram of what an interpreted impedance lacks, from seismic (after Colombo et al.).

Each trial draws a range, a sill and a nugget, adds one such field to the interpretation, and models it.
The poster's scores, `l2` and `transport`, compare that seismic with the data; but a random field is never
the true one, so they favour the smallest sill. `statistics` compares the residuals' lateral
variograms, octave by octave, and corrects the nearest trials by regression (approximate Bayesian
computation; Beaumont et al., 2002).
"""

from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from kernels._checks import random_numbers, require_positive
from kernels.geostat import Support, VariogramType, values_on
from kernels.impedance._forward import Wavelet, require_impedance
from kernels.impedance._observed import seismic_traces
from kernels.impedance._perturbation import LEAST, VariogramSamples, perturbation_field
from kernels.numerics import MISFITS
from kernels.runtime import Execution
from rsf import Cube, DataError, ParameterError, warn

Score = Literal["statistics", "l2", "transport"]

_FEWEST_TRIALS, _MOST_TRIALS, _KEPT = 200, 1_000_000, 0.2
# The longest vertical range, in lengths of a trace.
_TALLEST = 20


def infer_variogram(
    seismic: Cube,
    impedance: Cube,
    wavelet: Cube,
    model: VariogramType = "spherical",
    *,
    aspect: float | None = None,
    range_prior: Sequence[float] | None = None,
    sill_prior: Sequence[float] | None = None,
    nugget_prior: Sequence[float] = (0, 0.5),
    score: Score = "statistics",
    trials: int = 2000,
    seed: int = 0,
    execution: Execution = Execution(),
) -> VariogramSamples:
    """The `wavelet` must have the seismic's scale. The vertical range is `aspect` times the horizontal.

    Priors are a lowest and a highest value: even in the logarithms of range and sill, and in the nugget's
    share of the sill. By default ranges run from two traces to the width, and sills a factor of twenty
    either side of one that is as loud as the residual.
    """
    require_positive(aspect=aspect)
    if not _FEWEST_TRIALS <= trials <= _MOST_TRIALS:
        raise ParameterError(f"trials={trials} must be from {_FEWEST_TRIALS} to {_MOST_TRIALS}")
    grid, observed = seismic_traces(seismic)
    if aspect is None and grid.z.unit == "s":
        raise ParameterError("give aspect=: the vertical range in seconds, over the horizontal one")
    if grid.x.n < 8:
        raise DataError("a range needs eight traces or more along x")
    support, pulse, aspect = Support(grid), Wavelet.of(wavelet, grid.z), aspect or 1.0
    base = values_on(impedance, grid, "the impedance")[0].astype(np.float64)
    require_impedance(base, "the impedance")
    live = observed.any(axis=1).reshape(*grid.shape[:-1], 1)
    data, expected = observed.reshape(grid.shape).astype(np.float64), pulse(base) * live
    if not np.abs(data - expected).max() > 1e-6 * np.abs(data).max():
        raise DataError(
            "the impedance explains the seismic exactly, so nothing is left to have a variogram"
        )
    noise = _white_noise((data - expected)[live[..., 0]], pulse) if score == "statistics" else 0.0

    def field(reach: float, share: float, random: np.random.Generator) -> np.ndarray:
        spectral = perturbation_field(support, model, reach, aspect * reach, share)
        return spectral.draw(random).reshape(grid.shape)

    range_prior = range_prior or (2 * grid.x.d, grid.x.n * grid.x.d)
    if (tallest := aspect * max(range_prior)) > _TALLEST * grid.z.n * grid.z.d:
        raise ParameterError(
            f"vertical ranges would reach {tallest:g} {grid.z.unit}, far beyond the traces; lower "
            f"aspect=, which is in {grid.z.unit} for each metre, or range_prior="
        )
    if sill_prior is None and min(range_prior) > 0:
        reach, noiseless = float(np.sqrt(np.prod(range_prior))), np.var(data - expected) - noise**2
        probe = 0.01 * base.min() * field(reach, 0.2, random_numbers(seed))
        sill = np.var(probe) * abs(noiseless) / np.var(pulse(base + probe) * live - expected)
        if sill > base.mean() ** 2:
            raise DataError(
                "the seismic is far louder than any impedance could make it; scale the wavelet to it"
            )
        sill_prior = sill / 20, sill * 20
    _check_scale(data, expected, pulse)
    low, high = _prior_bounds(range_prior, sill_prior or (), nugget_prior)
    drawn = random_numbers(seed).uniform(low, high, (trials, 3))
    describe = _summary_statistics(score, data, expected, live)

    def trial(k: int) -> np.ndarray:
        reach, sill, share = np.exp(drawn[k, 0]), np.exp(drawn[k, 1]), drawn[k, 2]
        random = random_numbers(seed, k)
        traces = pulse(np.maximum(base + np.sqrt(sill) * field(reach, share, random), LEAST * base))
        return describe((traces + noise * random.standard_normal(grid.shape)) * live)

    found = np.array(list(execution.spread(trial, range(trials), "trials"))) - describe(data)
    samples, weights = _posterior(drawn, found, score == "statistics")
    samples = samples.clip(low, high)
    ranges, sills = np.exp(samples[:, :2].T)
    return VariogramSamples(ranges, aspect * ranges, sills, sills * samples[:, 2], weights)


def _prior_bounds(*priors: Sequence[float]) -> np.ndarray:
    """The lowest and the highest of log range, log sill and the nugget's share."""
    ranges, sills, nuggets = priors
    ordered = all(len(each) == 2 and 0 <= each[0] <= each[1] for each in priors)
    if not (ordered and ranges[0] and sills[0] and nuggets[1] <= 1):
        raise ParameterError(
            "a prior is lowest,highest: above zero for range and sill, and to 1 for the nugget"
        )
    return np.array([np.log(ranges), np.log(sills), nuggets]).T


def _check_scale(data: np.ndarray, expected: np.ndarray, wavelet: Wavelet) -> None:
    """A wrong scale leaves the interpretation's own reflections in the residual, as if they were random."""
    if energy := np.vdot(expected, expected):
        factor = np.vdot(data, expected) / energy
        # Neighbouring traces may be alike, so only one trace's periods count as independent.
        misfit = np.sum((data - factor * expected) ** 2)
        error = np.sqrt(misfit / energy * wavelet.period / data.shape[-1])
        if factor + 2 * error < 0.5 or factor - 2 * error > 2:
            warn(
                f"the seismic is {factor:.3g} times the impedance's own synthetic, and the variogram "
                "takes that for heterogeneity; give the wavelet the seismic's scale and polarity"
            )


def _white_noise(traces: np.ndarray, wavelet: Wavelet) -> float:
    """The deviation of white noise, from the frequencies at which the wavelet is silent."""
    taper, length = np.hanning(traces.shape[1]), 2 * (traces.shape[1] + len(wavelet.taps))
    gain = np.abs(np.fft.rfft(wavelet.taps, length))
    silent = (gain < 0.003 * gain.max()) & (np.arange(len(gain)) > gain.argmax())
    power = np.abs(np.fft.rfft(traces * taper, length)[:, silent]) ** 2
    return float(np.sqrt(power.mean() / (taper @ taper))) if silent.any() else 0.0


def _summary_statistics(
    score: Score, data: np.ndarray, expected: np.ndarray, live: np.ndarray
) -> Callable[[np.ndarray], np.ndarray]:
    if score != "statistics":
        flat = data.reshape(-1, data.shape[-1])
        return lambda traces: np.array([MISFITS[score](traces.reshape(flat.shape), flat, 1)[0]])

    # A range shows most in the lowest frequencies, which are faint; so each octave is taken alone.
    count = data.shape[-1]
    taper, octaves = np.hanning(count + 2)[1:-1], 2 ** np.arange(int(np.log2(count / 2)))

    def statistics(traces: np.ndarray) -> np.ndarray:
        spectra = np.fft.rfft((traces - expected) * taper)
        spectra[~live[..., 0]] = np.nan
        lags = [k for k in (1, 4, 16) if k <= len(spectra) / 2]
        parts = [spectra, *(spectra[k:] - spectra[:-k] for k in lags)]
        powers = [np.nanmean(np.abs(p.reshape(-1, p.shape[-1])) ** 2, axis=0) for p in parts]
        bands = np.add.reduceat(np.nan_to_num(powers), octaves, axis=1)
        return np.asarray(np.log(bands + 1e-300).ravel())

    return statistics


def _posterior(drawn: np.ndarray, gaps: np.ndarray, adjust: bool) -> tuple[np.ndarray, np.ndarray]:
    """The trials nearest the data, and their weights. `gaps` are their statistics less the data's."""

    def regression(rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
        terms = np.column_stack([np.ones(len(rows)), gaps[rows]]) * np.sqrt(weights)[:, None]
        return np.asarray(np.linalg.lstsq(terms, drawn[rows] * np.sqrt(weights)[:, None])[0][1:])

    distances = np.abs(gaps[:, 0])
    if adjust:
        # Distance is measured in what the statistics say of the parameters (Fearnhead and Prangle, 2012).
        said = gaps @ regression(np.arange(len(drawn)), np.ones(len(drawn)))
        distances = np.linalg.norm(said / (drawn.std(axis=0) + 1e-9), axis=1)
    *nearest, beyond = np.argsort(distances)[: int(_KEPT * len(drawn)) + 1]
    kept = np.array(nearest)
    weights = 1 - (distances[kept] / (distances[beyond] or 1)) ** 2 + 1e-12
    samples = drawn[kept] - gaps[kept] @ regression(kept, weights) if adjust else drawn[kept]
    return samples, weights / weights.sum()
