import numpy as np
import pytest

from kernels import Survey, signal, velocity, waves
from rsf import Axis, Cube, DataError, DataWarning, ParameterError
from tests.builders import model
from tests.kernels.velocity.scenes import SURVEY, TRUTH, X, Z


@pytest.mark.parametrize(
    ("method", "extension"), [("rays", "offset"), ("rays", "angle"), ("dso", "offset")]
)
def test_a_slow_start_is_corrected_within_mask_and_bounds(shots, method, extension):
    start = np.where(Z < 60, TRUTH, 0.92 * TRUTH).astype("f")
    options = {
        "method": method,
        "extension": extension,
        "mask": model((Z >= 60) * 1.0, 20, 20),
        "maximum": 2480,
    }
    first, *_, last = velocity.analyse_velocity(shots, model(start, 20, 20), SURVEY, 8, **options)
    found, lit = last.velocity.data.T, (np.abs(X - 1200) < 600) & (Z < 850)
    assert np.linalg.norm((found - TRUTH)[lit]) < 0.4 * np.linalg.norm((start - TRUTH)[lit])
    assert (
        last.flatness > first.flatness
        and found.max() <= 2480
        and (found[:, :3] == start[:, :3]).all()
    )
    assert (last.picks > 20 and first.failed > 0) or method == "dso"


def test_what_cannot_be_analysed(shots):
    start = model(TRUTH, 20, 20)
    noise = Cube(np.random.default_rng(0).normal(size=shots.data.shape).astype("f"), shots.axes)
    with pytest.warns(DataWarning, match="no event can be picked"):
        assert len(list(velocity.analyse_velocity(noise, start, SURVEY, 3, quality=0.99))) == 1
    with pytest.raises(ParameterError, match="method=dso"):
        next(velocity.analyse_velocity(shots, start, SURVEY, 1, extension="shot"))
    with pytest.raises(DataError, match="nothing after"):
        next(velocity.analyse_velocity(Cube(0 * shots.data, shots.axes), start, SURVEY, 1))


AGE = Z - 0.1 * (X - 1200) - 90 * (X > 1100 + 0.3 * Z)
LAYERED = TRUTH * (1 + 0.12 * ((AGE > 300) & (AGE < 560)))


@pytest.fixture(scope="module")
def faulted():
    beds = sum((-1) ** k * np.tanh((AGE - z) / 12) for k, z in enumerate((160, 300, 560, 700, 850)))
    speed, density = model(LAYERED.astype("f"), 20, 20), model(2000 + 150 * beds, 20, 20)
    source = signal.ricker(10, 0.004, 1.5)
    return waves.model_shots(speed, source, SURVEY, density=density).collect()


@pytest.mark.filterwarnings("ignore:.*is kept")
@pytest.mark.parametrize(("method", "share"), [("rays", 0.7), ("dso", 0.9)])
def test_a_field_guides_the_change_into_a_faulted_layer(faulted, method, share):
    def error(**guide):
        start = model(TRUTH.astype("f"), 20, 20)
        *_, last = velocity.analyse_velocity(faulted, start, SURVEY, method=method, **guide)
        return np.linalg.norm((last.velocity.data.T - LAYERED)[(abs(X - 1200) < 700) & (Z < 850)])

    assert error(field=model(AGE, 20, 20), levels=[300, 560]) < share * error()


def test_layer_numbers_guide_a_model_in_elevation_alike(faulted):
    x = Axis(120, 0, 20, "x", "m")
    layers = Cube(np.digitize(AGE, [300, 560]), (Axis(55, 0, 20, "depth", "m"), x))
    upward = Cube(TRUTH[:, ::-1], (Axis(55, -1080, 20, "elevation", "m"), x))
    mirrored = Survey(SURVEY.sources * [1, -1], SURVEY.receivers * [1, -1])
    *_, down = velocity.analyse_velocity(faulted, model(TRUTH, 20, 20), SURVEY, 1, field=layers)
    *_, up = velocity.analyse_velocity(faulted, upward, mirrored, 1, field=layers)
    assert down.iteration == 1
    assert np.allclose(up.velocity.data[:, ::-1], down.velocity.data.T, atol=1)
