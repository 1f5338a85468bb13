"""The variogram of what a secondary variable leaves unexplained, by maximum likelihood at the data.

A secondary is often smoother than the primary: it explains the long ranges, and leaves the short ones and
the nugget. If that residual is given the primary's own variogram, it seems far more continuous than it is,
and the ensemble is too narrow. So it keeps the variogram's types and anisotropy, but has its own nugget and
its own factor on the ranges. A likelihood, unlike a correlation coefficient, discounts clustered data.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kernels.geostat._systems import Correlation, correlations
from kernels.geostat._variogram import Variogram

# They reach far, since a variogram of few skewed data can be far off.
_STRETCHES = 2 ** np.r_[-6:-3, -3:1:0.5, 1:4]
_NUGGETS = np.r_[0, 1e-4, 1e-3, 0.01, 0.025, np.arange(0.05, 1, 0.05)]
# Of more data than this, patches show the short lags and a scattered sample the long ones.
_ALL, _PATCH, _PATCHES = 500, 200, 4


class Residual:
    """For data at these `points`, which are in the ranges of the primary's `variogram`."""

    def __init__(self, variogram: Variogram, points: np.ndarray) -> None:
        self._variogram, self._points = variogram, points

    def regressed(
        self, primary: np.ndarray, secondary: np.ndarray, weights: np.ndarray | None
    ) -> tuple[Correlation, np.ndarray, float]:
        """The residual's model, the line's intercept and slope, and the residual's deviation (REML)."""
        trials = []
        for model, cost, products, count in self._trials(
            np.c_[np.ones(len(primary)), secondary, primary]
        ):
            normal, right = products[:2, :2] + 1e-9 * np.eye(2), products[:2, 2]
            line = np.linalg.solve(normal, right)
            variance = max((products[2, 2] - line @ right) / (count - 2), 1e-12)
            total = cost + (count - 2) * np.log(variance) + np.linalg.slogdet(normal)[1]
            trials.append((total, (model, line, float(np.sqrt(variance)))))
        model, line, deviation = min(trials, key=lambda trial: trial[0])[1]
        # Clusters tend to lie where values are high, and so vary most.
        squares = (primary - line[0] - line[1] * secondary) ** 2 + 1e-12
        return (
            model,
            line,
            deviation * float(np.sqrt(np.average(squares, weights=weights) / squares.mean())),
        )

    def of_unit_variance(self, residuals: np.ndarray) -> Correlation:
        """The model of residuals whose mean and variance are settled."""
        return min(self._trials(residuals[:, None]), key=lambda each: each[1] + each[2].item())[0]

    def _trials(self, columns: np.ndarray) -> Iterator[tuple[Correlation, float, np.ndarray, int]]:
        """Each model; what its determinant and its prior add to -2 log likelihood; the products of the
        whitened `columns`; and the number of data in those."""
        whole, blocks = replace(self._variogram, nugget=0)._correlation(), self._blocks()
        for stretch in _STRETCHES:
            spectra, turned = [], []
            # One decomposition serves every nugget.
            for block in blocks:
                points = self._points[block] / stretch
                spectrum, vectors = np.linalg.eigh(correlations(points, points, whole))
                spectra.append(spectrum.clip(0))
                turned.append(vectors.T @ columns[block])
            spectrum, rows = np.concatenate(spectra), np.vstack(turned)
            for nugget in _NUGGETS:
                variances = (1 - nugget) * spectrum + nugget + whole.floor
                model = whole._replace(
                    shares=whole.shares * (1 - nugget), metrics=whole.metrics / stretch
                )
                # Where the data cannot tell, the given ranges stand.
                cost = np.log(variances).sum() + abs(np.log(stretch))
                yield model, cost, (rows.T / variances) @ rows, len(rows)

    def _blocks(self) -> list[np.ndarray]:
        if len(self._points) <= _ALL:
            return [np.arange(len(self._points))]
        order = np.random.default_rng(0).permutation(len(self._points))
        blocks, free = [order[:_PATCH]], order[_PATCH:]
        while len(free) and len(blocks) <= _PATCHES:
            distances = np.linalg.norm(self._points[free] - self._points[free[0]], axis=1)
            nearest = np.argsort(distances, kind="stable")[:_PATCH]
            blocks.append(free[nearest])
            free = np.delete(free, nearest)
        return blocks
