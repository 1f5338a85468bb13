"""What this folder's tests share."""

import numpy as np

from kernels import geostat, signal
from rsf import Axis, Cube

AXES = Axis(70, 1, 0.004, "t", "s"), Axis(24, 0, 25, "x", "m"), Axis(18, 0, 25, "y", "m")
MODEL = geostat.Variogram("spherical", [400, 400, 0.03])
WAVELET = signal.ricker(30, 0.004, 0.12, 0.06)


def earth(axes=AXES, model=MODEL, seed=5):
    return Cube(
        6000
        * np.exp(0.12 * geostat.simulate(axes, model, method="fft", seed=seed).collect().data[0]),
        axes,
    )
