"""One horizon, grown from all its seeds at once, the best match first.

Each pick hands on a level, slopes, and a reference: the running mean of the waveforms behind it. The next
trace is correlated with that within a quarter of a period of where the slopes lead. The noisier the traces,
the less one of them may turn the horizon. The reference's own peak, trough or zero crossing then gives the
pick, so that errors do not add up. Memory is a reference and a record for each trace.
"""

import heapq
from typing import NamedTuple

import numpy as np

from kernels.interpretation._windows import Sampler, correlation, cut_window, taper_of
from kernels.runtime import kernel

OPEN, PICKED, BRIDGED = 0, 1, 2
PICK = np.dtype(
    [
        ("level", "f8"),
        ("slopes", "f4", 2),
        # Correlations with the reference: this trace's main lobe, and running means of whole waveforms.
        ("lobe", "f4"),
        ("match", "f4"),
        ("usual", "f4"),
        # Running means: of the correlation with the seed's waveform, and of the amplitude.
        ("likeness", "f4"),
        ("amplitude", "f4"),
        # The worst suspicion of a fault on the way from the seed.
        ("doubt", "f4"),
        ("queued", "f4"),
        ("order", "i4"),
        ("seed", "i4"),
        ("misses", "i4"),
        ("state", "u1"),
        # It has come into a break, and may not leave it.
        ("trapped", "?"),
        # A bit for each neighbour from which it has failed.
        ("failed", "u1"),
    ],
    align=True,
)
# The share of a new trace in the reference, in a break too; and in the running means.
_RENEWAL, _RENEWAL_IN_BREAK, _QUICK, _SLOW = 0.15, 0.04, 0.2, 0.05
# The seed's share in what is correlated; and what is left of its event where that has pinched out.
_SEED_SHARE, _FADED = 0.25, 0.15


class Rules(NamedTuple):
    """`phase` is a position in PHASES. `cuts` has a bit for each axis along which a fault follows a node.

    For each trace: whether it lies in a break, a milder `suspicion`, and a level that is `barred`, or NaN.
    """

    phase: int
    least_match: float
    gap: int
    cuts: np.ndarray
    breaks: np.ndarray
    suspicion: np.ndarray
    barred: np.ndarray


class _Work(NamedTuple):
    """The seeds' waveforms and amplitudes, two tapers, and room for one trace's waveforms."""

    stacks: np.ndarray
    amplitudes: np.ndarray
    taper: np.ndarray
    lobe: np.ndarray
    reference: np.ndarray
    template: np.ndarray
    window: np.ndarray
    wide: np.ndarray
    lags: np.ndarray


def grow(
    sampler: Sampler,
    rules: Rules,
    traces: np.ndarray,
    levels: np.ndarray,
    waveforms: tuple[np.ndarray, np.ndarray, np.ndarray],
) -> np.ndarray:
    """A PICK for every trace, from seeds and their `seed_waveforms`."""
    stacks, slopes, matches = waveforms
    count, reach = stacks.shape[1], max(round(sampler.period / sampler.step / 4), 1) + 1
    rows = np.zeros((3, count), np.float32)
    amplitudes = [cut_window(sampler, *seed, rows[0]) for seed in zip(traces, levels, strict=True)]
    work = _Work(
        stacks,
        np.array(amplitudes) + 1e-300,
        taper_of(count, count / 2 + 1),
        taper_of(count, count / 4),
        rows[0],
        rows[1],
        rows[2],
        np.zeros(count + 2 * reach, np.float32),
        np.zeros(2 * reach + 1),
    )
    picks = np.zeros(len(rules.breaks), PICK)
    references = np.zeros((len(picks), count), np.float32)
    references[traces] = stacks
    matches = np.maximum(matches, min(rules.least_match + 0.2, 1))
    start = {"level": levels, "slopes": slopes, "lobe": 1, "match": matches, "usual": matches}
    start |= {"likeness": 1, "amplitude": 1, "seed": np.arange(len(traces)), "state": PICKED}
    for name, values in start.items():
        picks[name][traces] = values
    _spread(sampler, rules, work, picks, references, traces)
    _trim(sampler, picks, traces)
    return picks


