from dataclasses import replace

import numpy as np
import pytest

from kernels import Execution, Survey
from kernels.imaging import _operator, kirchhoff
from kernels.rays import first_arrivals
from kernels.waves import model_shots
from rsf import Axis, Cube, DataError, DataWarning, ParameterError
from tests.builders import line_source_traces, model, relative_error, wavelet

X, Z = 10.0 * np.arange(241), 10.0 * np.arange(101)
SOURCE = wavelet(15, 1.4)


def line(x, z=12.0):
    return np.stack([x, np.full(len(x), z)], axis=1)


SURVEY = Survey(line(np.arange(303.0, 2200, 60)), line(np.arange(4.0, 2400, 20)))


def uniform(speed=2000.0, **options):
    return model(np.full((len(X), len(Z)), speed, np.float32), **options)


def reflection(survey, depth, slope=0.0):
    """A plane reflector z = depth + slope x, as the field of each source's mirror image."""
    normal = np.array([-slope, 1]) / np.hypot(slope, 1)
    mirrors = survey.sources - 2 * np.outer((survey.sources - [0, depth]) @ normal, normal)
    distances = np.linalg.norm(survey.receivers - mirrors[:, None], axis=-1)
    table = np.arange(distances.min(), distances.max() + 4, 4)
    traces = line_source_traces(SOURCE, table, 2000)
    index, share = np.divmod((distances - table[0]) / 4, 1)
    lower, upper = (
        traces[index.astype(int)],
        traces[np.minimum(index.astype(int) + 1, len(table) - 1)],
    )
    data = (lower + share[..., None] * (upper - lower)).astype(np.float32)
    return Cube(data, survey.gather_axes(SOURCE.axes[0]), SOURCE.attributes)


def peak_depths(columns):
    """The depth of the largest value down the first axis, between nodes."""
    k, each = columns[20:-1].argmax(axis=0) + 20, np.arange(columns.shape[1])
    above, at, below = (columns[k + shift, each] for shift in (-1, 0, 1))
    return 10 * (k + (above - below) / (2 * (above - 2 * at + below)))


@pytest.fixture(scope="module")
def flat():
    return reflection(SURVEY, 600)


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


def test_one_trace_is_spread_over_its_ellipse_at_half_the_opening_angle():
    survey = Survey([[700, 0]], [[1500, 0]])
    time = Axis(450, 0, 0.004, "t", "s")
    ramp = Cube(time.coordinates()[None, None].astype("f4"), survey.gather_axes(time))
    options = {"filter": "none", "aperture": 1e9, "largest_angle": 90, "extension": "angle"}
    images = kirchhoff(ramp, survey, velocity=uniform(), step=2, **options).data[:, 10:]
    legs = [X - x + 1j * Z[10:, None] for x in (700, 1500)]
    assert np.abs(images.sum(axis=0) - sum(map(np.abs, legs)) / 2000).max() < 1e-5
    angles = np.tensordot(2.0 * np.arange(len(images)), images, 1) / images.sum(axis=0)
    assert (
        np.abs(angles - np.degrees(np.abs(np.angle(legs[0] / legs[1]))) / 2)[:-1, 1:-1].max() < 0.1
    )

    options |= {"aperture": 500, "largest_angle": 40}
    image = kirchhoff(ramp, survey, velocity=uniform(), **options).data.sum(axis=0)
    assert not image[:, np.abs(X - 1100) > 500].any() and image[-1, np.abs(X - 1100) < 490].all()
    assert not image[:47, 110].any() and image[49:, 110].all()


def test_the_three_gathers_stack_to_one_image_whatever_the_threads_or_batches(flat, monkeypatch):
    shot, offset, angle = (
        kirchhoff(flat, SURVEY, velocity=uniform(), extension=extension)
        for extension in ("shot", "offset", "angle")
    )
    assert shot.axes[2] == Axis(32, 303, 60, "shot x", "m")
    for other in (offset, angle):
        assert relative_error(other.data.sum(axis=0), shot.data.sum(axis=0)) < 1e-5
    serial = kirchhoff(flat, SURVEY, velocity=uniform(), execution=Execution(threads=1))
    assert np.array_equal(serial.data, offset.data)
    monkeypatch.setattr(_operator, "_BATCH_SHOTS", 5)
    assert relative_error(kirchhoff(flat, SURVEY, velocity=uniform()).data, offset.data) < 1e-5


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


def test_sparse_and_foreign_maps_serve_as_well_as_one_for_each_point(flat):
    speed = (1800 + 0.5 * Z + 0.1 * X[:, None]).astype(np.float32)
    dense = first_arrivals(model(speed), np.vstack([SURVEY.sources, SURVEY.receivers])).collect()
    sparse = first_arrivals(model(speed), line(np.arange(0.0, 2401, 100))).collect()
    foreign = Cube(sparse.data * 1000, (*sparse.axes[:2], Axis(25)), {"unit": "ms"})
    truth, *others = (
        kirchhoff(flat, SURVEY, traveltimes=maps, size=1).data for maps in (dense, sparse, foreign)
    )
    assert all(relative_error(image, truth) < 0.02 for image in others)


def test_antialiasing_quiets_a_sparse_spread_and_keeps_the_reflector():
    survey = Survey([[1200, 12]], line(np.arange(0.0, 2401, 100)))
    aliased, filtered = (
        kirchhoff(reflection(survey, 800), survey, velocity=uniform(), antialias=flag, size=1).data[
            0
        ]
        for flag in (False, True)
    )
    assert np.linalg.norm(filtered[:65]) < 0.25 * np.linalg.norm(aliased[:65])
    assert filtered[80, 120] > 0.7 * aliased[80, 120] > 0


def test_tdelay_overrides_the_header(flat):
    bare = replace(flat, attributes={})
    found = kirchhoff(bare, SURVEY, velocity=uniform(), delay=0.1, size=1).data[0]
    assert abs(peak_depths(found[:, 120:121])[0] - 600) < 2


def test_what_does_not_fit_together_is_refused(flat):
    def migrate(gathers=flat, survey=SURVEY, **options):
        return kirchhoff(gathers, survey, **options)

    with pytest.raises(ParameterError, match="one of ttimes= and velocity="):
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
    with pytest.raises(DataError, match="correct oe="):
        migrate(velocity=uniform(), origin=9000, step=1, size=2)
    with pytest.warns(DataWarning, match="traces lie beyond the axis"):
        migrate(velocity=uniform(), step=50, size=2)
