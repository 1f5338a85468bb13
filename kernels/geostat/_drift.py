"""The terms of which kriging's mean is an unknown combination: a polynomial, and an external drift."""

from itertools import combinations_with_replacement, product

import numpy as np

from kernels.geostat._support import values_on
from rsf import Cube, DataError, Grid, ParameterError

_HIGHEST_DEGREE = 3


class Drift:
    """Called on fractional nodes, it gives their terms [point, term], which are of order one at the `data`.

    Without a `constant` there are none.
    """

    def __init__(
        self, grid: Grid, data: np.ndarray, constant: bool, degree: int, external: Cube | None
    ) -> None:
        if degree not in range(_HIGHEST_DEGREE + 1):
            raise ParameterError(f"trend={degree} must be a degree from 0 to {_HIGHEST_DEGREE}")
        # An axis of one node, on which all data lie too, has no trend.
        axes = np.flatnonzero(
            (np.array(grid.shape) > 1) | (np.abs(data).max(axis=0) > 1e-6)
        ).tolist()
        degrees = range(int(degree) + 1 if constant else 0)
        self._terms = [
            list(each) for k in degrees for each in combinations_with_replacement(axes, k)
        ]
        self._external = None
        if external is not None:
            self._external, *others = values_on(external, grid, "the external drift")
            if others:
                raise DataError(f"the external drift must be one cube, not {len(others) + 1}")
            self._terms.append([len(grid.shape)])
        variables = self._variables(data)
        self._centre, spread = variables.mean(axis=0), variables.std(axis=0)
        # What varies by rounding alone must not be scaled up to look like a variable.
        self._scale = np.where(spread > 1e-9 * np.abs(self._centre) + 1e-300, spread, np.inf)
        if not is_determined(self(data)):
            raise DataError(
                f"{len(data)} data do not determine the drift's {len(self._terms)} terms: they are too few, "
                "or lie on a line or a plane, or the external drift is constant or polynomial at them; "
                "lower trend=, or drop drift="
            )

    def __call__(self, indices: np.ndarray) -> np.ndarray:
        variables = (self._variables(indices) - self._centre) / self._scale
        terms = np.empty((len(indices), len(self._terms)))
        for k, factors in enumerate(self._terms):
            terms[:, k] = variables[:, factors].prod(axis=1)
        return terms

    def _variables(self, indices: np.ndarray) -> np.ndarray:
        if self._external is None:
            return indices
        return np.column_stack([indices, _interpolated(self._external, indices)])


def is_determined(terms: np.ndarray) -> bool:
    """Whether data with these terms fix all their coefficients, by more than float32's rounding."""
    if len(terms) < terms.shape[1]:
        return False
    strengths = np.linalg.svd(terms, compute_uv=False)
    return bool((strengths > 1e-6 * strengths.max(initial=0)).all())


def _interpolated(values: np.ndarray, indices: np.ndarray) -> np.ndarray:
    """Linearly along each axis. Importing SciPy would outlast a small run."""
    if indices.dtype.kind == "i":
        return np.asarray(values[tuple(indices.T)], np.float64)
    last = np.array(values.shape) - 1
    fractions, below = np.modf(indices.clip(0, last))
    total = np.zeros(len(indices))
    for corner in product((0, 1), repeat=values.ndim):
        nodes = np.minimum(below.astype(int) + corner, last)
        total += np.where(corner, fractions, 1 - fractions).prod(axis=1) * values[tuple(nodes.T)]
    return total
