import subprocess
import sys

import numpy as np
import pytest

import rsf.memory
from kernels import Execution, Survey
from kernels.inversion import Observations, waveform_inversion
from kernels.numerics import dot_test
from kernels.runtime import _team
from kernels.waves import (
    BornOperator,
    Experiment,
    Linearisation,
    Site,
    _propagator,
    _propagator_3d,
    born,
    model_shots,
    model_snapshots,
    reverse_time_migration,
)
from rsf import DataError, DataWarning, ParameterError
from tests.builders import relative_error, wavelet
from tests.kernels.waves.volumes import point_source_traces, volume

RANDOM = np.random.default_rng(0)
SPACING = 10.0, 12.0, 8.0
SPEED = RANDOM.uniform(2400, 2800, (15, 18, 13))
# The highest speed sets the time step and the absorption, so it is kept out of the perturbation.
SPEED[7, 7, 7] = 3100
CHANGE = RANDOM.normal(size=SPEED.shape) * (SPEED < 3100)
SURVEY = Survey([[3.3, 14.2, 20.5]], [[140, 204, 96], [0, 0, 11], [77.7, 100, 33]])
ROLLING = Survey([[20, 30, 20], [120, 170, 30]], [[[50, 60, 15.0]], [[90, 200, 12]]])
OPTIONS = [
    (SURVEY, {}),
    (SURVEY, {"free_surface": True, "site": Site(None, "force", "geophone"), "pml": 8}),
    (ROLLING, {"aperture": 25, "pml": 17}),
]


def gathers(*arguments, **options):
    return model_shots(*arguments, **options).collect().data


@pytest.mark.parametrize(
    ("free_surface", "vertical"), [(False, "z"), (True, "z"), (True, "elevation")]
)
def test_traces_are_those_of_the_closed_form(free_surface, vertical):
    velocity = volume(np.full((61, 22, 31), 2000, "f"), SPACING, vertical)
    source, pulse = np.array([[53.3, 122.2, 47.1]]), wavelet(15, 0.6)
    receivers = np.array([[600, 252, 240], [0, 0, 20], [555.5, 111.1, 33.3], [300, 120, 200]])
    direct, ghost = (
        point_source_traces(pulse, np.linalg.norm(receivers - source * [1, 1, sign], axis=1), 2000)
        for sign in (1, -1)
    )
    if vertical == "elevation":
        source, receivers = ([0, 0, 240] + each * [1, 1, -1] for each in (source, receivers))
    found = gathers(velocity, pulse, Survey(source, receivers), free_surface=free_surface)[0]
    assert relative_error(found, direct - free_surface * ghost, axis=1).max() < 0.003


def test_a_snapshot_is_that_of_the_closed_form():
    velocity, pulse = volume(np.full((31, 30, 29), 2000, "f")), wavelet(15, 0.24)
    survey = Survey([[155, 145, 135]], [[0, 0, 0]])
    frames = model_snapshots(velocity, pulse, survey, interval=0.16).collect().data
    distances = np.linalg.norm([155, 145, 135] - 10 * np.mgrid[:31, 10:11, 5:6].T[0, 0], axis=1)
    truth = point_source_traces(wavelet(15, 0.4), distances, 2000)[:, 40]
    # Snapshots keep a quarter of the time dispersion.
    assert relative_error(frames[1, 5, 10], truth) < 0.035


def test_a_long_record_dies_away():
    trace = gathers(volume(SPEED.astype("f"), SPACING), wavelet(12, 6), SURVEY, free_surface=True)[
        0, 2
    ]
    assert np.abs(trace[-100:]).max() < 1e-4 * np.abs(trace).max()


@pytest.mark.parametrize(("survey", "options"), OPTIONS)
def test_migration_is_the_transpose_of_born_modelling(survey, options):
    velocity = volume(SPEED, SPACING)
    assert dot_test(BornOperator(velocity, wavelet(20, 0.2), survey, **options)) < 1e-10


@pytest.mark.parametrize(("survey", "options"), OPTIONS)
def test_born_modelling_is_the_derivative_of_modelling(survey, options):
    arguments, steps = (wavelet(18, 0.25), survey), (8, 4, 2)
    linear = born(volume(CHANGE, SPACING), volume(SPEED, SPACING), *arguments, **options)
    linear = linear.collect().data
    base, *moved = (
        gathers(volume(SPEED + h * CHANGE, SPACING), *arguments, **options) for h in (0, *steps)
    )
    for order, slope in ((0, 1), (1, 2)):
        errors = [
            np.linalg.norm(data - base - order * h * linear)
            for data, h in zip(moved, steps, strict=True)
        ]
        assert -np.diff(np.log2(errors)) == pytest.approx([slope] * 2, abs=0.06)


