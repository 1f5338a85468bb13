import numpy as np
import pytest
from scipy import ndimage, stats

from kernels.geostat import Variogram
from rsf import DataError
from tests.builders import model
from tests.kernels.salt.cases import FLAT, X, Z, draws


def joined(fields):
    return np.array([len({*ndimage.label(each < 0)[0][[22, 88], 40]}) == 1 for each in fields.data])


@pytest.mark.parametrize(
    ("options", "law"),
    [
        ({}, stats.triang(0.5)),
        ({"mode": 0.2}, stats.triang(0.2)),
        ({"distribution": "uniform"}, stats.uniform()),
    ],
)
def test_the_probability_of_salt_is_that_of_phi_exceeding_the_distance(options, law):
    share = (draws(FLAT, 300, **options).data < 0).mean(axis=(0, 2))
    assert np.abs(share - law.sf(np.clip((700 - Z[0]) / 500, 0, 1))).max() < 0.05
    assert (share[70:] == 1).all() and (share[:21] == 0).all()


def test_picks_and_observations_are_honoured():
    picks = np.array([[123.0, 336], [404, 512], [700, 618]])
    well = np.array([[560, z, 2 * (z < 400 or 520 < z < 580)] for z in range(210, 700, 10)])
    fields = draws(FLAT, picks=picks, observations=well).data
    for each in fields:
        # A cell is 0.02 of D.
        assert np.abs(ndimage.map_coordinates(each, picks.T[::-1] / 10, order=1)).max() < 0.02
        np.testing.assert_array_equal(each[well[:, 1] // 10, 56] < 0, well[:, 2] == 0)
    assert fields[:, 45, 25].std() > 0.05


def test_topology_varies_unless_it_is_forced():
    assert 0.05 < joined(draws(count=60)).mean() < 0.9
    assert joined(draws(topology="connected")).all() and not joined(draws(topology="apart")).any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"regions": model(Z.astype("f"))}, "must hold 0"),
        ({"picks": [[50, 100]]}, "regions are certain"),
        ({"picks": [[5000, 100]]}, "outside"),
        ({"observations": [[50, 100, 0]]}, "contradicts the regions"),
        ({"observations": [[400, 560, 1]]}, "is not 0"),
        ({"regions": FLAT, "topology": "apart"}, "two bodies"),
        (
            {"topology": "connected", "observations": [[x, 560, 2] for x in range(330, 480, 10)]},
            "contradicts the picks",
        ),
    ],
)
def test_contradictions_are_refused(options, message):
    with pytest.raises(DataError, match=message):
        draws(count=1, **options)


def test_ranges_follow_their_cube_and_picks_still_hold():
    short = Variogram("gaussian", [60])
    factor = model(np.where(X < 400, 1.0, 5.0))
    options = {"variogram": short, "range_factor": factor, "picks": [[200, 400], [600, 500]]}
    fields = draws(FLAT, **options).data
    assert np.abs(fields[:, [40, 50], [20, 60]]).max() < 1e-4
    steps = np.diff(fields[:, 25:65])
    assert steps[..., :38].std() / steps[..., 42:].std() == pytest.approx(5, rel=0.25)
    steps = np.diff(draws(FLAT, varying="vertical", **options).data[:, 25:65])
    assert steps[..., :38].std() / steps[..., 42:].std() == pytest.approx(1, rel=0.25)
    even = draws(FLAT, 2, short, range_factor=model(2 + 0 * X)).data
    np.testing.assert_allclose(even, draws(FLAT, 2, Variogram("gaussian", [120])).data, atol=1e-4)
    with pytest.raises(DataError, match="above zero"):
        draws(FLAT, range_factor=model(X))
