"""Where horizons are, given both the picks and the image; and how sure that is.

Each is the truth plus an error. The image's has a known covariance: from the match, and from the velocity.
How wrong the picks are is read off their distance from the image, so picks that it cannot better stay where
they are.
"""

from dataclasses import dataclass

import numpy as np

from kernels.numerics import matern

# The picks' errors may be smooth over either of these many wavelengths; this share of their variance is not.
_LENGTHS, _JITTER = (2.0, 5.0), 0.01
# A horizon's errors are within about this factor of the usual one.
_ALIKE = 3.0
# Their size is judged at places so many wavelengths apart.
_SPACING = 3.0


@dataclass(frozen=True)
class Knots:
    """Places along the horizons: the `x`, `horizon`, `piece` and `wavelength` of each; the depth that was
    `picked`, and that which is `imaged`, with its errors' `covariance`. Only those `seen` have an image.
    `doubt` is the rms error that a wrong choice of event would add."""

    x: np.ndarray
    horizon: np.ndarray
    piece: np.ndarray
    wavelength: np.ndarray
    picked: np.ndarray
    imaged: np.ndarray
    seen: np.ndarray
    covariance: np.ndarray
    doubt: np.ndarray


def smooth_errors(x: np.ndarray, groups: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """Correlations that fall with distance (Matern's, of order 5/2), and are zero between groups."""
    return np.asarray(
        matern((x[:, None] - x) / np.sqrt(np.outer(lengths, lengths))) * (groups[:, None] == groups)
    )


def combine(knots: Knots, ties: tuple[np.ndarray, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Depths at the knots, and their covariance. `ties` are rows over the knots, and the depths they must
    give."""
    rows, count = np.vstack([np.eye(len(knots.x))[knots.seen], ties[0]]), knots.seen.sum()
    noise = 1e-4 * np.eye(len(rows))
    noise[:count, :count] += knots.covariance[np.ix_(knots.seen, knots.seen)]

    def gain(prior: np.ndarray) -> np.ndarray:
        return np.asarray(np.linalg.solve(rows @ prior @ rows.T + noise, rows @ prior).T)

    prior = _pick_errors(knots)
    depths = knots.picked + gain(prior) @ (
        np.r_[knots.imaged[knots.seen], ties[1]] - rows @ knots.picked
    )
    # That picks agree with the image does not show them to be any better than it.
    prior += _covariance(
        knots, np.arange(len(knots.x)), _LENGTHS[0], *[np.median(knots.wavelength) / 8] * 2
    )
    covariance = prior - gain(prior) @ rows @ prior
    # The picks have had their say in the choice of event, so they cannot lessen its doubt.
    return depths, covariance + np.outer(knots.doubt, knots.doubt) * (
        knots.horizon[:, None] == knots.horizon
    )


def _covariance(
    knots: Knots, own: np.ndarray, length: float, bent: float, whole: float
) -> np.ndarray:
    """Of picks that are `bent` by so many metres, and moved by so many as a `whole` horizon."""
    smooth = smooth_errors(knots.x[own], knots.piece[own], length * knots.wavelength[own])
    same = knots.horizon[own, None] == knots.horizon[own]
    return np.asarray(bent**2 * (smooth + _JITTER * np.eye(len(own))) + whole**2 * same)


def _pick_errors(knots: Knots) -> np.ndarray:
    """The covariance that makes each horizon's distance from the image likeliest, drawn toward that of
    all."""
    wavelength = np.median(knots.wavelength)
    trials, tables = wavelength * np.geomspace(0.005, 1.5, 40), {}
    for horizon in np.unique(knots.horizon[knots.seen]):
        own = np.flatnonzero(knots.seen & (knots.horizon == horizon))
        # Fine detail is where the two agree, and its many samples would hide how far apart they lie.
        cells = knots.x[own] // (_SPACING * wavelength) + 1j * knots.piece[own]
        own = own[np.unique(cells, return_index=True)[1]]
        tables[horizon] = np.stack(
            [_likelihoods(knots, own, length, trials) for length in _LENGTHS]
        )
    common = sum(table.max(axis=0).diagonal() for table in tables.values())
    usual = trials[np.argmax(common)] if tables else wavelength / 3
    pull = (np.log(trials / usual) / np.log(_ALIKE)) ** 2 / 2
    result = np.zeros_like(knots.covariance)
    for horizon in np.unique(knots.horizon):
        own, choice = np.flatnonzero(knots.horizon == horizon), (_LENGTHS[0], usual, usual)
        if horizon in tables:
            scores = tables[horizon] - pull[:, None] - pull
            length, bent, whole = np.unravel_index(scores.argmax(), scores.shape)
            choice = _LENGTHS[length], trials[bent], trials[whole]
        result[np.ix_(own, own)] = _covariance(knots, own, *choice)
        # A shaky hand shows in the bends of the distance from the image.
        bends = np.diff((knots.imaged - knots.picked)[own[knots.seen[own]]], 2)
        result[own, own] += (1.5 * np.median(np.abs(bends))) ** 2 / 6 if len(bends) > 4 else 0
    return result


def _likelihoods(knots: Knots, own: np.ndarray, length: float, trials: np.ndarray) -> np.ndarray:
    """Logarithms [bent, whole]. The whole horizon's move is one more mode, added by Sherman and Morrison."""
    from scipy.linalg import eigh

    ratios, modes = eigh(_covariance(knots, own, length, 1, 0), knots.covariance[np.ix_(own, own)])
    misses, ones = modes.T @ (knots.imaged - knots.picked)[own], modes.sum(axis=0)
    inverse = 1 / (1 + np.outer(trials**2, ratios))
    spread = 1 + np.outer(inverse @ ones**2, trials**2)
    explained = np.outer((inverse @ (ones * misses)) ** 2, trials**2) / spread
    rest = inverse @ misses**2 - np.log(inverse).sum(axis=1)
    return np.asarray((explained - np.log(spread) - rest[:, None]) / 2)
