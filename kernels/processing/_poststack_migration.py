"""Depth migration of a stacked section, as the Kirchhoff sum of a survey with no offsets.

By stationary phase, the sum along a diffraction curve turns a reflection by 45 degrees, and multiplies it by
sqrt(pi * integral of v dz / omega) / dx. The half derivative and the weights here undo both, so that a
level reflector keeps its wavelet and its amplitude.
"""

from dataclasses import replace

import numpy as np

from kernels._checks import require_finite
from kernels._survey import Survey
from kernels.processing._depth_conversion import read_at, result_axis
from kernels.processing._vertical_axes import lateral_axis, trace_places, vertical_of
from kernels.processing._vertical_rays import IntervalVelocity, VerticalRays
from kernels.runtime import Execution
from rsf import Axis, Cube, DataError, Geometry, ParameterError, floating, require_memory, size_of
from rsf.units import base_unit, split_label

# The share of the energy above the highest frequency, and the nodes in that one's wavelength in depth.
_NEGLIGIBLE, _NODES = 1e-4, 2.5


def _trace_spacing(section: Cube, axis: Axis) -> float:
    """In metres."""
    line = lateral_axis(axis)
    if line.d and (
        line.label in ("x", "y") or base_unit(axis.unit or split_label(axis.label)[1]) == "m"
    ):
        return abs(line.d)
    try:
        if (
            0
            < (step := abs(line.d) * float(section.attributes[f"map_{line.label}_spacing"]))
            < np.inf
        ):
            return step
    except (KeyError, ValueError):
        pass
    raise DataError(
        f"the section's traces lie on {axis}, which gives no distance; Put their spacing in its "
        "header, with the label x"
    )


def _highest_frequency(traces: np.ndarray, interval: float) -> float:
    # The taper keeps a record that is cut off from seeming to hold all frequencies.
    tapered = traces * np.hanning(traces.shape[1] + 2)[1:-1] ** 0.25
    energy = np.cumsum((np.abs(np.fft.rfft(tapered)) ** 2).sum(axis=0))
    highest = max(int(np.searchsorted(energy, (1 - _NEGLIGIBLE) * energy[-1])), 2)
    return highest / (traces.shape[1] * interval)


def migrate_section(
    section: Cube,
    velocity: IntervalVelocity,
    *,
    like: Geometry | None = None,
    step: float | None = None,
    aperture: float | None = None,
    antialias: bool = True,
    execution: Execution = Execution(),
) -> Cube:
    """The image in depth of an unmigrated, zero-phase stack, under its own traces.

    The vertical axis is that of `like`, or reaches as deep as the record does, every `step` metres. A trace
    reaches `aperture` metres to each side.
    """
    from kernels.imaging import kirchhoff

    k, scale = vertical_of(section, "the section")
    lateral, dtype = section.axes[:k] + section.axes[k + 1 :], floating(section.dtype)
    lines = [axis for axis in lateral if axis.n > 1]
    if not scale.is_time or len(lines) != 1 or lines[0].n < 3:
        found = ", ".join(map(str, section.axes))
        raise DataError(f"the section lies on {found}, but needs time and one line of traces")
    require_finite(section.data, "the section")
    rays, count = VerticalRays.through(velocity), size_of(lateral)
    spacing = _trace_spacing(section, lines[0])
    new, target = result_axis(section, rays, None, like, step)
    wanted = target.downward(new.coordinates(), "the image") + rays.datum
    if wanted.max() <= 0:
        raise ParameterError("the image would lie above datum=")
    times = scale.downward(section.axes[k].coordinates(), "the section")
    traces = np.moveaxis(section.data, -1 - k, -1).reshape(count, -1)[:, np.argsort(times)]
    time = Axis(len(times), times.min(), abs(times[1] - times[0]), "t", "s")

    # The sum is made on a grid just fine enough for the data's band, whatever the result's is.
    places, period = trace_places(lateral, 0, count), 1 / _highest_frequency(traces, time.d)
    periods = np.tile(np.arange(0, max(time.last, period) + period, period), (count, 1))
    shortest = np.diff(rays.convert(periods, places, False)).min()
    cell = min(shortest / _NODES, spacing)
    depth = Axis(int(wanted.max() / cell) + 10, 0, cell, "depth", "m")
    require_memory(64 * count * max(depth.n, new.n), "the image")
    edges = np.tile(np.append(0, depth.coordinates() + cell / 2), (count, 1))
    crossed = rays.convert(edges - rays.datum, places, True)
    speeds = 2 * np.diff(edges) / np.diff(crossed)

    line = Axis(count, 0, spacing, "x", "m")
    stations = np.column_stack([line.coordinates(), np.zeros(count)])
    # Dividing by the root of time before the sum also takes most of the dip out of the amplitude.
    weighted = (traces / np.sqrt(np.maximum(time.coordinates(), time.d))).astype(dtype)
    along = slice(None, None, -1 if lines[0].d < 0 else 1)
    image = kirchhoff(
        Cube(weighted[along, None], (time, Axis(1), Axis(count))),
        Survey(stations, stations[:, None]),
        velocity=Cube(speeds[along].astype(np.float32), (depth, line)),
        extension="none",
        filter="half",
        largest_angle=90,
        aperture=aperture,
        antialias=antialias,
        execution=execution,
    ).data[along]
    spreading = np.cumsum(speeds * np.diff(edges), axis=1) / crossed[:, 1:]
    image = (image * spacing / np.sqrt(np.pi * spreading)).astype(dtype)

    image = read_at(image, np.broadcast_to(wanted / cell, (count, new.n)), "sinc")
    others = [axis.n for axis in lateral[::-1]]
    data = np.ascontiguousarray(np.moveaxis(image.reshape(*others, new.n), -1, -1 - k))
    header = {key: text for key, text in section.attributes.items() if key != "tdelay"}
    axes = (*section.axes[:k], new, *section.axes[k + 1 :])
    return replace(section, data=data, axes=axes, attributes=header | {"label": "image"})
