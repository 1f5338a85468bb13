from dataclasses import replace

import numpy as np
import pytest

from kernels import Survey, appraisal, inversion, signal, waves
from kernels.rays._direct import DirectRays
from kernels.runtime._execution import Execution
from rsf import Cube, DataError, DataWarning, ParameterError
from tests.builders import model, wavelet

X, Z = np.meshgrid(10.0 * np.arange(110), 10.0 * np.arange(70), indexing="ij")
SURFACE = Survey([[x, 10] for x in (150, 400, 700, 950)], [[x, 10] for x in range(0, 1100, 20)])
WELLS = Survey(SURFACE.sources, [[x, z] for x in (300, 800) for z in range(100, 680, 20)])
WAVELET = wavelet(16, 0.9)
BOX = (350, 750, 330, 600)


def layers(bump=0.0, shallow=0.0):
    lower = 450 + bump * np.exp(-(((X - 550) / 120) ** 2))
    return model(((220 + shallow * (X < 250) < Z) * 1 + (lower < Z)).astype(np.float32))


TRUTH = appraisal.layered_model(layers(), None, "block", velocities=[2000, 2400, 2900]).velocity
SMOOTH = signal.smooth(TRUTH, 60, slowness=True)


def shots(velocity, survey=SURFACE):
    return waves.model_shots(velocity, WAVELET, survey).collect()


@pytest.fixture(scope="module")
def observed():
    return inversion.Observations(shots(TRUTH), WAVELET, SURFACE)


def test_the_four_kinds_of_model_follow_their_equations():
    numbers, smooth = layers().data, SMOOTH.data
    block, wire, reflectivity, density = (
        appraisal.layered_model(layers(), SMOOTH, kind, smoothing=40)
        for kind in ("block", "wire", "reflectivity", "density")
    )
    means = np.array([1 / np.mean(1 / smooth[numbers == k]) for k in range(3)])
    np.testing.assert_allclose(block.velocity.data, means[numbers.astype(int)], rtol=1e-5)
    jumps = np.zeros(smooth.shape)
    jumps[[23, 46]] = np.diff(means)[:, None]
    np.testing.assert_allclose(wire.velocity.data - smooth, jumps, atol=0.01)
    blurred = signal.smooth(block.velocity, 40, slowness=True).data
    np.testing.assert_allclose(
        reflectivity.velocity.data, smooth + block.velocity.data - blurred, rtol=1e-5
    )
    np.testing.assert_allclose(density.density.data, 310 * block.velocity.data**0.25, rtol=1e-5)
    np.testing.assert_array_equal(density.velocity.data, smooth)


@pytest.mark.parametrize("sigma", [30, 60, 100])
def test_the_smoothing_is_estimated_despite_beds_a_trend_and_a_wrong_horizon(sigma):
    truth = appraisal.add_thin_layers(replace(TRUTH, data=TRUTH.data + 0.3 * Z.T), model(Z), seed=3)
    found = appraisal.layered_model(
        layers(20), signal.smooth(truth, sigma, slowness=True)
    ).smoothing
    assert found == pytest.approx(sigma, rel=0.2)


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


def test_model_misfit_and_rank_correlation():
    misfits = appraisal.model_misfits(
        TRUTH, {k: layers(b) for k, b in (("a", 0), ("b", 20), ("c", 50))}
    )
    assert misfits["a"] < 0.01 < misfits["b"] < misfits["c"]
    assert appraisal.rank_correlation(misfits, {"c": 2, "a": 1, "b": 3}) == pytest.approx(0.5)
    with pytest.raises(DataError, match="c has a misfit in only one"):
        appraisal.rank_correlation(misfits, {"a": 1, "b": 2})


def test_rays_have_the_length_and_the_time_of_circular_arcs():
    gradient = model(2000 + Z)
    rays = DirectRays(gradient, WELLS, Execution())
    squares = ((WELLS.sources[:, None] - WELLS.receivers) ** 2).sum(axis=2)
    exact = np.arccosh(1 + squares / (2 * 2010 * (2000 + WELLS.receivers[:, 1])))
    np.testing.assert_allclose(rays.lengths @ (1 / (2000 + Z)).ravel(), exact.ravel(), rtol=1e-3)
    one = np.zeros(exact.shape, np.float32)
    one[0, 40] = 2
    uniform = appraisal.project_rays(Cube(one), model(0 * Z + 2000), WELLS).data
    assert uniform.sum() == pytest.approx(2 * np.sqrt(squares[0, 40]), rel=1e-3)


def test_norms_and_the_first_arrival_window(observed):
    gathers = observed.gathers
    louder = replace(
        gathers, data=gathers.data + 3 * (np.arange(gathers.axes[0].n) % 2).astype("f")
    )
    assert appraisal.norm_residual(louder, gathers, 2).data[..., 1::2] == pytest.approx(9, rel=1e-4)
    sums = appraisal.first_arrival_residual(louder, gathers, SMOOTH, SURFACE, window=0.08).data
    assert sums.shape == (4, 55) and sums == pytest.approx(9 * 20, abs=9.1)
    with pytest.raises(DataError, match="Resample or Window"):
        appraisal.norm_residual(replace(gathers, attributes={"tdelay": "0.5"}), gathers)


@pytest.mark.parametrize(
    "method",
    [
        {},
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


def test_the_projections_alone_find_it_too(observed):
    synthetic = shots(
        appraisal.layered_model(layers(60), None, "block", velocities=[2000, 2400, 2900]).velocity
    )
    difference = replace(
        observed, gathers=replace(synthetic, data=synthetic.data - observed.gathers.data)
    )
    change = appraisal.project_inversion(difference, SMOOTH, 3)
    for found in (
        appraisal.project_kirchhoff(difference.gathers, SMOOTH, SURFACE, derivative=True),
        appraisal.project_rtm(difference, SMOOTH),
        appraisal.project_images(synthetic, observed, SMOOTH),
        appraisal.project_images(synthetic, observed, SMOOTH, "envelopes"),
        change,
    ):
        peak = np.abs(found.data.T).argmax()
        assert abs(X.flat[peak] - 550) < 180 and 420 < Z.flat[peak] < 540
    assert change.data[48, 55] < 0, "the interpretation is too slow where its horizon is too deep"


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

    with pytest.raises(DataError, match=r"odd\.hd is 110 x 70 nodes on x 0 to 2180"):
        rank(model(layers().data.T, dx=20))
    with pytest.raises(DataError, match="whole layer numbers"):
        rank(SMOOTH)
    with pytest.raises(DataError, match="outside the model"):
        rank(region=(900, 1500, 0, 300))
    with pytest.raises(ParameterError, match="x0 < x1"):
        rank(region=(500, 100, 0, 300))
    with pytest.raises(ParameterError, match="only residual=difference"):
        rank(projection="fwi", residual="l1")


@pytest.mark.parametrize("misfit", ["warping", "transport"])
def test_phase_misfits_invert_a_start_that_skips_a_cycle(misfit):
    crosshole = Survey([[50, z] for z in (200, 500)], [[1050, z] for z in range(100, 600, 50)])
    data = inversion.Observations(shots(model(0 * Z + 2500), crosshole), WAVELET, crosshole)
    *_, last = inversion.waveform_inversion(data, model(0 * Z + 2200), 8, misfit=misfit)
    times = DirectRays(last.velocity, crosshole, Execution()).times
    true = np.linalg.norm(crosshole.sources[:, None] - crosshole.receivers, axis=2) / 2500
    assert np.abs(times - true).mean() < 0.015, "from 0.055 s, nearly a period"
