"""Kirchhoff modelling and migration of arrays, as a linear operator."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from kernels._survey import Survey, seconds
from kernels.imaging._dimensions import stack_for
from kernels.imaging._stack import Summation
from kernels.numerics import LinearOperator
from kernels.runtime import Execution
from rsf import Axis, DataError, floating, shape_of


class KirchhoffOperator(LinearOperator):
    """From an image on `model_axes` to gathers on `data_axes`, each laid out as its cube's data.

    The source fires at `delay` on the gathers' `time`. `choices` are those of `Summation`, such as
    `velocity=`. With `live` [shot, receiver], the traces that are false there are left out.
    """

    def __init__(
        self,
        survey: Survey,
        time: Axis,
        *,
        delay: float = 0,
        live: ArrayLike | None = None,
        dtype: DTypeLike = np.float32,
        execution: Execution = Execution(),
        **choices: Any,
    ) -> None:
        time, dtype = seconds(time, "the gathers"), floating(np.dtype(dtype))
        self.data_axes = survey.gather_axes(replace(time, label="t"))
        self.data_shape = shape_of(self.data_axes)
        live = np.ones(self.data_shape[:2]) if live is None else live
        self._live = _shaped(live, self.data_shape[:2], "live")[..., None] != 0
        time = replace(time, o=time.o - delay)
        self._stack = stack_for(Summation(**choices), survey, time, dtype, execution)
        self.model_axes, self.model_shape = self._stack.axes, shape_of(self._stack.axes)

    def forward(self, model: np.ndarray) -> np.ndarray:
        """Model the gathers [shot, receiver, time] of an image."""
        shots = self._stack.model(_shaped(model, self.model_shape, "the image"))
        return np.concatenate(list(shots)) * self._live

    def adjoint(self, data: np.ndarray) -> np.ndarray:
        """Migrate gathers."""
        data, split = _shaped(data, self.data_shape, "the gathers"), self._stack.in_batches
        return self._stack.migrate(map(np.multiply, split(data), split(self._live)))


def _shaped(values: ArrayLike, shape: tuple[int, ...], name: str) -> np.ndarray:
    if np.shape(values) != shape:
        raise DataError(f"{name} must have the shape {shape}, not {np.shape(values)}")
    return np.asarray(values)
