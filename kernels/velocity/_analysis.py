"""The iterations of both methods, and what each reports."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from kernels._checks import free_nodes, require_positive
from kernels._shots import Shots
from kernels._strata import guiding_ages
from kernels._survey import Survey
from kernels._velocity import Velocity, VelocityModel, velocity_bounds, velocity_model
from kernels.imaging import Filter, Summation
from kernels.numerics import StrataGuide
from kernels.runtime import Execution
from kernels.velocity._focusing import focus, is_short
from kernels.velocity._gathers import AS_FLAT, Imager, flatness
from kernels.velocity._semblance import OBSTACLE, minimise_semblance
from kernels.velocity._tomography import ReflectionTomography
from kernels.velocity._water import under_water
from rsf import Cube, ParameterError, warn

# The usual smoothing, in the image's wavelengths; and how far the usual bounds lie beyond the start's.
_SMOOTHING, _MARGIN = 2.0, 0.35
# A guided change is smooth for this many times as far along the beds.
_ALONG_BEDS = 3.0


@dataclass(frozen=True)
class Update:
    """The `velocity` after so many iterations, and its gathers' `flatness` (1 at best) and differential
    `semblance` (0 at best). For rays: the `picks` made in it, those that `failed`, and the rays that
    `missed` the survey. Under a short line, the `factor` by which the start was scaled."""

    iteration: int
    velocity: Cube
    flatness: float
    semblance: float
    picks: int = 0
    failed: int = 0
    missed: int = 0
    factor: float | None = None


def analyse_velocity(
    gathers: Cube,
    velocity: Velocity,
    survey: Survey,
    iterations: int = 6,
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
    field: Cube | None = None,
    levels: Sequence[float] | None = None,
    quality: float = 0.7,
    delay: float | None = None,
    shots: Shots = None,
    execution: Execution = Execution(),
) -> Iterator[Update]:
    """Yield the starting `velocity`, then each iteration's. It changes smoothly over `smoothing` metres,
    within its bounds, and only where `mask` is not zero. Picks below this `quality` are left out.
    Without a mask, a layer of water stays. `shots` is how many to use; by default a wavelength apart or less.
    With a stratigraphic `field`, or layer numbers, the change follows the beds, and may jump at its faults
    and at the horizons of these `levels`.

    The last one yielded is the best: an earlier one comes again if later gathers were less flat.
    A line shorter than its events are deep has one iteration, which finds one factor on the start.
    """
    require_positive(iterations=iterations, smoothing=smoothing)
    survey.require_line("velocity analysis")
    if method == "rays" and extension == "shot":
        raise ParameterError("shot gathers have no parabolic moveout; use method=dso for them")
    grid, values = velocity = velocity_model(velocity)
    survey, free = survey.along(grid.z), grid.top_first(free_nodes(mask, grid))
    ages = guiding_ages(field, levels, grid)
    if mask is None:
        free = under_water(grid.top_first(values))
    if grid.points_up:
        # Rays rise toward the first row.
        velocity = velocity.top_first()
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
    imager = Imager(
        gathers, survey, choices, delay, execution, shots, mute_floor=not free[:, 0].any()
    )
    bounds = velocity_bounds(imager.start, minimum, maximum, _MARGIN)

    def update(iteration: int, values: np.ndarray, images: np.ndarray, *counts: int) -> Update:
        execution.report("iterations", iteration, iterations)
        cube = VelocityModel(grid, grid.top_first(values).astype(imager.start.dtype)).cube()
        return Update(iteration, cube, flatness(images), imager.semblance(images)[0], *counts)

    if is_short(imager):
        for iteration, (values, factor) in enumerate(
            [(imager.start, None), focus(imager, bounds, free)]
        ):
            images = imager.images(imager.stack(values, antialias=True))
            yield replace(update(iteration, values, images), factor=factor)
        return
    # Nothing is smoother than the whole model, and longer lengths make the system singular.
    longest = max(axis.last - axis.o for axis in imager.grid.axes)
    smoothing = min(smoothing or _SMOOTHING * imager.wavelength, longest)
    guide = None
    if ages:
        guide = StrataGuide(imager.grid, grid.top_first(ages[0]), ages[1], _ALONG_BEDS * smoothing)
    if method == "rays":
        tomography = ReflectionTomography(imager, smoothing, bounds, free, guide)
        steps = tomography.iterate(quality)
    else:
        steps = minimise_semblance(imager, smoothing, bounds, free, guide)
    history: list[tuple[float, float]] = []
    for iteration, found in enumerate(steps):
        last = update(iteration, *found)
        history.append((last.flatness, tomography.moveout if method == "rays" else last.semblance))
        if _as_good(*np.transpose(history)):
            best = last
        yield last
        if iteration == iterations:
            break
    else:
        obstacle = tomography.obstacle if method == "rays" else OBSTACLE
        if not best.iteration:
            obstacle += "; it could not improve the starting velocity, which is kept"
        warn(f"the analysis stops after {iteration} iterations: {obstacle}")
    if best is not last:
        yield best
        if best.iteration:
            warn(
                f"the gathers are less flat after iteration {best.iteration}, whose velocity is kept"
            )
        elif iteration == iterations:
            warn("the analysis could not improve the starting velocity, which is kept")


def _as_good(flatnesses: np.ndarray, misfits: np.ndarray) -> bool:
    """Whether the last gathers are as good as any before.

    Flatness follows the strongest events, which a good start has flattened already. So it may fall a little
    if the method's own misfit, which weighs all depths alike, is clearly below the start's.
    """
    if flatnesses[-1] >= max(flatnesses[0], AS_FLAT * flatnesses.max()):
        return True
    better = misfits[-1] <= min(0.8 * misfits[0], 1.3 * misfits.min())
    return bool(better and flatnesses[-1] >= 0.95 * flatnesses.max())
