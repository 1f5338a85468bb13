"""Marine records in closed form. With one velocity and steps of density, each arrival is an image's."""

import numpy as np
from scipy.signal import lfilter
from scipy.special import hankel2

from kernels import Survey
from rsf import Axis, Cube

TIME = Axis(300, -0.12, 0.004, "t", "s")
# Reflectors every 50 m: the sea floor at 200 m, and two beds. One is at the depth of the first multiple.
REFLECTIVITY = np.array([0, 0, 0, 0, 0.35, 0, 0.1, 0, 0.08, *[0] * 9])
FREQUENCIES = np.fft.rfftfreq(4 * TIME.n, TIME.d)[1:220]


def spectrum(phase=0.0, delay=0.0):
    turn = np.radians(phase) - 2 * np.pi * FREQUENCIES * delay
    return (FREQUENCIES / 14) ** 2 * np.exp(-((FREQUENCIES / 14) ** 2) + 1j * turn)


def in_time(spectra):
    shifted = spectra * np.exp(2j * np.pi * FREQUENCIES * TIME.o)
    return np.fft.irfft(np.insert(shifted, 0, 0, axis=-1), 4 * TIME.n)[..., : TIME.n]


def record(survey, *, direct=True, ghosts=True, multiples=True, point=False, speed=1500, **wavelet):
    offsets = np.abs(survey.receivers[..., 0] - survey.sources[:, :1])
    distinct, index = np.unique(offsets.round(3), return_inverse=True)
    source, receiver = survey.sources[0, 1], survey.spread(0)[0, 1]
    series = lfilter([1], np.r_[1, REFLECTIVITY[1:]] if multiples else [1], REFLECTIVITY)
    signs = [(-1, -1), (1, -1), (-1, 1), (1, 1)][: 4 if ghosts else 1]
    images = [
        (100 * k + a * source + b * receiver, a * b * size)
        for k, size in enumerate(series)
        for a, b in signs
        if size
    ]
    images += [(source - receiver, 1), (source + receiver, -1)][: direct * (1 + ghosts)]
    total = 0
    for height, size in images:
        distance = np.hypot(distinct, height)[:, None]
        phase = 2 * np.pi * FREQUENCIES * distance / speed
        wave = np.exp(-1j * phase) / (4 * np.pi * distance) if point else hankel2(0, phase) / 4j
        total = total + size * wave
    data = in_time(total * spectrum(**wavelet))[index.reshape(offsets.shape)]
    return Cube(data.astype(np.float32), survey.gather_axes(TIME))


def primaries(survey, **options):
    return record(survey, **{"direct": False, "ghosts": False, "multiples": False} | options)


def fixed(count=41, every=1):
    line = 25.0 * np.arange(count)
    return Survey([[x, 7] for x in line[::every]], [[x, 10] for x in line])


def towed(shots=8, every=50, near=100, jitter=0):
    places = every * np.arange(shots)
    channels = places[:, None] - near - 25.0 * np.arange(28)
    channels += jitter * np.resize([0, 1, -0.6, 0.3, -1], channels.shape)
    return Survey([[x, 7] for x in places], np.stack([channels, 0 * channels + 10], axis=-1))


def error(found, truth, survey, after=0.0):
    """Over the traces within 400 m, from this time on."""
    near = np.abs(survey.receivers[..., 0] - survey.sources[:, :1]) <= 400
    late = (TIME.coordinates() > after) & (TIME.coordinates() < 0.95)
    found, truth = (each.collect().data[near][:, late] for each in (found, truth))
    return float(np.linalg.norm(found - truth) / np.linalg.norm(truth))
