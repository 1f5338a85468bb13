from dataclasses import replace

import pytest

from kernels import appraisal, inversion, signal
from rsf import DataError, DataWarning, ParameterError
from tests.builders import model
from tests.kernels.appraisal.section import (
    BOX,
    SMOOTH,
    SURFACE,
    TRUTH,
    WAVELET,
    WELLS,
    X,
    Z,
    layers,
    shots,
)


@pytest.mark.parametrize(
    "method",
    [
        {},
        {"projection": "horizons"},
        {"projection": "envelopes"},
        {"projection": "derivative"},
        {"projection": "rtm"},
        {"projection": "fwi", "iterations": 2, "variation": 1},
        {"kind": "density"},
    ],
    ids=str,
)
def test_the_map_peaks_at_a_single_misplaced_horizon(observed, method):
    ranking = appraisal.rank_models(observed, {"a": layers(60), "b": layers()}, SMOOTH, **method)
    excess = (ranking.maps.data[0] - ranking.maps.data[1]).T
    assert abs(X.flat[excess.argmax()] - 550) < 150 and 420 < Z.flat[excess.argmax()] < 540
    assert list(ranking.misfits) == ["b", "a"]


@pytest.mark.parametrize(("survey", "points"), [("surface", SURFACE), ("vsp", WELLS)])
def test_ranking_ignores_errors_outside_the_region_and_the_scale_of_the_data(survey, points):
    gathers = shots(TRUTH, points)
    scaled = inversion.Observations(replace(gathers, data=gathers.data * 1e6), WAVELET, points)
    models = {"far": layers(45), "right": layers(0, 90), "twin": layers(45), "near": layers(18, 40)}
    ranking = appraisal.rank_models(scaled, models, SMOOTH, region=BOX, survey=survey)
    assert list(ranking.misfits) == ["right", "near", "far", "twin"]
    assert ranking.groups == [["far", "twin"]]
    assert ranking.scale == pytest.approx(1e6, rel=0.1)


def test_what_misleads_a_ranking_is_warned_of(observed):
    short = replace(observed, gathers=signal.window(observed.gathers, count={1: 130}))
    with pytest.warns(DataWarning) as caught:
        appraisal.rank_models(short, {"a": layers()}, SMOOTH, region=(300, 800, 350, 690))
    assert any("poorly lit" in str(each.message) for each in caught)
    with pytest.warns(DataWarning, match="first arrivals correlate"):
        appraisal.rank_models(observed, {"a": layers()}, replace(SMOOTH, data=SMOOTH.data * 1.08))


def test_bad_models_and_regions_are_refused_by_name(observed):
    def rank(cube=None, **options):
        appraisal.rank_models(observed, {"odd.hd": cube or layers()}, SMOOTH, **options)

    with pytest.raises(DataError, match=r"odd\.hd lies on x 0 to 2180 m \(110\), z .* \(70\), but"):
        rank(model(layers().data.T, dx=20))
    with pytest.raises(DataError, match="whole layer numbers"):
        rank(SMOOTH)
    with pytest.raises(DataError, match="outside the model"):
        rank(region=(900, 1500, 0, 300))
    with pytest.raises(ParameterError, match="x0 < x1"):
        rank(region=(500, 100, 0, 300))
    with pytest.raises(ParameterError, match="only residual=difference"):
        rank(projection="fwi", residual="l1")


@pytest.mark.parametrize(
    "method",
    [{}, {"kind": "density"}, {"projection": "rays"}, {"survey": "vsp"}, {"projection": "fwi"}],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:.*poorly lit:rsf.DataWarning")
def test_the_velocity_is_checked_once(observed, monkeypatch, method):
    checked = []

    def unit_factor(unit, target, name):
        checked.append(name)
        return 1.0

    # Each check converts the unit, and a model that is passed through does not.
    monkeypatch.setattr("kernels._velocity.unit_factor", unit_factor)
    appraisal.rank_models(observed, {"a": layers(60)}, SMOOTH, iterations=1, **method)
    assert checked == ["the velocity"]
