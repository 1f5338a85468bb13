"""A problem for each GPU kernel, on grids that fill no block evenly."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from kernels import imaging, signal, structure, waves
from kernels._execution import Execution
from kernels._survey import Survey
from rsf import Axis, Cube


def trials(size: int) -> Iterator[tuple[str, float, Callable[[Execution], np.ndarray]]]:
    """A name, the difference that rounding may make, and the computation."""
    axes = Axis(44 * size + 1, 0, 10, "x", "m"), Axis(34 * size + 3, 0, 9, "z", "m")
    x, z = np.meshgrid(*(axis.coordinates() / axis.last for axis in axes))
    velocity = Cube((2000 + 500 * z + 150 * np.sin(9 * x) * (z > 0.5)).astype(np.float32), axes)
    change = replace(velocity, data=(np.sin(31 * x) * np.cos(23 * z)).astype(np.float32))
    line = np.linspace(3, axes[0].last - 4, 13 * size)
    survey = Survey(
        np.array([[0.3 * axes[0].last, 22], [axes[0].last, 95]]),
        np.column_stack([line, 14 + 0 * line]),
    )
    setting = signal.ricker(18, 0.004, 0.1 + 0.22 * size), survey
    gathers = waves.model_shots(velocity, *setting).collect()
    yield (
        "modelling",
        1e-4,
        lambda on: (
            waves.model_shots(velocity, *setting, free_surface=True, pml=11, execution=on)
            .collect()
            .data
        ),
    )
    yield (
        "Born modelling",
        1e-4,
        lambda on: waves.born(change, velocity, *setting, pml=11, execution=on).collect().data,
    )
    yield (
        "gradient",
        1e-4,
        lambda on: (
            waves.reverse_time_migration(gathers, velocity, *setting, pml=11, execution=on).data
        ),
    )

    def migrated(extension: str, on: Execution) -> np.ndarray:
        return imaging.kirchhoff(
            gathers, survey, velocity=velocity, extension=extension, execution=on
        ).data

    # Rounding can put a few points on the other side of a step between anti-alias filters.
    for extension in ("shot", "offset", "angle"):
        yield f"{extension} gather", 1e-3, partial(migrated, extension)
    places = np.random.default_rng(0).random((60, 2))
    picks = np.column_stack(
        [
            places * [axes[0].last, axes[1].last],
            places[:, 1] + 0.1 * np.sin(7 * places[:, 0]) + 0.2 * (places[:, 0] > 0.5),
        ]
    )
    fault = np.array([[0.5, -0.1], [0.51, 0.8]]) * [axes[0].last, axes[1].last]
    yield (
        "structural field",
        1e-5,
        lambda on: structure.interpolate(axes, picks, faults=[fault], execution=on).field.data,
    )
