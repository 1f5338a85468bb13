"""Faults that nobody gave: places where the beds around a grown horizon change abruptly.

A horizon that crosses a fault lands on another bed, whose main lobe may match well. So five periods of the
image are flattened on it, and a stack of traces before each place is correlated with one after. A break is
where that falls far below its value nearby, which allows for noise and for beds that converge.
"""

import numpy as np

from kernels.interpretation._growing import OPEN, Rules
from kernels.interpretation._windows import Sampler, correlation, cut_window, taper_of
from kernels.runtime import kernel

# A mismatch beyond so many times the usual one is suspect from the first margin on. It is a break from the
# second in a section, and from the third in a cube, where it is better known.
_TIMES_USUAL, _SUSPECT, _BREAK = 1.5, 0.05, (0.24, 0.17)
# How much more a mismatch counts between long stacks far apart, which hold less noise.
_LASTING = 1.4
# The lines of a cube that are judged together, each way.
_ABREAST = 3


def with_breaks(
    rules: Rules, sampler: Sampler, picks: np.ndarray, traces_in_wavelength: float
) -> Rules:
    """The rules, with the breaks, suspicions and barred levels that these picks add."""
    shape = sampler.shape[:2]
    # A fault that leans takes some traces to pass through the window.
    apart = int(np.clip(round(0.5 * traces_in_wavelength), 2, 8))
    stacked, in_cube = max(6, apart), shape[1] > 1
    numbers = np.arange(len(picks)).reshape(shape)
    breaks, suspicion, barred = rules.breaks.copy(), rules.suspicion.copy(), rules.barred.copy()
    for axis in range(1 + in_cube):
        lines = np.ascontiguousarray(numbers if axis else numbers.T)
        mismatch = _mismatches(sampler, picks, lines, axis, (apart, stacked), 2.5)
        mismatch = _mean(mismatch.T, -_ABREAST, _ABREAST).T
        near, far = apart + stacked, apart + 4 * stacked
        before, after = _mean(mismatch, -far, -near), _mean(mismatch, near, far)
        allowed = _TIMES_USUAL * (np.fmin(before, after) + np.fmax(before, after)) / 2
        # Where the same beds come back farther on, the horizon has only passed a blemish.
        doubted = (mismatch > allowed + _SUSPECT).any(axis=1)
        lasting = np.full(lines.shape, np.nan)
        lasting[doubted] = _mismatches(
            sampler, picks, lines[doubted], axis, (near, 2 * stacked), 2.5
        )
        lasting = np.nan_to_num(_mean(lasting.T, -_ABREAST, _ABREAST).T, nan=2)
        excess = np.minimum(mismatch, _LASTING * lasting) - allowed
        suspicion[lines] = np.fmax(suspicion[lines], excess - _SUSPECT)
        found = excess > _BREAK[in_cube]
        # Widening also closes the holes through which a horizon would leak in a cube.
        found = _mean(_mean(found, -apart, apart).T, -_ABREAST, _ABREAST).T > 0
        breaks[lines] |= found
        lines, found = lines[found.any(axis=1)], found[found.any(axis=1)]
        sharp = np.nan_to_num(_mismatches(sampler, picks, lines, axis, (1, 3), 1.25))
        ends = np.argwhere(np.diff(found, axis=1, prepend=False, append=False)).reshape(-1, 4)
        for row, first, _, last in ends:
            strays = _strays(picks, lines[row, first:last], sharp[row, first:last])
            barred[strays] = picks["level"][strays]
    return rules._replace(breaks=breaks, suspicion=suspicion, barred=barred)


def _strays(picks: np.ndarray, traces: np.ndarray, mismatch: np.ndarray) -> np.ndarray:
    """Of a line's traces in a break, those past the sharpest change, as the horizon went."""
    crest, ends = int(mismatch.argmax()), picks[traces[[0, -1]]]
    if mismatch[crest] < 3 * _SUSPECT or (ends["state"] == OPEN).any() or np.ptp(ends["seed"]):
        return traces[:0]
    return traces[crest + 1 :] if ends["order"][1] > ends["order"][0] else traces[:crest]


def _mismatches(
    sampler: Sampler,
    picks: np.ndarray,
    lines: np.ndarray,
    axis: int,
    spans: tuple[int, int],
    periods: float,
) -> np.ndarray:
    count = sampler.points(periods)
    taper = np.sqrt(taper_of(count, count / 2 + 1))
    mismatch = np.full(lines.shape, np.nan, np.float32)
    for line, row in zip(lines, mismatch, strict=True):
        _compare_sides(sampler, picks, line, axis, spans, taper, row)
    return mismatch


def _mean(values: np.ndarray, first: int, last: int) -> np.ndarray:
    """The mean of the finite values from `first` to `last` places on, in each row; else NaN."""
    known, places = np.isfinite(values), np.arange(values.shape[1])
    low, high = (np.clip(places + end, 0, len(places)) for end in (first, last + 1))
    sums = np.pad(
        np.cumsum([np.where(known, values, 0), known], 2, float), [(0, 0), (0, 0), (1, 0)]
    )
    total, count = sums[..., high] - sums[..., low]
    return np.asarray(total / np.where(count > 0, count, np.nan))


@kernel
def _compare_sides(
    sampler: Sampler,
    picks: np.ndarray,
    line: np.ndarray,
    axis: int,
    spans: tuple[int, int],
    taper: np.ndarray,
    mismatch: np.ndarray,
) -> None:
    """One less the correlation of the stacks on the two sides of each trace, within unbroken runs."""
    (apart, stacked), count = spans, len(taper)
    sums = np.zeros((len(line) + 1, count), np.float32)
    before, after = np.empty(count, np.float32), np.empty(count, np.float32)
    start = 0
    for end in range(1, len(line) + 1):
        pick = picks[line[end - 1]]
        if pick.state == OPEN:
            start = end
            continue
        cut_window(sampler, line[end - 1], pick.level, after)
        for k in range(count):
            sums[end, k] = sums[end - 1, k] + after[k]
        if end < len(line) and picks[line[end]].state != OPEN:
            following = picks[line[end]]
            step = abs(following.level - pick.level - pick.slopes[axis])
            if step < sampler.period / 3:
                continue
        for place in range(start + apart + 2, end - apart - 2):
            low, high = max(place - apart - stacked + 1, start), min(place + apart + stacked, end)
            for k in range(count):
                before[k] = sums[place - apart + 1, k] - sums[low, k]
                after[k] = sums[high, k] - sums[place + apart, k]
            mismatch[place] = 1 - correlation(before, after, taper, 0)
        start = end
