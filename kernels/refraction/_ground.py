"""Where the ground is, as far as a survey's own stations say."""

import numpy as np

# No line is laid down a steeper slope, so such stations are in a well.
_STEEPEST = 2.0


def ground_through(sources: np.ndarray, receivers: np.ndarray) -> np.ndarray | None:
    """Points (x, z down) along the ground, by rising x; None if all stations are in wells.

    Receivers stand on it. A shot among them may be in a hole, and the top of a string of stations may be
    far down its well, so those can only raise it.
    """
    stations, which = np.unique(np.vstack([sources, receivers]), axis=0, return_inverse=True)
    x, z = stations.T
    buried, heads = np.zeros((2, len(x)), bool)
    for k in range(len(x)):
        beneath = z - z[k] > _STEEPEST * np.abs(x - x[k])
        buried |= beneath
        heads[k] = beneath.sum() >= 3
    surface = ~buried & ~heads
    if not surface.any():
        return None
    standing = surface & np.isin(np.arange(len(x)), which.ravel()[len(sources) :])
    if standing.sum() > 1:
        line = x[standing]
        nearest = np.abs(x[:, None] - line).min(axis=1)
        standing |= surface & (
            (nearest > np.median(np.diff(line))) | (x < line[0]) | (x > line[-1])
        )
    else:
        standing = surface
    return raised_to(stations[standing], stations[~buried])


def raised_to(ground: np.ndarray, stations: np.ndarray) -> np.ndarray:
    """The ground, through any stations that lay above it."""
    points = np.vstack([ground, stations[stations[:, 1] < np.interp(stations[:, 0], *ground.T)]])
    points = np.unique(points, axis=0)
    return points[np.unique(points[:, 0], return_index=True)[1]]
