from dataclasses import replace

import numpy as np
import pytest

from kernels import Execution, Survey, appraisal, inversion, signal, waves
from rsf import Cube, DataError, DataWarning, ParameterError
from tests.builders import model, wavelet

pytestmark = pytest.mark.filterwarnings("ignore:the data do not show .*%")

CELL, LEVELS = 12.5, (300, 500, 700)
X, Z = np.meshgrid(CELL * np.arange(145), CELL * np.arange(73), indexing="ij")
FAULT = np.array([[750.0, 100], [1070, 900]])
SURVEY = Survey([[x, 10] for x in range(0, 1801, 100)], [[x, 10] for x in range(0, 1801, 25)])


def relief(x, right):
    return 20 * np.sin(x / 260) + 55 * right


AGE = Z - relief(X, X > 710 + 0.4 * Z)
SPEED = 2000 + sum(350 * np.clip((AGE - level) / CELL + 0.5, 0, 1) for level in LEVELS)
TRUTH = model(SPEED.astype(np.float32), CELL, CELL)
SMOOTH = signal.smooth(TRUTH, 60, slowness=True)


def horizon(level, value):
    rows = [
        (x, z, value)
        for x in np.arange(200.0, 1601, 50)
        for side in (-1, 1)
        if side * (x - 710 - 0.4 * (z := level + relief(x, side > 0))) > 80
    ]
    return np.array(rows)


RIGHT = np.vstack([horizon(level, value) for value, level in enumerate(LEVELS, start=1)])
ROUGH = RIGHT + np.outer(35 * np.sin(RIGHT[:, 0] / 170 + 2 * RIGHT[:, 2]), [0, 1, 0])


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.fixture(scope="module")
def records():
    """With no wavelet, as a user has them."""
    gathers = waves.model_shots(TRUTH, wavelet(13, 1.2), SURVEY).collect()
    return inversion.Observations(gathers, None, SURVEY)


def corrected(records, picks, velocity=SMOOTH, faults=(FAULT,), **choices):
    choices = {"iterations": 1} | choices
    return list(appraisal.update_model(records, picks, velocity, faults=faults, **choices))[-1]


@pytest.fixture(scope="module")
def result(records):
    return corrected(records, ROUGH, faults=[FAULT + np.array([60, 0])], iterations=2)


def test_rough_picks_end_on_their_reflectors_and_within_their_error_bars(result):
    errors, sigma = result.picks[:, 1] - RIGHT[:, 1], result.picks[:, 3]
    assert np.array_equal(result.picks[:, [0, 2]], ROUGH[:, [0, 2]]) and not result.unseen
    assert rms(ROUGH[:, 1] - RIGHT[:, 1]) > 22 and rms(errors) < 6
    assert np.mean(np.abs(errors) < 2 * sigma) > 0.85 and np.median(sigma) < 10


def test_a_misplaced_fault_moves_to_the_cut_offs(result):
    (fault,) = result.faults
    assert abs(np.interp(520, fault[:, 1], fault[:, 0] - FAULT[:, 0])) < 20


def test_the_layered_velocity_is_nearer_the_truth_than_the_smooth_one(result):
    inside = (np.abs(X - 900) < 600).T & (Z < 750).T
    before, after = (rms((each.data - TRUTH.data)[inside]) for each in (SMOOTH, result.velocity))
    assert after < 0.75 * before


def test_realisations_scatter_as_the_uncertainty_says_and_repeat(result):
    layers = result.realisations(24, seed=3).collect().data
    assert layers.shape == (24, *TRUTH.data.shape) and set(np.unique(layers)) == {0, 1, 2, 3}
    own = result.picks[result.picks[:, 2] == 3]
    depths = CELL * ((layers < 3).sum(axis=1)[:, np.round(own[:, 0] / CELL).astype(int)] - 0.5)
    assert rms(depths.mean(axis=0) - own[:, 1]) < 5
    # Whole cells add their own scatter.
    assert rms(depths.std(axis=0)) == pytest.approx(
        np.hypot(rms(own[:, 3]), CELL / 12**0.5), rel=0.35
    )
    again = result.realisations(2, seed=3, execution=Execution(threads=1)).collect().data
    assert np.array_equal(again, layers[:2])


