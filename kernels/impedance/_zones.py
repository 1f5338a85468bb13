"""The earth before the seismic is heard: each zone has its own distribution and variogram (Azevedo, 2013).

Zones are independent. Vp, Vs and density are drawn as the principal components of their logarithms, which
keeps the logs' correlations.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kernels.geostat import (
    SpectralField,
    Support,
    Variogram,
    correlations,
    in_ranges,
    values_on,
    with_stable_nugget,
)
from kernels.impedance._priors import Conditioning, DirectPrior, FunctionalPrior, Sampler
from rsf import Cube, DataError, ParameterError, warn

_FEWEST_SAMPLES, _MOST_ZONES = 10, 64
_SCORES = np.linspace(-3.5, 3.5, 57)


@dataclass(frozen=True)
class Zone:
    """`inside` is [trace, 1, sample]. Its wells have `values` [node, property] at the flat `nodes`."""

    support: Support
    inside: np.ndarray
    variogram: Variogram
    nodes: np.ndarray
    values: np.ndarray

    @cached_property
    def mean(self) -> np.ndarray:
        """Of the logarithms."""
        return np.asarray(np.log(self.values).mean(axis=0))

    @cached_property
    def root(self) -> np.ndarray:
        """[property, component]; times its transpose, the covariance of the logarithms."""
        variances, shapes = np.linalg.eigh(np.atleast_2d(np.cov(np.log(self.values).T)))
        kept = variances > 1e-8 * variances[-1]
        return np.asarray(shapes[:, kept] * np.sqrt(variances[kept]))

    @cached_property
    def components(self) -> np.ndarray:
        """The wells' own, [component, node]."""
        return np.asarray(np.linalg.pinv(self.root) @ (np.log(self.values) - self.mean).T)

    @cached_property
    def stable(self) -> Variogram:
        support = self.support
        nodes, first = np.unique(support.lattice_nodes(self.nodes), return_index=True)
        points = in_ranges(nodes, support.shape, support.metric(self.variogram))
        return with_stable_nugget(self.variogram, points, self.components[-1, first])

    @cached_property
    def sampling_errors(self) -> tuple[float, float]:
        """The variances of the wells' mean, in sills, and of the logarithm of their variance."""
        support, some = self.support, self.nodes[:: len(self.nodes) // 1500 + 1]
        points = in_ranges(support.lattice_nodes(some), support.shape, support.metric(self.stable))
        among = correlations(points, points, self.stable._correlation())
        return min(float(among.mean()), 0.5), min(2 * float(np.mean(among**2)), 0.5)

    @cached_property
    def _quantiles(self) -> np.ndarray:
        """Of the logarithms, at `_SCORES`, [property, score]."""
        from scipy.special import ndtr

        return np.asarray(np.quantile(np.log(self.values), ndtr(_SCORES), axis=0).T)

    def doubted(self, values: np.ndarray, normal: bool, random: np.random.Generator) -> np.ndarray:
        """A draw, moved to a mean and a spread that the wells' few samples allow as well as their own.

        Unless its logarithms are `normal`, its normal scores move: facies then keep their values, and
        change their proportions.
        """
        of_mean, of_variance = self.sampling_errors
        # Samples scatter less about their own mean than about the true one.
        level = of_variance / 2 - np.log(1 - of_mean)
        stretch = float(np.exp(random.normal(level, of_variance**0.5) / 2))
        shifts = self.root @ random.normal(0, stretch * of_mean**0.5, self.root.shape[1])
        logarithms = np.log(values)
        if normal:
            offsets = (self.mean * (1 - stretch) + shifts).astype(np.float32)
            return np.asarray(np.exp(stretch * logarithms + offsets[:, None]))
        shifts /= np.linalg.norm(self.root, axis=1) + 1e-12
        for k, table in enumerate(self._quantiles):
            moved = np.interp(stretch * _SCORES + shifts[k], _SCORES, table)
            logarithms[:, k] = np.interp(logarithms[:, k], table, moved)
        return np.asarray(np.exp(logarithms))

    @cached_property
    def spectral(self) -> SpectralField:
        metric = self.support.metric(self.stable)
        return SpectralField(self.support.shape, metric, self.stable._correlation())

    def correlations(self, lateral: np.ndarray, count: int) -> np.ndarray:
        """At `lateral` lags [lag, 2] in traces, and the first `count` lags down a trace."""
        metric, step = self.support.metric(self.stable), self.support.grid.z.d
        down = np.outer(np.arange(count) * step / self.support.spacing[2], metric[:, 2])
        return correlations(-(lateral @ metric[:, :2].T), down, self.stable._correlation())

    def covariance_times(self, values: np.ndarray) -> np.ndarray:
        """The product with the covariance of the zone's logarithms; both are [trace, property, sample]."""
        support, parts = self.support, self.root.T @ (values * self.inside)
        places = support.lattice_nodes(np.arange(self.inside.size))
        for part in parts.swapaxes(0, 1):
            spread = self.spectral.correlated(np.bincount(places, part.ravel(), support.size))
            part[:] = spread[places].reshape(part.shape)
        return np.asarray(self.root @ parts * self.inside)

    def from_components(self, components: list[np.ndarray]) -> np.ndarray:
        logarithms = self.root.astype(np.float32) @ np.stack(components, axis=1, dtype=np.float32)
        return np.asarray(np.exp(logarithms + self.mean.astype(np.float32)[:, None]))

    def gaussian(self, random: np.random.Generator) -> np.ndarray:
        """A lognormal earth that knows nothing of where the wells are."""
        fields = (self.support.to_model(self.spectral.draw(random)) for _ in self.root.T)
        return self.from_components([each.reshape(len(self.inside), -1) for each in fields])


def zones_of(
    support: Support,
    layers: Cube | None,
    variogram: Variogram,
    own: Mapping[int, Variogram],
    nodes: np.ndarray,
    values: np.ndarray,
    logs: np.ndarray,
) -> list[Zone]:
    """A zone for each number in `layers`, with its `own` variogram if it has one.

    `values` are what is simulated of the `logs`, in whose unit the variograms' nuggets are.
    """
    if not _is_histogram(values):
        raise DataError(
            f"the wells have {len(values)} samples in the cube; a histogram needs ten that differ"
        )
    grid = support.grid
    if layers is None and own:
        raise ParameterError("a variogram for each zone needs zones=")
    numbers = np.zeros(grid.shape, np.int8)
    if layers is not None:
        numbers, *others = values_on(layers, grid, "the zones")
        if others:
            raise DataError(
                f"the zones hold {len(others) + 1} realisations; choose one with Window"
            )
    present = np.unique(numbers)
    if len(present) > _MOST_ZONES or (present != np.round(present)).any():
        raise DataError(
            f"the zones must be whole layer numbers, {_MOST_ZONES} at most; LabelLayers makes them"
        )
    if absent := sorted(set(own) - set(present.tolist())):
        listed = ", ".join(f"{each:g}" for each in present)
        raise ParameterError(f"zone {absent[0]} has a variogram, but the zones are {listed}")
    zones = []
    for number in map(int, present):
        inside = (numbers == number).reshape(-1, 1, grid.z.n)
        if not _is_histogram(values[drilled := inside.ravel()[nodes]]):
            warn(
                f"zone {number} has {drilled.sum()} samples of the wells, too few or too even for a "
                "histogram; it takes that of all zones"
            )
            drilled[:] = True
        model = own.get(number, variogram)._with_sill(logs[:, 0])
        zones.append(Zone(support, inside, model, nodes[drilled], values[drilled]))
    return zones


def _is_histogram(values: np.ndarray) -> bool:
    return len(values) >= _FEWEST_SAMPLES and bool(np.ptp(values, axis=0).max() > 0)


def joined(zones: list[Zone], part: Callable[[int], np.ndarray]) -> np.ndarray:
    """Each zone's own `part`, by the zone's place in the list."""
    result = part(0)
    for k, zone in enumerate(zones[1:], 1):
        result = np.where(zone.inside, part(k), result)
    return result


class ZonedPrior:
    """Draws [trace, property, sample], by what `build` makes for each zone and component."""

    def __init__(
        self,
        zones: list[Zone],
        build: Callable[[Conditioning], DirectPrior | FunctionalPrior],
        neighbours: int,
        seed: int,
    ) -> None:
        self._zones, self._elastic = zones, zones[0].values.shape[1] > 1
        self._priors = [
            [
                build(
                    Conditioning(zone.support, zone.variogram, zone.nodes, each, neighbours, seed)
                )
                for each in (zone.components if self._elastic else zone.values.T)
            ]
            for zone in zones
        ]
        self.components = max(each.components for priors in self._priors for each in priors)

    def sampler(
        self, best: np.ndarray | None = None, strength: np.ndarray | None = None
    ) -> Sampler:
        samplers = [[each.sampler(best, strength) for each in priors] for priors in self._priors]

        def part(k: int, random: np.random.Generator) -> np.ndarray:
            drawn = [sampler(random) for sampler in samplers[k]]
            return self._zones[k].from_components(drawn) if self._elastic else drawn[0][:, None]

        return lambda random: joined(self._zones, lambda k: part(k, random))
