"""One field, fitted to its picks and dips among the faults that offset it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from kernels.geomodel._potential import Dips, Picks, Potential, Prior, solve
from kernels.geomodel._priors import Scale, anchors_of, choose_prior, spread_out

# Beyond so many picks, the worst fitted join in rounds until the rest are fitted too.
_ALL_PICKS, _FIRST_PICKS, _MORE_PICKS, _MOST_DIPS = 1500, 700, (500, 600, 700), 300

# A potential's smooth parts, at the places that are being asked about.
Sampler = Callable[[Potential], np.ndarray]


@dataclass(frozen=True, eq=False)
class Field:
    """A `potential`, the numbers of the `faults` that offset it, and what it was solved from."""

    potential: Potential
    faults: list[int]
    prior: Prior
    picks: Picks
    dips: Dips

    def sampled(self, sample: Sampler, sides: np.ndarray) -> np.ndarray:
        """The field, given the sides of all the model's faults."""
        return self.potential.joined(sample(self.potential), sides[:, self.faults])

    def at(self, places: np.ndarray, sides: np.ndarray) -> np.ndarray:
        return self.sampled(sampler_at(places), sides)

    def heights(self, picks: Picks) -> np.ndarray:
        """How far the field at each pick is above its surface's level."""
        return self.potential.heights(picks.places, picks.surfaces, picks.sides[:, self.faults])

    def misfits(self, picks: Picks) -> np.ndarray:
        """The same as distances, in metres."""
        slopes = self.potential.slopes(*self.picks[:3])
        nearest = KDTree(self.picks.places).query(picks.places)[1]
        return np.asarray(self.heights(picks) / np.maximum(slopes[nearest], 0.05))

    def perturbed(self, random: np.random.Generator) -> "Field":
        """The field of data that are moved within their errors. Each stays in its fault block."""
        picks, dips = self.picks, self.dips
        places = picks.places + random.normal(size=picks.places.shape) * picks.errors[:, None]
        turns = random.normal(size=dips.normals.shape) * dips.errors[:, None]
        normals = dips.normals + turns - dips.normals * (turns * dips.normals).sum(1, keepdims=True)
        normals /= np.linalg.norm(normals, axis=1, keepdims=True)
        moved = picks._replace(places=places), dips._replace(normals=normals)
        return replace(self, potential=_solved(*moved, self.prior))


class Fault(NamedTuple):
    """A fault's surface is its field's one level. It `stops` at some faults, on one side of each."""

    name: str
    row: int
    field: Field
    stops: list[tuple[int, float]]


def sampler_at(places: np.ndarray) -> Sampler:
    return lambda potential: potential.parts(places)


def locate(
    faults: Sequence[Fault], sample: Sampler, count: int, across: int | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Each of `count` places' side of each fault, and its distance; as if it lay `across` one."""
    sides, distances = np.zeros((2, count, len(faults)), np.float32)
    for k, fault in enumerate(faults):
        distances[:, k] = fault.field.sampled(sample, sides) - fault.field.potential.levels[0]
        sides[:, k] = np.where((distances[:, k] >= 0) != (k == across), 0.5, -0.5)
        for other, side in fault.stops:
            sides[:, k] *= sides[:, other] != -side
    return sides, np.abs(distances)


def sides_at(faults: Sequence[Fault], places: np.ndarray) -> np.ndarray:
    return locate(faults, sampler_at(places), len(places))[0]


def measurable(picks: Picks, faults: Sequence[int]) -> list[int]:
    """The faults whose throw the picks can tell from the thicknesses of the formations."""

    def shows(sides: np.ndarray) -> bool:
        varied = any(np.ptp(sides[picks.surfaces == k]) for k in np.unique(picks.surfaces))
        return bool(varied and sides.min() < 0 < sides.max())

    return [k for k in faults if shows(picks.sides[:, k])]


def fit(
    picks: Picks, dips: Dips, faults: list[int], axes: Sequence[np.ndarray], scale: Scale
) -> Field:
    """The field that these `faults` offset; the picks and dips bring their sides of all faults."""
    own = picks._replace(sides=picks.sides[:, faults]), dips._replace(sides=dips.sides[:, faults])
    return refit(picks, dips, faults, choose_prior(*own, axes, scale))


def refit(picks: Picks, dips: Dips, faults: list[int], prior: Prior) -> Field:
    """Likewise, under a prior that is known."""
    picks = picks._replace(sides=picks.sides[:, faults])
    dips = dips._replace(sides=dips.sides[:, faults]).take(spread_out(dips.places, _MOST_DIPS))
    if len(picks.places) > _ALL_PICKS:
        picks = picks.take(_telling(picks, dips, prior))
    return Field(_solved(picks, dips, prior), faults, prior, picks, dips)


def _solved(picks: Picks, dips: Dips, prior: Prior) -> Potential:
    """In metres: its gradient at the picks is typically one."""
    anchors = anchors_of(picks)
    potential = solve(picks, dips, prior, anchors).centred(picks.places)
    slopes = potential.slopes(*picks.take(anchors)[:3])
    return potential.scaled(1 / max(float(np.median(slopes)), 1e-9))


def _telling(picks: Picks, dips: Dips, prior: Prior) -> np.ndarray:
    """The rows of the picks that say most."""
    chosen = spread_out(picks.places, _FIRST_PICKS, picks.surfaces)
    allowed = 2 * np.maximum(picks.errors, prior.noise * prior.size)
    for count in _MORE_PICKS:
        potential = _solved(picks.take(chosen), dips, prior)
        heights = potential.heights(*picks[:3])
        excess = np.abs(heights) / allowed
        excess[chosen] = 0
        worst = np.argsort(-excess, kind="stable")[: min(5 * count, int((excess > 1).sum()))]
        if not len(worst):
            break
        # Neighbours are wrong together, and one of them mends the rest.
        chosen = np.union1d(chosen, worst[spread_out(picks.places[worst], count)])
    return chosen
