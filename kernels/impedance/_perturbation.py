"""Realisations round an interpreted impedance, from weighted samples of a variogram."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kernels._checks import random_numbers, require_positive
from kernels.geostat import SpectralField, Support, Variogram, VariogramType, ensemble, values_on
from kernels.impedance._forward import require_impedance, seismic_grid
from kernels.impedance._observed import well_samples
from kernels.runtime import Execution
from rsf import Cube, DataError, Stream, require_memory

# No perturbation takes the impedance below this share of the interpretation.
LEAST = 0.05


@dataclass(frozen=True)
class VariogramSamples:
    """Horizontal and vertical ranges, sills and nuggets, with weights that sum to one."""

    ranges: np.ndarray
    vertical_ranges: np.ndarray
    sills: np.ndarray
    nuggets: np.ndarray
    weights: np.ndarray

    def interval(
        self, values: np.ndarray, shares: Sequence[float] = (0.05, 0.5, 0.95)
    ) -> np.ndarray:
        """Weighted quantiles of one of the parameters."""
        return np.asarray(np.quantile(values, shares, weights=self.weights, method="inverted_cdf"))


def perturbation_field(
    support: Support, model: VariogramType, reach: float, vertical: float, share: float
) -> SpectralField:
    variogram = Variogram(model, [*[reach] * (len(support.grid.axes) - 1), vertical], 1, share)
    metric = variogram._metric(len(support.grid.axes)) * support.spacing
    return SpectralField(support.shape, metric, variogram._correlation())


def perturb_impedance(
    impedance: Cube,
    samples: VariogramSamples,
    model: VariogramType = "spherical",
    *,
    wells: ArrayLike | None = None,
    realisations: int = 1,
    seed: int = 0,
    execution: Execution = Execution(),
) -> Stream:
    """The impedance plus Gaussian fields, each with a variogram drawn from the `samples`; it keeps to
    `wells`."""
    require_positive(realisations=realisations)
    grid = seismic_grid(impedance.axes, "the impedance")
    support = Support(grid)
    base = values_on(impedance, grid, "the impedance")[0].astype(np.float64).ravel()
    require_impedance(base, "the impedance")
    require_memory(64 * base.size * execution.cores, "the realisations")
    parts = samples.ranges, samples.vertical_ranges, samples.sills, samples.weights.sum()
    if min(np.min(each) for each in parts) <= 0 or (samples.weights < 0).any():
        raise DataError(
            "the samples' ranges and sills must be above zero, and their weights not negative"
        )
    if not ((samples.nuggets >= 0) & (samples.nuggets <= samples.sills)).all():
        raise DataError("each sample's nugget must be from zero to its sill, which includes it")
    if grid.z.unit == "s" and samples.vertical_ranges.min() > 20 * grid.z.n * grid.z.d:
        raise DataError('the vertical ranges cannot be seconds; head that column "vertical (ms)"')
    nodes, values = np.empty(0, int), np.empty(0)
    if wells is not None:
        nodes, values = well_samples(wells, support)

    def one(number: int) -> np.ndarray:
        random = random_numbers(seed, number)
        k = random.choice(len(samples.weights), p=samples.weights / samples.weights.sum())
        share, spread = samples.nuggets[k] / samples.sills[k], np.sqrt(samples.sills[k])
        ranges = samples.ranges[k], samples.vertical_ranges[k]
        field = perturbation_field(support, model, *ranges, share)
        known = (values - base[nodes]) / spread
        change = field.conditioned(field.draw(random), nodes, known, field.factor(nodes))
        return np.asarray(np.maximum(base + spread * change, LEAST * base).reshape(grid.shape))

    return ensemble(grid, one, realisations, dict(impedance.attributes), execution)
