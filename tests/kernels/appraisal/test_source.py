from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import hilbert

from kernels import Survey, appraisal, inversion, signal
from kernels._velocity import velocity_model
from kernels.appraisal._source import zero_phase_wavelet
from rsf import DataWarning, ParameterError
from tests.builders import model
from tests.kernels.appraisal.section import BOX, SMOOTH, SURFACE, TRUTH, WAVELET, layers, shots

# Most are too deep, so that an estimate that followed the majority would favour the wrong ones.
MODELS = {"right": layers(), "near": layers(25), "far": layers(50), "farthest": layers(80)}


def turned(cube, degrees, gain=1.0):
    count = cube.data.shape[-1]
    analytic = hilbert(cube.data, 4 * count)[..., :count] * np.exp(1j * np.radians(degrees))
    return replace(cube, data=(gain * analytic.real).astype(np.float32))


def rank(gathers, wavelet, direct, survey=SURFACE, **options):
    gathers = gathers if direct else signal.mute_direct(gathers, survey, 2000)
    observed = inversion.Observations(gathers, wavelet, survey)
    ranking = appraisal.rank_models(observed, MODELS, SMOOTH, region=BOX, **options)
    assert list(ranking.misfits) == list(MODELS)
    assert ranking.first_arrivals == direct
    return ranking


def degrees_off(ranking, expected):
    return abs((ranking.phase + 180 * (ranking.scale < 0) - expected + 180) % 360 - 180)


@pytest.mark.parametrize("direct", [True, False])
@pytest.mark.parametrize("degrees", [45, -90, 180])
def test_a_wavelet_of_the_wrong_phase_and_scale_is_allowed_for(observed, degrees, direct):
    ranking = rank(observed.gathers, turned(WAVELET, degrees, 1e-4), direct)
    assert degrees_off(ranking, -degrees) < (8 if direct else 20)
    assert abs(ranking.scale) == pytest.approx(1e4, rel=0.1 if direct else 0.4)
    assert ranking.delay == 0


@pytest.mark.parametrize("direct", [True, False])
@pytest.mark.parametrize("degrees", [0, 120])
def test_the_wavelet_is_estimated(observed, degrees, direct):
    ranking = rank(turned(observed.gathers, degrees, 1e9), None, direct)
    assert degrees_off(ranking, degrees) < 20


@pytest.mark.parametrize("direct", [True, False])
@pytest.mark.parametrize("shared", [True, False])
def test_a_late_wavelet_is_wrong_unless_the_data_are_as_late(observed, shared, direct):
    def late(cube):
        return replace(cube, attributes={"tdelay": repr(float(cube.attributes["tdelay"]) - 0.04)})

    ranking = rank(late(observed.gathers) if shared else observed.gathers, late(WAVELET), direct)
    assert ranking.delay == pytest.approx(0 if shared else -0.04, abs=0.004)


def test_the_estimate_has_the_true_spectrum_as_far_as_the_grid_carries_it(observed):
    gathers, time = observed.gathers.data, SURFACE.time_axis(observed.gathers)
    found, _ = zero_phase_wavelet(gathers, SURFACE, time, velocity_model(SMOOTH))
    ours, true = (np.abs(np.fft.rfft(each.data, 1024)) for each in (found, WAVELET))
    assert np.corrcoef(ours, true)[0, 1] > 0.98
    with pytest.warns(DataWarning, match="use a finer grid"):
        zero_phase_wavelet(gathers, SURFACE, time, velocity_model(model(SMOOTH.data.T, dx=40)))


def test_a_dense_survey_is_thinned_unless_all_shots_are_asked_for():
    survey = Survey([[x, 10] for x in range(150, 870, 15)], SURFACE.receivers[::4])
    observed = inversion.Observations(shots(TRUTH, survey), WAVELET, survey)
    counts = [
        appraisal.rank_models(observed, {"a": layers()}, SMOOTH, shots=each).shots
        for each in (None, 3, "all")
    ]
    assert counts == [24, 3, 48]


def test_what_needs_a_wavelet_or_first_arrivals_says_so(observed):
    with pytest.raises(ParameterError, match="give wavelet="):
        inversion.illumination(replace(observed, wavelet=None), SMOOTH)
    with pytest.raises(ParameterError, match="give wavelet= too"):
        appraisal.rank_models(replace(observed, wavelet=None), MODELS, SMOOTH, scale=2)
    muted = replace(observed, gathers=signal.mute_direct(observed.gathers, SURFACE, 2000))
    with pytest.warns(DataWarning) as caught:
        appraisal.rank_models(muted, {"a": layers()}, SMOOTH, projection="rays")
    assert any("no first arrivals" in str(each.message) for each in caught)
