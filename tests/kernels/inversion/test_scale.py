"""Gathers that are not on their wavelet's scale, or of its polarity."""

from dataclasses import replace

import numpy as np
import pytest

from kernels import Survey, appraisal, imaging, signal, waves
from kernels.inversion import MISFITS, Observations, least_squares_migration, waveform_inversion
from kernels.numerics._spectra import quadrature
from rsf import DataError, DataWarning, ParameterError
from tests.builders import model, relative_error, wavelet

X, Z = np.mgrid[:900:20, :600:20].astype(np.float32)
BUMP = 150 * np.exp(-((X - 450) ** 2 + (Z - 300) ** 2) / 110**2)
START, TRUTH = model(2200 + 0 * Z, 20, 20), model(2200 + BUMP, 20, 20)
SURVEY = Survey([[150, 30], [750, 30]], [[x, z] for z in (30, 550) for x in range(40, 880, 60)])
SOURCE = wavelet(10, 0.8)
FACTORS = [1e6, 1e-4, 1e-12, -1]


def times(observations, factor):
    gathers = observations.gathers
    return replace(observations, gathers=replace(gathers, data=gathers.data * np.float32(factor)))


def recorded(gathers, survey=SURVEY):
    return Observations(gathers.collect(), SOURCE, survey, pml=10)


@pytest.fixture(scope="module")
def observed():
    return recorded(waves.model_shots(TRUTH, SOURCE, SURVEY, pml=10))


@pytest.fixture(scope="module")
def scattered():
    return recorded(waves.born(model(BUMP, 20, 20), START, SOURCE, SURVEY, pml=10))


@pytest.mark.parametrize(
    ("factor", "options"),
    [(factor, {"cutoffs": [6, 12]}) for factor in FACTORS]
    + [(-1e-12, {"misfit": name}) for name in MISFITS]
    + [(-1e-12, {"estimate_source": True})],
)
def test_fwi_fits_the_scale_and_finds_the_same_model(observed, factor, options):
    (*_, plain), (*_, scaled) = (
        waveform_inversion(each, START, 2, **options)
        for each in (observed, times(observed, factor))
    )
    assert plain.scale == 1 and scaled.scale == pytest.approx(factor, rel=0.03, abs=0)
    assert relative_error(scaled.velocity.data - 2200, plain.velocity.data - 2200) < 0.1
    assert relative_error(scaled.wavelet.data.astype(float) / factor, plain.wavelet.data) < 0.03


def test_a_resumed_run_keeps_its_scale_and_objective(observed):
    loud = times(observed, -1e6)
    *_, last = waveform_inversion(loud, START, 1, cutoffs=[6, 12])
    again = next(waveform_inversion(loud, START, 2, cutoffs=[6, 12], resume=(last.velocity, 1, 1)))
    assert again.scale == last.scale and again.misfit == pytest.approx(last.misfit, rel=1e-3)


@pytest.mark.parametrize("speed", [2000, 2550])
@pytest.mark.parametrize("sign", [1, -1])
def test_half_a_cycle_of_delay_is_not_taken_for_a_reversal(speed, sign):
    crosshole = Survey([[40, 300]], [[840, z] for z in range(100, 500, 50)])
    data = recorded(waves.model_shots(model(speed + 0 * Z, 20, 20), SOURCE, crosshole), crosshole)
    assert next(waveform_inversion(times(data, sign), START, 1)).scale == sign


def test_fwi_says_when_no_scale_fits(observed):
    late = observed.gathers.data * (observed.gathers.axes[0].coordinates() > 0.6)
    muted = replace(observed, gathers=replace(observed.gathers, data=late))
    with pytest.raises(DataError, match="give scale="):
        next(waveform_inversion(muted, START, 1))
    assert next(waveform_inversion(muted, START, 1, scale=3)).scale == 3
    with pytest.raises(ParameterError, match="zero"):
        next(waveform_inversion(observed, START, 1, scale=0))
    turned = replace(observed.gathers, data=quadrature(observed.gathers.data, 100))
    with pytest.warns(DataWarning, match="degrees out of phase"):
        next(waveform_inversion(replace(observed, gathers=turned), START, 1))


@pytest.mark.parametrize("factor", FACTORS)
def test_least_squares_images_carry_the_factor(scattered, factor):
    scaled = times(scattered, factor)
    plain, misfits = least_squares_migration(scattered, START, 2)
    given, same = least_squares_migration(scaled, START, 2, scale=factor)
    assert relative_error(given.data, plain.data) < 1e-3 and same == pytest.approx(
        misfits, rel=1e-3
    )
    if factor != -1:
        with pytest.warns(DataWarning, match="not on the wavelet's scale"):
            assert not least_squares_migration(scaled, START, 2)[0].attributes.get("unit")
    first, second = (
        imaging.least_squares_kirchhoff(each.gathers, SURVEY, 2, velocity=START, wavelet=SOURCE)[0]
        for each in (scattered, scaled)
    )
    assert relative_error(second.data.astype(float) / factor, first.data) < 1e-3


def test_differences_that_no_velocity_explains_are_not_inverted(scattered):
    with pytest.raises(DataError, match="wavelet's scale"):
        appraisal.project_inversion(times(scattered, 1e6), START, 1)


@pytest.fixture(scope="module")
def interpreted():
    layers = {str(depth): model(1.0 * (depth < Z), 20, 20) for depth in (370, 310)}
    truth = model(2200 + 400 * (Z > 310).astype("f"), 20, 20)
    data = recorded(waves.model_shots(truth, SOURCE, SURVEY, pml=10))
    return data, layers, signal.smooth(truth, 60, slowness=True)


@pytest.mark.parametrize("projection", sorted(appraisal._appraiser.USUAL_RESIDUALS))
def test_every_ranking_fits_scale_and_polarity(interpreted, projection):
    data, *rest = interpreted
    options = {"projection": projection, "iterations": 1, "region": (200, 700, 100, 500)}
    plain, scaled = (appraisal.rank_models(times(data, k), *rest, **options) for k in (1, -1e-12))
    assert scaled.scale == pytest.approx(-1e-12, rel=0.05, abs=0)
    assert scaled.misfits == pytest.approx(plain.misfits, rel=0.01, abs=0)


def test_a_ranking_of_muted_gathers_finds_their_scale(interpreted):
    data, *rest = interpreted
    distances = np.linalg.norm(SURVEY.receivers - SURVEY.sources[:, None], axis=-1, keepdims=True)
    late = data.gathers.data * (data.gathers.axes[0].coordinates() > 0.27 + distances / 2200)
    muted = replace(data, gathers=replace(data.gathers, data=late))
    ranking = appraisal.rank_models(times(muted, -1e6), *rest)
    # Reflections give it only as well as the smooth velocity gives the contrasts.
    assert -2.5e6 < ranking.scale < -0.4e6
    assert list(ranking.misfits) == ["310", "370"]
