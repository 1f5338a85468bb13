"""A small rough model, with surveys and options that reach every kind of boundary."""

import numpy as np
from scipy.ndimage import gaussian_filter

from kernels import Survey
from kernels.waves import Site
from tests.builders import model

RANDOM = np.random.default_rng(0)
SPEED = 2600 + 2500 * gaussian_filter(RANDOM.normal(size=(50, 37)), 3)
# The highest speed sets the time step and the absorption, so it is kept out of the perturbation.
SPEED[20, 20] = 4000
CHANGE = RANDOM.normal(size=SPEED.shape)
CHANGE[20, 20] = 0
FIXED = Survey([[3.3, 14.2], [300, 270]], [[x, 11.1] for x in (0, 123.4, 490)] + [[490, 288]])
MOVING = Survey(FIXED.sources, [FIXED.receivers, FIXED.receivers * 0.7])
OPTIONS = [(FIXED, 0.004, {}), (MOVING, 0.0007, {"free_surface": True}), (FIXED, 0.008, {"pml": 9})]


def cube(values, dtype=np.float64):
    return model(values.astype(dtype), 10, 8, depth_first=True)


# A hill with a cliff and a notch, which slopes into both absorbing sides and touches the top row.
RELIEF = np.array(
    [[0, 61], [90, 0], [200, 45.5], [212, 110], [300, 56], [310, 81], [320, 40], [490, 93.0]]
)
ON_LAND = Survey(
    [[3.3, 70.2], [300, 270]], [[0, 62], [123.4, 30], [215, 120], [315, 75], [490, 99], [490, 288]]
)
OPTIONS += [
    (ON_LAND, 0.004, {"site": Site(RELIEF)}),
    (ON_LAND, 0.002, {"site": Site(RELIEF, "force", "geophone"), "pml": 9}),
    (MOVING, 0.004, {"site": Site(None, "force", "geophone"), "free_surface": True}),
]
