import numpy as np
import pytest

from kernels import velocity
from rsf import Cube, DataError, DataWarning, ParameterError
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