def test_right_picks_stay_in_any_order_and_an_unseen_horizon_stays_and_is_named(records):
    ghost = horizon(400, 1.5)
    picks = np.random.default_rng(0).permutation(np.vstack([RIGHT, ghost]))
    with pytest.warns(DataWarning, match="do not show horizon 1.5, which stays"):
        found = corrected(records, picks, move_faults=False)
    moves = found.picks[:, 1] - picks[:, 1]
    assert found.unseen == [1.5] and not moves[picks[:, 2] == 1.5].any() and rms(moves) < 3
    assert np.array_equal(found.faults[0], FAULT)


def test_markers_are_honoured_and_correct_the_velocity_above_them(records):
    fast, well = replace(SMOOTH, data=SMOOTH.data * 1.04), RIGHT[:, 0] == 400
    found = corrected(records, ROUGH, fast, markers=RIGHT[well])
    assert np.abs(found.picks[well, 1] - RIGHT[well, 1]).max() < 0.1
    assert found.picks[well, 3].max() < 4 and rms(found.picks[:, 1] - RIGHT[:, 1]) < 7
    times = (CELL * np.sum(1 / each.data[:56, 32]) for each in (found.velocity, TRUTH))
    assert np.divide(*times) == pytest.approx(1, abs=0.012)


def test_elevations_and_falling_values_give_the_same_horizons(records):
    x, z = SMOOTH.axes
    upward = Cube(SMOOTH.data[::-1], (x, replace(z, o=-z.last, label="elevation")))
    survey = Survey(SURVEY.sources * [1, -1], SURVEY.receivers * [1, -1])
    flipped = corrected(
        replace(records, survey=survey), ROUGH * [1, -1, -1], upward, [FAULT * [1, -1]]
    )
    plain = corrected(records, ROUGH)
    assert flipped.picks * [1, -1, -1, 1] == pytest.approx(plain.picks, abs=0.2)
    assert flipped.velocity.data[::-1] == pytest.approx(plain.velocity.data, rel=1e-3)


# Evenly spaced beds repeat as multiples do.
@pytest.mark.filterwarnings("ignore:the gathers hold surface multiples")
def test_the_sea_floor_does_not_take_the_horizon_under_it():
    sea = replace(TRUTH, data=np.where(Z.T < 180, 1500, TRUTH.data))
    gathers = waves.model_shots(sea, wavelet(11, 1.3), SURVEY).collect()
    smooth = replace(sea, data=np.where(Z.T < 180, 1500, SMOOTH.data))
    found = corrected(inversion.Observations(gathers, None, SURVEY), ROUGH, smooth)
    assert rms((found.picks[:, :3] - RIGHT)[RIGHT[:, 2] == 1, 1]) < 8


def test_what_cannot_be_corrected_is_refused(records):
    with pytest.raises(ParameterError, match="iterations=0"):
        corrected(records, ROUGH, iterations=0)
    with pytest.raises(DataError, match="marker has the value 7"):
        corrected(records, ROUGH, markers=[[400, 300, 7]])
    with pytest.raises(DataError, match="all picks of a horizon take the same one"):
        corrected(records, ROUGH[:, [0, 1, 1]])
    with pytest.raises(DataError, match="horizon 3 lies above horizon 2"):
        corrected(
            records,
            np.column_stack([ROUGH[:, :2], np.array([0, 1, 3, 2])[ROUGH[:, 2].astype(int)]]),
        )
    wells = Survey(SURVEY.sources, [[900, z] for z in np.linspace(10, 880, 73)])
    with pytest.raises(DataError, match="along the surface"):
        corrected(replace(records, survey=wells), ROUGH)
