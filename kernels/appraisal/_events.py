"""Which event each piece of a horizon lies on.

An event is likely if it stands out from the thin beds round it, has the polarity that the velocity
suggests, lies near the picks, and looks like the event that the next piece takes, across the fault.
"""

import itertools
from dataclasses import dataclass

import numpy as np

from kernels.appraisal._image import CURVES, Family
from kernels.appraisal._pieces import Piece

# A horizon's amplitude over the thin beds' rms: its usual value, and its deviation.
_USUAL, _SPREAD = 2.4, 1.3
# How much a perfect likeness across a fault counts, in nats.
_LIKENESS = 12.0
# How many wavelengths the velocity may put an event from its marker.
_MARKED = 0.17
# Evidence from one event's amplitude counts less beyond this many nats, since beds are not Gaussian.
_CONVINCING = 4.0
# A horizon is unseen if it is no stronger than the beds round it, or its best event scores below this.
_WEAKEST, _UNLIKELY = 1.1, -4.0
# In clean data there are no thin beds, but side lobes and artefacts have this share of the horizons'
# amplitude.
_ARTEFACTS = 0.18
# The scores are cautious, and wrong events are rarer than they say.
_SURER = 1.5


@dataclass(frozen=True)
class Event:
    """The best `curve` of a family, its `polarity`, and its `strength` over the thin beds' rms; the mean
    and the rms distance in metres to all likely events, as its `lean` and `doubt`; and its horizon's
    `score`, and whether that is `seen` at all."""

    curve: int
    polarity: int
    strength: float
    lean: float
    doubt: float
    score: float
    seen: bool


def background(families: list[Family]) -> float:
    """The rms amplitude of thin beds, from the quieter part of the stacks, as for Rayleigh's distribution."""
    envelopes, lengths = (
        np.abs([each.stack for each in families]),
        [len(each.x) for each in families],
    )
    quiet = np.quantile(
        envelopes,
        0.35,
        weights=np.outer(lengths, np.ones(envelopes.shape[1])),
        method="inverted_cdf",
    )
    near = envelopes[:, 2 * CURVES : -2 * CURVES].max(axis=1)
    loud = np.quantile(near, 0.6, weights=lengths, method="inverted_cdf")
    return float(max(quiet / np.sqrt(-2 * np.log(0.65)), _ARTEFACTS * loud, 1e-30))


