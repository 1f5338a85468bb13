"""The water at the top of a starting velocity, which the analysis leaves alone, and its floor."""

import numpy as np

from kernels._survey import Survey
from kernels._velocity import VelocityModel

# Water's velocity lies between these, in m/s, and changes by less than this share in a layer.
_SLOWEST, _FASTEST, _EVEN = 1400.0, 1560.0, 0.002
# Rock is this share faster, at least.
_ROCK = 0.08


def under_water(velocity: np.ndarray) -> np.ndarray:
    """Weights [x, z], top first: zero in a layer of water, rising to one in the rock; or all ones."""
    water = float(np.median(velocity[:, 0]))
    excess = np.maximum.accumulate(np.abs(velocity / water - 1), axis=1)
    wet = (excess < _EVEN).sum(axis=1)
    # A gentle gradient also starts with a few even rows, but takes far longer to leave them.
    floor = (excess < _ROCK).sum(axis=1)
    layered = (wet >= 2) & (floor < velocity.shape[1]) & (floor < 4 * wet)
    if not _SLOWEST <= water <= _FASTEST or layered.mean() < 0.5:
        return np.ones(velocity.shape)
    return np.asarray(np.clip((excess - _EVEN) / _ROCK, 0, 1))


def sea_floor_times(velocity: VelocityModel, survey: Survey) -> np.ndarray | None:
    """When each trace [shot, receiver] records the sea floor's reflection, if the survey is in water."""
    grid, values = velocity
    depths = grid.z.o + grid.z.d * (1 - under_water(values)).sum(axis=1)
    sources, receivers = np.broadcast_arrays(survey.sources[:, None], survey.receivers)
    floor = np.interp((sources + receivers)[..., 0] / 2, grid.x.coordinates(), depths)
    down, up = floor - sources[..., 1], floor - receivers[..., 1]
    if np.median(np.minimum(down, up)) <= grid.z.d:
        return None
    paths = np.hypot((receivers - sources)[..., 0], down + up)
    return np.asarray(paths / np.median(values[:, 0]))
