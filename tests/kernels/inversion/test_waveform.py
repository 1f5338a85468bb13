import numpy as np
import pytest

from kernels import Survey
from kernels.inversion import (
    MISFITS,
    Observations,
    Window,
    least_squares_migration,
    waveform_inversion,
)
from kernels.waves import model_shots
from rsf import DataWarning
from tests.builders import relative_error, wavelet
from tests.kernels.inversion.problems import ANOMALY, SOURCE, START, SURVEY, X, Z, cube, on_land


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


@pytest.mark.parametrize("method", ["lbfgs", "cg"])
def test_a_field_guides_the_steps_into_a_faulted_layer(method):
    age = Z - 0.15 * (X - 600) - 80 * (X > 500 + 0.3 * Z)
    truth = (START + 200 * ((age > 300) & (age < 420))).astype("f")
    gathers = model_shots(cube(truth), SOURCE, SURVEY, pml=12).collect()
    observed = Observations(gathers, SOURCE, SURVEY, pml=12)

    def error(**guide):
        options = {"cutoffs": [6, 12], "method": method, "mask": cube(1.0 * (Z > 90))}
        *_, last = waveform_inversion(observed, cube(START), 5, **options, **guide)
        assert np.array_equal(last.velocity.data.T[:, :5], START[:, :5])
        return np.linalg.norm(last.velocity.data.T - truth)

    assert error(field=cube(age), levels=[300, 420]) < 0.8 * error()


def test_an_anomaly_comes_back_under_a_hill_and_the_air_stays_nan():
    observed, start = on_land()
    options = {"window": Window(min_offset=60), "variation": 1e-3}
    iterates = list(waveform_inversion(observed, cube(start), 6, **options))
    change, air = iterates[-1].velocity.data.T - start, np.isnan(start)
    assert np.array_equal(np.isnan(change), air)
    assert relative_error(change[~air], ANOMALY[~air]) < 0.7
    resume = iterates[3].velocity, 0, 3
    resumed = next(waveform_inversion(observed, cube(start), 6, resume=resume, **options))
    assert resumed.misfit == pytest.approx(iterates[3].misfit, rel=1e-4)
