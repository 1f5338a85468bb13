from dataclasses import replace

import numpy as np
import pytest

from kernels.numerics import dot_test
from kernels.waves import BornOperator, model_shots
from rsf import Axis, DataError
from tests.builders import relative_error, wavelet
from tests.kernels.waves.problems import FIXED, SPEED, cube

EACH = wavelet(12, 0.6), replace(wavelet(9, 0.6), data=-1e-4 * wavelet(9, 0.6).data)


def stacked(*rows):
    return replace(EACH[0], data=np.stack(rows), axes=(*EACH[0].axes, Axis(len(rows))))


def test_each_shot_fires_its_own_wavelet():
    both = stacked(*(each.data for each in EACH))
    for shot, gather in enumerate(model_shots(cube(SPEED), both, FIXED).collect().data):
        alone = model_shots(cube(SPEED), EACH[shot], FIXED).collect().data[shot]
        assert relative_error(gather, alone) < 1e-3
    assert (
        dot_test(BornOperator(cube(SPEED), stacked(EACH[0].data, 3e3 * EACH[1].data), FIXED))
        < 1e-10
    )


@pytest.mark.parametrize(
    ("factors", "message"), [((1, 1, 1), "each of the 2 shots"), ((1, 0), "of shot 2 is zero")]
)
def test_wavelets_that_do_not_fit_the_shots_are_refused(factors, message):
    with pytest.raises(DataError, match=message):
        model_shots(cube(SPEED), stacked(*np.outer(factors, EACH[0].data)), FIXED)
