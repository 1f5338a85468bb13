from dataclasses import replace

import numpy as np
import pytest

from kernels import Survey, appraisal, inversion, signal, velocity, waves
from kernels.signal import after_first_arrival
from kernels.velocity._multiples import _LEAST_SHARE, multiples_share
from rsf import DataWarning
from tests.builders import model, wavelet

X, Z = np.mgrid[:2000:20, :800:20].astype("f")
BELOW = Z - 230 - 0.03 * (X - 1000)
SPEED = model(np.where(BELOW > 0, 1800 + 0.7 * BELOW, 1500), 20, 20)
DENSITY = 1000 + 700 * (BELOW > 0) + 200 * (Z > 430) - 250 * (Z > 520 + 0.05 * X)
FIXED = Survey([[x, 20] for x in (200, 600, 1000)], [[20 * k, 20] for k in range(100)])


@pytest.fixture(scope="module")
def marine():
    options = {"density": model(DENSITY.astype("f"), 20, 20)}
    return {
        surface: waves.model_shots(
            SPEED, wavelet(7, 1.7), FIXED, free_surface=surface, **options
        ).collect()
        for surface in (False, True)
    }


@pytest.mark.parametrize("towed", [False, True])
@pytest.mark.parametrize("factor", [1, -1e-12])
def test_only_surface_multiples_are_predicted(marine, towed, factor):
    survey, chosen = FIXED, np.tile(np.arange(100), (3, 1))
    if towed:
        chosen = np.arange(45) + np.array([[15], [35], [55]])
        survey = Survey(FIXED.sources, FIXED.receivers[chosen])
    time = FIXED.time_axis(marine[True])
    direct = np.abs(survey.receivers[..., 0] - survey.sources[:, :1]) / 1500
    mute = after_first_arrival(time, direct, 0.12) * np.float32(factor)
    without, within = (
        multiples_share(np.take_along_axis(each.data, chosen[..., None], 1) * mute, survey, time)
        for each in marine.values()
    )
    assert without < 0.15 and within > _LEAST_SHARE
    noise = np.random.default_rng(0).normal(size=mute.shape)
    assert multiples_share(noise * mute, survey, time) < 0.02


@pytest.mark.filterwarnings("ignore:.*(poorly lit|points per wavelength)")
def test_the_analysis_and_the_ranking_name_multiples(marine):
    smooth = signal.smooth(SPEED, 40, slowness=True)

    def analyse(surface):
        next(
            velocity.analyse_velocity(
                marine[surface], replace(smooth, data=0.92 * smooth.data), FIXED, 1
            )
        )

    def rank(surface):
        observed = inversion.Observations(marine[surface], wavelet(7, 1.7), FIXED, surface)
        appraisal.rank_models(observed, {"floor": model(1.0 * (BELOW > 0), 20, 20)}, smooth)

    for run in (analyse, rank):
        run(False)
        with pytest.warns(DataWarning, match="surface multiples.*2dPrimaries"):
            run(True)
