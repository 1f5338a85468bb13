from dataclasses import replace

import numpy as np
import pytest

from kernels import Execution, Survey
from kernels.runtime import _team
from kernels.waves import Experiment, Linearisation, Site, _propagator
from tests.builders import model, wavelet

RANDOM = np.random.default_rng(0)
SPEED = RANDOM.uniform(2000, 3000, (210, 45)).astype(np.float32)
# The points' taps straddle bands in every way.
SURVEY = Survey([[1033.3, 121.7]], [[x, 111.1] for x in np.arange(0, 2090, 87.7)])
MEDIA = {
    "absorbing": (False, {}),
    "free surface": (True, {}),
    "density": (True, {"density": model(SPEED[::-1].copy())}),
    "topography": (False, {"site": Site([[0, 61], [900, 5], [2090, 80]], "force", "geophone")}),
}


@pytest.fixture
def crowded(monkeypatch):
    """Teams of any size, whose members never leave, and which take one sweep at a time."""
    monkeypatch.setattr(_team, "_LEAST_SHARE", 0)
    for name in ("_NODES_PER_THREAD", "_ROWS_PER_THREAD", "_UPDATES_IN_TEAM"):
        monkeypatch.setattr(_propagator, name, 1)


def experiment(medium):
    free_surface, options = MEDIA[medium]
    return Experiment(model(SPEED), wavelet(12, 0.5), SURVEY, free_surface, 11, **options)


@pytest.mark.parametrize("medium", MEDIA)
def test_sweeps_by_any_team_give_the_bits_of_single_steps(medium, crowded):
    shot = experiment(medium)
    single, swept, shared = (shot.fire(0) for _ in range(3))
    for step in range(shot.timing.steps):
        single.advance(step + 1)
    swept.advance(shot.timing.steps)
    for until in (1, 100, 100, 103, shot.timing.steps):
        shared.advance(until, threads=4)
    assert single.records.any(axis=0).all()
    for other in (swept, shared):
        assert np.array_equal(other.records, single.records)
        assert np.array_equal(other.state.fields, single.state.fields)


def test_a_team_scatters_and_migrates_as_one_thread_does(crowded, monkeypatch):
    shot, change = experiment("free surface"), RANDOM.normal(size=SPEED.shape)
    monkeypatch.setattr(Execution, "cores", property(lambda self: self.threads))
    alone, team = (Linearisation(shot, None, Execution(threads)) for threads in (1, 3))
    gather = alone.forward_shot(0, change)
    assert gather.any() and np.array_equal(team.forward_shot(0, change), gather)
    assert np.array_equal(*(born.adjoint_shot(0, gather, True) for born in (alone, team)))


def test_cores_that_the_last_shots_leave_idle_join_them(monkeypatch):
    shot = experiment("absorbing")
    shot.survey = replace(SURVEY, sources=SURVEY.sources.repeat(6, axis=0))
    monkeypatch.setattr(Execution, "cores", 4)
    assert shot.shot_threads(Execution(), 4) == [1, 1, 1, 1, 2, 2]
    assert shot.shot_threads(Execution(), 2) == [2] * 6
