"""The peak or trough that a click meant."""

import numpy as np

# Ripples below this share of the range round the click are noise on a flank.
_LEAST_PROMINENCE = 0.1


def nearest_peak(trace: np.ndarray, sample: float) -> float | None:
    """The fractional sample of the nearest peak within a dominant period, if there is one."""
    known = np.isfinite(trace)
    if known.sum() < 3:
        return None
    level = np.median(trace[known])
    values = np.where(known, trace - level, 0).astype(float)
    period = max(len(values) / (1 + np.abs(np.fft.rfft(values))[1:].argmax()), 4)
    near = np.abs(np.arange(len(values)) - sample) <= period
    least = _LEAST_PROMINENCE * np.ptp(values[near])
    rises = np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:])) + 1
    peaks = []
    for start in rises[near[rises] & (values[rises] > least / 2)]:
        # A clipped peak is flat.
        stop = start + int(np.argmax(np.append(values[start:], np.inf) != values[start]))
        if min(_fall(values[start::-1]), _fall(values[start:])) < least:
            continue
        before, top, after = values[start - 1 : start + 2]
        shift = (before - after) / (before - 2 * top + after) / 2
        peaks.append((start + stop - 1) / 2 if stop > start + 1 else start + shift)
    return round(float(min(peaks, key=lambda peak: abs(peak - sample))), 3) if peaks else None


def _fall(values: np.ndarray) -> float:
    """How far the values fall from the first, before they pass it."""
    return float(values[0] - values[: np.argmax(np.append(values, np.inf) > values[0])].min())
