import numpy as np
import pytest
from scipy import ndimage

from kernels import salt
from tests.builders import model
from tests.kernels.salt.cases import FLAT, REGIONS, X, Z


def test_the_distance_is_linear_across_a_band_and_logarithmic_round_a_disc():
    np.testing.assert_allclose(
        salt.pseudo_distance(FLAT).data.T, np.clip((700 - Z) / 500, 0, 1), atol=1e-4
    )
    radius = np.hypot(X - 400, Z - 450)
    found = salt.pseudo_distance(model(((radius > 100) * 1 + (radius >= 380)).astype("f"))).data.T
    assert (
        np.abs(found - np.clip(np.log((radius + 1e-9) / 97) / np.log(383 / 97), 0, 1)).max() < 0.04
    )


def test_a_stem_is_held_open_without_any_extremum():
    plain, held = (salt.pseudo_distance(REGIONS, stem=each).data for each in (1, 0.5))
    assert (
        plain[56, 40] > 0.95
        and held[56, 40] == pytest.approx(0.5)
        and 0 <= held.min() <= held.max() <= 1
    )
    for level in np.arange(0.05, 1, 0.1):
        assert ndimage.label(held < level)[1] == (2 if level < 0.5 else 1)
    assert salt.pseudo_distance(REGIONS, stems=[[400, 560, 0.3]]).data[56, 40] == pytest.approx(0.3)
