"""Kirchhoff depth migration, its transpose, and the least squares of the two."""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from kernels._checks import require_finite, require_positive
from kernels._survey import Survey, seconds
from kernels.imaging._operator import Kirchhoff, Summation
from kernels.runtime import Execution
from rsf import Axis, Cube, DataError, Stream, floating, require_memory, size_of, with_rank


def kirchhoff(
    gathers: Cube | Stream,
    survey: Survey,
    *,
    delay: float | None = None,
    execution: Execution = Execution(),
    **choices: Any,
) -> Cube:
    """Migrate onto the model's axes, then any extension and lags. `choices` are those of `Summation`.

    `delay` overrides the gathers' tdelay. Stacking along the extension gives the image.
    """
    time = survey.time_axis(gathers, delay)
    operator = Kirchhoff(Summation(**choices), survey, time, floating(gathers.dtype), execution)
    batches = gathers.stream().panels(2, operator.batch * len(survey.spread(0)) * time.n)
    return Cube(operator.migrate(batches), operator.axes, {"label": "image"})


def kirchhoff_model(
    image: Cube,
    survey: Survey,
    time: Axis,
    *,
    delay: float = 0,
    execution: Execution = Execution(),
    **choices: Any,
) -> Stream:
    """The exact transpose of `kirchhoff`: gathers on `time`, in which the source fires at `delay`."""
    time, dtype = seconds(time, "the gathers"), floating(image.dtype)
    operator = Kirchhoff(
        Summation(**choices), survey, replace(time, o=time.o - delay), dtype, execution
    )
    found = image.axes + (Axis(1),) * len(operator.axes)
    if size_of(image.axes) != size_of(operator.axes) or not all(
        a.n == b.n and (a.n == 1 or a.matches(b))
        for a, b in zip(operator.axes, found, strict=False)
    ):
        has, needs = (", ".join(map(str, each)) for each in (image.axes, operator.axes))
        raise DataError(f"the image lies on {has}, but these parameters migrate onto {needs}")
    require_finite(image.data, "the image")
    axes = survey.gather_axes(replace(time, label="t"))
    return Stream(
        operator.model(image.data), axes, {"label": "pressure", "tdelay": repr(delay)}, dtype=dtype
    )


def least_squares_kirchhoff(
    gathers: Cube,
    survey: Survey,
    iterations: int,
    *,
    delay: float | None = None,
    execution: Execution = Execution(),
    **choices: Any,
) -> tuple[Cube, list[float]]:
    """The image whose `kirchhoff_model` fits the live traces, and each iterate's share of their energy."""
    from kernels.numerics import linear_least_squares

    require_positive(niter=iterations)
    time, dtype = survey.time_axis(gathers, delay), floating(gathers.dtype)
    require_memory(4 * gathers.data.size * dtype.itemsize, "the gathers")
    operator = Kirchhoff(
        Summation(**choices), survey, time, dtype, replace(execution, progress=None)
    )
    require_memory(48 * size_of(operator.axes), "the least squares")
    data = np.array(gathers.data, dtype).reshape(
        [axis.n for axis in with_rank(gathers.axes, 3, "the gathers")[::-1]]
    )
    require_finite(data, "the gathers")
    peak, live = float(np.abs(data).max()) or 1.0, data.any(axis=2, keepdims=True)
    data /= peak

    def transpose(traces: np.ndarray) -> np.ndarray:
        return operator.migrate(operator.in_batches(traces)).astype(np.float64)

    def forward(image: np.ndarray) -> np.ndarray:
        return np.asarray(np.concatenate(list(operator.model(image))) * live)

    gradient, energy = transpose(data), float(np.square(data, dtype=np.float64).sum()) or 1.0
    image, misfits = 0 * gradient, [1.0]
    for iterate, misfit in itertools.islice(
        linear_least_squares(forward, transpose, data, gradient, 1.0), iterations
    ):
        image = iterate
        misfits.append(misfit / energy)
        execution.report("iterations", len(misfits) - 1, iterations)
    return Cube((image * peak).astype(dtype), operator.axes, {"label": "image"}), misfits
