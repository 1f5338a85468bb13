from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import hilbert

from kernels import Execution, Survey, imaging, rays, signal, waves
from rsf import Axis, Cube, DataError, ParameterError
from tests.builders import model, relative_error, wavelet
from tests.kernels.imaging.test_kirchhoff import SURVEY, line, reflection, uniform

TIME = Axis(180, 0, 0.004, "t", "s")
SMALL = Survey(line(np.array([103.0, 260, 440, 500, 555])), line(np.arange(4.0, 590, 45)))


def lens(x, z, centre=(300, 150), radius=70, drop=700):
    return 2000 - drop * np.exp(-((x - centre[0]) ** 2 + (z - centre[1]) ** 2) / radius**2)


@pytest.mark.parametrize(
    "choices",
    [
        *({"extension": each} for each in ("none", "shot", "receiver", "offset", "angle")),
        {"extension": "angle", "x_lag": [20], "z_lag": [10], "filter": "half"},
        {
            "time_lag": [0.01, 0.005],
            "positions": Axis(3, 0, 290),
            "wavelet": wavelet(20, 0.2, 0.002),
        },
        {"extension": "angle", "arrivals": 3, "x_lag": [10]},
        {"antialias": False, "filter": "none", "largest_angle": 90, "aperture": 1e9},
    ],
    ids=lambda choices: " ".join(choices),
)
@pytest.mark.parametrize("depth_first", [False, True])
def test_modelling_is_the_transpose_of_migration(choices, depth_first):
    random = np.random.default_rng(0)
    choices = choices | {
        "velocity": model(lens(*np.mgrid[:600:10, :400:10]), depth_first=depth_first)
    }
    gathers = Cube(random.normal(size=(5, 14, TIME.n)), SMALL.gather_axes(TIME), {"tdelay": "0.05"})
    migrated = imaging.kirchhoff(gathers, SMALL, **choices)
    image = replace(migrated, data=random.normal(size=migrated.data.shape))
    modelled, alone = (
        imaging.kirchhoff_model(
            image, SMALL, TIME, delay=0.05, execution=Execution(n), **choices
        ).collect()
        for n in (2, 1)
    )
    assert np.vdot(modelled.data, gathers.data) == pytest.approx(
        np.vdot(image.data, migrated.data), rel=1e-10
    )
    np.testing.assert_array_equal(modelled.data, alone.data)


@pytest.fixture(scope="module")
def flat():
    return reflection(SURVEY, 600)


@pytest.mark.parametrize(
    "lag", [{"x_lag": [200, 20]}, {"time_lag": [0.04, 0.004]}], ids=["space", "time"]
)
def test_lag_gathers_focus_at_zero_only_at_the_right_velocity(flat, lag):
    plain = imaging.kirchhoff(
        flat, SURVEY, velocity=uniform(), largest_angle=90, extension="none"
    ).data
    right, slow, fast = (
        imaging.kirchhoff(
            flat,
            SURVEY,
            velocity=uniform(speed),
            extension="none",
            positions=Axis(2, 1100, 200),
            largest_angle=90,
            **lag,
        ).data
        for speed in (2000, 1880, 2120)
    )
    assert relative_error(right[10], plain[:, [110, 130]]) < 1e-5
    powers = [np.abs(hilbert(each[..., 0])).max(axis=1) ** 2 for each in (right, slow, fast)]
    assert abs(powers[0].argmax() - 10) <= 1
    if "time_lag" in lag:
        assert powers[1].argmax() <= 6 and powers[2].argmax() >= 14
    else:
        assert all(
            each[10] / each.sum() < 0.8 * powers[0][10] / powers[0].sum() for each in powers[1:]
        )


def test_a_vertical_lag_reads_source_above_and_receiver_below():
    survey = Survey([[100.0, 0]], [[300.0, 0]])
    ramp = Cube(TIME.coordinates()[None, None], survey.gather_axes(TIME))
    options = {
        "extension": "none",
        "filter": "none",
        "antialias": False,
        "largest_angle": 90,
        "aperture": 1e9,
    }
    found = imaging.kirchhoff(
        ramp,
        survey,
        velocity=model(np.full((40, 40), 2000.0)),
        x_lag=[30, 30],
        z_lag=[20, 20],
        time_lag=[0.01, 0.01],
        **options,
    )
    assert found.data[2, 2, 0, 20, 25] == pytest.approx(
        (np.hypot(180, 180) + np.hypot(80, 220)) / 2000 + 0.02, rel=1e-5
    )
    assert not found.data[:, 0, :, :2].any() and not found.data[:, :, 0, :, -3:].any()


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


def test_rays_are_circles_in_a_gradient():
    z = np.broadcast_to(10.0 * np.arange(101), (241, 101))
    (ray,) = rays.trace_rays(model(1500 + 2 * z), [[100, 0]], [40])
    radius = 750 / np.sin(np.radians(40))
    centre = 100 + radius * np.cos(np.radians(40))
    np.testing.assert_allclose(np.hypot(ray[:, 0] - centre, ray[:, 1] + 750), radius, atol=0.05)
    assert ray[-1] == pytest.approx(
        [2 * centre - 100, 0, np.arccosh(1 + 2 * (2 * centre - 200) ** 2 / 1500**2) / 2],
        rel=1e-4,
        abs=1e-6,
    )


def test_one_wavefront_in_a_uniform_medium_with_its_amplitude(flat):
    found = rays.multiple_arrivals(uniform(), [[1203, 12]], 2)
    distance = np.hypot(*np.meshgrid(10.0 * np.arange(241) - 1203, 10.0 * np.arange(101) - 12))
    np.testing.assert_allclose(found.times.data[0, 0], distance / 2000, atol=2e-4)
    np.testing.assert_allclose(
        found.amplitudes.data[0, 0][distance > 100], distance[distance > 100] ** -0.5, rtol=0.01
    )
    assert np.isnan(found.times.data[0, 1]).all()
    images = [
        imaging.kirchhoff(flat, SURVEY, velocity=uniform(), arrivals=n, extension="angle").data[
            :, 30:
        ]
        for n in (2, 1)
    ]
    assert relative_error(*images) < 0.1


def test_behind_a_slow_lens_the_front_triplicates_and_the_reflector_is_more_continuous():
    x, z = np.mgrid[:2000:10, :1200:10]
    velocity = model(lens(x, z, (1000, 380), 150, 700).astype("f"))
    times = rays.multiple_arrivals(velocity, [[1000, 12]]).times.data[0]
    assert np.isfinite(times[:, 100, 102]).all() and np.isnan(times[1:, 100, 10]).all()
    assert (
        np.nanmax(np.abs(times[0] - rays.first_arrivals(velocity, [[1000, 12]]).collect().data[0]))
        < 1.5e-3
    )
    assert np.isfinite(times[0]).mean() > 0.999
    survey, source = (
        Survey(line(np.arange(40.0, 2000, 40)), line(np.arange(0.0, 2000, 20))),
        wavelet(13, 1.7),
    )
    stepped = model(velocity.data.T * np.where(z >= 1000, 1.1, 1).astype("f"))
    direct, whole = (
        waves.model_shots(each, source, survey).collect() for each in (velocity, stepped)
    )
    reflected = replace(whole, data=whole.data - direct.data)
    images = [
        imaging.kirchhoff(reflected, survey, velocity=velocity, extension="none", arrivals=n).data[
            85:115, 55:145
        ]
        for n in (1, 3)
    ]
    first, every = (
        (each.mean(axis=1) ** 2).sum() / (each**2).mean(axis=1).sum() for each in images
    )
    assert 1 - every < 0.5 * (1 - first), (first, every)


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
