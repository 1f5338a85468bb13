from dataclasses import replace

import numpy as np

from kernels import Survey, imaging, waves
from tests.builders import model, relative_error, wavelet
from tests.kernels.imaging.scenes import (
    SURVEY,
    lens,
    line,
    uniform,
)


def test_in_a_uniform_medium_more_arrivals_change_little(flat):
    images = [
        imaging.kirchhoff(flat, SURVEY, velocity=uniform(), arrivals=n, extension="angle").data[
            :, 30:
        ]
        for n in (2, 1)
    ]
    assert relative_error(*images) < 0.1


def test_behind_a_slow_lens_the_reflector_is_more_continuous():
    x, z = np.mgrid[:2000:10, :1200:10]
    velocity = model(lens(x, z, (1000, 380), 150, 700).astype("f"))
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
