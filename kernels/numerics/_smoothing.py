"""Gaussian smoothing in the cosine transform: edges are mirrored, and the width costs nothing."""

from collections.abc import Sequence

import numpy as np


def gaussian(values: np.ndarray, cells: Sequence[float]) -> np.ndarray:
    """Smooth an array by these standard deviations, in samples, one for each of its axes."""
    from scipy.fft import dct, idct

    for axis, (width, size) in enumerate(zip(cells, values.shape, strict=True)):
        if width:
            # The spectrum of a sampled Gaussian, with its aliases, so that no weight is negative.
            angular = np.pi * (np.arange(size) / size + 2 * np.arange(-12, 13)[:, None])
            response = np.exp(-0.5 * (max(width, 0.1) * angular) ** 2).sum(axis=0)
            response = (response / response[0]).astype(values.real.dtype)
            spectrum = dct(values, axis=axis)
            spectrum *= response.reshape(-1, *[1] * (values.ndim - axis - 1))
            values = idct(spectrum, axis=axis, overwrite_x=True)
    return values
