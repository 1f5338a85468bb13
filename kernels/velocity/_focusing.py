"""One factor on the starting velocity, for a line too short to tell more.

Where a line is shorter than its reflectors are deep, and spans few Fresnel zones, as an ultrasonic array
does, every gather lies near an end. The ends turn each offset's phase by more than the moveout does, so
picks mislead. Products of offsets that are summed over the whole image escape this, since migration nearly
keeps the data's inner products. So the factor is that at which the whole image stacks best.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from kernels._velocity import VelocityModel
from kernels.imaging import distinct_points
from kernels.velocity._gathers import Imager
from rsf import Axis, Grid, warn

# A short line is under this many times its events' depth, and under this many of their Fresnel zones.
_DEPTHS, _ZONES = 1.5, 6.0
# In the factor's logarithm: the scan's step, and the accuracy sought. The scan takes so many steps each way.
_STEP, _TOLERANCE, _STEPS = 0.06, 0.001, 4
# The trial images have at least so many nodes in a wavelength of depth.
_NODES = 6


def is_short(imager: Imager) -> bool:
    """Whether the survey is a short line above the depth that halves the first image's energy."""
    points, z = distinct_points(imager.survey), imager.grid.z
    length, relief = np.ptp(points, axis=0)

    def short_for(level: float) -> bool:
        depth = max(level - np.median(points[:, 1]), 0)
        longest = min(_DEPTHS * depth, _ZONES * math.sqrt(imager.wavelength * depth))
        return bool(length < longest and relief <= 0.1 * depth)

    if not short_for(z.last):
        return False
    image = imager.images(imager.stack(imager.start, antialias=True)).sum(axis=0)
    energy = np.cumsum(np.square(image, dtype=np.float64).sum(axis=0))
    return short_for(z.o + z.d * float(np.searchsorted(energy, energy[-1] / 2)))


def focus(
    imager: Imager, bounds: tuple[float, float], free: np.ndarray
) -> tuple[np.ndarray, float]:
    """The velocity that stacks best, and its factor on the start where that is wholly `free`."""
    from scipy.optimize import minimize_scalar

    def scaled(change: float) -> np.ndarray:
        return np.asarray((imager.start * np.exp(change * free)).clip(*bounds))

    @cache
    def loss(change: float) -> float:
        return -_stack_power(imager, scaled(change), math.exp(change * free.mean()))

    trials = _STEP * np.arange(-_STEPS, _STEPS + 1)
    # Downhill from the start: far slower velocities focus shear and surface waves.
    best = _STEPS
    while 0 < best < len(trials) - 1:
        lowest = min((best, best - 1, best + 1), key=lambda k: loss(float(trials[k])))
        if lowest == best:
            break
        best = lowest
    else:
        warn(
            "the image would stack better still beyond the velocities tried; start again from this"
        )
    around = trials[max(best - 1, 0)], trials[min(best + 1, len(trials) - 1)]
    found = minimize_scalar(loss, bounds=around, method="bounded", options={"xatol": _TOLERANCE})
    velocity = scaled(found.x)
    return velocity, float((velocity / imager.start).flat[free.argmax()])


def _stack_power(imager: Imager, velocity: np.ndarray, stretch: float) -> float:
    """The stack's energy over its traces'. The image's depths `stretch` with the velocity, so that no
    event enters or leaves it."""
    from scipy.ndimage import map_coordinates

    x, z = imager.grid.axes
    count = max(z.n, math.ceil(_NODES * (z.last - z.o) / imager.wavelength))
    depths = Axis(count, z.o, stretch * (z.last - z.o) / (count - 1), "z", "m")
    nodes = np.meshgrid(np.arange(x.n), (depths.coordinates() - z.o) / z.d, indexing="ij")
    grid = Grid.of((depths, replace(x, label="x")), 2, "the velocity")
    model = VelocityModel(grid, map_coordinates(velocity, nodes, order=1, mode="nearest"))
    images = imager.migrated(model).astype(np.float64)
    return float(np.square(images.sum(axis=0)).sum() / (np.square(images).sum() or 1))
