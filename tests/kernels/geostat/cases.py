"""What this folder's tests share."""

import numpy as np

from kernels.geostat import (
    simulate,
)
from rsf import Axis

SHAPES = {
    "spherical": lambda h: np.where(h < 1, 1.5 * h - 0.5 * h**3, 1),
    "exponential": lambda h: 1 - np.exp(-3 * h),
    "gaussian": lambda h: 1 - np.exp(-3 * h**2),
}


def axes(*sizes, origin=0.0):
    names = "xyz" if len(sizes) == 3 else "xz"
    return tuple(Axis(n, origin, 1, name, "m") for n, name in zip(sizes, names, strict=True))


def nodes(geometry):
    return np.stack(
        np.meshgrid(*(a.coordinates() for a in geometry[::-1]), indexing="ij")[::-1], -1
    )


def draws(geometry, variogram, count=1, **options):
    return simulate(geometry, variogram, realisations=count, **options).collect()


def sampled(values, count, seed=0):
    """Rows of distinct nodes of a section [z, x], with their values."""
    z, x = np.unravel_index(
        np.random.default_rng(seed).choice(values.size, count, False), values.shape
    )
    return np.column_stack([x, z, values[z, x]]).astype(float)
