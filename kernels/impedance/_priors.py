"""The two ways to draw impedance [trace, sample] that honours the wells, and leans toward the best so far.

Direct simulation visits every node. The functional one simulates a map for each of a few shapes of trace.

Only the part of the best model that the seismic can see is passed on; each realisation draws the rest
afresh. Otherwise the ensemble would close round the long and short wavelengths that won by chance.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from kernels._checks import random_numbers
from kernels.geostat import (
    SCORE_LIMIT,
    UNGUIDED,
    Histogram,
    Support,
    Variogram,
    collocated,
    correlations,
    draw,
    draw_several,
    in_ranges,
    local_laws,
    merged,
    plan_path,
    with_stable_nugget,
)
from kernels.impedance._forward import Wavelet
from kernels.impedance._traces import from_scores
from kernels.runtime import Execution
from rsf import ParameterError, require_memory

Sampler = Callable[[np.random.Generator], np.ndarray]

# The basis keeps this share of the logs' variance, and of the seismic that any trace could explain.
_KEPT = 0.95
# The seismic sees what is louder in it than white noise of this share of its power.
_NOISE = 0.01
_TABLE_SCORES = np.linspace(-SCORE_LIMIT, SCORE_LIMIT, 8001)


class Conditioning(NamedTuple):
    """What either prior is made from. The wells have these `values` at the grid's flat `nodes`."""

    support: Support
    variogram: Variogram
    nodes: np.ndarray
    values: np.ndarray
    neighbours: int
    seed: int


class DirectPrior:
    components = 0

    def __init__(self, given: Conditioning, wavelet: Wavelet, execution: Execution) -> None:
        support, variogram, nodes, values, neighbours, seed = given
        self._support, self._wells = support, (nodes, values)
        self._histogram = histogram = Histogram(values)
        self._nodes, means = merged(support.lattice_nodes(nodes), values[:, None])
        self._known, metric = self._standard(means[:, 0]), support.metric(variogram)
        points, random = in_ranges(self._nodes, support.shape, metric), random_numbers(seed)
        model = with_stable_nugget(variogram, points, self._known)._correlation()
        self._path = plan_path(
            support.shape, metric, model, self._nodes, neighbours, random, execution
        )
        self._laws = local_laws([histogram], histogram.mean, histogram.deviation)
        self._scores = histogram.to_scores(means[:, 0])
        self._table = self._standard(histogram.from_scores(_TABLE_SCORES)).astype(np.float32)
        self._wiener = _wiener(_vertical(support, variogram), wavelet)

    def _standard(self, values: np.ndarray) -> np.ndarray:
        return (values - self._histogram.mean) / self._histogram.deviation

    def sampler(
        self, best: np.ndarray | None = None, strength: np.ndarray | None = None
    ) -> Sampler:
        support, guide = self._support, UNGUIDED
        if best is not None and strength is not None:
            best_scores = self._histogram.to_scores(best).astype(np.float32)
            unit = collocated(np.ones(support.size, np.float32), support.from_model(strength))

        def one(random: np.random.Generator) -> np.ndarray:
            own = guide
            if best is not None:
                fresh = support.to_model(draw(self._path, self._nodes, self._scores, random))
                secondary = fresh.astype(np.float32).reshape(best.shape)
                secondary += (best_scores - secondary) @ self._wiener
                from_scores(secondary.ravel(), self._table, SCORE_LIMIT)
                own = unit._replace(trend=unit.trend * support.from_model(secondary))
            standard = draw(self._path, self._nodes, self._known, random, self._laws, own)
            values = support.to_model(standard).astype(np.float32).reshape(-1, support.grid.z.n)
            values *= np.float32(self._histogram.deviation)
            values += np.float32(self._histogram.mean)
            values.flat[self._wells[0]] = self._wells[1]
            return values

        return one


