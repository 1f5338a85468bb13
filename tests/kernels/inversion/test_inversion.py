from dataclasses import replace

import numpy as np
import pytest
import scipy.optimize

from kernels import Execution, Survey
from kernels.inversion import (
    MISFITS,
    Observations,
    estimate_wavelet,
    illumination,
    least_squares_migration,
    waveform_inversion,
)
from kernels.inversion._waveform import _Band, _Fit
from kernels.numerics._optimisers import linear_least_squares, minimise
from kernels.waves import born, model_shots
from rsf import DataWarning
from tests.builders import model, relative_error, wavelet

X, Z = np.meshgrid(20.0 * np.arange(60), 20.0 * np.arange(40), indexing="ij")
START = (2200 + 0.5 * Z).astype(np.float32)
ANOMALY = (200 * np.exp(-((X - 600) ** 2 + (Z - 400) ** 2) / 130**2)).astype(np.float32)
RING = [[x, z] for x in range(40, 1160, 60) for z in (30, 750)]
SURVEY = Survey([[100, 30], [600, 30], [1100, 30], [100, 750], [1100, 750]], RING)
SOURCE = wavelet(10, 1.0)


def cube(values):
    return model(values, 20, 20)


@pytest.fixture(scope="module")
def observed():
    return Observations(
        model_shots(cube(START + ANOMALY), SOURCE, SURVEY, pml=12).collect(), SOURCE, SURVEY, pml=12
    )


@pytest.mark.parametrize(
    ("misfit", "cutoff", "variation"),
    [("l2", 0, 0), ("l1", 0, 0), ("correlation", 8, 0), ("l2", 6, 0.3)],
)
def test_each_objective_has_taylor_slopes_of_one_and_two(observed, misfit, cutoff, variation):
    start = START + 30 * np.sin(X / 90).astype(np.float64)
    band = _Band(
        observed,
        None,
        cube(start),
        3200,
        _Fit(MISFITS[misfit], cutoff, observed.gathers.axes[0].d),
        (variation, 0.0),
        None,
        Execution(),
        iter(range(99)),
    )
    change = ANOMALY / 200 + np.random.default_rng(0).uniform(0, 0.5, X.shape)
    value, (gradient,) = band.evaluate(start)
    steps = np.array([0.4, 0.2, 0.1])
    rises = np.array([band.evaluate(start + h * change)[0] for h in steps]) - value
    for errors, slope in ((rises, 1), (rises - steps * np.vdot(gradient, change), 2)):
        assert -np.diff(np.log2(np.abs(errors))) == pytest.approx([slope] * 2, abs=0.1)


def test_the_solvers_find_known_minima():
    random = np.random.default_rng(0)
    matrix, data, scaling = (
        random.normal(size=(12, 5)),
        random.normal(size=(12, 1)),
        random.uniform(1, 3, (5, 1)),
    )
    iterates = linear_least_squares(
        matrix.__matmul__, matrix.T.__matmul__, data.copy(), matrix.T @ data, scaling
    )
    assert np.allclose([next(iterates) for _ in range(5)][-1][0], np.linalg.lstsq(matrix, data)[0])

    def valley(point):
        return scipy.optimize.rosen(point), scipy.optimize.rosen_der(point)

    for method in ("lbfgs", "cg"):
        start = np.array([-1.2, 0.5])
        iterates = minimise(valley, start, valley(start), np.ones(2), (-2, 0.8), 0.1, method)
        assert np.allclose(
            [each for each, _ in zip(iterates, range(300), strict=False)][-1][0],
            [0.8, 0.64],
            atol=1e-4,
        )


