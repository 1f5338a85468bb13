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
    """The ascending indices of `count` shots spread evenly along the line, or over the area.

    Without a count they are at most about `spacing` metres apart, and a sparser survey keeps every shot.
    """
    if count == "all":
        return np.arange(survey.shots)
    if count is not None and (not isinstance(count, int | np.integer) or count < 1):
        raise ParameterError(f"shots={count} must be a whole number above zero, or all")
    if survey.dimensions == 3 and _covers_area(survey.sources, spacing):
        return _spread_over_area(survey.sources, spacing, count)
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


def _covers_area(sources: np.ndarray, spacing: float) -> bool:
    """Whether the points stray from a straight line by enough to matter at this spacing."""
    centred = sources - sources.mean(axis=0)
    across = np.linalg.eigh(centred.T @ centred)[1][:, 1]
    return bool(np.ptp(centred @ across) > spacing / 4)


def _spread_over_area(sources: np.ndarray, spacing: float, count: int | None) -> np.ndarray:
    """Start in the middle, and add the shot farthest from all so far (Gonzalez, 1985)."""
    chosen = [int(np.linalg.norm(sources - sources.mean(axis=0), axis=1).argmin())]
    gaps = np.full(len(sources), np.inf)
    while len(chosen) < min(count or len(sources), len(sources)):
        gaps = np.minimum(gaps, np.linalg.norm(sources - sources[chosen[-1]], axis=1))
        gaps[chosen[-1]] = -1
        # No place in a square lattice is farther than this from a node.
        if count is None and len(chosen) >= _FEWEST and gaps.max() < spacing / np.sqrt(2):
            break
        chosen.append(int(gaps.argmax()))
    return np.sort(chosen)


def take_shots(gathers: Cube, survey: Survey, indices: np.ndarray) -> tuple[Cube, Survey]:
    """Those shots' gathers, and their survey."""
    time = gathers.axes[0]
    survey.time_axis(gathers)
    if len(indices) == survey.shots:
        return gathers, survey
    chosen = survey.of_shots(indices)
    data = gathers.data.reshape(survey.shots, -1, time.n)[indices]
    return replace(gathers, data=data, axes=chosen.gather_axes(time)), chosen
