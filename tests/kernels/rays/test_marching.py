import numpy as np
import pytest

from kernels.rays._marching import eikonal_adjoint, solve_eikonal
from rsf import Grid
from tests.builders import model


@pytest.mark.parametrize("roughness", [0.05, 0.8])
@pytest.mark.parametrize("source", [(20.3, 7.6), (0.0, 0.0), (31.0, 2.5)])
def test_the_eikonal_adjoint_is_the_solvers_own(source, roughness):
    random = np.random.default_rng(0)
    slowness = np.exp(roughness * random.normal(size=(50, 30))) / 2000
    grid, source = Grid.of(model(slowness, 10, 14).axes, 2, "the model"), np.array(source)
    weights, change = random.normal(size=(2, 50, 30))
    ahead, behind = (
        np.vdot(weights, solve_eikonal(slowness * (1 + h * change), grid, source))
        for h in (1e-8, -1e-8)
    )
    found = np.vdot(eikonal_adjoint(slowness, grid, source, weights), slowness * change)
    assert found == pytest.approx((ahead - behind) / 2e-8, rel=1e-5)
