"""Differential semblance optimisation (thesis, section I.3.6), with the discrete problem's exact gradient."""

from collections.abc import Iterator

import numpy as np

from kernels.numerics import gaussian, minimise
from kernels.velocity._gathers import Imager

# The change of log velocity is a sum of parts this many times as smooth as asked, so that the long
# wavelengths settle first; and the first trial's size.
_SCALES, _FIRST_STEP = (0.6, 1.8, 5.4), 0.02
# The weight of the parts' variances. Without it, late iterations fit the migration's artefacts.
_DAMPING = 3.0
OBSTACLE = "no step flattens the gathers further"


def objective(imager: Imager, velocity: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """Its value, its derivative by the velocity, and the images."""
    # Anti-aliasing picks among filtered copies, which would make the objective jump.
    stack = imager.stack(velocity, antialias=False)
    images = imager.images(stack)
    value, adjoint = imager.semblance(images)
    scale = float(np.abs(adjoint).max()) or 1.0
    by_slowness = imager.by_slowness(stack, velocity, adjoint / scale)
    return value, -scale * by_slowness / velocity**2, images


def minimise_semblance(
    imager: Imager, smoothing: float, bounds: tuple[float, float], free: np.ndarray
) -> Iterator[tuple]:
    """The start and each better velocity, with its images."""
    widths = [[scale * smoothing / axis.d for axis in imager.grid.axes] for scale in _SCALES]
    tried: dict[float, tuple[np.ndarray, np.ndarray]] = {}

    def evaluate(parts: np.ndarray) -> tuple[float, np.ndarray]:
        change = np.sum([gaussian(*pair) for pair in zip(parts, widths, strict=True)], axis=0)
        unbounded = imager.start * np.exp(free * change)
        velocity = unbounded.clip(*bounds)
        value, gradient, images = objective(imager, velocity)
        varied = parts - parts.mean(axis=(1, 2), keepdims=True)
        value += _DAMPING * float(np.sum(varied**2)) / change.size
        tried[value] = velocity, images
        gradient *= velocity * (velocity == unbounded) * free
        by_parts = np.stack([gaussian(gradient, width) for width in widths])
        return value, by_parts + 2 * _DAMPING * varied / change.size

    parts = np.zeros((len(_SCALES), *imager.grid.shape))
    start = evaluate(parts)
    yield tried[start[0]]
    scaling, endless = np.ones(parts.shape), (-np.inf, np.inf)
    for _, value in minimise(evaluate, parts, start, scaling, endless, _FIRST_STEP, "lbfgs"):
        found = tried[value]
        tried.clear()
        yield found
