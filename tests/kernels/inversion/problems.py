"""An anomaly in a gradient, between two lines of receivers."""

import numpy as np

from kernels import Survey
from kernels.inversion import Observations
from kernels.waves import Site, model_shots
from tests.builders import model, wavelet

X, Z = np.meshgrid(20.0 * np.arange(60), 20.0 * np.arange(40), indexing="ij")
START = (2200 + 0.5 * Z).astype(np.float32)
ANOMALY = (200 * np.exp(-((X - 600) ** 2 + (Z - 400) ** 2) / 130**2)).astype(np.float32)
RING = [[x, z] for x in range(40, 1160, 60) for z in (30, 750)]
SURVEY = Survey([[100, 30], [600, 30], [1100, 30], [100, 750], [1100, 750]], RING)
SOURCE = wavelet(10, 1.0)


def cube(values):
    return model(values, 20, 20)


def on_land():
    """Blows and geophones on a hill, geophones under the anomaly, and the start with NaN in the air."""
    hill = np.stack([X[:, 0], 70 + 50 * np.sin(X[:, 0] / 170)], axis=1)
    survey = Survey(hill[5::16], [*hill[2::3], *RING[1::2]])
    site, air = Site(hill, "force", "geophone"), np.where(hill[:, 1:] > Z, np.nan, 0).astype("f")
    gathers = model_shots(cube(START + ANOMALY + air), SOURCE, survey, pml=12, site=site).collect()
    return Observations(gathers, SOURCE, survey, pml=12, site=site), START + air
