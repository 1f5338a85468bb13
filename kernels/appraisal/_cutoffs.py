"""Where a fault cuts the beds off: the place at which the image stops looking like one side's, and starts
to look like the other's. Each side's beds are carried straight on across it, and so are the thin ones
between horizons."""

import numpy as np

from kernels.appraisal._image import Image
from kernels.appraisal._pieces import Piece, fault_x

# In wavelengths: where each side's beds are read, as a distance from the fault; how far above and below the
# cut-offs they are compared; and how far the fault may move.
_NEAR, _FAR, _HEIGHT, _REACH = 1.3, 4.0, 1.0, 1.8


def relocate(image: Image, fault: np.ndarray, pieces: list[Piece]) -> np.ndarray:
    """The fault, moved and turned to fit; or as it was, if no horizon shows it. `pieces` lie on their
    events."""
    wavelength, x, z = image.wavelength, image.x, image.z
    preference = np.zeros(image.grid.shape)
    for left in pieces:
        for right in pieces:
            if left.horizon == right.horizon and _meet_at(fault, left, right, _FAR * wavelength):
                preference += _preference(image, fault, left, right)
    rows = np.flatnonzero(
        preference.any(axis=0) & (z >= fault[:, 1].min()) & (z <= fault[:, 1].max())
    )
    if not len(rows):
        return fault
    gains = np.cumsum(preference[:, rows], axis=0)
    middle, half = z[rows].mean(), max(np.ptp(z[rows]) / 2, wavelength)
    trials = wavelength * np.arange(-_REACH, _REACH + 0.01, 0.04)
    shifts, turns = (
        each.ravel() for each in np.meshgrid(trials, trials[np.abs(trials) <= wavelength])
    )
    places = fault_x(fault, z[rows]) + shifts[:, None] + turns[:, None] * (z[rows] - middle) / half
    edges = x + image.grid.x.d / 2
    scores = np.sum([np.interp(places[:, k], edges, gains[:, k]) for k in range(len(rows))], axis=0)
    # Between equal fits the fault stays, and it turns only for good reason.
    scores = (scores - scores.min()) / (np.ptp(scores) + 1e-300)
    best = (scores - (0.01 * shifts**2 + 0.04 * turns**2) / wavelength**2).argmax()
    moves = shifts[best] + turns[best] * np.clip((fault[:, 1] - middle) / half, -2, 2)
    return np.column_stack([fault[:, 0] + moves, fault[:, 1]])


def _meet_at(fault: np.ndarray, left: Piece, right: Piece, reach: float) -> bool:
    before, after = (fault_x(fault, each.z) - each.x for each in (left, right))
    return bool(0 < before.min() < reach and 0 < -after.max() < reach)


def _preference(image: Image, fault: np.ndarray, left: Piece, right: Piece) -> np.ndarray:
    """[x, z]: how much better the left side's beds explain the image than the right side's."""
    result, cutoffs, expected = np.zeros(image.grid.shape), [], []
    wavelength = float(image.wavelength_at(left.z[-1]))
    lags = wavelength * np.arange(-8, 8.01, 1 / 16)
    centre = fault_x(fault, (left.z[-1] + right.z[0]) / 2)
    columns = np.flatnonzero(np.abs(image.x - centre) < (_REACH + 3) * wavelength)
    for piece, side in ((left, -1), (right, 1)):
        distances = side * (piece.x - fault_x(fault, piece.z)) / wavelength
        used = (distances >= _NEAR) & (distances <= max(_NEAR, distances.min()) + _FAR - _NEAR)
        if used.sum() < 3:
            return result
        line = np.polynomial.Polynomial.fit(piece.x[used], piece.z[used], 1)
        beds = image.at(piece.x[used, None], line(piece.x[used])[:, None] + lags)
        # Above and below the horizon, some of those points lie across the fault.
        away = side * (piece.x[used, None] - fault_x(fault, line(piece.x[used])[:, None] + lags))
        weights = np.clip(away / wavelength - 0.5, 1e-6, 1)
        beds = (beds * weights).sum(axis=0) / weights.sum(axis=0)
        made = np.interp(image.z - line(image.x[columns])[:, None], lags, beds)
        expected.append(made)
        cutoffs.append(line(centre))
    rows = (image.z > min(cutoffs) - _HEIGHT * wavelength) & (
        image.z < max(cutoffs) + _HEIGHT * wavelength
    )
    seen = image.values[columns]
    scale = np.abs(expected[0]) ** 2 + np.abs(expected[1]) ** 2 + np.abs(seen) ** 2
    better = np.abs(seen - expected[1]) ** 2 - np.abs(seen - expected[0]) ** 2
    result[columns] = better / (scale + scale[:, rows].mean() + 1e-300) * rows
    return result
