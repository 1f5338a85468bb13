import numpy as np

from kernels import Execution
from kernels.rays import DirectRays
from tests.kernels.imaging.volumes import SPARSE, lens, model


def test_slowness_along_the_rays_adds_up_to_their_times():
    rays, slowness = DirectRays(model(lens), SPARSE, Execution()), 1 / model(lens).data
    summed = rays.lengths @ rays.grid.from_file(slowness).ravel()
    np.testing.assert_allclose(summed, rays.times.ravel(), atol=1e-3)
