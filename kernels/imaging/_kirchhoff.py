"""Kirchhoff depth migration, its transpose, and the least squares of the two."""

import itertools
from dataclasses import replace
from typing import Any

import numpy as np

from kernels._checks import require_finite, require_positive
from kernels._survey import Survey, seconds
from kernels.imaging._dimensions import stack_for
from kernels.imaging._operator import KirchhoffOperator
from kernels.imaging._stack import Summation
from kernels.numerics import least_squares
from kernels.runtime import Execution
from rsf import Axis, Cube, DataError, Stream, floating, require_memory, size_of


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
    stack = stack_for(Summation(**choices), survey, time, floating(gathers.dtype), execution)
    batches = gathers.stream().panels(2, stack.batch * len(survey.spread(0)) * time.n)
    return Cube(stack.migrate(batches), stack.axes, {"label": "image"})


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
    since_shot = replace(time, o=time.o - delay)
    stack = stack_for(Summation(**choices), survey, since_shot, dtype, execution)
    pairs = zip(stack.axes, image.axes + (Axis(1),) * len(stack.axes), strict=False)
    alike = all(a.n == b.n and (a.n == 1 or a.matches(b)) for a, b in pairs)
    if size_of(image.axes) != size_of(stack.axes) or not alike:
        has, needs = (", ".join(map(str, each)) for each in (image.axes, stack.axes))
        raise DataError(f"the image lies on {has}, but these parameters migrate onto {needs}")
    axes, shots = survey.gather_axes(replace(time, label="t")), stack.model(image.data)
    return Stream(shots, axes, {"label": "pressure", "tdelay": repr(delay)}, dtype=dtype)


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
    require_positive(iterations=iterations)
    time, dtype = survey.time_axis(gathers, delay), floating(gathers.dtype)
    require_memory(4 * gathers.data.size * dtype.itemsize, "the gathers")
    data = np.array(gathers.data, dtype).reshape(survey.shots, -1, time.n)
    require_finite(data, "the gathers")
    peak, live = float(np.abs(data).max()) or 1.0, data.any(axis=2)
    data /= peak
    quiet = replace(execution, progress=None)
    operator = KirchhoffOperator(survey, time, live=live, dtype=dtype, execution=quiet, **choices)
    require_memory(48 * size_of(operator.model_axes), "the least squares")
    energy = float(np.square(data, dtype=np.float64).sum()) or 1.0
    image, misfits = np.zeros(operator.model_shape), [1.0]
    for iterate, misfit in itertools.islice(least_squares(operator, data), iterations):
        image = iterate
        misfits.append(misfit / energy)
        execution.report("iterations", len(misfits) - 1, iterations)
    return Cube((image * peak).astype(dtype), operator.model_axes, {"label": "image"}), misfits
