"""Picks of a series that onlaps. Some lie on bedding, and some on the relief that the beds abut."""

from collections.abc import Sequence

import numpy as np

from kernels.geomodel._fitting import Fault, measurable, refit
from kernels.geomodel._potential import Picks
from kernels.geomodel._priors import Scale
from kernels.geomodel._series import Series, fit_series

# A pick within so many tolerances of the older surface may lie on it.
_NEAR, _ROUNDS = 4, 3


def on_own_floor(series: Series, faults: Sequence[Fault], scale: Scale) -> list[Series]:
    """The series; or, if its lowest base is a relief that rises through the next, that apart."""
    last = len(series.rows) - 1
    lowest = series.picks.surfaces == last
    if not last or lowest.sum() < 4:
        return [series]
    floor, beds = series.picks.take(lowest), series.picks.take(~lowest)
    trial = refit(beds, series.dips, measurable(beds, series.field.faults), series.field.prior)
    above = trial.heights(floor._replace(surfaces=floor.surfaces - 1)) > _NEAR * scale.tolerance
    # Were most of it above, the column would be in the wrong order.
    if not max(2, 0.1 * len(above)) <= above.sum() <= 0.7 * len(above):
        return [series]
    floor, no_dips = floor._replace(surfaces=0 * floor.surfaces), series.dips.take(np.empty(0, int))
    parts = (series.rows[:-1], beds, series.dips), (series.rows[-1:], floor, no_dips)
    return [
        Series(series.name, rows, True, *fit_series(picks, dips, faults, scale), dips)
        for rows, picks, dips in parts
    ]


def against_relief(
    series: Series, older: Series, faults: Sequence[Fault], scale: Scale
) -> tuple[Series, Series]:
    """Both, once the picks where a formation rests on the `older` surface have gone to that surface."""
    picks, relief = series.picks, older.field
    resting = np.zeros(len(picks.places), bool)
    on_relief = picks._replace(surfaces=0 * picks.surfaces)
    for _ in range(_ROUNDS):
        doubtful = resting | (np.abs(relief.heights(on_relief)) < _NEAR * scale.tolerance)
        for surface in range(len(series.rows)):
            # A base needs some picks of its own.
            doubtful[picks.surfaces == surface] &= not doubtful[picks.surfaces == surface].all()
        if (doubtful == resting).all():
            break
        sure = picks.take(~doubtful)
        bedding = fit_series(sure, series.dips, faults, scale)[0]
        found = doubtful & (bedding.heights(picks) > scale.tolerance / 2)
        if (found == resting).all():
            break
        resting = found
        both = Picks(*map(np.concatenate, zip(older.picks, on_relief.take(resting), strict=True)))
        relief = refit(both, older.dips, relief.faults, relief.prior)
    if not resting.any():
        return series, older
    field, own = fit_series(picks.take(~resting), series.dips, faults, scale)
    return series._replace(field=field, picks=own), older._replace(field=relief)
