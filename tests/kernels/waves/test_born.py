from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from kernels import Execution, Survey
from kernels.waves import _linearised, born, model_shots, reverse_time_migration
from rsf import Axis, DataError
from tests.builders import line_source_traces, model, relative_error, wavelet

RANDOM = np.random.default_rng(0)
SPEED = 2600 + 2500 * gaussian_filter(RANDOM.normal(size=(50, 37)), 3)
# The highest speed sets the time step and the absorption, so it is kept out of the perturbation.
SPEED[20, 20] = 4000
CHANGE = RANDOM.normal(size=SPEED.shape)
CHANGE[20, 20] = 0
FIXED = Survey([[3.3, 14.2], [300, 270]], [[x, 11.1] for x in (0, 123.4, 490)] + [[490, 288]])
MOVING = Survey(FIXED.sources, [FIXED.receivers, FIXED.receivers * 0.7])
OPTIONS = [(FIXED, 0.004, {}), (MOVING, 0.0007, {"free_surface": True}), (FIXED, 0.008, {"pml": 9})]


def cube(values, dtype=np.float64):
    return model(values.astype(dtype), 10, 8, depth_first=True)


@pytest.mark.parametrize(("survey", "dt", "options"), OPTIONS)
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-10), (np.float32, 1e-4)])
def test_migration_is_the_transpose_of_born_modelling(survey, dt, options, dtype, tolerance):
    arguments = cube(SPEED, dtype), wavelet(12, 0.6, dt), survey
    data = born(cube(CHANGE, dtype), *arguments, **options).collect()
    other = replace(
        data,
        data=np.random.default_rng(1).normal(size=data.data.shape).astype(dtype)
        + data.data / data.data.std(),
    )
    image = reverse_time_migration(other, *arguments, **options).data
    assert np.vdot(image, CHANGE) == pytest.approx(
        np.vdot(other.data.astype(float), data.data), rel=tolerance
    )


@pytest.mark.parametrize(("survey", "dt", "options"), OPTIONS)
@pytest.mark.parametrize("part", ["all", "edge"])
def test_born_modelling_is_the_derivative_of_modelling(survey, dt, options, part):
    change = CHANGE if part == "all" else np.pad(np.zeros((48, 35)), 1, constant_values=1)
    arguments = wavelet(12, 0.6, dt), survey
    linear = born(cube(change), cube(SPEED), *arguments, **options).collect().data
    base, *moved = (
        model_shots(cube(SPEED + h * change), *arguments, **options).collect().data
        for h in (0, 8, 4, 2)
    )
    for order, slope in ((0, 1), (1, 2)):
        errors = [
            np.linalg.norm(data - base - order * h * linear)
            for data, h in zip(moved, (8, 4, 2), strict=True)
        ]
        assert -np.diff(np.log2(errors)) == pytest.approx([slope] * 2, abs=0.06)


@pytest.mark.parametrize(("survey", "dt", "options"), OPTIONS)
def test_a_tight_budget_changes_no_bit(survey, dt, options, monkeypatch):
    arguments = cube(SPEED, np.float32), wavelet(12, 3, dt), survey
    data = model_shots(*arguments, **options).collect()
    plans, plan = [], _linearised._plan
    monkeypatch.setattr(
        _linearised, "_plan", lambda *sizes: plans.append(plan(*sizes)) or plans[-1]
    )
    loose, tight = (
        reverse_time_migration(
            data, *arguments, memory=memory, execution=Execution(threads), **options
        ).data
        for memory, threads in ((None, 2), (3_500_000 if "pml" in options else 6_000_000, 1))
    )
    assert plans[-1][-1] < plans[0][-1] / 2 and np.array_equal(loose, tight)
    with pytest.raises(DataError, match="needs at least"):
        reverse_time_migration(data, *arguments, memory=100_000)


def test_gathers_on_another_time_axis_are_lined_up_with_the_wavelet():
    arguments = cube(SPEED, np.float32), wavelet(12, 0.8, 0.002), FIXED
    data = born(cube(CHANGE), *arguments).collect()
    axes = (Axis(196, 0.02 - 0.125, 0.004, "t", "s"), *data.axes[1:])
    shifted = replace(data, data=data.data[..., 10::2], axes=axes, attributes={})
    images = (reverse_time_migration(each, *arguments).data for each in (shifted, data))
    assert relative_error(2 * next(images), next(images)) < 1e-3


@pytest.mark.parametrize("free_surface", [False, True])
def test_constant_density_changes_nothing(free_surface):
    arguments = cube(SPEED, np.float32), wavelet(12, 0.8), FIXED
    plain, staggered = (
        model_shots(*arguments, density=density, free_surface=free_surface).collect().data
        for density in (None, cube(0 * SPEED + 2.2))
    )
    assert relative_error(staggered, plain) < 2e-3


@pytest.mark.parametrize("lower", [3000, 50])
def test_a_density_step_reflects_like_a_mirror_source(lower):
    source, density = wavelet(8, 3), np.full((81, 61), 1000.0)
    density[:, 40:] = lower
    receivers = np.array([[400, 100], [700, 200.0]])
    survey, velocity = Survey([[300, 100]], receivers), model(np.full((81, 61), 2000, np.float32))
    traces = model_shots(velocity, source, survey, density=model(density)).collect().data[0]
    direct, mirrored = (
        line_source_traces(source, np.hypot(*(receivers - [300, z]).T), 2000) for z in (100, 690)
    )
    assert np.vdot(traces - direct, mirrored) / np.vdot(mirrored, mirrored) == pytest.approx(
        (lower - 1000) / (lower + 1000), rel=0.02
    )


def test_checkpoints_nest_when_one_level_does_not_fit(monkeypatch):
    arguments = cube(SPEED, np.float32), wavelet(12, 0.6), FIXED
    data = model_shots(*arguments).collect()
    whole = reverse_time_migration(data, *arguments).data
    plan = _linearised._plan(5000, 100)
    assert len(plan) > 2 and 6 * (5000 / plan[0] - 1) * len(plan) + plan[-1] <= 100
    monkeypatch.setattr(_linearised, "_plan", lambda *_: [31, 11, 4])
    assert np.array_equal(reverse_time_migration(data, *arguments).data, whole)


def test_skipping_tiles_in_single_precision_leaves_the_image_as_it_was():
    speed = np.linspace(1900, 4500, 90) + 1000 * gaussian_filter(
        np.random.default_rng(2).normal(size=(300, 90)), 3
    )
    arguments = wavelet(10, 1.3), Survey([[400, 20]], [[x, 20] for x in range(0, 3000, 20)])
    data = model_shots(cube(speed * 1.02, np.float32), *arguments).collect()
    noisy = replace(
        data, data=data.data + 1e-3 * np.random.default_rng(3).normal(size=data.data.shape)
    )
    single, double = (
        reverse_time_migration(noisy, cube(speed, dtype), *arguments).data for dtype in ("f4", "f8")
    )
    assert (
        relative_error(single, double) < 1e-4
        and relative_error(single[:, 40:], double[:, 40:]) < 1e-3
    )


def test_a_large_model_scatters_alike_in_either_axis_order():
    change = np.random.default_rng(0).normal(size=(260, 140))
    arguments = wavelet(12, 0.5), Survey([[200, 100]], [[400, 50]])
    first, second = (
        born(
            model(change, depth_first=flag), model(0 * change + 2500, depth_first=flag), *arguments
        )
        .collect()
        .data
        for flag in (False, True)
    )
    assert first.any() and np.array_equal(first, second)
