import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.sparse.linalg import lsqr

from kernels import Survey
from kernels.numerics import dot_test, least_squares
from kernels.waves import BornOperator, born, model_shots, reverse_time_migration
from rsf import Axis, DataError
from tests.builders import model, relative_error, wavelet
from tests.kernels.waves.problems import CHANGE, FIXED, OPTIONS, SPEED, cube


@pytest.mark.parametrize(("survey", "dt", "options"), OPTIONS)
@pytest.mark.parametrize(("dtype", "tolerance"), [(np.float64, 1e-10), (np.float32, 1e-4)])
def test_migration_is_the_transpose_of_born_modelling(survey, dt, options, dtype, tolerance):
    operator = BornOperator(cube(SPEED, dtype), wavelet(12, 0.6, dt), survey, **options)
    assert dot_test(operator) < tolerance


@pytest.mark.parametrize("depth_first", [False, True])
def test_the_operator_is_the_two_functions_on_arrays(depth_first):
    velocity, change = (
        model(v.astype("f"), 10, 8, depth_first=depth_first) for v in (SPEED, CHANGE)
    )
    arguments = velocity, wavelet(12, 0.4), FIXED
    operator, data = BornOperator(*arguments), born(change, *arguments).collect()
    image = reverse_time_migration(data, *arguments).data
    assert (operator.model_shape, operator.data_shape) == (velocity.data.shape, data.data.shape)
    np.testing.assert_array_equal(operator.forward(change.data), data.data, strict=True)
    np.testing.assert_array_equal(operator.adjoint(data.data), image, strict=True)
    with pytest.raises(DataError, match="the model must have the shape"):
        operator.forward(change.data.T)
    with pytest.raises(DataError, match="the data: some samples are NaN"):
        operator.adjoint(data.data * np.nan)


def test_a_scipy_solver_takes_the_steps_of_our_own():
    operator = BornOperator(cube(SPEED), wavelet(12, 0.4), FIXED, pml=9)
    data = operator.forward(CHANGE)
    found = lsqr(operator.as_scipy(), data.ravel(), atol=0, btol=0, iter_lim=5)[0]
    *_, (own, _) = itertools.islice(least_squares(operator, data), 5)
    assert relative_error(found.reshape(operator.model_shape), own) < 1e-6
    assert relative_error(operator.forward(own), data) < 0.5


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


def test_gathers_on_another_time_axis_are_lined_up_with_the_wavelet():
    arguments = cube(SPEED, np.float32), wavelet(12, 0.8, 0.002), FIXED
    data = born(cube(CHANGE), *arguments).collect()
    axes = (Axis(196, 0.02 - 0.125, 0.004, "t", "s"), *data.axes[1:])
    shifted = replace(data, data=data.data[..., 10::2], axes=axes, attributes={})
    images = (reverse_time_migration(each, *arguments).data for each in (shifted, data))
    assert relative_error(2 * next(images), next(images)) < 1e-3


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
