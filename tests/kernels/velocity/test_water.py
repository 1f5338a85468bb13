import numpy as np
import pytest

from kernels import signal, velocity, waves
from kernels.velocity._water import under_water
from tests.builders import model
from tests.kernels.velocity.scenes import SURVEY, X, Z


@pytest.mark.parametrize("speed", [1500 + 0 * Z, 1500 + 0.03 * Z, 1500 + Z, 2000 + 500 * (Z > 200)])
def test_only_a_layer_of_water_is_held(speed):
    assert (under_water(speed) == 1).all()


def test_the_defaults_mend_the_rock_and_keep_the_water():
    truth, survey = np.where(Z < 200, 1500, 1900 + 0.5 * Z), SURVEY.of_shots(np.arange(0, 16, 2))
    steps = sum((-1) ** k * np.tanh((Z - z) / 12) for k, z in enumerate((450, 650, 850)))
    gathers = waves.model_shots(
        model(truth.astype("f"), 20, 20),
        signal.ricker(7, 0.004, 1.6),
        survey,
        density=model(2000 + 150 * steps, 20, 20),
    ).collect()
    start = np.where(Z < 200, 1500, 0.93 * truth)
    *_, last = velocity.analyse_velocity(gathers, model(start, 20, 20), survey)
    found, lit = last.velocity.data.T, (np.abs(X - 1200) < 600) & (Z < 850)
    assert (found[Z < 200] == 1500).all()
    assert np.linalg.norm((found - truth)[lit]) < 0.4 * np.linalg.norm((start - truth)[lit])
