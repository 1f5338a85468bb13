"""Choosing as many shots of a dense survey as a method needs."""

from dataclasses import replace
from typing import Literal

import numpy as np

from kernels._survey import Survey
from rsf import Cube, ParameterError

Shots = int | Literal["all"] | None

# A short line keeps this many shots, however close they are: noise needs fold too.
_FEWEST = 24


def choose_shots(survey: Survey, spacing: float, count: Shots = None) -> np.ndarray:
    """The ascending indices of `count` shots spread evenly along the line.

    Without a count they are at most about `spacing` metres apart, and a sparser survey keeps every shot.
    """
    if count == "all":
        return np.arange(survey.shots)
    if count is not None and (not isinstance(count, int | np.integer) or count < 1):
        raise ParameterError(f"shots={count} must be a whole number above zero, or all")
    along = survey.sources[:, np.ptp(survey.sources, axis=0).argmax()]
    order = np.argsort(along, kind="stable")
    # A gap in the line counts as one spacing, so that it takes no share of the shots.
    places = np.r_[0, np.cumsum(np.diff(along[order]).clip(max=spacing))]
    if count is None:
        # Every so many, since uneven gaps leave artefacts in an image that even ones cancel.
        stride = int(spacing * (survey.shots - 1) / max(places[-1], 1e-9) + 1e-6)
        stride = max(min(stride, survey.shots // _FEWEST), 1)
        count = (survey.shots - 1) // stride + 1
        places = places[: (count - 1) * stride + 1]
    if count >= survey.shots:
        return np.arange(survey.shots)
    wanted = np.linspace(0, places[-1], count) if count > 1 else places[-1:] / 2
    nearest = np.interp(wanted, places, np.arange(len(places))).round().astype(int)
    # Where two places claim one shot, the later takes the next.
    rank = np.arange(count)
    distinct = np.maximum.accumulate(nearest - rank).clip(max=survey.shots - count) + rank
    return np.sort(order[distinct])


def take_shots(gathers: Cube, survey: Survey, indices: np.ndarray) -> tuple[Cube, Survey]:
    """Those shots' gathers, and their survey."""
    time = gathers.axes[0]
    survey.time_axis(gathers)
    if len(indices) == survey.shots:
        return gathers, survey
    chosen = survey.of_shots(indices)
    data = gathers.data.reshape(survey.shots, -1, time.n)[indices]
    return replace(gathers, data=data, axes=chosen.gather_axes(time)), chosen
