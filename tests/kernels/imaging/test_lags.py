import numpy as np
import pytest
from scipy.signal import hilbert

from kernels import Survey, imaging
from rsf import Axis, Cube
from tests.builders import model, relative_error
from tests.kernels.imaging.scenes import SURVEY, TIME, uniform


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
