"""The variogram of what an interpreted impedance lacks, from seismic (after Colombo et al.).

Each trial draws a range, a sill and a nugget, adds one such field to the interpretation, and models it.
The poster's scores, `l2` and `transport`, compare that seismic with the data; but a random field is never
the true one, so they favour the smallest sill. `statistics` fits a variogram to each residual's
spectrum, and takes the trials whose fit is nearest that of the data, corrected by regression (approximate
Bayesian computation; Beaumont et al., 2002). The first trials cover the prior, and the rest only the part
of it that those leave open.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from kernels._checks import random_numbers, require_positive
from kernels.geostat import Support, VariogramType, values_on
from kernels.impedance._forward import Wavelet, require_impedance
from kernels.impedance._observed import seismic_traces
from kernels.impedance._perturbation import LEAST, VariogramSamples, perturbation_field
from kernels.impedance._whittle import WhittleFit
from kernels.numerics import MISFITS
from kernels.runtime import Execution
from rsf import Cube, DataError, ParameterError, warn

Score = Literal["statistics", "l2", "transport"]
_Columns = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]

_FEWEST_TRIALS, _MOST_TRIALS, _KEPT = 200, 1_000_000, 0.2
# The longest vertical range, in lengths of a trace.
_TALLEST = 20
# The share of the trials that cover the whole prior, and how many others stand in for data as a check.
_PILOT, _CHECKED = 0.3, 200
_NAMES = ("range", "sill", "nugget")


@dataclass(frozen=True)
class InferredVariogram(VariogramSamples):
    """With samples of the `prior`, and for `statistics` the `checks` of range, sill and nugget.

    A check takes trials in turn for the data. It is the share of them whose 90% interval holds their own
    parameter, and their mean continuous ranked probability score (CRPS) as a share of the prior's.
    """

    prior: VariogramSamples
    checks: dict[str, tuple[float, float]]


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
) -> InferredVariogram:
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
    prior = random_numbers(seed).uniform(low, high, (trials, 3))
    if score == "statistics":
        limits = np.array([low[0], high[0]])
        fit = WhittleFit(grid, data - expected, base, pulse, noise, model, aspect, limits)

    def describe(traces: np.ndarray) -> np.ndarray:
        if score == "statistics":
            return fit(traces - expected)
        return np.array([MISFITS[score](traces.reshape(observed.shape), flat, 1)[0]])

    def run(drawn: np.ndarray, first: int = 0) -> np.ndarray:
        def trial(k: int) -> np.ndarray:
            reach, sill, share = np.exp(drawn[k, 0]), np.exp(drawn[k, 1]), drawn[k, 2]
            random = random_numbers(seed, first + k)
            change = np.sqrt(sill) * field(reach, share, random)
            traces = pulse(np.maximum(base + change, LEAST * base))
            return describe((traces + noise * random.standard_normal(grid.shape)) * live)

        return np.array(list(execution.spread(trial, range(len(drawn)), "trials")))

    def columns(samples: np.ndarray, weights: np.ndarray) -> _Columns:
        samples = samples.clip(low, high)
        ranges, sills = np.exp(samples[:, :2].T)
        return ranges, aspect * ranges, sills, sills * samples[:, 2], weights

    flat, kept = data.reshape(observed.shape), int(_KEPT * trials)
    target, before = describe(data), VariogramSamples(*columns(prior, np.full(trials, 1 / trials)))
    if score != "statistics":
        nearest, weights = _nearest(np.abs(run(prior) - target)[:, 0], kept)
        return InferredVariogram(*columns(prior[nearest], weights), before, {})
    pilot = prior[: int(_PILOT * trials)]
    rough = _posterior(pilot, run(pilot) - target, len(pilot) // 3)[0].clip(low, high)
    drawn = _draw_round(rough, low, high, trials - len(pilot), random_numbers(seed, trials))
    found = run(drawn, len(pilot))
    if (misfit := target[-1] / np.quantile(found[:, -1], 0.99)) > 1.2:
        warn(
            f"no {model} variogram fits the residual's spectrum (its deviance is {misfit:.2g} times "
            "the worst trials'), so the intervals are too narrow; check the wavelet, aspect=, model= "
            "and range_prior=, and look for noise within the wavelet's band"
        )
    checks = _checks(drawn, found, kept, prior, low, high)
    return InferredVariogram(*columns(*_posterior(drawn, found - target, kept)), before, checks)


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


def _nearest(distances: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The nearest trials, and their weights by Epanechnikov's kernel."""
    order = np.argsort(distances)
    weights = 1 - (distances[order[:count]] / (distances[order[count]] or 1)) ** 2 + 1e-12
    return order[:count], weights / weights.sum()


