import numpy as np
import pytest
from scipy import ndimage, stats

from kernels import salt
from kernels.geostat import Variogram
from kernels.salt._gibbs import truncated
from rsf import Axis, Cube, DataError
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


def joined(fields):
    return np.array([len({*ndimage.label(each < 0)[0][[22, 88], 40]}) == 1 for each in fields.data])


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


def test_gibbs_sampling_matches_rejection():
    random, places = np.random.default_rng(0), np.array([0, 0.05, 0.3, 0.9])
    lower = np.linalg.cholesky(np.exp(-3 * (places - places[:, None]) ** 2) + 1e-6 * np.eye(4))
    signs, bounds = np.array([1.0, 1, -1, 1]), np.array([0.3, 0.2, 0.5, -0.5])
    every = random.standard_normal((200_000, 4)) @ lower.T
    kept = every[(signs * (every - bounds) > 0).all(axis=1)]
    found = np.array([truncated(np.zeros(4), lower, signs, bounds, random) for _ in range(1500)])
    np.testing.assert_allclose(found.mean(axis=0), kept.mean(axis=0), atol=0.05)
    np.testing.assert_allclose(found.std(axis=0), kept.std(axis=0), atol=0.05)


def test_topology_varies_unless_it_is_forced():
    assert 0.05 < joined(draws(count=60)).mean() < 0.9
    assert joined(draws(topology="connected")).all() and not joined(draws(topology="apart")).any()


def test_three_dimensions_and_what_is_made_of_realisations():
    x, y, z = np.meshgrid(*(20.0 * np.arange(n) for n in (31, 29, 46)), indexing="ij")
    axes = tuple(Axis(n, 0, 20, name, "m") for n, name in zip(x.shape, "xyz", strict=True))
    regions = Cube(teardrop(np.hypot(x - 300, y - 280), z).T.copy(), axes)
    for topology, bodies in (("connected", 1), ("apart", 2)):
        fields = draws(regions, 4, Variogram("gaussian", [400]), topology=topology)
        measured = salt.measure_bodies(fields)
        assert [volume for volume, _ in measured] == [
            8000 * (each < 0).sum() for each in fields.data
        ]
        assert min(count for _, count in measured) == bodies
    sediments = Cube(np.full(regions.data.shape, 2.0, "f"), axes, {"unit": "km/s"})
    np.testing.assert_array_equal(
        salt.flood_salt(fields, sediments).collect().data, np.where(fields.data < 0, 4500, 2000)
    )
    np.testing.assert_array_equal(
        salt.salt_layers(fields, sediments).collect().data, 2 + (fields.data < 0)
    )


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
