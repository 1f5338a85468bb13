from dataclasses import replace

import numpy as np
import pytest

from kernels import Survey, imaging, signal
from kernels.imaging import kirchhoff
from kernels.rays import first_arrivals
from kernels.waves import model_shots
from rsf import Axis, DataError, DataWarning, ParameterError
from tests.builders import model, relative_error, wavelet
from tests.kernels.imaging.scenes import (
    SMALL,
    SOURCE,
    SURVEY,
    TIME,
    X,
    Z,
    peak_depths,
    reflection,
    uniform,
)


@pytest.mark.parametrize("extension", ["shot", "offset", "angle"])
def test_a_dipping_reflector_is_imaged_in_place(extension):
    gathers = reflection(SURVEY, 250, 0.3)
    image = kirchhoff(gathers, SURVEY, velocity=uniform(), extension=extension).data.sum(axis=0)
    assert np.abs(peak_depths(image[:, 50:160]) - (250 + 0.3 * X[50:160])).max() < 2


def test_modelled_data_put_a_positive_peak_on_a_velocity_step():
    survey = Survey(SURVEY.sources[::6], SURVEY.receivers)
    below = np.clip((Z - 400 - 0.15 * X[:, None]) / 10 + 0.5, 0, 1)
    layered, plain = model((2000 + 300 * below).astype(np.float32)), uniform()
    total, direct = (model_shots(each, SOURCE, survey).collect() for each in (layered, plain))
    gathers = replace(total, data=total.data - direct.data)
    image = kirchhoff(gathers, survey, velocity=plain, size=1).data[0]
    assert np.abs(peak_depths(image[:, 60:180]) - (400 + 0.15 * X[60:180])).max() < 5


@pytest.mark.parametrize("speed", [1850, 2000, 2150])
def test_gathers_curve_as_the_closed_form_says(flat, speed):
    ratio = speed / 2000
    images = kirchhoff(flat, SURVEY, velocity=uniform(speed), origin=0, step=60, size=45)
    half = images.axes[2].coordinates()[1:16] / 2
    depths = 12 + np.sqrt(ratio**2 * 588**2 + (ratio**2 - 1) * half**2)
    assert np.abs(peak_depths(images.data[1:16, :, 120].T) - depths).max() < 3

    images = kirchhoff(flat, SURVEY, velocity=uniform(speed), extension="angle", step=4)
    tangent = np.tan(np.radians(images.axes[2].coordinates()[1:10]))
    depths = 12 + ratio * 588 / np.sqrt(1 - (ratio**2 - 1) * tangent**2)
    assert np.abs(peak_depths(images.data[1:10, :, 110:130].sum(axis=2).T) - depths).max() < 3

    images = kirchhoff(flat, SURVEY, velocity=uniform(speed), extension="shot")
    near, far = peak_depths(images.data[[15, 8], :, 120].T)
    assert abs(far - near) < 2.5 if speed == 2000 else (far - near) * np.sign(speed - 2000) > 5


def test_depth_first_models_at_utm_coordinates_and_moving_spreads_give_the_same_image(flat):
    origin = np.array([6543210.5, -1200])
    spreads = np.stack([SURVEY.receivers[:: 1 - 2 * (shot % 2)] for shot in range(SURVEY.shots)])
    moved = Survey(SURVEY.sources + origin, spreads + origin)
    velocity = uniform(origin=origin, depth_first=True)
    gathers = reflection(Survey(SURVEY.sources, spreads), 600)
    gathers = replace(gathers, axes=moved.gather_axes(SOURCE.axes[0]))
    image = kirchhoff(gathers, moved, velocity=velocity, size=1)
    assert image.axes[:2] == velocity.axes
    truth = kirchhoff(flat, SURVEY, velocity=uniform(), size=1).data[0]
    assert relative_error(image.data[0].T, truth) < 1e-3


def test_tdelay_overrides_the_header(flat):
    bare = replace(flat, attributes={})
    found = kirchhoff(bare, SURVEY, velocity=uniform(), delay=0.1, size=1).data[0]
    assert abs(peak_depths(found[:, 120:121])[0] - 600) < 2


def test_what_does_not_fit_together_is_refused(flat):
    def migrate(gathers=flat, survey=SURVEY, **options):
        return kirchhoff(gathers, survey, **options)

    with pytest.raises(ParameterError, match="one of traveltimes= and velocity="):
        migrate()
    with pytest.raises(DataError, match="120 receivers and 32 shots, but receivers= holds 119"):
        migrate(survey=Survey(SURVEY.sources, SURVEY.receivers[1:]), velocity=uniform())
    with pytest.raises(DataError, match="recorded on shot x 303 to 2163 m"):
        migrate(survey=Survey(SURVEY.sources + 50, SURVEY.receivers), velocity=uniform())
    with pytest.raises(DataError, match="from the nearest map"):
        migrate(traveltimes=first_arrivals(uniform(), SURVEY.sources).collect())
    with pytest.raises(DataError, match="does not fall to zero"):
        migrate(traveltimes=replace(uniform(), attributes={}))
    with pytest.raises(DataError, match="NaN"):
        migrate(replace(flat, data=flat.data * np.nan), velocity=uniform())
    with pytest.raises(DataError, match="of memory"):
        migrate(velocity=uniform(), size=10**9)
    with pytest.raises(DataError, match="correct origin="):
        migrate(velocity=uniform(), origin=9000, step=1, size=2)
    with pytest.warns(DataWarning, match="traces lie beyond the axis"):
        migrate(velocity=uniform(), step=50, size=2)


def test_least_squares_sharpens_the_image():
    truth = np.zeros((60, 40))
    truth[30, 25] = truth[10:50, 15] = 1
    choices = {
        "velocity": model(np.full((60, 40), 2000.0)),
        "extension": "none",
        "wavelet": wavelet(30, 0.12),
    }
    gathers = imaging.kirchhoff_model(model(truth), SMALL, TIME, **choices).collect()
    images = [
        imaging.least_squares_kirchhoff(gathers, SMALL, count, **choices) for count in (1, 25)
    ]
    assert images[1][1][-1] < 0.01 and (np.diff(images[1][1]) < 0).all()
    assert relative_error(images[1][0].data, truth.T) < 0.85 * relative_error(
        images[0][0].data, truth.T
    )


def test_bad_choices_are_refused(flat):
    with pytest.raises(ParameterError, match="whole cells"):
        imaging.kirchhoff(flat, SURVEY, velocity=uniform(), x_lag=[100, 15])
    with pytest.raises(DataError, match="outside the model"):
        imaging.kirchhoff(flat, SURVEY, velocity=uniform(), positions=Axis(9, 0, 500))
    with pytest.raises(DataError, match="these parameters migrate onto"):
        imaging.kirchhoff_model(
            signal.window(uniform(), count={1: 50}),
            SURVEY,
            TIME,
            velocity=uniform(),
            extension="none",
        )
