"""Small inputs, and closed forms, that several test modules use."""

import numpy as np
from scipy.special import hankel2

from rsf import Axis, Cube


def model(values, dx=10.0, dz=10.0, origin=(0.0, 0.0), depth_first=False):
    """The cube of an array indexed [x, z]."""
    x = Axis(values.shape[0], origin[0], dx, "x", "m")
    z = Axis(values.shape[1], origin[1], dz, "z", "m")
    return Cube(values, (z, x)) if depth_first else Cube(values.T.copy(), (x, z))


def wavelet(frequency, duration, dt=0.004):
    """A Ricker wavelet that starts from nothing."""
    time = Axis(round(duration / dt) + 1, 0, dt, "t", "s")
    square = (np.pi * (frequency * time.coordinates() - 1.5)) ** 2
    return Cube((1 - 2 * square) * np.exp(-square), (time,), {"tdelay": repr(1.5 / frequency)})


def line_source_traces(source, distances, speed):
    """The solution of (1/v^2) p_tt - lap p = w(t) delta(x) in a uniform plane."""
    time = source.axes[0]
    angular = 2 * np.pi * np.fft.rfftfreq(16 * time.n, time.d)[1:]
    green = np.pad(-0.25j * hankel2(0, np.outer(distances, angular) / speed), ((0, 0), (1, 0)))
    return np.fft.irfft(green * np.fft.rfft(source.data, 16 * time.n))[:, : time.n]


def relative_error(found, truth, axis=None):
    return np.linalg.norm(found - truth, axis=axis) / np.linalg.norm(truth, axis=axis)
