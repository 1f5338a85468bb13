"""Faults that nobody gave: places where the beds around a grown horizon change abruptly.

A horizon that crosses a fault lands on another bed, whose main lobe may match well. So five periods of the
image are flattened on it, and a stack of traces before each place is correlated with one after. A break is
where that falls far below its value nearby, which allows for noise and for beds that converge.
"""

import numpy as np

from kernels.interpretation._growing import OPEN
from kernels.interpretation._windows import Sampler, correlation, cut_window, taper_of
from kernels.runtime import kernel

# A break's mismatch exceeds so many times the usual one, in a section and in a cube, and this much more.
_TIMES_USUAL, _MARGIN = (2.5, 1.6), 0.15
# The lines of a cube that are judged together, each way.
_ABREAST = 3


def find_breaks(sampler: Sampler, picks: np.ndarray, traces_in_wavelength: float) -> np.ndarray:
    """Whether each trace lies in a break."""
    shape = sampler.shape[:2]
    # A fault that leans takes some traces to pass through the window.
    apart = int(np.clip(round(0.5 * traces_in_wavelength), 2, 8))
    stacked, count = max(6, apart), sampler.points(2.5)
    taper = np.sqrt(taper_of(count, count / 2 + 1))
    numbers, in_cube = np.arange(len(picks)).reshape(shape), shape[1] > 1
    breaks = np.zeros(shape, bool)
    for axis in range(1 + in_cube):
        lines = np.ascontiguousarray(numbers if axis else numbers.T)
        mismatch = np.full(lines.shape, np.nan, np.float32)
        for line, row in zip(lines, mismatch, strict=True):
            _compare_sides(sampler, picks, line, axis, (apart, stacked), taper, row)
        mismatch = _mean(mismatch.T, -_ABREAST, _ABREAST).T
        near, far = apart + stacked, apart + 4 * stacked
        before, after = _mean(mismatch, -far, -near), _mean(mismatch, near, far)
        usual = (np.fmin(before, after) + np.fmax(before, after)) / 2
        found = mismatch > _TIMES_USUAL[in_cube] * usual + _MARGIN
        # Widening also closes the holes through which a horizon would leak in a cube.
        found = _mean(_mean(found, -apart, apart).T, -_ABREAST, _ABREAST).T > 0
        breaks |= found if axis else found.T
    return breaks.ravel()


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
            mismatch[place] = 1 - correlation(before, after, taper, np.int64(0))
        start = end
