"""The picks and slopes that a domain can use, and how much each counts."""

from dataclasses import replace
from functools import partial

import numpy as np

from kernels._cubes import in_space
from kernels.structure._constraints import Constraints, Sites
from kernels.structure._continuation import Continuation, continuation, is_section
from kernels.structure._domain import Domain
from kernels.structure._inputs import LEVER, warn_unused
from kernels.structure._slopes import Slopes
from kernels.structure._system import Roughness
from kernels.structure._thickness import horizon_directions
from rsf import DataError, Grid, ParameterError, warn

# Beyond this many times a node's own stiffness, the rows in a cell fit no better and only slow the solver.
_STIFFEST = 2.0
# A surface whose field has less than this share of the given gradients has lost their length.
_FADED = 0.5
# So many dips are plenty to find a fold axis.
_MOST_DIPS = 1000


class Data:
    """The field is solved for less `offset`, over `span`; and lengths are in the model's `size`."""

    def __init__(
        self,
        domain: Domain,
        grid: Grid,
        picks: np.ndarray,
        slopes: list[Slopes],
        spacing: np.ndarray,
        size: float,
    ) -> None:
        self.pick_sites = _sites(domain, grid, picks, "picks")
        self._slopes = [(_sites(domain, grid, each.points, each.name), each) for each in slopes]
        if not self.pick_sites.used.any():
            raise DataError(f"none of the {len(picks)} picks can be used in the model, {grid}")
        self._values, self._pick_weights = picks[self.pick_sites.used, -2:].T
        self._horizons = np.column_stack([self._values, self.pick_sites.blocks])
        rates = np.concatenate([np.linalg.norm(each.rates, axis=0) for each in slopes])
        self._rise = LEVER * size * float(np.median(rates[rates > 0])) if rates.any() else 0.0
        self.offset = float(self._values.mean())
        self.span = max(float(np.ptp(self._values)), self._rise) or 1.0
        self._spacing, self._size, self._shape = spacing, size, np.array(domain.shape)

    def weighted(self, roughness: Roughness, smoothness: float) -> tuple[Constraints, Constraints]:
        """The rows of the picks, and those of the slopes."""
        capped = partial(self._capped, roughness, smoothness)
        levers, rows = LEVER / np.where(self._spacing, self._spacing, 1), []
        for sites, each in self._slopes:
            changes = each.rates[:, sites.used] * (LEVER * self._size / self.span)
            for steps, targets in zip(
                each.directions[:, sites.used] * levers, changes, strict=True
            ):
                rows.append(capped(sites.at_slopes(steps, targets, each.weights[sites.used])))
        values = self.pick_sites.at_values(
            (self._values - self.offset) / self.span, self._pick_weights
        )
        return capped(values), sum(rows[1:], rows[0])

    def _capped(self, roughness: Roughness, smoothness: float, rows: Constraints) -> Constraints:
        # Against one node's roughness, a pick's share of the mean misfit.
        share = self._shape.prod() / len(self._values) / smoothness**4
        stiffest = _STIFFEST * np.trace(roughness.elements[0])
        crowds = np.bincount(rows.nodes[:, 0])[rows.nodes[:, 0]]
        strength = 1 / (1 / share + crowds * (rows.coefficients**2).sum(axis=1) / stiffest)
        return replace(rows, weights=rows.weights * np.sqrt(strength))

    def restoring(
        self, field: np.ndarray, roughness: Roughness, smoothness: float
    ) -> list[Constraints]:
        """Rows that give the gradients' length to all picks of a lone surface, if the field has lost it.

        Round a closed body, the smoothest field is all but flat away from its few gradients.
        """
        sites, heeded = self.pick_sites, self._pick_weights > 0
        if not self._rise or not heeded.any() or np.ptp(self._values[heeded]):
            return []
        axes = np.flatnonzero(self._spacing)
        steps = np.eye(3)[axes] * LEVER / self._spacing[axes, None]
        changes = steps @ np.einsum("pan,pn->ap", sites.slopes, field[sites.nodes])
        shares = np.linalg.norm(changes, axis=0) * self.span / self._rise
        if np.median(shares[heeded]) > _FADED:
            return []
        targets = changes / np.maximum(shares, 1e-12)
        rows = (
            sites.at_slopes(np.tile(step, (len(shares), 1)), each, self._pick_weights / 2)
            for step, each in zip(steps, targets, strict=True)
        )
        return [self._capped(roughness, smoothness, each) for each in rows]

    def directions(self) -> list[tuple[Sites, np.ndarray]]:
        """In a section, the strata's doubled angle, as a complex number, at the picks and the slopes."""
        long = self._spacing > 0
        places = (self.pick_sites.points * self._spacing)[:, long]
        found = [(self.pick_sites, horizon_directions(places, self._horizons))]
        for sites, each in self._slopes:
            vectors, turn = (each.directions[0], 1) if each.normals is None else (each.normals, -1)
            doubled = turn * (vectors[sites.used][:, long] @ [1, 1j]) ** 2
            found.append((sites, doubled / np.maximum(np.abs(doubled), 1e-300)))
        return found

    def continuation(self, strength: float | None) -> Continuation | None:
        """How the picks go on across their section, if they are one or a `strength` is given."""
        spacing, heeded = self._spacing, self._pick_weights > 0
        if strength and not spacing.all():
            raise ParameterError("continuation= is for cubes")
        if strength == 0 or not spacing.all() or not heeded.any():
            return None
        picks = self.pick_sites.points[heeded] * spacing
        dips = np.vstack(
            [
                np.c_[sites.points * spacing, each.normals[sites.used]][
                    each.weights[sites.used] > 0
                ]
                for sites, each in self._slopes
                if each.normals is not None
            ]
        )
        if strength is None and not is_section(picks, dips[:, 3:], spacing * (self._shape - 1)):
            return None
        dips = dips[:: len(dips) // _MOST_DIPS + 1]
        onward = continuation(picks, self._horizons[heeded], dips, spacing, strength or 1.0)
        if strength is None:
            axis = ", ".join(f"{part:.2f}" for part in onward.axis.round(2) + 0)
            warn(
                f"the picks lie on one section, which is continued along ({axis}) as its dips suggest; "
                "continuation=0 leaves it free"
            )
        return onward

    def level_along(self, axis: np.ndarray, at_picks: Constraints) -> Constraints:
        """Rows that ask for no change along an axis at the picks, weighted like theirs."""
        steps = np.tile(LEVER * axis / self._spacing, (len(self._values), 1))
        return self.pick_sites.at_slopes(steps, 0 * self._values, at_picks.weights)


def _sites(domain: Domain, grid: Grid, rows: np.ndarray, name: str) -> Sites:
    points = rows[:, : len(grid.shape)]
    sites = Sites(domain, in_space(grid.indices(points)))
    if sites.used.any() or name != "picks":
        warn_unused(points, sites.outside, name, "lie outside the model or its mask")
        hidden = ~sites.used & ~sites.outside
        warn_unused(points, hidden, name, "lie in slivers between faults that need a finer grid")
    return sites
