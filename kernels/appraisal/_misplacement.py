"""How far a synthetic image's reflectors lie from the observed ones.

A difference of images stops growing once reflectors are a quarter of a wavelength apart; their distance
does not. It is the mean magnitude of the vertical lag, weighed by a high power of the local correlation,
so that a doubtful match counts for all its lags. The map is that distance times the images' relative
difference, which puts it on the reflectors and counts one that is missing.
"""

import numpy as np

from kernels.numerics import gaussian
from rsf import Grid

# In the image's wavelengths: the window's width and height, the longest lag, and the width over which
# amplitudes are balanced.
_WIDTH, _HEIGHT, _REACH, _BALANCE = 1.2, 0.9, 1.5, 2.3
_SHARPNESS = 8
# Parts of the observed image below this share of its mean amplitude are not amplified.
FAINT = 0.2


def window_cells(grid: Grid, width: float, height: float) -> list[float]:
    """The samples along each axis of a window so many metres wide, in every direction, and high."""
    return [width / axis.d for axis in grid.axes[:-1]] + [height / grid.z.d]


def pad_depth(values: np.ndarray, rows: int) -> np.ndarray:
    """With so many zeros above and below."""
    return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(rows, rows)])


def misplacement(
    synthetic: np.ndarray, observed: np.ndarray, grid: Grid, wavelength: float
) -> np.ndarray:
    """Metres, from two analytic images [x, (y,) z]."""
    arguments = synthetic, observed, grid, wavelength
    return np.asarray(local_distances(*arguments) * relative_difference(*arguments))


def local_distances(
    synthetic: np.ndarray, observed: np.ndarray, grid: Grid, wavelength: float
) -> np.ndarray:
    """The mean magnitude of the lag at each node, in metres."""
    scale = float(np.abs(observed).mean()) or 1.0
    synthetic, observed = synthetic / scale, observed / scale
    window = window_cells(grid, _WIDTH * wavelength, _HEIGHT * wavelength)
    most = max(round(_REACH * wavelength / grid.z.d), 1)
    padded = pad_depth(observed, most)
    norms = np.sqrt(gaussian(np.abs(padded) ** 2, window).clip(0) + 1e-4)
    # One lag at a time, since a volume has no room for all.
    moments, weights = np.zeros((2, *grid.shape))
    for lag in range(-most, most + 1):
        part = np.s_[..., most + lag : most + lag + grid.z.n]
        fit = gaussian((synthetic * padded[part].conj()).real, window).clip(0) / norms[part]
        weight = fit.astype(np.float64) ** _SHARPNESS + 1e-250
        moments += abs(lag) * grid.z.d * weight
        weights += weight
    return np.asarray(moments / weights)


def relative_difference(
    synthetic: np.ndarray, observed: np.ndarray, grid: Grid, wavelength: float
) -> np.ndarray:
    """The images' difference, over the observed one's amplitude thereabouts."""
    magnitude = np.abs(observed)
    level = gaussian(magnitude, [_BALANCE * wavelength / axis.d for axis in grid.axes])
    return np.asarray(
        np.abs(synthetic - observed) / (level + FAINT * (float(magnitude.mean()) or 1.0))
    )
