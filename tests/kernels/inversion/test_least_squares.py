from dataclasses import replace

import numpy as np
import pytest

from kernels import Execution
from kernels.inversion import (
    Observations,
    illumination,
    least_squares_migration,
)
from kernels.inversion._least_squares import _LiveBorn
from kernels.numerics import dot_test
from kernels.waves import Linearisation, born, model_shots
from tests.builders import relative_error
from tests.kernels.inversion.problems import RING, SOURCE, START, SURVEY, Z, cube


@pytest.mark.parametrize(
    "options", [{"preconditioner": "rtm"}, {"preconditioner": "none"}, {"shotwise": True}]
)
def test_least_squares_migration_recovers_a_scatterer(options):
    change = np.zeros_like(START)
    change[28:32, 18:22] = 50
    data = born(cube(change), cube(START), SOURCE, SURVEY, pml=12).collect()
    image, misfits = least_squares_migration(
        Observations(data, SOURCE, SURVEY, pml=12),
        cube(START),
        8,
        mask=cube(1.0 * (Z > 90) * (Z < 700)),
        **options,
    )
    assert (np.diff(misfits) < 0).all() and misfits[0] == 1 and misfits[-1] < 0.03
    assert (
        np.corrcoef(image.data.T.ravel(), change.ravel())[0, 1] > 0.7 and not image.data[:4].any()
    )
    if "shotwise" not in options:
        again = born(image, cube(START), SOURCE, SURVEY, pml=12).collect().data
        assert relative_error(again, data.data) ** 2 == pytest.approx(misfits[-1], rel=0.01)


def test_the_operator_of_some_shots_with_dead_traces_has_its_transpose(observed):
    experiment = observed.experiment(cube(START.astype(float)), Execution())
    live = np.random.default_rng(0).random((2, len(RING), 1)) < 0.7
    operator = _LiveBorn(Linearisation(experiment, None, Execution()), 1, live, Execution())
    assert dot_test(operator) < 1e-10


def test_the_rtm_preconditioner_is_that_of_the_gathers_before_muting(observed):
    start = cube(START)
    direct = model_shots(start, SOURCE, SURVEY, pml=12).collect().data
    muted = replace(observed.gathers, data=-1e3 * (observed.gathers.data - direct))
    plain, scaled = (
        least_squares_migration(
            replace(observed, gathers=muted), start, 1, preconditioner=kind, scale=-1e3
        )[0].data
        for kind in ("none", "rtm")
    )
    # The first step is the gradient over the illumination and its floor.
    light, clear = illumination(observed, start, "rtm").data, abs(plain) > 1e-3 * abs(plain).max()
    ratios = (scaled * (light + 0.1 * np.median(light)))[clear] / plain[clear]
    assert ratios == pytest.approx(ratios.mean(), rel=1e-2)
