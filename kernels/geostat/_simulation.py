"""Realisations of a random field: sequential Gaussian, direct sequential (Soares, 2001), or by FFT."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import data_rows, random_numbers, require_finite, require_positive
from kernels.geostat._data import (
    Neighbourhood,
    checked_weights,
    in_ranges,
    on_nodes,
    require_neighbours,
    with_stable_nugget,
)
from kernels.geostat._histogram import Histogram, local_laws
from kernels.geostat._path import plan_path
from kernels.geostat._residual import Residual
from kernels.geostat._secondary import FEWEST, Secondary, guides_of
from kernels.geostat._sequential import GAUSSIAN, draw
from kernels.geostat._spectral import SpectralField
from kernels.geostat._support import REALISATION, Support
from kernels.geostat._variogram import Variogram
from kernels.runtime import Execution
from rsf import Axis, Cube, DataError, Geometry, Grid, ParameterError, Stream, require_memory, warn

# By dimension: enough to reproduce a variogram within 0.05 of its sill.
_NEIGHBOURS = {2: 32, 3: 64}


def simulate(
    geometry: Geometry,
    variogram: Variogram,
    *,
    data: ArrayLike | None = None,
    method: Literal["sgs", "dss", "fft"] = "sgs",
    realisations: int = 1,
    seed: int = 0,
    mean: float | None = None,
    transform: bool | None = None,
    histogram: ArrayLike | None = None,
    decluster: bool = False,
    weights: ArrayLike | None = None,
    secondary: Secondary | None = None,
    field: Cube | None = None,
    neighbours: int | None = None,
    execution: Execution = Execution(),
) -> Stream:
    """Realisations along a new last axis. Each row of `data` is honoured at its nearest node.

    They reproduce the `histogram` of these values, by default the data's. The Gaussian methods do so by a
    normal-score `transform`, unless a `mean` is given or values are few; the field is then Gaussian.
    Declustering `weights` go with the values of the `histogram`, or else with the rows of `data`.
    Ranges follow the stratigraphic `field`, if there is one.
    """
    require_positive(realisations=realisations)
    support = Support(geometry, field)
    neighbours = _NEIGHBOURS[len(support.grid.axes)] if neighbours is None else neighbours
    require_neighbours(neighbours)
    metric = support.metric(variogram)
    require_memory((10 + 56 * min(execution.cores, realisations)) * support.size, "the simulation")
    rows = data_rows(data, len(support.grid.axes))
    nodes, values = on_nodes(support, rows, "data")
    points = in_ranges(nodes, support.shape, metric)
    reference = values if histogram is None else np.asarray(histogram, np.float64).ravel()
    require_finite(reference, "the histogram")
    shares = None
    if weights is not None:
        if decluster:
            raise ParameterError("give one of weights= and decluster=y")
        shares = checked_weights(weights, len(rows if histogram is None else reference))
        shares = _summed_on_nodes(support, rows, shares) if histogram is None else shares
    elif decluster and histogram is None and len(nodes):
        shares = _declustering_weights(points, support, metric)
    # A Gaussian field that is given its own sill or mean is defined without the data's spread.
    unscaled = variogram.sill is None and mean in (None, *reference[:1])
    borrows = method == "dss" or transform or unscaled
    if borrows and len(reference) > 1 and _is_constant(np.r_[reference, values]):
        warn(f"all {len(reference)} values are {reference[0]:g}, and so is every realisation")
        constant = np.full(support.grid.shape, reference[0])
        return ensemble(support.grid, lambda _: constant, realisations, {}, execution)
    variogram = variogram._with_sill(reference, None if weights is None else shares)
    transform = _uses_histogram(method, transform, mean, reference)
    target = Histogram(reference, shares) if transform else None
    centre = np.average(reference, weights=shares) if len(reference) else 0
    centre = centre if mean is None else mean
    spread = np.sqrt(variogram.sill or 1)
    if target and method == "dss":
        # The sill of a direct simulation is its histogram's variance.
        spread = target.deviation
    scored = target if method != "dss" else None
    standard = scored.to_scores(values) if scored else (values - centre) / spread
    guides, classes, model = guides_of(
        secondary,
        support,
        nodes,
        standard,
        realisations,
        method,
        Residual(variogram, points),
        shares if histogram is None else None,
        pinned=histogram is not None or mean is not None,
    )
    model = model or with_stable_nugget(variogram, points, standard)._correlation()
    laws = GAUSSIAN
    if target and method == "dss":
        laws = local_laws(classes, 0, 1) if classes else local_laws([target], centre, spread)
    if method == "fft":
        spectral = SpectralField(support.shape, metric, model)
        factor = spectral.factor(nodes)
    else:
        random = random_numbers(seed)
        path = plan_path(support.shape, metric, model, nodes, neighbours, random, execution)

    def one(number: int) -> np.ndarray:
        random, guide = random_numbers(seed, number), guides(number)
        if method == "fft":
            trend, scale = guide[:2] if len(guide.trend) else (np.zeros(1), np.ones(1))
            known = (standard - trend.take(nodes, mode="clip")) / scale.take(nodes, mode="clip")
            residuals = spectral.conditioned(spectral.draw(random), nodes, known, factor)
            result = trend + scale * residuals
        else:
            result = draw(path, nodes, standard, random, laws, guide)
        result = scored.from_scores(result) if scored else centre + spread * result
        result[nodes] = values
        return support.to_model(result)

    return ensemble(support.grid, one, realisations, {}, execution)


def ensemble(
    grid: Grid,
    realise: Callable[[int], np.ndarray],
    count: int,
    attributes: dict[str, str],
    execution: Execution,
) -> Stream:
    """The stream of `realise(0)`, `realise(1)` and so on, each [x, (y,) z]."""

    def one(number: int) -> np.ndarray:
        return np.ascontiguousarray(grid.to_file(realise(number).astype(np.float32)))

    axes = (*grid.file_axes, Axis(count, 1, 1, REALISATION))
    return Stream(execution.spread(one, range(count), "realisations"), axes, attributes)


def _is_constant(values: np.ndarray) -> bool:
    """But for the rounding of their averages on nodes."""
    return bool(np.ptp(values) <= 1e-12 * np.abs(values).max())


def _uses_histogram(
    method: str, transform: bool | None, mean: float | None, values: np.ndarray
) -> bool:
    if method not in ("sgs", "dss", "fft"):
        raise ParameterError(f"method={method} must be sgs, dss or fft")
    varied = len(values) > 1 and np.ptp(values) > 0
    if method == "dss" or transform:
        if not varied:
            raise DataError("a histogram needs values that differ; give more data=, or histogram=")
        if method != "dss" and mean is not None:
            raise ParameterError("mean= has no place in a normal-score transform; give transform=n")
        return True
    if transform is None and mean is None and len(values):
        if varied and len(values) >= FEWEST:
            return True
        warn(f"{len(values)} values make no histogram, so the field is Gaussian about their mean")
    return False


def _summed_on_nodes(support: Support, rows: np.ndarray, weights: np.ndarray) -> np.ndarray:
    kept = support.covers(rows[:, :-1])
    nodes = support.lattice_nodes(support.model_nodes(rows[kept, :-1]))
    return np.bincount(np.unique(nodes, return_inverse=True)[1], weights[kept])


def _declustering_weights(points: np.ndarray, support: Support, metric: np.ndarray) -> np.ndarray:
    """How much of the grid is nearest to each datum."""
    sample = np.random.default_rng(0).random((min(200 * len(points), 500_000), 3))
    probes = (sample * support.shape - 0.5) * (np.array(support.shape) > 1) @ metric.T
    return np.bincount(Neighbourhood(points, 1).nearest(probes)[:, 0], minlength=len(points)) + 0.5