@kernel
def _neighbour(shape: tuple[int, int, int], trace: int, side: int) -> int:
    """The trace before or after along x (sides 0, 1) or y (2, 3); -1 at an edge."""
    axis, sign = side // 2, 2 * (side % 2) - 1
    place = (trace % shape[1] if axis else trace // shape[1]) + sign
    return trace + sign * (1 if axis else shape[1]) if 0 <= place < shape[axis] else -1


@kernel
def _merit(picks: np.ndarray, trace: int) -> float:
    """Which front goes first. One that has strayed onto another bed stays unlike its seed."""
    pick = picks[trace]
    return float(1.0 * pick.match + pick.likeness - 4 * pick.doubt)


@kernel
def _spread(
    sampler: Sampler,
    rules: Rules,
    work: _Work,
    picks: np.ndarray,
    references: np.ndarray,
    seeds: np.ndarray,
) -> None:
    front = [(-9.0, seed) for seed in seeds]
    heapq.heapify(front)
    order = 0
    while front:
        key, trace = heapq.heappop(front)
        pick, priority = picks[trace], 2.0
        if key > -9:
            if pick.state != OPEN:
                continue
            side = _inherit(sampler, rules, work, picks, references, trace)
            if side < 0:
                continue
            state = _follow(sampler, rules, work, picks, trace)
            priority = _merit(picks, trace)
            if state == OPEN:
                pick.failed |= 1 << side
                pick.queued = 0
                heapq.heappush(front, (key, trace))
                continue
            if priority < -key - 0.1:
                # A sudden loss: another front may have a better claim.
                pick.queued = priority
                heapq.heappush(front, (-priority, trace))
                continue
            order += 1
            pick.state, pick.order = state, order
            for k in range(len(work.reference)):
                references[trace, k] = work.reference[k]
        for side in range(4):
            other = _neighbour(sampler.shape, trace, side)
            if other < 0 or picks[other].state != OPEN:
                continue
            if not picks[other].queued or priority > picks[other].queued + 0.05:
                picks[other].queued = priority
                heapq.heappush(front, (-priority, other))


@kernel
def _is_cut(cuts: np.ndarray, traces: tuple[int, int], axis: int, start: float, end: float) -> bool:
    """Whether a fault lies on the way from a level on the first trace to one on the second."""
    last = cuts.shape[1] - 1
    first, second = min(max(int(start + 0.5), 0), last), min(max(int(end + 0.5), 0), last)
    cut = cuts[min(traces[0], traces[1]), first] & (1 << axis)
    for row in range(min(first, second), max(first, second)):
        cut |= cuts[traces[1], row] & 4
    return bool(cut)


@kernel
def _inherit(
    sampler: Sampler,
    rules: Rules,
    work: _Work,
    picks: np.ndarray,
    references: np.ndarray,
    trace: int,
) -> int:
    """Start a pick as the mean of its best neighbour and those that agree; return the best one's side."""
    pick, reference = picks[trace], work.reference
    best, chosen, expected, count = -9.0, -1, 0.0, 0
    level = along_x = along_y = match = usual = likeness = amplitude = 0.0
    reference[:] = 0
    for turn in range(8):
        side = turn % 4
        other = _neighbour(sampler.shape, trace, side)
        if other < 0 or picks[other].state == OPEN or pick.failed & (1 << side):
            continue
        near = picks[other]
        led = near.level + near.slopes[side // 2] * (1 - 2 * (side % 2))
        if near.trapped and not rules.breaks[trace]:
            continue
        if len(rules.cuts) and _is_cut(rules.cuts, (other, trace), side // 2, near.level, led):
            continue
        if turn < 4:
            if _merit(picks, other) > best:
                best, chosen, expected = _merit(picks, other), side, led
                pick.doubt = max(near.doubt, rules.suspicion[trace])
                pick.seed, pick.misses, pick.lobe = near.seed, near.misses, near.lobe
                pick.trapped = near.trapped or (rules.breaks[trace] and not rules.breaks[other])
        elif abs(led - expected) < sampler.period / 4:
            count, level = count + 1, level + led
            along_x, along_y = along_x + near.slopes[0], along_y + near.slopes[1]
            match, usual = match + near.match, usual + near.usual
            likeness, amplitude = likeness + near.likeness, amplitude + near.amplitude
            for k in range(len(reference)):
                reference[k] += references[other, k]
    if not count:
        pick.queued = 0
        return -1
    pick.level, pick.slopes[0], pick.slopes[1] = level / count, along_x / count, along_y / count
    pick.match, pick.usual = match / count, usual / count
    pick.likeness, pick.amplitude = likeness / count, amplitude / count
    for k in range(len(reference)):
        reference[k] /= count
    return chosen


@kernel
def _follow(sampler: Sampler, rules: Rules, work: _Work, picks: np.ndarray, trace: int) -> int:
    """Move an inherited pick to its trace's waveform, renew the reference, and return its state."""
    pick, reference, window = picks[trace], work.reference, work.window
    seed, in_break = work.stacks[pick.seed], rules.breaks[trace]
    if not cut_window(sampler, trace, pick.level, work.wide):
        pick.misses += 1
        pick.likeness -= 0.05
        return BRIDGED if pick.misses <= rules.gap else OPEN
    for k in range(len(reference)):
        work.template[k] = reference[k] + _SEED_SHARE * seed[k]
    gain = min(max(2.2 * min(pick.usual, pick.match) - 1.15, 0.25), 1.0)
    lag = _best_lag(work, work.lobe if in_break else work.taper) * sampler.step
    move = gain * min(max(lag, -sampler.period / 4), sampler.period / 4)
    anchor = _phase_offset(reference, rules.phase) * sampler.step
    pick.level += move + gain * anchor
    amplitude = cut_window(sampler, trace, pick.level, window) / work.amplitudes[pick.seed]
    match = correlation(reference, window, work.taper, 0)
    lobe, before = correlation(reference, window, work.lobe, 0), pick.lobe
    pick.lobe, pick.misses = lobe, 0
    pick.match += _QUICK * (0.4 + 0.6 * gain) * (match - pick.match)
    pick.likeness += _QUICK * (correlation(seed, window, work.taper, 0) - pick.likeness)
    pick.amplitude += _QUICK * (amplitude - pick.amplitude)
    if not amplitude or pick.match < rules.least_match:
        return OPEN
    if in_break:
        jumps = abs(lag) > sampler.period * (0.12 + 1.5 * (1 - pick.usual))
        if abs(pick.level - rules.barred[trace]) < sampler.period / 4:
            return OPEN
        if jumps or lobe + before < 2 * pick.usual - 0.9:
            return OPEN
    else:
        pick.usual += _SLOW * (match - pick.usual)
    if not _turn(sampler, rules, picks, trace, gain * (0.1 if in_break else 0.4)):
        return OPEN
    left, whole = 0.0, 1e-30
    renewal = _RENEWAL_IN_BREAK if in_break else _RENEWAL * (0.4 + 0.6 * gain)
    for k in range(len(reference)):
        reference[k] += renewal * (window[k] - reference[k])
        left += work.lobe[k] * reference[k] * seed[k]
        whole += work.lobe[k] * seed[k] * seed[k]
    # The event must keep part of its strength, either as such or beside the beds around it.
    faded = left / whole * max(pick.amplitude, 1.0) < _FADED or pick.amplitude < 0.02
    return OPEN if faded else PICKED


@kernel
def _turn(sampler: Sampler, rules: Rules, picks: np.ndarray, trace: int, turn: float) -> bool:
    """Bend the slopes toward the new level; False if that lies beyond a fault from all its sources."""
    pick, reached = picks[trace], False
    for side in range(4):
        other = _neighbour(sampler.shape, trace, side)
        if other < 0 or picks[other].state == OPEN:
            continue
        axis, sign, start = side // 2, 1 - 2 * (side % 2), picks[other].level
        if len(rules.cuts) and _is_cut(rules.cuts, (other, trace), axis, start, pick.level):
            continue
        surprise = (pick.level - start) * sign - pick.slopes[axis]
        if abs(surprise) < sampler.period / 2:
            pick.slopes[axis] += turn * surprise
            reached = True
    return reached


@kernel
def _best_lag(work: _Work, taper: np.ndarray) -> float:
    """The peak of correlation that lies uphill of no lag, in points; zero if it is no match at all."""
    lags = work.lags
    for k in range(len(lags)):
        lags[k] = correlation(work.template, work.wide, taper, k)
    best = len(lags) // 2
    way = 1 if lags[best + 1] > lags[best - 1] else -1
    while 0 < best + way < len(lags) - 1 and lags[best + way] > lags[best]:
        best += way
    offset = _vertex(lags[best - 1], lags[best], lags[best + 1])
    return float((best - len(lags) // 2 + offset) * min(max(lags[best] / 0.5, 0.0), 1.0))


@kernel
def _vertex(before: float, middle: float, after: float) -> float:
    """Where a parabola through three points peaks, within one of the middle; zero if it has no peak."""
    bend = 2 * middle - before - after
    return min(max((after - before) / (2 * bend), -1.0), 1.0) if bend > 0 else 0.0


@kernel
def _phase_offset(wave: np.ndarray, phase: int) -> float:
    """How many points from its middle a waveform has this phase; zero unless that is close by."""
    middle, sign = len(wave) // 2, 1.0 - 2 * (phase % 2)
    before, at, after = sign * wave[middle - 1], sign * wave[middle], sign * wave[middle + 1]
    offset = 0.0
    if phase < 2:
        offset = _vertex(before, at, after)
    elif phase < 4 and after > before:
        offset = 2 * at / (before - after)
    return offset if abs(offset) < 1 else 0.0


@kernel
def _trim(sampler: Sampler, picks: np.ndarray, seeds: np.ndarray) -> None:
    """Take back the poor picks at the rim, which were made while the running match was still falling."""
    waiting = [trace for trace in range(len(picks)) if picks[trace].state == OPEN]
    kept = np.zeros(len(picks), np.bool_)
    for seed in seeds:
        kept[seed] = True
    while waiting:
        trace = waiting.pop()
        for side in range(4):
            other = _neighbour(sampler.shape, trace, side)
            if other < 0 or picks[other].state == OPEN or kept[other]:
                continue
            pick = picks[other]
            if pick.lobe < 0.7 * pick.usual or pick.match < 0.7 * pick.usual:
                pick.state = OPEN
                waiting.append(other)
