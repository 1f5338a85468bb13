"""The 3-D model of the benchmarks of rays: a linear gradient, whose traveltimes are known."""

import numpy as np

from rsf import Axis, Cube

CELL, SHAPE, LARGE = 12.5, (201, 201, 121), (433, 433, 261)
SURFACE, GRADIENT = 1500.0, np.array([0.1, 0.05, 0.6])


def gradient(shape: tuple[int, ...], cell: float) -> Cube:
    """Its data are [x, y, z]."""
    axes = [Axis(n, 0, cell, name, "m") for n, name in zip(shape, "xyz", strict=True)]
    places = np.ix_(*(axis.coordinates() for axis in axes))
    speed = SURFACE + sum(rate * place for rate, place in zip(GRADIENT, places, strict=True))
    return Cube(speed.astype(np.float32), tuple(axes[::-1]))


def exact_times(velocity: Cube, source: np.ndarray) -> np.ndarray:
    places = np.ix_(*(axis.coordinates() for axis in velocity.axes[::-1]))
    squared = sum((place - at) ** 2 for place, at in zip(places, source, strict=True))
    rate, first = np.linalg.norm(GRADIENT), SURFACE + GRADIENT @ source
    return np.arccosh(1 + rate**2 / (2 * first) * squared / velocity.data) / rate