def _posterior(drawn: np.ndarray, gaps: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """`count` corrected trials, and their weights. `gaps` are their fits less the data's."""
    gaps = gaps[:, :3]
    kept, weights = _nearest(np.linalg.norm(gaps / (gaps.std(axis=0) + 1e-9), axis=1), count)
    roots = np.sqrt(weights)[:, None]
    terms = np.column_stack([np.ones(count), gaps[kept]])
    slopes = np.linalg.lstsq(terms * roots, drawn[kept] * roots)[0][1:]
    return drawn[kept] - gaps[kept] @ slopes, weights


def _draw_round(
    samples: np.ndarray, low: np.ndarray, high: np.ndarray, count: int, random: np.random.Generator
) -> np.ndarray:
    """Draws of the prior within a generous box round the `samples`, so that they need no weights."""
    centre, free = samples.mean(axis=0), high > low
    drawn = random.uniform(low, high, (count, 3))
    if not free.any():
        return drawn
    spread = np.cov(samples[:, free].T) + np.diag((0.02 * (high - low)[free]) ** 2)
    factor, waiting = np.linalg.cholesky(spread), np.arange(count)
    while len(waiting):
        tried = centre[free] + random.uniform(-4, 4, (len(waiting), free.sum())) @ factor.T
        drawn[np.ix_(waiting, free)] = tried
        waiting = waiting[((tried < low[free]) | (tried > high[free])).any(axis=1)]
    return drawn


def crps(samples: np.ndarray, weights: np.ndarray, truth: float) -> float:
    """The continuous ranked probability score (Gneiting and Raftery, 2007); lower is better."""
    order = np.argsort(samples)
    errors, weights = samples[order] - truth, weights[order]
    return float(2 * weights @ (errors * ((errors > 0) - np.cumsum(weights) + weights / 2)))


def _checks(
    drawn: np.ndarray,
    found: np.ndarray,
    count: int,
    prior: np.ndarray,
    low: np.ndarray,
    high: np.ndarray,
) -> dict[str, tuple[float, float]]:
    """Each of some trials is inferred from the others. Scores are those of the logarithms."""

    def logarithms(rows: np.ndarray) -> np.ndarray:
        ranges, sills, shares = rows.clip(low, high).T
        return np.array([ranges, sills, sills + np.log(shares + 0.01)])

    # A few thousand are enough, however many trials there are.
    count = min(count, 1000)
    drawn, found, before = drawn[: 4 * count], found[: 4 * count], logarithms(prior[: 4 * count])
    even, results = np.full(before.shape[1], 1 / before.shape[1]), []
    for k, truths in enumerate(logarithms(drawn[:_CHECKED]).T):
        gaps = np.delete(found, k, axis=0) - found[k]
        samples, weights = _posterior(np.delete(drawn, k, axis=0), gaps, count)
        for after, wide, truth in zip(logarithms(samples), before, truths, strict=True):
            held = weights @ (after < truth) <= 0.95 and weights @ (after > truth) <= 0.95
            results.append((held, crps(after, weights, truth), crps(wide, even, truth)))
    means = np.reshape(results, (-1, 3, 3)).mean(axis=0)
    return {
        name: (float(held), float(score / naive))
        for name, (held, score, naive), varies in zip(_NAMES, means, high > low, strict=True)
        if varies
    }
