import numpy as np
import pytest

from kernels import Execution, imaging
from kernels.velocity._gathers import Imager
from tests.builders import model
from tests.kernels.velocity.scenes import SURVEY, TRUTH, Z


def test_semblance_ignores_dimming(shots):
    imager = Imager(shots, SURVEY, imaging.Summation(model(TRUTH, 20, 20)), None, Execution())
    bins = len(imager.images(imager.stack(TRUTH, False)))
    flat = np.tile(np.sin(Z / 20), (bins, 1, 1))
    bent = np.sin(Z / 20 + 0.5 * np.arange(bins)[:, None, None])
    assert imager.semblance(flat * np.geomspace(1, 0.1, bins)[:, None, None])[0] < 1e-3
    assert (
        imager.semblance(1e-6 * bent)[0] == pytest.approx(imager.semblance(bent)[0])
        and imager.semblance(bent)[0] > 0.1
    )
