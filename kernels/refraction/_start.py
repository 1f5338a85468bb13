"""What the picks say before any ray is traced: a velocity that varies with depth alone, and their noise."""

import numpy as np
from scipy import optimize

from kernels.refraction._section import Section

# A normal distribution's standard deviation, over its median absolute value.
NORMAL_SCALE = 1.4826


def starting_velocity(section: Section, times: np.ndarray) -> np.ndarray:
    """A velocity [x, z] that follows the ground."""
    usable = (section.distances > 0) & (times > 0)
    if section.from_surface and (usable & section.is_shallow).any():
        usable &= section.is_shallow
        profile = _diving_profile(section.distances[usable], times[usable])
    else:
        profile = _linear_profile(section.distances[usable], section.burial[usable], times[usable])
    return np.asarray(np.interp(section.depths, *profile))


def _diving_profile(offsets: np.ndarray, times: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Depths and velocities, by Herglotz and Wiechert's integral over a concave fit to the times."""
    farthest = offsets.max()
    knees = np.geomspace(min(2 * np.quantile(offsets, 0.02), farthest / 2), farthest, 10)
    shapes = np.column_stack([offsets, knees * np.arctan(offsets[:, None] / knees)])
    weights = np.ones(len(times))
    for _ in range(10):
        # Reweighted toward the least absolute misfit, which outliers do not move.
        parts = optimize.nnls(shapes * weights[:, None], times * weights, maxiter=1000)[0]
        weights = (np.abs(shapes @ parts - times) + 0.01 * np.median(times)) ** -0.5
    x = farthest * np.linspace(0, 1, 200) ** 2
    slopes = parts[0] + (parts[1:] / (1 + (x[:, None] / knees) ** 2)).sum(axis=1)
    # Relief and noise can flatten the far times, as no rock would.
    slopes = np.maximum(slopes, (shapes @ parts)[offsets.argmax()] / farthest / 4)
    angles = np.arccosh(np.maximum(slopes / slopes[:, None], 1))
    return angles @ np.gradient(x) / np.pi, 1 / slopes


def _linear_profile(
    distances: np.ndarray, burial: np.ndarray, times: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The two ends of the constant gradient whose circular rays fit best."""
    depths = np.array([burial.min(), max(burial.max(), burial.min() + 0.1 * distances.max())])
    typical = np.median(distances / times)

    def misfit(logarithms: np.ndarray) -> np.ndarray:
        speeds = typical * np.exp(logarithms)
        gradient = max(abs(speeds[1] - speeds[0]), 1e-6 * typical) / np.ptp(depths)
        mean = np.sqrt(np.interp(burial, depths, speeds).prod(axis=1))
        modelled = 2 / gradient * np.arcsinh(gradient * distances / (2 * mean))
        return np.asarray((modelled - times) / np.median(times))

    fit = optimize.least_squares(misfit, [0.0, 0.0], bounds=(-2, 2), loss="soft_l1", f_scale=0.02)
    return depths, typical * np.exp(fit.x)


def scatter_of(section: Section, times: np.ndarray) -> float:
    """The picks' noise, from how far each lies off the line between its neighbours in the gather."""
    # Stations are numbered by x and then z, which is along a line or along a well.
    origins, ends = sorted(section.pairs.T, key=lambda side: len(np.unique(side)))
    order = np.lexsort((ends, origins))
    steps = np.hypot(*np.diff(section.stations[ends[order]], axis=0).T)
    inner = (origins[order][2:] == origins[order][:-2]) & (steps[1:] * steps[:-1] > 0)
    share = steps[1:][inner] / (steps[1:] + steps[:-1])[inner]
    before, own, after = (times[order][k : len(times) - 2 + k][inner] for k in range(3))
    off = (own - share * before - (1 - share) * after) / np.sqrt(1 + share**2 + (1 - share) ** 2)
    if not off.size:
        return 0.0
    scatter = np.inf
    for _ in range(4):
        # An outlier spoils three of these, which would raise even their median.
        scatter = NORMAL_SCALE * np.median(np.abs(off[np.abs(off) <= 3 * scatter]))
    return float(scatter)
