import numpy as np
import pytest

from kernels import appraisal
from tests.builders import model
from tests.kernels.appraisal.section import BOX, X, Z


def test_thin_beds_follow_the_field_and_keep_the_mean_slowness():
    x, z = np.meshgrid(np.arange(30), np.arange(4000), indexing="ij")
    uniform = model(np.full(x.shape, 2000, np.float32))
    beds = appraisal.add_thin_layers(
        uniform, model(7.0 * (z + x)), thickness=100, contrast=0.05
    ).data
    np.testing.assert_allclose(beds[1:, :-1], beds[:-1, 1:], rtol=1e-5)
    assert np.mean(2000 / beds) == pytest.approx(1, abs=0.005)
    assert np.std(2000 / beds) == pytest.approx(0.05, rel=0.15)


def test_perturbations_have_the_size_asked_for_and_stay_where_they_are_put():
    inside = (np.abs(X - 550) <= 200) & (np.abs(Z - 465) <= 135)
    near, far = (
        appraisal.perturb_field(model(3 * Z), 20, region=BOX, outside=size, seed=5).data.T / 3 - Z
        for size in (0, 50)
    )
    assert np.sqrt(np.mean(near[inside] ** 2)) == pytest.approx(20, rel=1e-3)
    np.testing.assert_array_equal(near[inside], far[inside])
    assert np.sqrt(np.mean((far - near)[~inside] ** 2)) == pytest.approx(50, rel=1e-3)
