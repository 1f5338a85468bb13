"""Gathers in closed form, for the tests of editing and cleaning."""

import numpy as np

from kernels import Survey
from rsf import Axis, Cube

TIME = Axis(300, 0, 0.004, "t", "s")


def pulses(arrivals, frequency=20):
    """[..., time]: a Ricker wavelet at each arrival."""
    square = (np.pi * frequency * (TIME.coordinates() - np.asarray(arrivals)[..., None])) ** 2
    return ((1 - 2 * square) * np.exp(-square)).astype(np.float32)


def line(sources, receivers):
    """A survey on the surface, from x alone."""
    return Survey(*(np.stack([x, 0 * x], axis=-1) for x in map(np.asarray, (sources, receivers))))


def recorded(survey, data):
    return Cube(data, survey.gather_axes(TIME))


def reciprocal_data(survey):
    """Traces that differ for each pair of points, and not with their order."""
    source, receiver = survey.sources[:, :1], survey.receivers[..., 0]
    return pulses(0.3 + np.abs(source - receiver) / 2000 + (source + receiver) / 9000)
