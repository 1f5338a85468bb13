"""Depth migration of a stacked cube, as the Kirchhoff sum of a survey with no offsets.

By stationary phase, the sum over a diffraction surface integrates a reflection, and multiplies it by
pi t v^2 / (2 a), with the rms velocity v and the area a of a bin. The filter and the factors here undo both,
so that a reflector keeps its wavelet and its amplitude.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from kernels._survey import Survey, seconds, time_delay
from kernels._velocity import VelocityModel, velocity_model
from kernels.imaging._dimensions import stack_for
from kernels.imaging._stack import Summation
from kernels.runtime import Execution
from rsf import Cube, DataError, Geometry, Grid, Stream, floating, role_of, warn, with_rank
from rsf.placement import Placement, counting, local_axes, map_axes, on_map
from rsf.units import base_unit, convert_axis

# In cells: so far outside the model, a trace is only off by the rounding of its coordinates.
_ROUNDING = 0.05


def poststack_kirchhoff(
    stack: Cube | Stream,
    velocity: Cube,
    *,
    datum: float = 0,
    delay: float | None = None,
    execution: Execution = Execution(),
    **choices: Any,
) -> Cube:
    """Migrate a zero-phase stack, on time and two lateral axes, onto the axes of a 3-D velocity.

    Either may be a turned grid. Time is zero `datum` metres above depth zero; `delay` overrides the stack's
    tdelay. `choices` are those of `Summation`, with no extension by default.
    """
    model = velocity_model(replace(velocity, axes=_in_metres(velocity)), dimensions=3)
    source = _time_first(stack)
    time, *lateral = source.axes
    time = seconds(time, "the stack")
    time = replace(time, o=time.o - (time_delay(stack) if delay is None else delay))
    places, area = _trace_places(tuple(lateral), model.grid)
    level = datum if model.grid.points_up else 0 - datum
    stations, inside = _within(places, level, model.grid)
    summation = Summation(model, **{"extension": "none", **choices})
    survey, dtype = Survey(stations, stations[:, None]), floating(source.dtype)
    summer = stack_for(summation, survey, time, dtype, execution)
    gain = 1 / np.maximum(time.coordinates(), time.d) if summation.weights else np.ones(1)

    def batches() -> Iterator[np.ndarray]:
        first = 0
        for traces in source.panels(1, summer.batch * time.n):
            kept, first = traces[inside[first : first + len(traces)]], first + len(traces)
            if len(kept):
                yield (kept * gain.astype(dtype))[:, None]

    image = summer.migrate(batches())
    if summation.weights:
        image *= summer.at_image_points(2 * area / np.pi / _squared_rms(model, level))
    return Cube(image, summer.axes, {"label": "image"})


def _in_metres(cube: Cube | Stream) -> Geometry:
    """Its axes on the map, even if they are a survey's that would count lines."""
    axes = cube.axes if Placement.of(cube.axes) else on_map(cube.axes, cube.attributes)
    return counting(axes, False)


def _time_first(stack: Cube | Stream) -> Stream:
    axes = _in_metres(stack)
    found = ", ".join(map(str, axes))
    if any(axis.label.startswith(("receiver", "shot")) for axis in axes):
        raise DataError(f"the traces lie on {found}, so are no stack; give sources= and receivers=")
    times = [k for k, a in enumerate(axes) if role_of(a.label) == "t" or base_unit(a.unit) == "s"]
    if sum(axis.n > 1 for axis in axes[:3]) < 3 or len(times) != 1:
        raise DataError(
            f"the stack lies on {found}, but needs an axis labelled t and two lateral ones; "
            "2dPostStackMigration takes one line, and gathers need sources= and receivers="
        )
    axes, (k,) = with_rank(axes, 3, "the stack"), times
    if not k:
        return replace(stack.stream(), axes=axes)
    data = stack.collect().data.reshape([axis.n for axis in axes[::-1]])
    return Cube(np.moveaxis(data, 2 - k, 2), (axes[k], *axes[:k], *axes[k + 1 :])).stream()


def _trace_places(lateral: Geometry, grid: Grid) -> tuple[np.ndarray, float]:
    """Each trace's (x, y) on the model's grid, in file order; and the area of a bin."""
    order, own = map_axes(lateral, "the stack"), local_axes(lateral)
    first, second = (convert_axis(axis, "m", f"{axis.label} of the stack") for axis in own)
    places = np.stack(np.meshgrid(first.coordinates(), second.coordinates()), axis=-1)[..., order]
    if placement := Placement.of(lateral):
        places = placement.to_map(places)
    area = abs(np.linalg.det(places[[0, 1], [1, 0]] - places[0, 0]))
    if not area:
        raise DataError("the stack's traces are no distance apart; Put the steps of its axes")
    places = places.reshape(-1, 2)
    if (placement := Placement.of(grid.file_axes)) and grid.x.frame:
        numbers = placement.frame.numbers_at(places)
        places = np.column_stack(list(numbers.values())) * placement.frame.spacings
    return places, float(area)


def _within(places: np.ndarray, level: float, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
    """The stations that lie in the model, and which they are."""
    low, high, cell = np.array([(axis.o, axis.last, axis.d) for axis in grid.axes]).T
    stations = np.column_stack([places, np.full(len(places), level)])
    near = np.abs(stations - stations.clip(low, high)) <= _ROUNDING * cell
    if not near[0, 2]:
        raise DataError(
            f"time is zero at z = {level:g} m, outside the model, {grid}; "
            "extend the model to there, or give datum="
        )
    inside = near.all(axis=1)
    if not inside.any():
        (west, south), (east, north) = places.min(axis=0), places.max(axis=0)
        raise DataError(
            f"the stack lies at x {west:.10g} to {east:.10g} m, y {south:.10g} to {north:.10g} m, "
            f"wholly outside the model, {grid}; give a velocity under it"
        )
    if not inside.all():
        warn(f"{(~inside).sum()} of {inside.size} traces lie outside the model, and are left out")
    return stations[inside].clip(low, high), inside


def _squared_rms(model: VelocityModel, level: float) -> np.ndarray:
    """Along the vertical from the datum, [x, y, z]."""
    grid = model.grid
    speed, squared = grid.top_first(model.values), np.square(model.values)
    top = int(np.abs(grid.top_first(grid.z.coordinates()) - level).argmin())
    below = speed[..., top:]
    grid.top_first(squared)[..., top:] = below.cumsum(axis=-1) / (1 / below).cumsum(axis=-1)
    return np.asarray(squared)
