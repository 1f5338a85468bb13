"""Seismic images of known salt bodies: by convolution, and by modelling shots and migrating them."""

import warnings
from dataclasses import replace

import numpy as np
from scipy import ndimage

from benchmarks.harness import shared_file
from kernels import Survey, signal, waves
from rsf import Axis, Cube, DataWarning

# An image, and where it is salt, both [x, (y,) z].
Case = tuple[Cube, np.ndarray]


def on_grid(values: np.ndarray, step: float) -> Cube:
    names = "xz" if values.ndim == 2 else "xyz"
    axes = [Axis(n, 0, step, name, "m") for n, name in zip(values.shape, names, strict=True)]
    return Cube(values.astype(np.float32), tuple(axes[::-1]))


def _smooth_noise(random: np.random.Generator, shape: tuple, sigma: float) -> np.ndarray:
    values = ndimage.gaussian_filter(random.standard_normal(shape), sigma, mode="wrap")
    return values / values.std()


def _beds(random: np.random.Generator, ages: np.ndarray, thickness: float) -> np.ndarray:
    """Values of unit deviation that follow `ages`, with louder and quieter packages."""
    count = int(np.ptp(ages) / thickness) + 2
    values = random.standard_normal(count) * np.exp(0.35 * _smooth_noise(random, (count,), 5))
    return np.interp((ages - ages.min()) / thickness, np.arange(count), values / values.std())


def _earth(random: np.random.Generator, shape: tuple) -> tuple[np.ndarray, np.ndarray]:
    """A diapir, perhaps with an overhang or a source layer, and the age of its upturned beds."""
    *across, z = np.meshgrid(*(np.linspace(0, 1, n) for n in shape), indexing="ij")
    radius = np.sqrt(sum((each - random.uniform(0.4, 0.6)) ** 2 for each in across))
    top, stem, head = random.uniform([0.2, 0.08, 0], [0.45, 0.2, 0.14])
    width = stem + head * np.exp(-(((z - top - 0.12) / 0.15) ** 2)) + 0.1 * z**6
    width = width * np.sqrt(np.clip((z - top) / 0.1, 0, 1)) - (z < top) * (top - z)
    rough = 0.015 * _smooth_noise(random, shape, shape[-1] / 20)
    salt = (radius + rough < width) | (z + rough > random.uniform(0.8, 1.2))
    lift = random.uniform(0.1, 0.4) * z * np.exp(-((radius / 0.3) ** 2))
    return salt, (z + lift + 0.006 * _smooth_noise(random, shape, shape[0] / 12)) * shape[-1]


def convolved(seed: int, shape: tuple = (300, 200)) -> Case:
    """Steep dips are lost, the salt has reflections of its own, and odd seeds have a gain."""
    random = np.random.default_rng(seed)
    salt, ages = _earth(random, shape)
    period = random.uniform(6, 12) if len(shape) == 2 else random.uniform(5, 7)
    inside = random.uniform(0.1, 0.9) * _smooth_noise(random, shape, 0.8) + random.uniform(2, 6)
    earth = np.where(salt, inside, _beds(random, ages, 1.5))
    earth[..., : int(random.uniform(0, 0.15) * shape[-1])] = -3
    padded = np.pad(earth, 16, "edge")
    numbers = np.meshgrid(*map(np.fft.fftfreq, padded.shape), indexing="ij", sparse=True)
    size = np.sqrt(sum(each**2 for each in numbers)) + 1e-9
    dips = np.degrees(np.arccos(np.abs(numbers[-1]) / size))
    spread = (size * period) ** 2 * np.exp(-((size * period) ** 2))
    spread = spread * np.exp(-((dips / random.uniform(45, 80)) ** 6))

    def blurred(values: np.ndarray) -> np.ndarray:
        whole = np.fft.ifftn(np.fft.fftn(values) * spread).real[(slice(16, -16),) * len(shape)]
        return whole / np.median(np.abs(whole[~salt])) / 1.5

    image = blurred(np.gradient(padded, axis=-1))
    image *= np.exp(0.25 * _smooth_noise(random, shape, 20))
    image += random.uniform(0.1, 0.5) * blurred(random.standard_normal(padded.shape))
    image += random.uniform(0, 0.3) * random.standard_normal(shape)
    image *= np.exp(-random.uniform(0, 1.5) * np.linspace(0, 1, shape[-1]))
    if seed % 2:
        image /= np.sqrt(ndimage.gaussian_filter1d(image**2, 2 * period))
    return on_grid(image, 10), salt


def _migrated(
    velocity: np.ndarray, density: np.ndarray, step: float, frequency: float, shots: int
) -> Cube:
    """Finite-difference shots with noise, migrated in reverse time with a smoothed velocity."""
    width, depth = step * (np.array(velocity.shape) - 1)
    duration = 2.3 * depth * np.mean(1 / velocity)
    wavelet = signal.ricker(frequency, 0.06 / frequency, duration)
    sources, receivers = np.linspace(0, width, shots), np.arange(0, width, 2 * step)
    survey = Survey([[x, step] for x in sources], [[x, step] for x in receivers])
    smooth = on_grid(1 / ndimage.gaussian_filter(1 / velocity, 4), step)
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        gathers = waves.model_shots(
            on_grid(velocity, step), wavelet, survey, density=on_grid(density, step)
        ).collect()
        times, offsets = gathers.axes[0].coordinates(), np.abs(sources[:, None] - receivers)
        late = (times - 1.25 * offsets[..., None] / velocity[0, 0]) * frequency - 3
        data = gathers.data * late.clip(0, 1) * times
        data += 0.3 * data.std() * np.random.default_rng(0).standard_normal(data.shape)
        gathers = replace(gathers, data=data.astype(np.float32))
        image = waves.reverse_time_migration(gathers, smooth, wavelet, survey).data
    image = -ndimage.gaussian_laplace(image, 0.8) * smooth.data**4
    return on_grid(image / image.std(), step)


def migrated(seed: int) -> Case:
    random = np.random.default_rng(seed)
    salt, ages = _earth(random, (260, 150))
    velocity = np.where(salt, 4500, 2000 + 10 * ages)
    density = np.where(salt, 2150, 2200 + 100 * _beds(random, ages, 1.5))
    return _migrated(velocity, density, 15, 14, 32), salt


def tooth() -> Case:
    """The BP model's salt. Its sediments are smooth, so beds of density follow their velocity."""
    whole = np.loadtxt(shared_file("velocity/bp_tooth_long.dat"), delimiter=",").T
    velocity = ndimage.zoom(whole[150:470], 1.5, order=1)
    salt = velocity > 4600
    depths = np.arange(velocity.shape[1])
    clear = ~ndimage.binary_dilation(salt, iterations=3)
    known = ndimage.gaussian_filter(1.0 * clear, (30, 4))
    sediments = ndimage.gaussian_filter(velocity * clear, (30, 4)) / known
    profile = np.sort(sediments.mean(axis=0)) + 1e-3 * depths
    ages = 0.7 * depths + 0.3 * ndimage.gaussian_filter(np.interp(sediments, profile, depths), 8)
    beds = 2200 + 100 * _beds(np.random.default_rng(0), ages, 1.5)
    density = np.where(salt, 2150, np.where(velocity < 1520, 1500, beds))
    return _migrated(velocity, density, 40 / 1.5, 8, 40), salt
