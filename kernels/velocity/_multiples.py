"""Whether gathers hold surface multiples, from how well they predict themselves (Verschuur et al., 1992).

A surface multiple is two recorded paths that meet at the surface. So the convolution of a trace from the
source with one to the receiver, summed over the meeting points, predicts it but for the wavelet; one short
filter for the whole line stands for that. A path that was not recorded is replaced by a trace of its
offset with a near midpoint, which serves sparse shots and towed spreads.
"""

import numpy as np

from kernels._survey import Survey
from kernels.numerics import dominant_period, gaussian
from rsf import Axis, warn

# So many traces are predicted, from this share of the offsets, each through at most so many points.
_TARGETS, _NEAREST, _MOST_POINTS = 160, 0.55, 200
# In choosing a trace, an error of midpoint counts this much against one of offset.
_MIDPOINT = 0.05
# The filter reaches a period each way, with this many taps in a period. It could fit anything to fewer
# periods of data than this.
_TAPS, _FEWEST_PERIODS = 8, 60
# Multiples are named from this share on, unless they are fainter than this against the primaries.
_LEAST_SHARE, _FAINTEST = 0.25, 0.03
# The first multiple lasts this many periods. If the record ends with it, this share of its fit may be chance.
_FIRST, _CHANCE = 2.5, 0.5


def warn_of_multiples(reflections: np.ndarray, survey: Survey, time: Axis) -> None:
    if (share := multiples_share(reflections, survey, time)) >= _LEAST_SHARE:
        warn(
            f"the gathers hold surface multiples, which make {share:.0%} of the later energy at near "
            "offsets; they are migrated as primaries and mislead the result, so remove them first: "
            "run 2dPrimaries on the gathers as they were recorded"
        )


def multiples_share(reflections: np.ndarray, survey: Survey, time: Axis) -> float:
    """The share of the near traces' balanced energy that multiples explain, from the first one's time on.

    A primary may lie where the first multiple would; so it is the lesser of the shares with and without it.

    `reflections` are [shot, receiver, time] without their direct waves, and `time` counts from the shot.
    """
    observed, predicted = _predict(reflections, survey, time)
    if not predicted.any():
        return 0.0
    period, spreading = dominant_period(observed), np.sqrt(time.coordinates().clip(0))
    expected = gaussian((predicted * spreading) ** 2, [0, period / 2])
    later = np.logical_or.accumulate(expected > 0.05 * expected.max(axis=1, keepdims=True), axis=1)
    power, half = gaussian(observed**2, [0, 2 * period]).clip(0), round(period)
    balance = 1 / np.sqrt(power + 2e-3 * power.max(axis=1, keepdims=True) + 1e-300)
    padded, tap = np.pad(predicted, ((0, 0), (half, half))), max(round(period / _TAPS), 1)
    shifted = np.lib.stride_tricks.sliding_window_view(padded, 2 * half + 1, axis=1)[..., ::tap]

    def explained(window: np.ndarray) -> float | None:
        wanted = (observed * balance)[window]
        if np.count_nonzero(wanted) < _FEWEST_PERIODS * period:
            return None
        terms = shifted[window] * balance[window, None]
        taps = np.linalg.lstsq(terms, wanted, rcond=1e-2)[0]
        return float(np.sum((terms @ taps) ** 2) / (wanted @ wanted + 1e-300))

    # Where nothing follows the primaries, even rounding errors could be explained.
    late, primaries = (np.abs(observed * spreading * each).max(axis=1) for each in (later, 1))
    if np.median(late - _FAINTEST * primaries) <= 0:
        return 0.0
    whole = explained(later) or 0.0
    rest = explained(np.pad(later, ((0, 0), (round(_FIRST * period), 0)))[:, : time.n])
    return (1 - _CHANCE) * whole if rest is None else min(whole, rest)


def _predict(reflections: np.ndarray, survey: Survey, time: Axis) -> tuple[np.ndarray, np.ndarray]:
    """Some near traces [trace, time], and their multiples; none if the survey cannot predict any."""
    from scipy.spatial import KDTree

    traces, nothing = reflections.reshape(-1, time.n), np.zeros((0, time.n))
    sources, receivers = np.broadcast_arrays(survey.sources[:, None], survey.receivers)
    live, gaps = np.flatnonzero(traces.any(axis=1)), np.diff(np.sort(receivers[..., 0]))
    along, down = np.ptp(np.concatenate([sources, receivers]), axis=(0, 1))
    # A multiple comes no sooner than twice the record's start; and paths to a well do not meet again.
    if not len(live) or not gaps.any() or 2 * time.o >= time.last or down > 0.1 * along:
        return nothing, nothing
    ends = np.sort([sources[..., 0].ravel()[live], receivers[..., 0].ravel()[live]], axis=0)
    offsets = ends[1] - ends[0]
    tree = KDTree(np.column_stack([offsets, _MIDPOINT * ends.mean(axis=0)]))
    # Each path spans about half the offset, and must be no shorter than those recorded.
    shortest = 2 * offsets.min()
    longest = shortest + _NEAREST * (offsets.max() - shortest)
    targets = np.flatnonzero((offsets >= shortest) & (offsets <= longest))
    targets = np.random.default_rng(0).permutation(targets)[:_TARGETS]
    step = max(float(np.median(gaps[gaps > 0])), 2 * longest / _MOST_POINTS)
    margin, peak = max(8, round(longest / 2 / step)), max(traces.max(), -traces.min())
    length = 2 * time.n + abs(round(time.o / time.d))
    # The convolution's times count from twice the axis's origin.
    delay = np.exp(-2j * np.pi * np.fft.rfftfreq(length, time.d) * time.o)
    predicted = np.empty((len(targets), time.n))
    for row, target in zip(predicted, targets, strict=True):
        last = round(offsets[target] / step) + margin
        places = ends[0, target] + step * np.arange(-margin, last + 1)
        product = np.sqrt(np.hanning(len(places) + 2)[1:-1, None]) * delay
        for end in ends[:, target]:
            spans = np.abs(places - end)
            found = tree.query(np.column_stack([spans, _MIDPOINT * (places + end) / 2]))[1]
            recorded = np.abs(offsets[found] - spans) <= step
            product *= np.fft.rfft(traces[live[found]] / peak, length) * recorded[:, None]
        row[:] = np.fft.irfft(product.sum(axis=0), length)[: time.n]
    return traces[live[targets]].astype(np.float64) / peak, predicted
