"""Rank interpretations by the seismic misfit in a region: equation 137 of Irakarama's thesis."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from kernels._checks import node_places, region_nodes, require_positive
from kernels._shots import Shots
from kernels._velocity import Velocity, velocity_model
from kernels.appraisal._appraiser import (
    USUAL_RESIDUALS,
    Appraiser,
    ErrorMeasure,
    Projection,
    Residual,
)
from kernels.appraisal._layered import Layering, ModelKind, layer_numbers
from kernels.appraisal._projections import FILTERS
from kernels.appraisal._tracking import horizon_misplacement
from kernels.inversion import Observations
from kernels.numerics import gaussian
from kernels.runtime import Execution
from rsf import Axis, Cube, DataError, Grid, ParameterError, require_memory, warn
from rsf.grid import COORDINATES

_USUAL_PROJECTIONS: dict[str, Projection] = {"surface": "shifts", "vsp": "rtm"}
# A node is dark below this share of the illumination that a quarter of the lit nodes exceed; a region is
# poorly lit if more than that share of it is dark.
_DARK, _MOSTLY = 0.05, 0.25
# For each node: a candidate's layers, image and map; and the arrays of one comparison.
_CANDIDATE_BYTES, _WORKING_BYTES = 21, 120


@dataclass(frozen=True)
class Ranking:
    """`misfits` by name, best first, and the `groups` of names that the data cannot tell apart.

    `maps` are the error maps in the order given, and `region` is one on the nodes that were judged.
    `smoothing` and `scale` are those used, whether given or estimated. The data were found turned by `phase`
    degrees against the wavelet, and `delay` seconds later; `first_arrivals` says whether that was read from
    those, or from the reflections. `shots` is how many were used.
    """

    misfits: dict[str, float]
    groups: list[list[str]]
    maps: Cube
    region: Cube
    smoothing: float | None
    scale: float
    phase: float = 0.0
    delay: float = 0.0
    first_arrivals: bool = True
    shots: int | None = None


def rank_models(
    observations: Observations,
    models: Mapping[str, Cube],
    velocity: Velocity,
    *,
    region: Sequence[float] | None = None,
    mask: Cube | None = None,
    survey: Literal["surface", "vsp"] = "surface",
    kind: ModelKind = "reflectivity",
    residual: Residual | None = None,
    projection: Projection | None = None,
    smoothing: float | None = None,
    scale: float | None = None,
    shots: Shots = None,
    tolerance: float = 0.01,
    iterations: int = 5,
    misfit: str = "l2",
    variation: float = 0,
    memory: int | None = None,
    execution: Execution = Execution(),
) -> Ranking:
    """Model each cube of layers in `models`, and take the mean of its error map in the region.

    The survey's points decide between a section and a volume; `region` is x0, x1, [y0, y1,] z0, z1.
    `velocity` is the migration's. `scale` is the data's amplitude over the wavelet's. It is estimated by
    default, as their polarity and phase always are, and the wavelet too if the observations have none.
    `shots` is how many to use, or "all"; by default they are about a wavelength apart.
    Misfits within `tolerance` of each other, as a share, form a group. `iterations`, `misfit` and
    `variation` are those of the `fwi` projection.
    """
    require_positive(smoothing=smoothing, iterations=iterations)
    if scale == 0 or tolerance < 0:
        raise ParameterError("scale= cannot be zero, nor tolerance= negative")
    if scale is not None and observations.wavelet is None:
        raise ParameterError(
            "scale= is the data's against a wavelet; give wavelet= too, or neither"
        )
    if not models:
        raise DataError("there are no models to rank")
    followed = not projection and survey == "surface" and residual in (None, "difference")
    projection = projection or ("rays" if residual == "first" else _USUAL_PROJECTIONS[survey])
    residual = residual or USUAL_RESIDUALS[projection]
    measure = ErrorMeasure(residual, projection, iterations, misfit, variation)
    dimensions = observations.survey.dimensions
    if dimensions == 3 and kind == "density":
        raise ParameterError(
            "kind=density is 2-D only, since 3-D waves have constant density; use kind=reflectivity"
        )
    grid, smooth = background = velocity_model(velocity, dimensions=dimensions)
    size = (_CANDIDATE_BYTES * len(models) + _WORKING_BYTES) * smooth.size
    require_memory(size, "the ranking", "rank fewer models at a time, or Window the grid")
    layers = [layer_numbers(cube, grid, name) for name, cube in models.items()]
    inside = region_nodes(grid, region, mask)
    layering = Layering(background, kind, smoothing, rock_only=kind != "block").fitted(layers)
    appraiser = Appraiser(
        observations,
        background,
        speed=max(float(layering.model(each).velocity.max()) for each in layers),
        scale=scale,
        shots=shots,
        variable_density=kind == "density",
        memory=memory,
        execution=execution,
    )
    if followed and not appraiser.direct:
        # Reflections alone leave the phase rough, and the velocity too, which `shifts` bears less well.
        measure = replace(measure, projection="horizons")
    if not appraiser.direct and (projection == "rays" or residual == "first"):
        warn(
            "the gathers hold no first arrivals like those of velocity=, and this measure needs them"
        )
    if projection != "none":
        _check_illumination(appraiser.illumination(projection), inside, grid)
    maps = _error_maps(appraiser, layering, layers, measure, execution)
    means = maps[:, inside].mean(axis=1, dtype=np.float64).tolist()
    misfits = dict(sorted(zip(models, means, strict=True), key=lambda pair: pair[1]))
    axes = (*grid.file_axes, Axis(len(maps), 1, 1, "model"))
    return Ranking(
        misfits,
        _groups(misfits, tolerance),
        Cube(np.ascontiguousarray(grid.to_file(maps)), axes, {"label": "error"}),
        appraiser.projector.cube(inside),
        layering.smoothing,
        appraiser.match.scale,
        appraiser.match.phase,
        appraiser.delay,
        appraiser.direct,
        len(appraiser.shots),
    )


def _error_maps(
    appraiser: Appraiser,
    layering: Layering,
    layers: list[np.ndarray],
    measure: ErrorMeasure,
    execution: Execution,
) -> np.ndarray:
    """[candidate, x, (y,) z]. Threads share each candidate's shots; a cluster shares out the candidates."""

    def of_each(function: Callable[[np.ndarray], np.ndarray]) -> list[np.ndarray]:
        def one(numbers: np.ndarray) -> np.ndarray:
            return function(appraiser.synthetic(*layering.model(numbers)))

        return list(replace(execution, threads=1).spread(one, layers, "candidates"))

    if measure.projection == "horizons" or not appraiser.direct:
        appraiser.calibrate(images := of_each(appraiser.image))
    if measure.projection == "horizons":
        shared = appraiser.observed_image(), appraiser.projector.grid, appraiser.wavelength
        pairs = zip(layers, images, strict=True)
        maps = [horizon_misplacement(numbers, image, *shared) for numbers, image in pairs]
    else:
        if measure.projection in FILTERS:
            appraiser.observed_image(measure.projection)
        maps = of_each(lambda synthetic: appraiser.error_map(synthetic, measure))
    return np.stack(maps, dtype=layering.background.values.dtype)


def _groups(misfits: dict[str, float], tolerance: float) -> list[list[str]]:
    """Condition 1: a model joins the last group unless it differs from that group's best."""
    groups: list[list[str]] = []
    for name, value in misfits.items():
        if not groups or value > (1 + tolerance) * misfits[groups[-1][0]]:
            groups.append([])
        groups[-1].append(name)
    return [group for group in groups if len(group) > 1]


def _check_illumination(illumination: np.ndarray, inside: np.ndarray, grid: Grid) -> None:
    if not (illumination[inside] > 0).any():
        raise DataError(
            "no trace lights the region, so the data say nothing of it; move it, or record for longer"
        )
    # Single rays leave gaps that the waves fill.
    light = gaussian(illumination.astype(np.float64), [3] * inside.ndim)
    dark = inside & (light < _DARK * np.percentile(light[illumination > 0], 75))
    if (share := dark.sum() / inside.sum()) > _MOSTLY:
        places = node_places(grid, np.argwhere(dark))
        spans = ", ".join(
            f"{name} {each.min():.10g} to {each.max():.10g} m"
            for name, each in zip(COORDINATES[inside.ndim], places.T, strict=True)
        )
        warn(f"{share:.0%} of the region is poorly lit, within {spans}; errors there go unseen")
