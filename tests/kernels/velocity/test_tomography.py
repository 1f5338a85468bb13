import numpy as np
import pytest

from kernels import Survey, velocity
from kernels.velocity import _analysis, _tomography
from rsf import Axis, Cube, DataWarning
from tests.builders import model

LINE = np.array([[25.0 * k, 0] for k in range(16)])
SHORT, START = Survey(LINE, LINE), model(np.full((39, 301), 2150, "f"), 10, 4)


@pytest.fixture(scope="module")
def short_spread():
    """A level reflector 1000 m down in 2000 m/s, under a line of 375 m."""
    time = Axis(150, 0.9, 0.002, "t", "s")
    arrivals = np.hypot(1, (LINE[:, None, :1] - LINE[:, :1]) / 2000)
    square = (np.pi * 80 * (time.coordinates() - arrivals)) ** 2
    return Cube(((1 - 2 * square) * np.exp(-square)).astype("f"), SHORT.gather_axes(time))


@pytest.fixture
def by_rays(monkeypatch):
    """So short a line is given one factor instead, but it is the hardest trial of the rays' guard."""
    monkeypatch.setattr(_analysis, "is_short", lambda _: False)


def test_a_short_spread_ends_at_the_true_velocity(short_spread):
    *_, last = velocity.analyse_velocity(short_spread, START, SHORT, 2)
    assert last.velocity.data == pytest.approx(2000, rel=0.01)


@pytest.mark.filterwarnings("ignore:.*(is kept|spoils)")
def test_steps_do_not_spoil_the_gathers_of_a_short_spread(short_spread, by_rays):
    found = [each.flatness for each in velocity.analyse_velocity(short_spread, START, SHORT, 2)]
    assert min(found) > 0.95 * found[0] and found[-1] >= max(found[0], 0.99 * max(found))


def test_without_that_guard_the_best_model_still_comes_last(short_spread, by_rays, monkeypatch):
    monkeypatch.setattr(_tomography, "_spoils", lambda *_: False)
    with pytest.warns(DataWarning, match="is kept"):
        found = list(velocity.analyse_velocity(short_spread, START, SHORT, 2))
    assert found[2].flatness < 0.8 * found[0].flatness
    assert found[-1].flatness == max(each.flatness for each in found)


def test_a_step_that_always_spoils_is_refused(short_spread, by_rays, monkeypatch):
    monkeypatch.setattr(_tomography, "_spoils", lambda *_: True)
    with pytest.warns(DataWarning, match="spoils the gathers; it could not improve"):
        (only,) = velocity.analyse_velocity(short_spread, START, SHORT, 2)
    assert np.array_equal(only.velocity.data, START.data)
