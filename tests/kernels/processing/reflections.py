"""Reflections with exact times: rays through level layers."""

import numpy as np

from kernels import Survey
from rsf import Axis, Cube

TIME = Axis(400, 0, 0.004, "t", "s")
DELAY = 0.1
# Six shots, each with a streamer from 50 to 1525 m behind it.
TOWED = Survey(
    [[1500 + 100 * k, 10] for k in range(6)],
    [[[1450 + 100 * k - 25 * j, 10] for j in range(60)] for k in range(6)],
)


def traveltimes(thicknesses, speeds, offsets):
    """Of the reflection from the last layer's base."""
    speeds, paths = np.array(speeds, float), 2 * np.array(thicknesses, float)
    sines = np.sin(np.linspace(0, 1.56, 2000))[:, None] * speeds / speeds.max()
    slanted = paths / np.sqrt(1 - sines**2)
    return np.interp(np.abs(offsets), (slanted * sines).sum(axis=1), (slanted / speeds).sum(axis=1))


def offsets_of(survey):
    return survey.receivers[..., 0] - survey.sources[:, :1]


def recorded(survey, events):
    """Gathers of 20 Hz Ricker wavelets; an event is its amplitude, and its times [shot, receiver]."""
    data = 0
    for amplitude, times in events:
        square = (np.pi * 20 * (TIME.coordinates() - DELAY - times[..., None])) ** 2
        data = data + amplitude * (1 - 2 * square) * np.exp(-square)
    return Cube(data.astype("f"), survey.gather_axes(TIME), {"tdelay": str(DELAY)})


def layered(thicknesses, speeds, survey=TOWED):
    """The primaries of these layers under the survey."""
    return [
        (0.3 if k > 1 else 1, traveltimes(thicknesses[:k], speeds[:k], offsets_of(survey)))
        for k in range(1, len(speeds) + 1)
    ]
