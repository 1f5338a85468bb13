"""Rough first breaks, followed from trace to trace of one shot."""

import numpy as np
from scipy import ndimage

from kernels.refraction._onsets import PERIOD, conditioned, onset_scores, starting_noise, windows

# In samples of the record.
SHORTEST_PERIOD = 4


def best_path(scores: np.ndarray, stiffness: np.ndarray) -> np.ndarray:
    """A sample of each trace, such that the scores less the cost of the steps between them are greatest.

    `stiffness` is the cost of a step of one period, for each pair of traces. This is Viterbi's algorithm.
    """
    totals, samples = scores.astype(np.float64), np.arange(scores.shape[1])
    for k, cost in enumerate(stiffness / PERIOD):
        ramp = cost * samples
        from_earlier = np.maximum.accumulate(totals[k] + ramp) - ramp
        from_later = np.maximum.accumulate((totals[k] - ramp)[::-1])[::-1] + ramp
        totals[k + 1] += np.maximum(from_earlier, from_later)
    path = [int(totals[-1].argmax())]
    for total, cost in zip(totals[-2::-1], stiffness[::-1] / PERIOD, strict=True):
        path.append(int((total - cost * np.abs(samples - path[-1])).argmax()))
    return np.array(path[::-1])


def track(traces: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """For conditioned traces in their order along the line: a sample of each, and its worth from 0 to 1."""
    scores = onset_scores(traces, starting_noise(traces))
    # Times change fastest near the source.
    change = np.abs(np.diff(distances)) / (distances[1:] + distances[:-1]).clip(1e-9)
    path = best_path(scores, 1 / (1 + 30 * change))
    worth = scores[np.arange(len(path)), path].clip(0.01) * np.isfinite(traces).any(axis=1)
    nearest = int(distances.argmin())
    for side in (slice(nearest, None), slice(nearest, None, -1)):
        worth[side] *= np.where(_astray(path[side], distances[side]), 1e-6, 1)
    return np.array([path, worth])


def _astray(path: np.ndarray, distances: np.ndarray) -> np.ndarray:
    """Where a path, going outward, has left the first arrivals, which gain speed and seldom come earlier."""
    gained = ndimage.median_filter(path, 3, mode="nearest") - path[:3].min()
    beyond = (distances - distances[0]).clip(1e-9)
    astray, slowness, latest = np.ones(len(path), bool), np.inf, 0.0
    for k, (time, distance) in enumerate(zip(gained, beyond, strict=True)):
        if 0.7 * latest - PERIOD <= time <= 1.1 * slowness * distance + PERIOD / 2:
            astray[k], latest = False, max(latest, time)
            slowness = min(slowness, (latest + PERIOD / 2) / distance)
    return astray


def dominant_period(shots: list[np.ndarray], distances: np.ndarray) -> float:
    """That of the first arrivals in these shots [trace, time], in samples."""
    samples = np.concatenate(shots).astype(np.float64)
    count = samples.shape[1]
    power = np.abs(np.fft.rfft(samples - samples.mean(axis=1, keepdims=True))) ** 2
    power = (power / power.sum(axis=1, keepdims=True).clip(1e-300)).sum(axis=0)
    # White noise would pull the period down to the sampling's.
    power = np.cumsum((power - 1.5 * np.median(power)).clip(0))
    # The whole record's period is the ground roll's. Coming from below, the search meets ours first.
    period = count / max(int(np.searchsorted(power, 0.6 * power[-1])), 1) / 3
    for _ in range(10):
        period = max(min(period, count / 4), SHORTEST_PERIOD)
        arrivals, worths = [], []
        for shot, spread in zip(shots, distances, strict=True):
            traces = conditioned(shot, period)
            path, worth = track(traces, spread)
            arrivals.append(
                windows(traces, path[:, None] + np.arange(-PERIOD, PERIOD))[worth > 1e-3]
            )
            worths.append(worth[worth > 0])
        if np.quantile(np.concatenate([[0], *worths]), 0.85) < 0.45:
            # So short a period finds nothing but noise.
            period *= 2
            continue
        change = _period_after_onsets(np.concatenate(arrivals)) / PERIOD
        period *= min(change, 1.6)
        if abs(change - 1) < 0.07:
            break
    return max(min(period, count / 4), SHORTEST_PERIOD)


def _period_after_onsets(traces: np.ndarray) -> float:
    """From the energies of traces that start midway, and of their slopes, less those of the noise before."""
    smooth = ndimage.gaussian_filter1d(np.nan_to_num(traces).astype(np.float64), 1.0)
    halves = np.array(np.split(smooth, 2, axis=1))
    (before, after), slopes = (halves**2).sum(axis=2), (np.diff(halves) ** 2).sum(axis=2)
    squares = (after - before).clip(0) / np.maximum(slopes[1] - slopes[0], slopes[1] / 4 + 1e-300)
    clearest = np.argsort(-after / (before + 1e-300))[: len(traces) // 2 + 1]
    return float(2 * np.pi * np.sqrt(np.median(squares[clearest])))