@pytest.mark.parametrize(
    "options", [{"preconditioner": "rtm"}, {"preconditioner": "none"}, {"shotwise": True}]
)
def test_least_squares_migration_recovers_a_scatterer(options):
    change = np.zeros_like(START)
    change[28:32, 18:22] = 50
    data = born(cube(change), cube(START), SOURCE, SURVEY, pml=12).collect()
    image, misfits = least_squares_migration(
        Observations(data, SOURCE, SURVEY, pml=12),
        cube(START),
        8,
        mask=cube(1.0 * (Z > 90) * (Z < 700)),
        **options,
    )
    assert (np.diff(misfits) < 0).all() and misfits[0] == 1 and misfits[-1] < 0.03
    assert (
        np.corrcoef(image.data.T.ravel(), change.ravel())[0, 1] > 0.7 and not image.data[:4].any()
    )
    if "shotwise" not in options:
        again = born(image, cube(START), SOURCE, SURVEY, pml=12).collect().data
        assert relative_error(again, data.data) ** 2 == pytest.approx(misfits[-1], rel=0.01)


@pytest.mark.parametrize(
    "options", [{}, {"method": "cg", "preconditioner": "rtm"}, {"misfit": "correlation"}]
)
def test_waveform_inversion_halves_the_error_within_its_bounds_and_mask(observed, options):
    mask = cube(1.0 * (Z > 90) * (Z < 700))
    *_, last = waveform_inversion(
        observed, cube(START), 5, cutoffs=[6, 12], mask=mask, maximum=2590, **options
    )
    found = last.velocity.data.T
    assert (last.band, last.iteration) == (1, 5) and found.max() <= 2590
    assert relative_error(found - START, ANOMALY) < 0.5 and np.array_equal(
        found[:, :5], START[:, :5]
    )


def test_the_wavelet_is_recovered_from_a_wrong_guess(observed):
    guess = replace(SOURCE, data=-3 * np.gradient(wavelet(12, 1.0).data))
    wrong = replace(observed, wavelet=guess)
    with pytest.warns(DataWarning, match="points per wavelength"):
        assert (
            relative_error(estimate_wavelet(wrong, cube(START + ANOMALY)).data, SOURCE.data) < 0.02
        )
        *_, last = waveform_inversion(
            wrong, cube(START), 4, cutoffs=[6, 9, 12], estimate_source=True
        )
    assert relative_error(last.wavelet.data, SOURCE.data) < 0.1
    assert relative_error(last.velocity.data.T - START, ANOMALY) < 0.7


def test_source_illumination_falls_as_the_distance(observed):
    survey = Survey([[100, 400]], RING)
    gathers = model_shots(cube(0 * START + 2200), SOURCE, survey).collect()
    light = illumination(
        Observations(gathers, SOURCE, survey), cube(0 * START + 2200), "source"
    ).data
    assert light[20, 25] / light[20, 45] == pytest.approx(2, rel=0.03)


def test_dead_traces_are_left_out_and_not_fitted(observed):
    data = observed.gathers.data.copy()
    data[:, ::3], data[2] = 0, 0
    holed = replace(observed, gathers=replace(observed.gathers, data=data))
    with pytest.warns(DataWarning, match="90 of 190 traces are dead"):
        assert next(waveform_inversion(holed, cube(START + ANOMALY), 1)).misfit < 1e-5


def test_records_too_short_to_hold_a_wave_leave_the_model_as_it_was():
    survey, source = Survey([[0, 0]], [[1100, 700]]), wavelet(10, 0.3)
    short = Observations(model_shots(cube(START), source, survey).collect(), source, survey)
    with pytest.warns(DataWarning) as caught:
        *_, last = waveform_inversion(short, cube(START), 3)
        image, _ = least_squares_migration(short, cube(START), 2)
    assert all(
        part in str([str(each.message) for each in caught])
        for part in ("before any wave", "no data to fit")
    )
    assert np.array_equal(last.velocity.data.T, START) and not image.data.any()


@pytest.mark.parametrize("fault", ["uphill", "nan"])
def test_a_failed_line_search_keeps_the_last_good_model(observed, fault):
    calls = iter(range(999))

    def misfit(modelled, data, dt):
        value, source = MISFITS["l2"](modelled, data, dt)
        return (
            (value, -source)
            if fault == "uphill"
            else (value if next(calls) < 10 else np.nan, source)
        )

    with pytest.warns(DataWarning, match="stops after 0 iterations: no step lowers the misfit"):
        *_, last = waveform_inversion(observed, cube(START), 3, misfit=misfit)
    assert np.array_equal(last.velocity.data.T, START)
