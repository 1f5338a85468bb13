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


@pytest.mark.parametrize("sign", [1, -1])
def test_direct_co_simulation_follows_a_skewed_primary_better_than_a_straight_line(sign):
    geometry, model = axes(70, 70), Variogram("spherical", [8])
    known, noise = draws(geometry, model, 2, seed=4).data
    truth = np.exp(0.9 * known + 0.4 * noise)
    data, secondary = sampled(truth, 200), Cube(sign * known, geometry)
    fields, linear = (
        draws(geometry, model, 20, method="dss", data=data, secondary=each).data
        for each in (Secondary(secondary), Secondary(secondary, intrinsic=True))
    )
    bound = 1.001 * data[:, 2].min()
    assert np.mean(fields < bound) < 0.5 * np.mean(linear < bound)
    assert np.std(fields.mean(axis=0) - truth) < np.std(linear.mean(axis=0) - truth)
