import numpy as np
import pytest

from kernels import rays
from rsf import ParameterError
from tests.builders import model
from tests.kernels.imaging.scenes import lens, uniform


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


def test_one_wavefront_in_a_uniform_medium_with_its_amplitude():
    found = rays.multiple_arrivals(uniform(), [[1203, 12]], 2)
    distance = np.hypot(*np.meshgrid(10.0 * np.arange(241) - 1203, 10.0 * np.arange(101) - 12))
    np.testing.assert_allclose(found.times.data[0, 0], distance / 2000, atol=2e-4)
    np.testing.assert_allclose(
        found.amplitudes.data[0, 0][distance > 100], distance[distance > 100] ** -0.5, rtol=0.01
    )
    assert np.isnan(found.times.data[0, 1]).all()


def test_behind_a_slow_lens_the_front_triplicates():
    x, z = np.mgrid[:2000:10, :1200:10]
    velocity = model(lens(x, z, (1000, 380), 150, 700).astype("f"))
    times = rays.multiple_arrivals(velocity, [[1000, 12]]).times.data[0]
    assert np.isfinite(times[:, 100, 102]).all() and np.isnan(times[1:, 100, 10]).all()
    assert (
        np.nanmax(np.abs(times[0] - rays.first_arrivals(velocity, [[1000, 12]]).collect().data[0]))
        < 1.5e-3
    )
    assert np.isfinite(times[0]).mean() > 0.999


def test_errors_name_the_python_argument():
    with pytest.raises(ParameterError, match="count=0 must be from 1 to 16"):
        rays.multiple_arrivals(uniform(), [[0, 0]], 0)
    with pytest.raises(ParameterError, match="duration=-1 must be above zero"):
        rays.trace_rays(uniform(), [[0, 0]], [0], duration=-1)
