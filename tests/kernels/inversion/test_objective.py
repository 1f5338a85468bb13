import numpy as np
import pytest

from kernels import Execution
from kernels.inversion import (
    MISFITS,
    Shots,
    Window,
)
from kernels.inversion._objective import BandObjective, ShotMisfit, _Shot
from kernels.waves import Linearisation
from tests.builders import relative_error
from tests.kernels.inversion.problems import ANOMALY, START, X, cube, on_land


@pytest.mark.parametrize(
    ("misfit", "cutoff", "variation", "land"),
    [
        ("l2", 0, 0, False),
        ("l1", 0, 0, False),
        ("correlation", 8, 0, False),
        ("l2", 6, 0.3, False),
        ("l2", 9, 0.3, True),
    ],
)
def test_each_objective_has_taylor_slopes_of_one_and_two(observed, misfit, cutoff, variation, land):
    window = Window(100, 900, 0.02, 0.3, 4000) if land else Window()
    observed = on_land()[0] if land else observed
    start = START + 30 * np.sin(X / 90).astype(np.float64)
    experiment = observed.experiment(cube(start), Execution(), 3200)
    operator, shots = (
        Linearisation(experiment, None, Execution()),
        Shots(observed, experiment, window),
    )
    fit = ShotMisfit(MISFITS[misfit], cutoff, observed.gathers.axes[0].d)
    band = BandObjective(operator, shots, fit, variation=variation)
    change = ANOMALY / 200 + np.random.default_rng(0).uniform(0, 0.5, X.shape)
    value, (gradient,) = band.evaluate(start)
    steps = np.array([0.4, 0.2, 0.1])
    rises = np.array([band.evaluate(start + h * change)[0] for h in steps]) - value
    for errors, slope in ((rises, 1), (rises - steps * np.vdot(gradient, change), 2)):
        assert -np.diff(np.log2(np.abs(errors))) == pytest.approx([slope] * 2, abs=0.1)


def test_a_window_mutes_nothing_in_the_image_that_preconditions(observed):
    experiment = observed.experiment(cube(START + ANOMALY), Execution())
    born, fit = Linearisation(experiment, None, Execution()), ShotMisfit(MISFITS["l2"], 0, 0.004)
    shots = Shots(observed, experiment, Window(0, None, 0.15, None, 2400))
    gather = next(iter(shots))
    image = fit.image(born, _Shot(0, gather, shots.weights(0), None))
    assert relative_error(gather * shots.weights(0), gather) > 0.5
    assert relative_error(image, born.adjoint_shot(0, gather)) < 1e-3
