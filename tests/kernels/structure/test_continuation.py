import numpy as np
import pytest

import rsf
from kernels.structure import interpolate
from rsf import DataWarning
from tests.kernels.structure.cases import box

AXES = box((3000, 3000, 1500), (25, 21, 16))


def section(depth):
    x, y = np.linspace(0, 3000, 50), np.full(50, 1200)
    return np.vstack(
        [np.c_[x, y, level + depth(x, y), 0 * x + level] for level in (500, 750, 1000)]
    )


def error(depth, **options):
    field = interpolate(AXES, section(depth), dimensions=3, **options).field.data.ravel()
    x, y, z = rsf.grid_points(AXES).T
    truth = z - depth(x, y)
    return np.median(np.abs(field - truth)[(truth > 500) & (truth < 1000)])


def test_a_fold_goes_on_along_its_oblique_and_plunging_axis():
    def depth(x, y):
        return 120 * np.sin((x - 0.4 * y) / 450) + 0.08 * (y - 1200)

    x, y = np.linspace(100, 2900, 7), np.full(7, 1200)
    slopes = depth(x, y) - depth(x + 1, y), depth(x, y) - depth(x, y + 1)
    dips = np.column_stack([x, y, 750 + depth(x, y), *slopes, np.ones(7)])
    with pytest.warns(DataWarning, match=r"continued along \(-?0.37, -?0.93, -?0.07\)"):
        continued = error(depth, orientations=dips)
    assert continued < 0.35 * error(depth, orientations=dips, continuation=0)


@pytest.mark.filterwarnings("ignore:the picks lie on one section")
def test_one_dip_tilts_a_plane_but_dips_that_disagree_tilt_nothing():
    dip = [[900, 1200, 700, -0.05, -0.1, 1]]
    assert error(lambda x, y: 0.05 * x + 0.1 * (y - 1200), orientations=dip) < 0.01
    random = np.random.default_rng(0)
    places = random.uniform((0, 0, 500), (3000, 3000, 1000), (12, 3))
    dips = np.c_[places, random.normal(0, 0.2, (12, 2)), np.ones(12)]
    held, free = (error(lambda x, y: 0 * x, orientations=dips, continuation=c) for c in (None, 0))
    assert held < 0.5 * free


def test_without_dips_a_section_goes_straight_on_if_asked():
    assert error(lambda x, y: 100 * np.sin(x / 500), continuation=1) < 20
