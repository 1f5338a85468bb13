"""3-D models, surveys, and the closed-form reflections of a plane."""

import numpy as np

from kernels import Survey
from rsf import Axis, Cube

X, Y, Z = Axis(42, 1000, 20, "x", "m"), Axis(37, -300, 20, "y", "m"), Axis(61, 0, 10, "z", "m")
TIME, SPEED = Axis(226, 0, 0.004, "t", "s"), 2000.0


def model(speed=lambda x, y, z: SPEED, axes=(Z, X, Y)):
    """Of a function of x, y and z, on axes in any order."""
    nodes = np.meshgrid(*(axis.coordinates() for axis in axes[::-1]), indexing="ij")
    named = {axis.label: values for axis, values in zip(axes[::-1], nodes, strict=True)}
    return Cube((speed(**named) + 0 * nodes[0]).astype(np.float32), axes)


def lens(x, y, z):
    return 1800 + 0.8 * z - 300 * np.exp(-((x - 1400) ** 2 + y**2 + (z - 250) ** 2) / 150**2)


def patch(xs, ys, z=0.0):
    return np.array([(x, y, z) for y in ys for x in xs], np.float64)


def ricker(times, frequency=18.0):
    squared = (np.pi * frequency * times) ** 2
    return (1 - 2 * squared) * np.exp(-squared)


def normal_of(dip, azimuth):
    dip, azimuth = np.radians([dip, azimuth])
    return np.array([np.sin(dip) * np.cos(azimuth), np.sin(dip) * np.sin(azimuth), np.cos(dip)])


def reflections(survey, point, normal, frequency=18.0):
    """Of point sources, from a plane whose coefficient is one."""
    mirrored = survey.sources + 2 * ((point - survey.sources) @ normal)[:, None] * normal
    paths = np.linalg.norm(survey.receivers - mirrored[:, None], axis=-1)[..., None]
    data = ricker(TIME.coordinates() - paths / SPEED, frequency) / paths
    return Cube(data.astype(np.float32), survey.gather_axes(TIME))


def peak(trace, axis=Z):
    """The depth of the envelope's peak, and the phase there in degrees."""
    spectrum = np.fft.rfft(trace, 4 * axis.n)
    analytic = np.fft.ifft(spectrum, 64 * axis.n)
    k = np.abs(analytic[: 16 * axis.n]).argmax()
    return axis.o + k * axis.d / 16, np.degrees(np.angle(analytic[k]))


CARPET = Survey(
    patch([1210, 1405, 1600], [-95, 60, 215], 5), patch(X.coordinates(), Y.coordinates(), 8)
)
SPARSE = Survey(
    patch([1130, 1610], [-110, 230], 12), patch(range(1005, 1800, 95), range(-290, 400, 110), 3)
)
