from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage

from benchmarks.salt_images import convolved
from kernels import salt
from rsf import Axis, Cube, DataError, ParameterError
from tests.builders import model

X, Z = np.indices((200, 120))
NOISE = np.random.default_rng(0).standard_normal(X.shape)


def image(blank, noise=0.3):
    return model((np.sin(Z + 0.1 * X) * ~blank + noise * NOISE).astype("f"), depth_first=True)


@pytest.mark.parametrize(("seed", "shape"), [(6, (300, 200)), (7, (300, 200)), (8, (80, 70, 60))])
def test_the_uncertain_region_holds_the_boundary_and_little_else(seed, shape):
    cube, truth = convolved(seed, shape)
    regions = salt.salt_regions(cube).regions.data
    assert (regions == 1)[truth & ndimage.binary_dilation(~truth)].mean() > 0.8
    assert (regions == 1).mean() < 0.4 and (regions == 2 * truth).mean() < 0.02
    assert not (ndimage.binary_dilation(regions == 0) & (regions == 2)).any()


def test_water_and_dead_traces_are_no_salt_and_the_layout_does_not_matter():
    cube = image((Z < 25) | ((np.abs(X - 70) < 35) & (Z > 60)))
    cube.data[150:175] = np.nan
    regions = salt.salt_regions(cube).regions.data
    assert regions[70, 95] == 0 and (regions[:, :25] == 2).all() and (regions[140:] == 2).all()
    turned = Cube(1e-9 * cube.data.T, cube.axes[::-1])
    assert (regions == salt.salt_regions(turned).regions.data.T).mean() > 0.999
    timed = replace(cube, axes=(Axis(120, 0, 0.004, "t", "s"), cube.axes[1]))
    assert (salt.salt_regions(timed).regions.data == regions).mean() > 0.9
    assert (salt.salt_regions(cube, margin=2).regions.data == 1).sum() > 1.3 * (regions == 1).sum()


def test_observations_choose_the_body_and_are_never_contradicted():
    cube = image((np.abs(np.abs(X - 100) - 60) < 28) & (Z > 50))
    assert not salt.salt_regions(cube).regions.data[[40, 160], 90].any()
    points = [[400, 800, 0], [400, 1150, 2], [1000, 200, 0]]
    regions = salt.salt_regions(cube, observations=points).regions.data
    assert list(regions[[40, 40, 100, 160], [80, 115, 20, 90]]) == [0, 2, 0, 2]


def test_images_without_salt_and_bad_parameters_are_refused():
    for cube in (image(Z < 0), image(Z >= 0), image(Z >= 0, 0)):
        with pytest.raises(DataError, match=r"no salt|zero everywhere|no continuous"):
            salt.salt_regions(cube)
    with pytest.raises(ParameterError, match="counts wavelengths"):
        salt.salt_regions(image(Z > 80), margin=100)
    with pytest.raises(DataError, match="must each be 0"):
        salt.salt_regions(image(Z > 80), observations=[[10, 10, 1]])
