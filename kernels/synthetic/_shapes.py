"""Points on simple shapes."""

from collections.abc import Sequence

import numpy as np

from kernels._checks import require_positive
from rsf import ParameterError, require_memory


def circle(centre: Sequence[float], radius: float, count: int) -> np.ndarray:
    """Points (x, z) evenly spaced round a circle."""
    angles = 2 * np.pi * _numbers(centre, 2, radius, count) / count
    return np.asarray(centre + radius * np.column_stack([np.cos(angles), np.sin(angles)]))


def sphere(centre: Sequence[float], radius: float, count: int) -> np.ndarray:
    """Points (x, y, z) evenly spread over a sphere, on a Fibonacci spiral."""
    numbers = _numbers(centre, 3, radius, count)
    heights, angles = 1 - (2 * numbers + 1) / count, np.pi * (3 - np.sqrt(5)) * numbers
    rings = np.sqrt(1 - heights**2)
    directions = np.column_stack([rings * np.cos(angles), rings * np.sin(angles), heights])
    return np.asarray(centre + radius * directions)


def _numbers(centre: Sequence[float], dimensions: int, radius: float, count: int) -> np.ndarray:
    require_positive(radius=radius, count=count)
    if len(centre) != dimensions:
        raise ParameterError(f"centre= takes {dimensions} coordinates, not {len(centre)}")
    require_memory(100 * count, f"{count} points")
    return np.arange(count)
