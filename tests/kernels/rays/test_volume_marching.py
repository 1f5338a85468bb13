import numpy as np
import pytest
from scipy.ndimage import minimum_filter

from kernels.rays import first_arrivals
from rsf import Cube
from tests.kernels.imaging.volumes import X, Y, Z, model


def times_from(velocity, source):
    return first_arrivals(velocity, [source]).collect().data[0]


def distances(source, axes=(Z, X, Y)):
    a, b, c = source
    return model(lambda x, y, z: np.sqrt((x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2), axes).data


@pytest.mark.parametrize("source", [(1400, 60, 0), (1333, 17, 23), (1002, -299, 307)])
@pytest.mark.parametrize("axes", [(Z, X, Y), (X, Y, Z)])
def test_times_in_a_gradient_match_the_closed_form_on_and_off_the_nodes(source, axes):
    def speed(x, y, z):
        return 1500 + 0.1 * x + 0.6 * z

    velocity, rate = model(speed, axes), np.hypot(0.1, 0.6)
    ratio = (rate * distances(source, axes).astype(float)) ** 2 / (
        2 * velocity.data * speed(*source)
    )
    error = np.abs(times_from(velocity, source) - np.arccosh(1 + ratio) / rate)
    # Rays to the bottom would leave the model.
    assert error[model(lambda x, y, z: z, axes).data < 500].max() < 3e-5


def test_a_head_wave_overtakes_the_direct_one():
    times = times_from(model(lambda x, y, z: np.where(z < 95, 1500, 4500)), (1000, -300, 0))
    delay = 2 * 95 * np.sqrt(1500.0**-2 - 4500.0**-2)
    assert times[-1, -1, 0] == pytest.approx(np.hypot(820, 720) / 4500 + delay, rel=0.02)


@pytest.mark.parametrize("block", [1, 4])
def test_in_rough_media_times_are_bounded_and_fall_only_toward_the_source(block):
    speeds = np.random.default_rng(block).choice([300, 1500, 6000], (Y.n, X.n, Z.n))
    speeds = speeds[np.ix_(*(np.arange(n) // block for n in speeds.shape))].astype(np.float32)
    source = 1333, 17, 23
    times, straight = times_from(Cube(speeds, (Z, X, Y)), source), distances(source)
    assert (times > 0.999 * straight / 6000).all() and (times < 1.001 * straight / 300).all()
    assert straight[minimum_filter(times, 3) == times].max() < 30
