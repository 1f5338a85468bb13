"""How far each horizon of a candidate lies from the observed reflector that it stands for.

Matched window by window, a weak reflector is taken for whichever neighbour is louder. So the lag is followed
along the whole horizon, as a hidden Markov chain: it is likely where the observed image has the synthetic's
phase, changes slowly but may jump at a fault, and is rather small than large. The distance is its mean
magnitude over all paths, so that a doubtful match counts for all its lags. In a volume, the chains along x
and along y that cross at a point both speak of it.
"""

import itertools

import numpy as np

from kernels.appraisal._misplacement import (
    FAINT,
    local_distances,
    pad_depth,
    relative_difference,
    window_cells,
)
from kernels.numerics import gaussian
from rsf import Grid

# In the image's wavelengths: the step along a horizon, the longest lag, the width and height over which
# amplitudes are balanced, and the length over which the synthetic's phase is read.
_STEP, _REACH, _WIDTH, _HEIGHT, _PHASE_LENGTH = 0.25, 1.6, 1.0, 0.8, 4.0
# Logarithms of likelihood at each step: the gain for a reflector in phase, and for one of any phase; the
# cost of a wavelength of lag, of changing it by an eighth of one, and of a jump.
_IN_PHASE, _ANY_PHASE, _LAG, _CHANGE, _JUMP = 3.0, 1.2, 0.75, 1.2, 9.0
# An error of velocity moves a reflector as a whole, so this share of a horizon's mean lag is forgiven.
_FORGIVEN = 0.3
# A horizon speaks for this many wavelengths above and below it; against it, a local match has this weight.
_INFLUENCE, _LOCAL = 0.6, 0.03


def horizon_misplacement(
    layers: np.ndarray, synthetic: np.ndarray, observed: np.ndarray, grid: Grid, wavelength: float
) -> np.ndarray:
    """Metres [x, (y,) z], from a candidate's layer numbers and the two analytic images.

    Away from the first crossing of each horizon by a vertical, it is `misplacement`.
    """
    total = _LOCAL * local_distances(synthetic, observed, grid, wavelength)
    weight = np.full(grid.shape, _LOCAL)
    for level in np.unique(layers)[1:]:
        crossings = np.diff(layers >= level, axis=-1)
        present, rows = crossings.any(axis=-1), crossings.argmax(axis=-1) + 1
        lags, chances = follow_horizon(rows, present, synthetic, observed, grid, wavelength)
        common = _FORGIVEN * (chances[present] @ lags).sum() / max(present.sum(), 1)
        heights = (np.arange(grid.z.n) - rows[..., None]) * grid.z.d / (_INFLUENCE * wavelength)
        nearness = np.exp(-0.5 * heights**2) * present[..., None]
        total += nearness * (chances @ np.abs(lags - common))[..., None]
        weight += nearness
    return np.asarray(total / weight * relative_difference(synthetic, observed, grid, wavelength))


def follow_horizon(
    rows: np.ndarray,
    present: np.ndarray,
    synthetic: np.ndarray,
    observed: np.ndarray,
    grid: Grid,
    wavelength: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Signed lags in metres, and the probability [x, (y,) lag] that the observed reflector lies so far along
    z from a horizon, which is on these `rows` of the columns where it is `present`."""
    across = grid.axes[:-1]
    strides = [max(round(_STEP * wavelength / axis.d), 1) for axis in across]
    most = max(round(_REACH * wavelength / grid.z.d), 1)
    steps = np.arange(-most, most + 1)
    lags, magnitude = steps * grid.z.d, np.abs(observed)
    level = gaussian(magnitude, window_cells(grid, _WIDTH * wavelength, _HEIGHT * wavelength))
    level += FAINT / 2 * magnitude.mean() or 1.0
    rows, present = rows[..., None], present[..., None]
    expected = gaussian(
        np.take_along_axis(synthetic, rows, -1) * present,
        window_cells(grid, _PHASE_LENGTH * wavelength, 0),
    )
    found = np.take_along_axis(pad_depth(observed / level, most), rows + steps + most, -1)
    found = found * np.exp(-1j * np.angle(expected))
    scores = _IN_PHASE * found.real + _ANY_PHASE * np.abs(found) - _LAG * np.abs(lags) / wavelength
    changes = np.abs(np.subtract.outer(lags, lags)) * 8 / wavelength
    costs = np.minimum(_CHANGE * changes**1.5, _JUMP)
    sparse = tuple(slice(None, None, stride) for stride in strides)
    chances = _marginals((scores * present)[sparse], np.exp(-costs))
    for k, (axis, stride) in enumerate(zip(across, strides, strict=True)):
        chances = chances.take((np.arange(axis.n) + stride // 2) // stride, k, mode="clip")
    return lags, chances


def _marginals(scores: np.ndarray, transitions: np.ndarray) -> np.ndarray:
    """The probability [..., state] from logarithms of likelihood, by the forward-backward algorithm along
    each other axis."""
    likelihoods = np.exp(scores.astype(np.float64) - scores.max(axis=-1, keepdims=True))
    chances = likelihoods.copy()
    for axis, way in itertools.product(range(scores.ndim - 1), (1, -1)):
        message = np.ones(len(transitions))
        chains = (np.moveaxis(each, axis, 0)[::way] for each in (chances, likelihoods))
        for chance, likelihood in zip(*chains, strict=True):
            chance *= message
            message = (message * likelihood) @ transitions
            message /= message.sum(axis=-1, keepdims=True)
    return np.asarray(chances / chances.sum(axis=-1, keepdims=True))
