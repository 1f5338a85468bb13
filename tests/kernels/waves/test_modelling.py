import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from kernels import Execution, Survey
from kernels.waves import model_shots, model_snapshots
from kernels.waves._experiment import Experiment
from rsf import Axis, Cube, DataError, DataWarning
from tests.builders import line_source_traces, model, relative_error, wavelet


def uniform(nx, nz, speed=2000.0):
    return np.full((nx, nz), speed, np.float32)


def rough(nx, nz, seed=0):
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=(nx, nz)), 2)
    return np.clip(2800 + 500 * noise / noise.std(), 1700, 4500).astype(np.float32)


def shots(velocity, source, sources, receivers, **options):
    return model_shots(velocity, source, Survey(sources, receivers), **options).collect().data


@pytest.mark.parametrize(
    ("origin", "depth_first", "dz", "dt"),
    [((0, 0), False, 10, 0.004), ((612345.5, 6543210.25), True, 7, 0.0005)],
)
def test_traces_match_the_closed_form_at_ten_wavelengths(origin, depth_first, dz, dt):
    distance = 10 * 2000 / 15
    source, point = wavelet(15, 1.0, dt), np.add(origin, [103.3, 96.1])
    angles = np.linspace(0, np.pi / 2, 5)
    receivers = point + distance * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    velocity = model(uniform(151, 1500 // dz), 10, dz, origin, depth_first)
    traces = shots(velocity, source, [point], receivers)[0]
    truth = line_source_traces(source, [distance] * 5, 2000)
    assert relative_error(traces, truth, axis=1).max() < 0.003


def test_a_record_that_ends_inside_an_arrival_is_right_to_its_last_sample():
    traces = shots(model(uniform(101, 21)), wavelet(15, 0.5), [[100, 100]], [[900, 100]])[0]
    truth = line_source_traces(wavelet(15, 1.0), [800], 2000)[:, : traces.shape[1]]
    assert abs(truth[0, -1]) > 0.5 * abs(truth).max()
    assert relative_error(traces, truth) < 0.005


def test_a_free_surface_adds_the_negative_mirror_source():
    source, receivers = wavelet(12, 0.8), np.array([[700.0, 6.0], [611.1, 24.4], [300, 300]])
    traces = shots(model(uniform(81, 41)), source, [[104.0, 13.0]], receivers, free_surface=True)[0]
    direct, ghost = (np.hypot(*(receivers - [104, z]).T) for z in (13, -13))
    truth = line_source_traces(source, direct, 2000) - line_source_traces(source, ghost, 2000)
    assert relative_error(traces, truth, axis=1).max() < 0.01


@pytest.mark.parametrize(
    ("shape", "frequency", "duration", "point", "margin"),
    [((80, 80), 15, 1.2, [300, 300], 160), ((400, 30), 10, 3.0, [50, 10], 220)],
    ids=["head-on", "grazing"],
)
def test_boundaries_reflect_under_a_thousandth(shape, frequency, duration, point, margin):
    values = uniform(*shape, 1600)
    values[:, 2 * shape[1] // 3 :] = 2400
    x = np.linspace(0, 10 * (shape[0] - 1), 9)
    receivers = [[each, z] for each in x for z in (0, 10 * (shape[1] - 1))]
    wide = model(np.pad(values, margin, mode="edge"), origin=(-10 * margin,) * 2)
    found, truth = (
        shots(velocity, wavelet(frequency, duration), [point], receivers)[0]
        for velocity in (model(values), wide)
    )
    assert relative_error(found, truth, axis=1).max() < 1e-3


@pytest.mark.parametrize("free_surface", [False, True])
def test_source_and_receiver_can_be_exchanged(free_surface):
    points = np.array([[3.3, 14.2], [584.1, 389.0]])
    velocity = model(rough(60, 40).astype(np.float64))
    gathers = shots(velocity, wavelet(12, 1), points, points, free_surface=free_surface)
    assert gathers.dtype == np.float64
    assert relative_error(gathers[0, 1], gathers[1, 0]) < 1e-9


@pytest.mark.parametrize("free_surface", [False, True])
def test_nothing_grows_over_a_long_run_even_from_a_static_push(free_surface):
    ricker = wavelet(10, 30, 0.008)
    push = np.exp(-(((ricker.axes[0].coordinates() - 0.2) / 0.04) ** 2))
    source = replace(ricker, data=ricker.data + push)
    velocity = model(np.random.default_rng(0).uniform(1500, 4500, (40, 40)).astype("f4"), 10, 6)
    trace = shots(velocity, source, [[200, 100]], [[0, 150]], free_surface=free_surface)[0, 0]
    peaks = [np.abs(part).max() for part in np.array_split(trace, 6)]
    assert peaks[-1] < 3e-3 * peaks[0]
    assert peaks[-1] < max(peaks[1] / 2, 1e-5 * peaks[0])


def test_skipping_idle_tiles_changes_nothing():
    values = rough(260, 150)
    values[:, 60:] = 4500
    survey = Survey([[900, 20]], [[x, 20] for x in range(700, 1300, 50)])
    experiment = Experiment(model(values), wavelet(15, 1.1), survey, False, 24)
    lean, full = experiment.fire(0), experiment.fire(0, whole=True)
    full.state.reached[:] = 0, full.state.deadlines.shape[1]
    for wavefield in (lean, full):
        wavefield.advance(experiment.timing.steps)
    assert np.diff(lean.state.active).sum() < 0.2 * np.diff(full.state.active).sum()
    assert relative_error(*(experiment.traces(each.records) for each in (lean, full))) < 1e-5


@pytest.mark.parametrize("count", [1, 3])
def test_threads_change_no_bit(count):
    sources = [[500 + 900 * shot, 700] for shot in range(count)]
    arguments = model(rough(300, 220)), wavelet(12, 0.7), sources, [[10, 10], [1500, 900]]
    serial = shots(*arguments, execution=Execution(threads=1))
    assert serial.any()
    assert np.array_equal(serial, shots(*arguments))


def test_a_moving_spread_and_a_well_record_what_each_shot_alone_would():
    velocity, source = model(rough(60, 50)), wavelet(12, 0.5)
    sources = np.array([[100.0, 20], [400, 20]])
    spreads = np.array([[[150, 20], [250, 20], [350, 20]], [[500, 100], [500, 200], [500, 300]]])
    moving = shots(velocity, source, sources, spreads)
    for shot in range(2):
        alone = model_shots(velocity, source, Survey(sources[shot], spreads[shot])).collect()
        assert np.array_equal(moving[shot], alone.data[0])
    assert alone.axes[1] == Axis(3, 100, 100, "receiver z", "m")


def test_declared_units_are_converted():
    metric = model(rough(50, 40))
    axes = tuple(replace(axis, d=0.01, unit="km") for axis in metric.axes)
    source = wavelet(12, 0.5)
    milliseconds = replace(source, axes=(replace(source.axes[0], d=4, unit="ms"),))
    points = [[100, 100]], [[400, 300]]
    converted = shots(Cube(metric.data / 1000, axes, {"unit": "km/s"}), milliseconds, *points)
    assert relative_error(converted, shots(metric, source, *points)) < 1e-4


@pytest.mark.parametrize("depth_first", [False, True])
def test_snapshots_show_the_wavefield_at_their_times(depth_first):
    source = wavelet(8, 0.6)
    velocity = model(uniform(91, 61), depth_first=depth_first)
    snapshots = model_snapshots(
        velocity, source, Survey([[200, 300]], [[0, 0]]), interval=0.02
    ).collect()
    assert snapshots.axes == (*velocity.axes, Axis(31, 0, 0.02, "t", "s"))
    trace = snapshots.data[:, 70, 30] if depth_first else snapshots.data[:, 30, 70]
    assert relative_error(trace, line_source_traces(source, [500], 2000)[0, ::5]) < 0.015


def test_memory_does_not_grow_with_the_number_of_shots():
    def peak(count, threads=1):
        survey = Survey([[100, 100]] * count, [[x, 10] for x in range(300)])
        tracemalloc.start()
        given = model(uniform(31, 21)), wavelet(12, 0.5), survey
        for _ in model_shots(*given, execution=Execution(threads)).samples():
            pass
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(2)
    assert peak(100) < 1.5 * peak(20)
    # How many shots two threads hold at once is a matter of chance, but it is never more than four.
    assert peak(100, 2) < 4 * peak(20)


def test_a_coarse_grid_is_warned_of_with_the_spacing_needed():
    with pytest.warns(DataWarning, match=r"only 2\.\d points per wavelength.*cells of 13\.\d m"):
        shots(model(uniform(20, 20), 25, 25), wavelet(15, 0.3), [[50, 50]], [[99, 99]])


def test_points_on_a_free_surface_are_warned_of():
    with pytest.warns(DataWarning, match="1 receivers lie on the free surface"):
        traces = shots(
            model(uniform(20, 20)), wavelet(15, 0.3), [[50, 50]], [[99, 0]], free_surface=True
        )
    assert not traces.any()


@pytest.mark.parametrize(
    ("value", "message"),
    [(np.nan, "is nan at x=30 m, z=40 m"), (0, "is 0 at x=30"), (-1, "positive"), (1e9, "faster")],
)
def test_a_bad_velocity_is_refused_with_its_position(value, message):
    values = uniform(20, 20)
    values[3, 4] = value
    with pytest.raises(DataError, match=message):
        shots(model(values), wavelet(15, 0.3), [[50, 50]], [[99, 99]])


def test_axes_in_undeclared_kilometres_are_refused_quickly():
    with pytest.raises(DataError, match="check the units"):
        shots(model(uniform(20, 20), 0.001, 0.001), wavelet(15, 4), [[0, 0]], [[0, 0]])