def test_neither_threads_nor_checkpoints_change_a_bit(monkeypatch):
    monkeypatch.setattr(_team, "_LEAST_SHARE", 0)
    monkeypatch.setattr(_propagator, "_UPDATES_IN_TEAM", 1)
    monkeypatch.setattr(Execution, "cores", property(lambda self: self.threads))
    for name in ("_NODES_PER_THREAD", "_STRIPS_PER_THREAD", "_STRIP_SAMPLES"):
        monkeypatch.setattr(_propagator_3d, name, 1)
    speed = RANDOM.uniform(2400, 2800, (9, 60, 20)).astype(np.float32)
    # The points' taps straddle strips in every way.
    survey = Survey([[33.3, 301.7, 44]], [[y / 9, y, 21.1] for y in np.arange(0, 590, 23.3)])
    shot = Experiment(volume(speed), wavelet(20, 0.3), survey, True, None)
    single = shot.fire(0)
    for step in range(shot.timing.steps):
        single.advance(step + 1)
    assert np.array_equal(shot.traces(single.records), shot.gather(0, threads=3))
    alone = Linearisation(shot, None, Execution(1))
    team = Linearisation(shot, 50 * shot.plane_bytes, Execution(3))
    assert team._room < shot.timing.snapshots / 2
    gather = alone.forward_shot(0, speed)
    assert gather.any(axis=1).all() and np.array_equal(team.forward_shot(0, speed), gather)
    assert np.array_equal(*(each.adjoint_shot(0, gather, True) for each in (alone, team)))


def test_a_dipping_plane_is_imaged_within_half_a_cell():
    x, y, z = 10.0 * np.mgrid[:37, :35, :28]
    plane = 130 + 0.2 * x + 0.1 * y
    # A thin bed, between the nodes.
    bed = 200 * np.exp(-(((z - plane) / 8) ** 2))
    spread = [[east, north, 10] for east in range(0, 361, 30) for north in range(0, 341, 30)]
    arguments = wavelet(20, 0.42), Survey([[160, 160, 10], [260, 210, 10]], spread)
    uniform, layered = (volume((2000 + each).astype("f")) for each in (0 * bed, bed))
    data = model_shots(layered, *arguments).collect()
    data.data[:] -= gathers(uniform, *arguments)
    image = reverse_time_migration(data, uniform, *arguments).data.T[13:21, 14:20]
    peaks = image[..., 10:].argmax(axis=2)[..., None] + 10
    above, at, below = (np.take_along_axis(image, peaks + k, 2) for k in (-1, 0, 1))
    depths = 10 * (peaks + (above - below) / (2 * (above - 2 * at + below)))
    assert np.abs(depths - plane[13:21, 14:20, :1]).max() < 5


def test_an_inversion_moves_toward_the_truth():
    truth, start = (volume(np.full((14, 12, 10), speed, "f")) for speed in (2100, 2000))
    spread = [[130, y, z] for y in (10, 55, 100) for z in (10, 45, 80)]
    pulse, survey = wavelet(15, 0.3), Survey([[0, 50, 40]], spread)
    observed = Observations(model_shots(truth, pulse, survey).collect(), pulse, survey)
    *_, last = iterates = list(waveform_inversion(observed, start, 3, variation=1e-3))
    assert last.misfit < 0.1 * iterates[0].misfit
    assert 2030 < last.velocity.data[3:6, 4:7].mean() < 2200


def test_an_aperture_leaves_out_only_what_lies_beyond_it():
    speed = np.full((50, 16, 14), 2000, "f")
    arguments = wavelet(18, 0.5), Survey([[50, 70, 60]], [[120, 80, 50]])
    uniform = gathers(volume(speed), *arguments)
    speed[30:] = 2000 * 0.92
    assert relative_error(gathers(volume(speed), *arguments, aperture=250), uniform) > 0.004
    assert relative_error(gathers(volume(speed), *arguments, aperture=100), uniform) < 0.001
    with pytest.warns(DataWarning, match="confines no shot"):
        model_shots(volume(speed), *arguments, aperture=400)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"density": volume(SPEED, SPACING)}, "constant density"),
        ({"site": Site([[0, 10], [100, 20]])}, "only in 2-D"),
        ({"execution": Execution(device="gpu")}, "drop device=gpu"),
        ({"aperture": -1}, "above zero"),
    ],
)
def test_what_three_dimensions_lack_is_refused(options, message):
    with pytest.raises(ParameterError, match=message):
        model_shots(volume(SPEED, SPACING), wavelet(12, 0.3), SURVEY, **options)


def test_a_job_that_cannot_fit_is_refused_with_what_it_needs(monkeypatch):
    arguments = volume(SPEED, SPACING), wavelet(12, 0.3), SURVEY
    with pytest.raises(DataError, match=r"a gradient needs at least .* MB"):
        BornOperator(*arguments, memory=1 << 20)
    monkeypatch.setattr(rsf.memory, "available_memory", lambda: 1 << 27)
    with pytest.raises(DataError, match=r"one shot would need .* GB"):
        model_shots(*arguments, pml=200)


def test_two_dimensions_import_no_kernel_of_three():
    script = (
        "import sys, kernels.inversion; sys.exit(any(name.endswith('_3d') for name in sys.modules))"
    )
    assert subprocess.call([sys.executable, "-c", script]) == 0
