"""Traces flattened on their expected first breaks, and stacked with their neighbours into pilots."""

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from kernels.refraction._onsets import PERIOD, summits, windows

# The samples kept before the expected onset, and after it.
BEFORE, AFTER = 5 * PERIOD, 3 * PERIOD
_NEIGHBOURS = 12
# A trace whose arrival is so many times its noise needs no help.
_CLEAR = 20


def neighbours(sources: np.ndarray, receivers: np.ndarray) -> np.ndarray:
    """For each trace, those nearest in midpoint and offset, with source and receiver either way round."""
    midpoints, offsets = (sources + receivers) / 2, receivers - sources
    ahead, behind = (np.hstack([midpoints, sign * offsets]) for sign in (1, -1))
    ranks = np.arange(min(_NEIGHBOURS + 1, len(ahead))) + 1
    return np.asarray(KDTree(np.vstack([ahead, behind])).query(ahead, ranks)[1] % len(ahead))


def noise_levels(flat: np.ndarray) -> np.ndarray:
    """The rms before the onset of flattened traces; at least a hundredth of the arrival."""
    early = flat[:, : BEFORE - PERIOD // 4]
    noise = np.sqrt(np.nansum(early**2, axis=1) / np.isfinite(early).sum(axis=1).clip(1))
    arrival = np.nan_to_num(np.abs(flat[:, BEFORE : BEFORE + PERIOD // 2])).max(axis=1)
    return np.asarray(np.maximum(noise, 0.01 * arrival) + 1e-15)


def _arrival_levels(flat: np.ndarray) -> np.ndarray:
    return np.asarray(
        np.sqrt((np.nan_to_num(flat[:, BEFORE : BEFORE + 3 * PERIOD // 4]) ** 2).mean(axis=1))
    )


class Pilots:
    """Conditioned `traces`, flattened on the samples `onsets`; each has its `near` ones and `starting` noise.

    traces: each by itself, NaN outside its record.
    stacks: each with as much of its neighbours as its noise calls for.
    support: how far the neighbours' stack, without the trace, stands above its own noise.
    """

    def __init__(
        self, traces: np.ndarray, onsets: np.ndarray, near: np.ndarray, starting: np.ndarray
    ) -> None:
        flat = windows(traces, onsets[:, None] + np.arange(-BEFORE, AFTER))
        noise, arrival = noise_levels(flat), _arrival_levels(flat)
        scale = np.hypot(arrival, noise)
        self.traces = (flat / scale[:, None]).astype(np.float32)
        # A record that has only just begun has shown little of its noise.
        unseen = (1 - np.isfinite(flat[:, :BEFORE]).sum(axis=1) / (2 * PERIOD)).clip(0)
        self._noise = np.maximum(noise, np.sqrt(unseen) * starting) / scale
        filled = np.nan_to_num(self.traces)
        sums = _signed_sums(filled, near)
        others = sums @ filled
        # The faintest draw on their neighbours' neighbours too.
        wanted = ((_CLEAR * noise / arrival.clip(1e-15))[:, None] ** 2 - 1) / _NEIGHBOURS
        wider = ((wanted - 1) / _NEIGHBOURS).clip(0, 0.3) * (sums @ others)
        self.stacks = (self.traces + wanted.clip(0, 1) * others + wider).astype(np.float32)
        self.support = _arrival_levels(others) / noise_levels(others + 0 * self.traces)

    def match(self, onsets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How many samples each trace lags its stack, whose onset is given; and its signal-to-noise ratio."""
        span, reach = np.arange(-PERIOD // 4, 5 * PERIOD // 8), PERIOD // 4
        pilot = np.nan_to_num(windows(self.stacks, onsets[:, None] + span))
        pilot -= pilot.mean(axis=1, keepdims=True)
        pilot /= np.linalg.norm(pilot, axis=1, keepdims=True) + 1e-9
        wider = np.arange(span[0] - reach, span[-1] + reach + 1)
        own = np.nan_to_num(windows(self.traces, onsets[:, None] + wider))
        parts = np.lib.stride_tricks.sliding_window_view(own, len(span), axis=1)
        sizes = np.einsum("tls,ts->tl", parts, pilot)
        best = summits(sizes / (parts.std(axis=2) + 1e-9))
        amplitude = sizes[np.arange(len(best)), best.round().astype(int)].clip(0) * np.sqrt(
            2 / len(span)
        )
        return best - reach, amplitude / self._noise


def _signed_sums(flat: np.ndarray, near: np.ndarray) -> sparse.csr_array:
    """The matrix that adds up each trace's neighbours, in that trace's own polarity."""
    arrivals = flat[:, BEFORE : BEFORE + PERIOD]
    arrivals = arrivals / (np.linalg.norm(arrivals, axis=1, keepdims=True) + 1e-9)
    rows = np.indices(near.shape)[0]
    other = near != rows
    alike = other * np.column_stack([(arrivals * arrivals[each]).sum(axis=1) for each in near.T])
    signs = np.ones(len(flat), np.float32)
    for _ in range(3):
        votes = (alike * signs[near]).sum(axis=1) / other.sum(axis=1).clip(1)
        signs = np.where(votes < -0.25, -1, 1).astype(np.float32)
    weights = other * signs[near] * signs[:, None]
    return sparse.csr_array((weights.ravel(), (rows.ravel(), near.ravel())), (len(flat),) * 2)
