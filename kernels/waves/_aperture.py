"""The part of a model to which each shot is confined."""

from dataclasses import replace

import numpy as np

from kernels._survey import Survey
from rsf import Grid, warn

# A run of nodes along each axis.
Box = tuple[slice, ...]


def shot_boxes(grid: Grid, survey: Survey, aperture: float) -> list[Box] | None:
    """For each shot, the nodes at any depth to `aperture` metres beyond its source and its receivers.

    None, if that is always the whole model.
    """
    spreads = survey.receivers.min(axis=-2), survey.receivers.max(axis=-2)
    reach = np.append(np.full(survey.dimensions - 1, aperture), np.inf)
    first = np.floor(grid.indices(np.minimum(survey.sources, spreads[0]) - reach))
    last = np.ceil(grid.indices(np.maximum(survey.sources, spreads[1]) + reach))
    starts, stops = (each.clip(0, grid.shape).astype(int) for each in (first, last + 1))
    if (stops - starts == grid.shape).all():
        warn(
            f"aperture={aperture:g} confines no shot: it counts from a shot's source and receivers, "
            "which span the model; give each shot a spread of its own"
        )
        return None
    return [tuple(map(slice, *ends)) for ends in zip(starts.tolist(), stops.tolist(), strict=True)]


def part_of(grid: Grid, box: Box) -> Grid:
    """The grid of those nodes, for numerics alone: no file has it."""
    axes = (
        replace(axis, n=run.stop - run.start, o=axis.o + run.start * axis.d)
        for axis, run in zip(grid.axes, box, strict=True)
    )
    return replace(grid, axes=tuple(axes))
