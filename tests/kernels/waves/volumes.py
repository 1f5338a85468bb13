"""Models in three dimensions, and the closed form of a uniform one."""

import numpy as np

from rsf import Axis, Cube


def volume(values, spacing=(10.0, 10.0, 10.0), vertical="z"):
    """The cube of an array indexed [x, y, z]."""
    sides = zip(values.shape, spacing, ("x", "y", vertical), strict=True)
    return Cube(values.T.copy(), tuple(Axis(n, 0, d, label, "m") for n, d, label in sides))


def point_source_traces(source, distances, speed):
    """The solution of (1/v^2) p_tt - lap p = w(t) delta(x) in a uniform space."""
    time, distances = source.axes[0], np.asarray(distances)[:, None]
    angular = 2 * np.pi * np.fft.rfftfreq(8 * time.n, time.d)
    green = np.exp(-1j * angular * distances / speed) / (4 * np.pi * distances)
    return np.fft.irfft(green * np.fft.rfft(source.data, 8 * time.n))[:, : time.n]
