"""Differential semblance optimisation (thesis, section I.3.6), with the discrete problem's exact gradient."""

from collections.abc import Iterator

import numpy as np

from kernels.numerics import StrataGuide, gaussian, minimise
from kernels.velocity._gathers import Imager
from rsf import Grid

# The change of log velocity is a sum of parts this many times as smooth as asked, so that the long
# wavelengths settle first; and the first trial's size.
_SCALES, _FIRST_STEP = (0.6, 1.8, 5.4), 0.02
# The weight of the parts' variances. Without it, late iterations fit the migration's artefacts.
_DAMPING = 3.0
# The same for the squares of a guide's modes.
_MODE_DAMPING = 0.1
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


class _Scales:
    """A change as the sum of smoothed parts."""

    def __init__(self, grid: Grid, smoothing: float) -> None:
        self._widths = [[scale * smoothing / axis.d for axis in grid.axes] for scale in _SCALES]
        self.shape = (len(_SCALES), *grid.shape)

    def change(self, parts: np.ndarray) -> np.ndarray:
        pairs = zip(parts, self._widths, strict=True)
        return np.asarray(np.sum([gaussian(*pair) for pair in pairs], axis=0))

    def damped(self, parts: np.ndarray, gradient: np.ndarray) -> tuple[float, np.ndarray]:
        """The penalty; and from the `gradient` by the change, that of both by the parts."""
        varied = parts - parts.mean(axis=(1, 2), keepdims=True)
        by_parts = np.stack([gaussian(gradient, width) for width in self._widths])
        penalty = _DAMPING * float(np.sum(varied**2)) / gradient.size
        return penalty, by_parts + 2 * _DAMPING * varied / gradient.size


class _Modes:
    """A change as the sum of a guide's modes."""

    def __init__(self, guide: StrataGuide) -> None:
        self._guide, self.shape = guide, guide.modes.shape[1:]

    def change(self, parts: np.ndarray) -> np.ndarray:
        return self._guide.change(parts)

    def damped(self, parts: np.ndarray, gradient: np.ndarray) -> tuple[float, np.ndarray]:
        by_parts = gradient.ravel() @ self._guide.basis @ self._guide.modes
        return _MODE_DAMPING * float(parts @ parts), by_parts + 2 * _MODE_DAMPING * parts


def minimise_semblance(
    imager: Imager,
    smoothing: float,
    bounds: tuple[float, float],
    free: np.ndarray,
    guide: StrataGuide | None = None,
) -> Iterator[tuple]:
    """The start and each better velocity, with its images."""
    unknowns = _Modes(guide) if guide else _Scales(imager.grid, smoothing)
    tried: dict[float, tuple[np.ndarray, np.ndarray]] = {}

    def evaluate(parts: np.ndarray) -> tuple[float, np.ndarray]:
        change = unknowns.change(parts)
        unbounded = imager.start * np.exp(free * change)
        velocity = unbounded.clip(*bounds)
        value, gradient, images = objective(imager, velocity)
        gradient *= velocity * (velocity == unbounded) * free
        penalty, by_parts = unknowns.damped(parts, gradient)
        tried[value + penalty] = velocity, images
        return value + penalty, by_parts

    parts = np.zeros(unknowns.shape)
    start = evaluate(parts)
    yield tried[start[0]]
    scaling, endless = np.ones(parts.shape), (-np.inf, np.inf)
    for _, value in minimise(evaluate, parts, start, scaling, endless, _FIRST_STEP, "lbfgs"):
        found = tried[value]
        tried.clear()
        yield found
