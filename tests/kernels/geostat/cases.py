"""What this folder's tests share."""

import numpy as np

from kernels.geostat import (
    Variogram,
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


NESTED = Variogram("spherical", [6, 3], 0.9, 0.2, dip=30) + Variogram("exponential", [9, 20], 1.1)


def nested_covariance(lags):
    """That of `NESTED`, written out."""
    cos, sin, (x, z) = np.cos(np.pi / 6), np.sin(np.pi / 6), np.moveaxis(lags, -1, 0)
    short = SHAPES["spherical"](np.hypot((cos * x + sin * z) / 6, (cos * z - sin * x) / 3))
    long = SHAPES["exponential"](np.hypot(x / 9, z / 20))
    return 2 - 0.2 * lags.any(axis=-1) - 0.7 * short - 1.1 * long


def dense_kriging(points, values, errors, targets, terms):
    """Estimates and variances under `NESTED`, from the system with Lagrange's multipliers."""
    drift = terms(points)
    among = nested_covariance(points[:, None] - points) + np.diag(errors**2)
    matrix = np.block([[among, drift], [drift.T, np.zeros((drift.shape[1],) * 2)]])
    right = np.vstack([nested_covariance(points[:, None] - targets), terms(targets).T])
    weights = np.linalg.solve(matrix, right)
    return values @ weights[: len(points)], 2 - (weights * right).sum(axis=0)
