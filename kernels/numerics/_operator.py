"""Linear operators: one protocol, so that one dot test and one solver serve them all."""

import math
from collections.abc import Iterator
from typing import Any, Protocol

import numpy as np


class LinearOperator(Protocol):
    """A linear map from models to data, with its exact transpose. Both are real arrays."""

    model_shape: tuple[int, ...]
    data_shape: tuple[int, ...]

    def forward(self, model: np.ndarray) -> np.ndarray:
        """The data that a model gives."""

    def adjoint(self, data: np.ndarray) -> np.ndarray:
        """The transpose of `forward`."""

    def as_scipy(self) -> Any:
        """The same operator on flat float64 vectors, for SciPy's solvers and for PyLops."""
        from scipy.sparse import linalg

        def apply(function: Any, shape: tuple[int, ...]) -> Any:
            return lambda vector: function(vector.reshape(shape)).astype(np.float64).ravel()

        return linalg.LinearOperator(
            (math.prod(self.data_shape), math.prod(self.model_shape)),
            apply(self.forward, self.model_shape),
            apply(self.adjoint, self.data_shape),
            dtype=np.float64,
        )


def dot_test(operator: LinearOperator, seed: int = 0) -> float:
    """How far <forward(m), d> lies from <m, adjoint(d)>, as a share; rounding's size if they are a pair."""
    random = np.random.default_rng(seed)
    made = operator.forward(model := random.standard_normal(operator.model_shape))
    # Part of d follows forward(m), or else the products could be near zero by chance.
    data = random.standard_normal(operator.data_shape) + 0.1 * made / (made.std() or 1)
    first, second = _dot(made, data), _dot(model, operator.adjoint(data))
    return abs(first - second) / (max(abs(first), abs(second)) or np.nan)


def least_squares(
    operator: LinearOperator,
    data: np.ndarray,
    scaling: np.ndarray | float = 1.0,
    gradient: np.ndarray | None = None,
) -> Iterator[tuple[np.ndarray, float]]:
    """Conjugate gradients on |forward(m) - data|^2 from m = 0: yield each m and that misfit, until stopped.

    `scaling` is a diagonal preconditioner, and `gradient` is adjoint(data), where that is at hand.
    """
    residual = np.array(data, np.result_type(data, np.float32))
    gradient = np.asarray(operator.adjoint(residual) if gradient is None else gradient, np.float64)
    model, direction, previous = np.zeros_like(gradient), np.zeros_like(gradient), 1.0
    while size := float(np.vdot(gradient, scaling * gradient)):
        direction, previous = scaling * gradient + size / previous * direction, size
        # Scaled, so that the modelled data stay well within float32's range.
        unit = direction / np.abs(direction).max()
        made = operator.forward(unit)
        if not (energy := _dot(made, made)):
            return
        length = _dot(made, residual) / energy
        model = model + length * unit
        residual -= length * made
        yield model, _dot(residual, residual)
        gradient = operator.adjoint(residual).astype(np.float64)


def _dot(first: np.ndarray, second: np.ndarray) -> float:
    """In float64, without a copy of either."""
    return float(np.einsum("i,i", first.ravel(), second.ravel(), dtype=np.float64))
