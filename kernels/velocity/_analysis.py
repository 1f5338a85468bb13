"""The iterations of both methods, and what each reports."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from kernels._checks import free_nodes, require_positive
from kernels._cubes import model_cube
from kernels._survey import Survey
from kernels._velocity import velocity_bounds, velocity_model
from kernels.imaging import Filter, Summation
from kernels.runtime import Execution
from kernels.velocity._gathers import Imager, flatness
from kernels.velocity._picking import pick
from kernels.velocity._semblance import descend
from kernels.velocity._tomography import Tomography
from rsf import Axis, Cube, ParameterError, warn

# The usual smoothing, in the image's wavelengths; and how far the usual bounds lie beyond the start's.
_SMOOTHING, _ROOM = 2.0, 0.35
# Flatness that differs by less than this share is as good; and how many lengths of a step are tried.
_LEVEL, _TRIALS = 0.01, 4


@dataclass(frozen=True)
class Update:
    """The `velocity` after so many iterations, and its gathers' `flatness` (1 at best) and differential
    `semblance` (0 at best). For rays: the `picks` made in it, those that `failed`, and the rays that
    `missed` the survey."""

    iteration: int
    velocity: Cube
    flatness: float
    semblance: float
    picks: int = 0
    failed: int = 0
    missed: int = 0


def analyse_velocity(
    gathers: Cube,
    velocity: Cube,
    survey: Survey,
    iterations: int,
    *,
    method: Literal["rays", "dso"] = "rays",
    extension: Literal["shot", "offset", "angle"] = "offset",
    origin: float | None = None,
    step: float | None = None,
    size: int | None = None,
    largest_angle: float = 50,
    filter: Filter = "rho",
    smoothing: float | None = None,
    minimum: float | None = None,
    maximum: float | None = None,
    mask: Cube | None = None,
    quality: float = 0.7,
    delay: float | None = None,
    execution: Execution = Execution(),
) -> Iterator[Update]:
    """Yield the starting `velocity`, then each iteration's. It changes smoothly over `smoothing` metres,
    within its bounds, and only where `mask` is not zero. Picks below this `quality` are left out.

    The last one yielded is the best: an earlier one comes again if later gathers were less flat.
    """
    require_positive(niter=iterations, sigma=smoothing)
    if method == "rays" and extension == "shot":
        raise ParameterError("shot gathers have no parabolic moveout; use method=dso for them")
    grid, values = velocity_model(velocity)
    survey, free = survey.along(grid.z), grid.top_first(free_nodes(mask, grid))
    if grid.points_up:
        # Rays rise toward the first row.
        velocity = Cube(
            grid.top_first(values), (Axis(grid.z.n, -grid.z.last, grid.z.d, "depth"), grid.x)
        )
        survey = Survey(survey.sources * [1, -1], survey.receivers * [1, -1])
    choices = Summation(
        velocity,
        extension=extension,
        origin=origin,
        step=step,
        size=size,
        largest_angle=largest_angle,
        filter=filter,
    )
    imager = Imager(gathers, survey, choices, delay, execution)
    bounds = velocity_bounds(imager.start, minimum, maximum, _ROOM)
    # Nothing is smoother than the whole model, and longer lengths make the system singular.
    longest = max(axis.last - axis.o for axis in imager.grid.axes)
    smoothing = min(smoothing or _SMOOTHING * imager.wavelength, longest)

    obstacle = "no event can be picked and traced"

    def by_rays() -> Iterator[tuple]:
        nonlocal obstacle
        tomography = Tomography(imager, smoothing, extension == "angle", largest_angle)
        values = imager.start
        operator = imager.operator(values, antialias=True)
        images = imager.images(operator)
        while True:
            picks = pick(
                images * imager.weights(images), imager.grid, operator.extension, None, quality
            )
            following, missed = tomography.update(values, picks, free, bounds)
            yield values, images, len(picks.x), picks.failed, missed
            if following is values:
                return
            for _ in range(_TRIALS):
                trial = imager.images(imager.operator(following, antialias=True))
                if not _spoils(imager, images, trial):
                    break
                following = tomography.shorten(free, bounds)
            else:
                obstacle = "even a short step spoils the gathers"
                return
            values, images = following, trial

    steps = by_rays()
    if method != "rays":
        steps = descend(imager, smoothing, bounds, free)
        obstacle = "no step flattens the gathers further"
    flattest, start = 0.0, 0.0
    for iteration, (values, images, *counts) in enumerate(steps):
        execution.report("iterations", iteration, iterations)
        cube = model_cube(grid, grid.top_first(values), imager.start.dtype, "velocity", "m/s")
        last = Update(iteration, cube, flatness(images), imager.semblance(images)[0], *counts)
        flattest, start = max(flattest, last.flatness), start if iteration else last.flatness
        if last.flatness >= max(start, (1 - _LEVEL) * flattest):
            best = last
        yield last
        if iteration == iterations:
            break
    else:
        kept = (
            "" if best.iteration else "; it could not improve the starting velocity, which is kept"
        )
        warn(f"the analysis stops after {iteration} iterations: {obstacle}{kept}")
    if best is not last:
        yield best
        if best.iteration:
            warn(
                f"the gathers are less flat after iteration {best.iteration}, whose velocity is kept"
            )
        elif iteration == iterations:
            warn("the analysis could not improve the starting velocity, which is kept")


def _spoils(imager: Imager, before: np.ndarray, after: np.ndarray) -> bool:
    """By both measures: flatness alone may dip on the way, while events are over a cycle from flat."""
    return (
        flatness(after) < (1 - _LEVEL) * flatness(before)
        and imager.semblance(after)[0] >= imager.semblance(before)[0]
    )
