import numpy as np

from kernels import Survey
from kernels.imaging import kirchhoff
from tests.kernels.imaging.scenes import (
    line,
    reflection,
    uniform,
)


def test_antialiasing_quiets_a_sparse_spread_and_keeps_the_reflector():
    survey = Survey([[1200, 12]], line(np.arange(0.0, 2401, 100)))
    aliased, filtered = (
        kirchhoff(reflection(survey, 800), survey, velocity=uniform(), antialias=flag, size=1).data[
            0
        ]
        for flag in (False, True)
    )
    assert np.linalg.norm(filtered[:65]) < 0.25 * np.linalg.norm(aliased[:65])
    assert filtered[80, 120] > 0.7 * aliased[80, 120] > 0
