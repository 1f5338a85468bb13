"""What this folder's tests share."""

import numpy as np

from kernels import salt
from kernels.geostat import Variogram
from tests.builders import model

X, Z = np.meshgrid(10.0 * np.arange(81), 10.0 * np.arange(91), indexing="ij")
SMOOTH = Variogram("gaussian", [250])


def teardrop(radius, z):
    blob = np.hypot(radius, z - 220)
    certain = (z > 820) | (blob < 80)
    return np.where(
        certain, 0, np.where((z > 720) | (blob < 190) | ((radius < 70) & (z > 220)), 1, 2)
    ).astype("f")


REGIONS = model(teardrop(np.abs(X - 400), Z))
FLAT = model(np.where(Z >= 700, 0, np.where(Z > 200, 1, 2)).astype("f"))


def draws(regions=REGIONS, count=20, variogram=SMOOTH, **options):
    return salt.simulate_salt(regions, variogram, realisations=count, **options).collect()
