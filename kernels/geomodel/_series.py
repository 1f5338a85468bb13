"""A series: conformable formations, whose bases are the levels of one field."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kernels.geomodel._faults import NEAR_FAULT, scatter_of
from kernels.geomodel._fitting import Fault, Field, fit, locate, measurable, refit, sampler_at
from kernels.geomodel._potential import Dips, Picks
from kernels.geomodel._priors import Scale

# The cosines of 15 and of 70 degrees.
_ALIKE, _STEEP = 0.966, 0.342


class Series(NamedTuple):
    """`rows` are those of its formations in the column, youngest first; `picks` number them from 0."""

    name: str
    rows: list[int]
    onlaps: bool
    field: Field
    picks: Picks
    dips: Dips

    @property
    def levels(self) -> np.ndarray:
        """Those of the bases. They fall, even where two were solved a little out of order."""
        return np.minimum.accumulate(self.field.potential.levels)


def fit_series(
    picks: Picks, dips: Dips, faults: Sequence[Fault], scale: Scale
) -> tuple[Field, Picks]:
    """The field that these `faults` offset, and the picks on the sides where they were found to fit."""
    count = len(faults)
    distances = locate(faults, sampler_at(picks.places), len(picks.places))[1]
    near = (distances < NEAR_FAULT * scale.size) & (picks.sides[:, :count] != 0)
    clear = picks.take(~near.any(axis=1))
    offsetting = measurable(picks, range(count))
    whole = len(np.unique(clear.surfaces)) > picks.surfaces.max()
    if not near.any() or not whole or measurable(clear, range(count)) != offsetting:
        return _fit(picks, dips, offsetting, scale), picks
    # A fault is known less well than a contact, and a pick on its wrong side would be off by the throw.
    field, sides = _fit(clear, dips, offsetting, scale), picks.sides.copy()
    for k in np.flatnonzero(near.any(axis=0)):
        rows = np.flatnonzero(near[:, k])
        here = picks._replace(sides=sides).take(rows)
        there = here.sides.copy()
        there[:, :count] = locate(faults, sampler_at(here.places), len(rows), int(k))[0]
        own, other = (np.abs(field.heights(each)) for each in (here, here._replace(sides=there)))
        better = (other < own / 2) & (own > scale.tolerance)
        sides[rows[better]] = there[better]
    picks = picks._replace(sides=sides)
    return refit(picks, dips, offsetting, field.prior), picks


def _fit(picks: Picks, dips: Dips, faults: list[int], scale: Scale) -> Field:
    axes = _axes(picks, dips, faults)
    field = fit(picks, dips, faults, axes, scale)
    levels, axis = field.potential.levels, field.prior.axis
    if not len(dips.places) and axis[-1] < _STEEP and levels[0] < levels[-1]:
        # Beds on end may face either way, and only the column says which.
        return fit(picks, dips, faults, [-axis], scale)
    return field


def _axes(picks: Picks, dips: Dips, faults: list[int]) -> list[np.ndarray]:
    """The directions in which the beds may all grow younger: up, or that of their mean plane."""
    axes = [np.eye(picks.places.shape[1])[-1]]
    if len(dips.places):
        mean = dips.normals.mean(axis=0)
    else:
        groups = np.column_stack([picks.surfaces, picks.sides[:, faults]])
        variances, directions = np.linalg.eigh(scatter_of(picks.places, groups))
        planar = variances[1] > max(10 * variances[0], 1e-3 * variances[-1])
        mean = directions[:, 0] * planar * (1 if directions[-1, 0] >= 0 else -1)
    if (length := np.linalg.norm(mean)) > 0.3 and mean[-1] < _ALIKE * length:
        axes.append(mean / length)
    return [axis for axis in axes if (dips.normals @ axis > 0.05).all()]