def choose_events(
    pieces: list[tuple[Piece, Family, np.ndarray]], noise: float, rising: float, markers: np.ndarray
) -> list[Event]:
    """For the pieces of one horizon from left to right, each with its family and the curves that it may take.

    `rising` is the probability that impedance rises across it, and `markers` are rows of x and z.
    """
    shares = np.array([len(family.x) for _, family, _ in pieces]) / sum(
        len(each[1].x) for each in pieces
    )
    candidates, scores, patterns = [], [], []
    for (piece, family, allowed), share in zip(pieces, shares, strict=True):
        stack = family.stack / noise
        curves = np.flatnonzero(np.diff(np.sign(np.diff(stack.real)))) + 1
        curves = curves[(curves >= CURVES) & (curves < len(stack) - CURVES)]
        curves = curves if len(curves) else np.array([len(stack) // 2])
        windows = stack[curves[:, None] + np.arange(-CURVES, CURVES + 1)]
        # Beds run on across a fault, so that pieces are not independent witnesses.
        evidence = share * _evidence(windows, rising)
        scores.append(evidence + _nearness(piece, family, markers)[curves] - 30 * ~allowed[curves])
        candidates.append(curves)
        windows = windows * np.hanning(2 * CURVES + 3)[1:-1] ** 0.5
        patterns.append(windows / (np.linalg.norm(windows, axis=1, keepdims=True) + 1e-30))
    links = [
        _LIKENESS * (a @ b.conj().T).real.clip(0) ** 2 for a, b in itertools.pairwise(patterns)
    ]
    chosen, chances = _chain(scores, links)
    score = float(sum(each[k] for each, k in zip(scores, chosen, strict=True)))
    amplitudes = [
        family.stack[curves[k]].real / noise
        for (_, family, _), curves, k in zip(pieces, candidates, chosen, strict=True)
    ]
    strength = abs(shares @ amplitudes)
    events = []
    for (_, family, _), curves, best, chance, amplitude in zip(
        pieces, candidates, chosen, chances, amplitudes, strict=True
    ):
        depths = family.z[:, curves].mean(axis=0)
        doubt = float(np.sqrt(chance @ (depths - depths[best]) ** 2))
        seen = (
            strength > _WEAKEST
            and score > _UNLIKELY * len(pieces) ** 0.5
            and abs(amplitude) > _WEAKEST / 2
        )
        events.append(
            Event(
                int(curves[best]),
                1 if amplitude > 0 else -1,
                abs(amplitude),
                float(chance @ depths - depths[best]),
                doubt,
                score,
                bool(seen),
            )
        )
    return events


def _evidence(windows: np.ndarray, rising: float) -> np.ndarray:
    """The log odds that each window of a stack has a horizon at its middle, and not thin beds alone."""
    found = windows[:, CURVES].real
    # Lobes beside a strong event are its own, and no evidence of another.
    highest = np.abs(windows[:, CURVES // 2 : -CURVES // 2]).max(axis=1)
    size, variance = np.abs(found) * np.sqrt(np.abs(found) / (highest + 1e-30)), 1 + _SPREAD**2
    odds = (size**2 - (size - _USUAL) ** 2 / variance - np.log(variance)) / 2
    odds = np.minimum(odds, _CONVINCING + 3 * np.log1p((odds - _CONVINCING).clip(0) / 3))
    return np.asarray(odds + np.log(np.where(found > 0, rising, 1 - rising)))


def _nearness(piece: Piece, family: Family, markers: np.ndarray) -> np.ndarray:
    """The log probability of each curve, from the picks and wells alone.

    Picks whose shape is off by much may be off by much as a whole, and more so if they are few; but no
    event, however strong, draws them from much over a wavelength away.
    """
    columns = np.unique(
        np.abs(family.x[:, None] - piece.x[:: len(piece.x) // 200 + 1]).argmin(axis=0)
    )
    misses = family.z[columns] - piece.depths(family.x[columns])[:, None]
    offsets = misses.mean(axis=0)
    scatter = misses[:, np.abs(offsets).argmin()].std()
    independent = max(np.ptp(piece.x) / (6 * family.wavelength), 1)
    variance = scatter**2 / independent + (0.25 * family.wavelength) ** 2
    result = -3 * np.log1p(offsets**2 / (5 * variance)) - (offsets / family.wavelength) ** 4
    for x, z in markers:
        if piece.x[0] - family.wavelength / 2 <= x <= piece.x[-1] + family.wavelength / 2:
            result -= (
                (family.z[np.abs(family.x - x).argmin()] - z) / (_MARKED * family.wavelength)
            ) ** 2 / 2
    return np.asarray(result)


def _chain(scores: list[np.ndarray], links: list[np.ndarray]) -> tuple[list[int], list[np.ndarray]]:
    """The likeliest states of a Markov chain with these log weights, and each state's probability."""
    from scipy.special import logsumexp, softmax

    best, forward, back = [scores[0]], [scores[0]], [np.zeros(len(scores[-1]))]
    for score, link in zip(scores[1:], links, strict=True):
        best.append(score + (best[-1][:, None] + link).max(axis=0))
        forward.append(score + logsumexp(forward[-1][:, None] + link, axis=0))
    chosen = [int(best[-1].argmax())]
    for k in reversed(range(len(links))):
        chosen.insert(0, int((best[k] + links[k][:, chosen[0]]).argmax()))
        back.insert(0, logsumexp(links[k] + scores[k + 1] + back[0], axis=1))
    return chosen, [softmax(_SURER * (a + b)) for a, b in zip(forward, back, strict=True)]