class FunctionalPrior:
    """The shapes are principal components of the logs' normal scores (Ramsay and Silverman).

    A few logs span few shapes, so their covariance is blended with the variogram's, by as much as
    predicts a log left out best. Wells then condition by kriging, sample by sample, which takes deviated
    and partial ones as they are.
    """

    def __init__(
        self,
        given: Conditioning,
        wavelet: Wavelet,
        seismic: np.ndarray,
        components: int | None,
        execution: Execution,
    ) -> None:
        support, variogram, nodes, values, neighbours, seed = given
        count, metric = support.shape[2], support.metric(variogram)
        if any(each.dip for each in variogram.structures) or not 0 < (components or 1) <= count:
            raise ParameterError(f"method=fpca takes no dip=, and components= from 1 to {count}")
        self._wells, self._histogram = (nodes, values), Histogram(values)
        self._table = self._histogram.from_scores(_TABLE_SCORES).astype(np.float32)
        self._known = self._histogram.to_scores(values)
        variogram = with_stable_nugget(
            variogram, in_ranges(nodes, support.shape, metric), self._known
        )
        model, plane = variogram._correlation(), (*support.shape[:2], 1)
        vertical = _vertical(support, variogram)
        columns, self._column_of = np.unique(nodes // count, return_inverse=True)
        self._time_of, self._columns = nodes % count, len(columns)
        logs = np.full((len(columns), count), np.nan)
        logs[self._column_of, self._time_of] = self._known
        covariance = _shrunk_correlations(logs[np.isfinite(logs).mean(axis=1) >= 0.5], vertical)
        self._wiener = _wiener(covariance, wavelet)
        variances, shapes = (each[..., ::-1] for each in np.linalg.eigh(covariance))
        self.components = components or _component_count(variances, shapes, wavelet, seismic)
        basis = (shapes * np.sqrt(variances.clip(0)))[:, : self.components]
        basis /= np.linalg.norm(basis, axis=1, keepdims=True) + 1e-12
        random = random_numbers(seed)
        self._path = plan_path(plane, metric, model, nodes[:0], neighbours, random, execution)
        needed = 24 * len(nodes) ** 2 + 12 * len(columns) * len(seismic)
        require_memory(needed, "the wells' kriging", "use method=dss")
        traces = in_ranges(np.arange(len(seismic)), plane, metric)
        across = correlations(traces, in_ranges(columns, plane, metric), model)
        among = across[columns][np.ix_(self._column_of, self._column_of)]
        among *= covariance[np.ix_(self._time_of, self._time_of)]
        self._inverse = np.linalg.inv(among + 1e-4 * np.eye(len(nodes)))
        self._basis, self._across = basis.T.astype(np.float32), across.astype(np.float32)
        self._covariance = covariance

    def sampler(
        self, best: np.ndarray | None = None, strength: np.ndarray | None = None
    ) -> Sampler:
        nodes, logs = self._wells
        if best is not None and strength is not None:
            lead, loss = strength * self._histogram.to_scores(best), np.sqrt(1 - strength**2) - 1
            lead = lead.astype(np.float32)

        def one(random: np.random.Generator) -> np.ndarray:
            values = draw_several(self._path, self.components, random) @ self._basis
            if best is not None:
                change = loss * values
                change += lead
                values += change @ self._wiener
            spikes = np.zeros((self._columns, len(self._covariance)))
            misfits = self._known - values.ravel()[nodes]
            spikes[self._column_of, self._time_of] = self._inverse @ misfits
            values += self._across @ (spikes @ self._covariance).astype(np.float32)
            from_scores(values.ravel(), self._table, SCORE_LIMIT)
            values.ravel()[nodes] = logs
            return np.asarray(values)

        return one


def _vertical(support: Support, variogram: Variogram) -> np.ndarray:
    """The correlations down a trace. The nugget is left out, since it is counted between traces."""
    count, structured = support.grid.z.n, replace(variogram, nugget=0)._correlation()
    layers = np.arange(count) * support.grid.z.d / support.spacing[2]
    down = np.outer(layers, support.metric(variogram)[:, 2])
    return np.asarray(correlations(down, down, structured) + 1e-4 * np.eye(count))


def _wiener(covariance: np.ndarray, wavelet: Wavelet) -> np.ndarray:
    """The matrix by which a row of a trace becomes what its own seismic says of it: Wiener's filter."""
    responses = wavelet(1 + 1e-3 * np.eye(len(covariance)))
    seismic = responses.T @ covariance @ responses
    seismic += _NOISE * seismic.diagonal().mean() * np.eye(len(seismic))
    return np.asarray(responses @ np.linalg.solve(seismic, responses.T @ covariance), np.float32)


def _shrunk_correlations(logs: np.ndarray, model: np.ndarray) -> np.ndarray:
    """The correlations between times, from logs with gaps of NaN and from the variogram's `model`."""
    if len(logs) < 2:
        return model
    known = np.isfinite(logs)
    pairs = zip(logs, known, strict=True)
    filled = np.array([model[:, k] @ np.linalg.solve(model[np.ix_(k, k)], x[k]) for x, k in pairs])

    def blend(weight: float, some: np.ndarray) -> np.ndarray:
        mixed = weight * some.T @ some / len(some) + (1 - weight) * model
        return np.asarray(mixed / np.sqrt(np.outer(mixed.diagonal(), mixed.diagonal())))

    def deviance(weight: float) -> float:
        total = 0.0
        for k in range(0, len(logs), len(logs) // 16 + 1):
            matrix = blend(weight, np.delete(filled, k, axis=0))[np.ix_(known[k], known[k])]
            log = logs[k, known[k]]
            total += np.linalg.slogdet(matrix)[1] + log @ np.linalg.solve(matrix, log)
        return total

    return blend(min((0.0, 0.05, 0.15, 0.3, 0.5, 0.7, 0.9), key=deviance), filled)


def _component_count(
    variances: np.ndarray, shapes: np.ndarray, wavelet: Wavelet, seismic: np.ndarray
) -> int:
    """The fewest components that hold the logs' variance, widened until they can make the seismic."""
    responses = np.linalg.qr(wavelet(1 + 1e-3 * shapes.T).T)[0]
    some = seismic[:: len(seismic) // 2000 + 1].astype(np.float64)
    # Noise beyond the wavelet's band is not for any basis to make.
    gain = np.abs(np.fft.rfft(wavelet.taps, 2 * len(wavelet.taps) + 2 * len(shapes)))
    band = np.fft.irfft(np.fft.rfft(some, 2 * len(gain) - 2) * (gain > 0.1 * gain.max()))
    explained = ((band[:, : len(shapes)] @ responses) ** 2).sum(axis=0)
    shares = [np.cumsum(each) / each.sum() for each in (variances, explained)]
    return min(int(max(np.searchsorted(each, _KEPT) for each in shares)) + 1, len(shapes))
