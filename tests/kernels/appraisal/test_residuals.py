from dataclasses import replace

import numpy as np
import pytest

from kernels import appraisal
from rsf import DataError
from tests.kernels.appraisal.section import (
    SMOOTH,
    SURFACE,
)


def test_norms_and_the_first_arrival_window(observed):
    gathers = observed.gathers
    louder = replace(
        gathers, data=gathers.data + 3 * (np.arange(gathers.axes[0].n) % 2).astype("f")
    )
    assert appraisal.norm_residual(louder, gathers, 2).data[..., 1::2] == pytest.approx(9, rel=1e-4)
    sums = appraisal.first_arrival_residual(louder, gathers, SMOOTH, SURFACE, window=0.08).data
    assert sums.shape == (4, 55) and sums == pytest.approx(9 * 20, abs=9.1)
    with pytest.raises(DataError, match="Resample or Window"):
        appraisal.norm_residual(replace(gathers, attributes={"tdelay": "0.5"}), gathers)
