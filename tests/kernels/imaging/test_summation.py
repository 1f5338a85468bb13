import numpy as np

from kernels import Survey
from kernels.imaging import kirchhoff
from rsf import Axis, Cube
from tests.kernels.imaging.scenes import (
    X,
    Z,
    uniform,
)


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
