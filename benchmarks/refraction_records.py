"""Generated hammer records over three layers, with their true first breaks."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d

from kernels import Survey
from rsf import Axis, Cube


@dataclass(frozen=True)
class Line:
    """`times` [shot, receiver] count from the true shot, and are NaN on traces without an arrival."""

    gathers: Cube
    survey: Survey
    times: np.ndarray
    delays: np.ndarray
    period: float


def generated_line(
    seed: int, noise: float = 0.1, shots: int = 13, channels: int = 48, beyond: int = 0
) -> Line:
    """A random line. `noise` is the rms against the first lobe at the largest offset.

    The end shots stand so many stations `beyond` the spread.
    """
    random = np.random.default_rng(seed)
    uniform = random.uniform
    step = random.choice([1.0, 2.0, 3.0, 5.0])
    period = uniform(0.008, 0.022) * step**0.4
    length, phases, relief = step * (channels - 1), uniform(0, 7, 4), uniform(0, 0.05)
    receiver_x = step * np.arange(channels)
    source_x = step * (np.round(np.linspace(0, channels - 1, shots)) + random.choice([0, 0.5]))
    source_x[[0, -1]] += step * beyond * np.array([-1, 1])

    def points(x: np.ndarray) -> np.ndarray:
        return np.column_stack([x, relief * length * np.sin(6 * x / length + phases[0])])

    survey = Survey(points(source_x), points(receiver_x), "elevation")
    distances = np.linalg.norm(survey.sources[:, None] - survey.receivers, axis=-1)
    speeds = uniform(250, 600), uniform(900, 1700), uniform(2200, 4500)
    cover = uniform(1.5, 4) * step**0.7

    def delay(at: np.ndarray, refractor: int) -> np.ndarray:
        soil = cover * (1 + 0.3 * np.sin(11 * at[:, 0] / length + phases[1]))
        rock = 0.1 * length * (1 + 0.2 * np.sin(5 * at[:, 0] / length + phases[2])) + at[:, 1]
        layers = zip((soil, rock)[:refractor], speeds, strict=False)
        return sum(h * np.sqrt(v**-2 - speeds[refractor] ** -2) for h, v in layers)

    waves = [distances / speeds[0]] + [
        distances / speeds[k] + delay(survey.sources, k)[:, None] + delay(survey.receivers, k)
        for k in (1, 2)
    ]
    times = np.min(waves, axis=0) + random.normal(0, 0.02 * period, channels) * (distances > step)
    before = random.choice([0, 0.01, 0.05])
    delays = np.zeros(shots)
    wrong = random.choice(shots, shots // 6, replace=False)
    delays[wrong] = uniform(0.3, 3, len(wrong)) * period
    delays[wrong[:1]] = -uniform(0.3, 0.6) * period
    interval = random.choice([0.000125, 0.00025, 0.0005]) * (1 + (step > 2))
    count = int((before + 2 * times.max() + 8 * period) / interval)
    time = Axis(count, -before, interval, "t", "s")
    clock = time.coordinates() - delays[:, None, None]
    power, damping = random.choice([0, 0.5, 1, 2]), uniform(1.5, 3)

    def pulse(onsets: np.ndarray, periods: np.ndarray | float) -> np.ndarray:
        """Berlage's, with a first lobe of about one."""
        age = ((clock - onsets[..., None]) / np.asarray(periods)[..., None]).clip(0).astype("f")
        return (4 * age) ** power * np.exp(damping * (0.25 - age)) * np.sin(2 * np.pi * age)

    broadened = period * (0.8 + 0.4 * distances / length)
    signal = pulse(times, broadened) + uniform(1, 3) * pulse(waves[0] + period, broadened)
    signal += uniform(3, 12) * pulse(distances / (0.5 * speeds[0]) + period / 2, 2.2 * period)
    signal += uniform(0, 0.15) * pulse(distances / 340, period / 5)
    signal *= (((distances + step) / length) ** -uniform(1, 1.6))[..., None]
    signal *= random.choice([-1, 1]) * np.where(random.random(channels) < 0.04, -1, 1)[:, None]
    silent = random.random(times.shape) < 0.03
    signal[silent] = 0
    hiss = np.zeros(signal.shape)
    for width in (0.01, 0.08, 0.4):
        band = gaussian_filter1d(
            random.normal(size=signal.shape), width * period / interval, mode="wrap"
        )
        hiss += uniform(0.3, 1) * band / band.std()
    hiss += uniform(0, 1) * np.sin(100 * np.pi * clock + uniform(0, 7, (*times.shape, 1)))
    hiss *= noise / hiss.std() * np.exp(random.normal(0, 0.4, (channels, 1)))
    samples = (signal + hiss) * uniform(0.5, 2, (channels, 1))
    samples[:, dead := random.integers(channels)] = 0
    silent[:, dead] = True
    gathers = Cube(samples.astype("f"), survey.gather_axes(time))
    return Line(gathers, survey, np.where(silent, np.nan, times), delays, period)
