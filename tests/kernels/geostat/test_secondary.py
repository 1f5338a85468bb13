import numpy as np
import pytest
from scipy import stats

from kernels.geostat import (
    Variogram,
)
from kernels.geostat._secondary import Secondary
from rsf import Cube
from tests.kernels.geostat.cases import axes, draws, nodes, sampled


@pytest.mark.parametrize("method", ["sgs", "dss", "fft"])
def test_co_simulation_reproduces_global_and_local_correlations(method):
    geometry, model = axes(160, 140), Variogram("spherical", [10])
    known = draws(geometry, model, 12, seed=4)
    local = Cube(np.where(nodes(geometry)[..., 0] < 80, 0.9, -0.3), geometry)
    values = np.random.default_rng(0).normal(size=2000)
    for strength, wanted in ((0.6, (0.6, 0.6)), (local, (0.9, -0.3))):
        fields = draws(
            geometry,
            model,
            12,
            method=method,
            histogram=values,
            secondary=Secondary(known, strength),
        ).data
        for half, expected in zip((np.s_[..., :80], np.s_[..., 80:]), wanted, strict=True):
            assert np.corrcoef(fields[half].ravel(), known.data[half].ravel())[
                0, 1
            ] == pytest.approx(expected, abs=0.04)
        assert fields.var() == pytest.approx(1, abs=0.08)


def test_joint_distributions_keep_a_curved_relation():
    geometry, model = axes(120, 100), Variogram("spherical", [10])
    known, noise = draws(geometry, model, 2, seed=4).data
    data = sampled(np.abs(known) + 0.15 * noise, 600)
    fields = draws(
        geometry,
        model,
        5,
        method="dss",
        data=data,
        secondary=Secondary(Cube(known, geometry), joint=True),
    )
    assert np.corrcoef(fields.data.ravel(), np.tile(np.abs(known).ravel(), 5))[0, 1] > 0.88
    assert stats.ks_2samp(fields.data.ravel()[::7], data[:, 2]).statistic < 0.06
