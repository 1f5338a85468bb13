"""Where the column and the points disagree: an error if they do throughout, and else a warning."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from kernels.geomodel._column import Unit
from kernels.geomodel._geology import Geology
from kernels.geomodel._potential import tangents
from kernels.geomodel._priors import Scale
from kernels.geomodel._series import Series
from rsf import DataError, warn


def place_text(place: np.ndarray) -> str:
    return f"({', '.join(f'{value + 0:.8g}' for value in place)})"


def check_order(series: Series, column: Sequence[Unit], upward: np.ndarray, scale: Scale) -> None:
    """Each formation's base must lie above the next one's."""
    names, levels = [column[row].formation for row in series.rows], series.field.potential.levels
    rises = np.diff(levels) > scale.tolerance / 10
    overturned = (series.dips.normals @ series.field.prior.axis < 0).any()
    swaps = {} if overturned else _swaps(series, names, upward, scale)
    if rises.any():
        if (k := int(rises.argmax())) in swaps:
            raise DataError(swaps[k])
        found = ", ".join(names[row] for row in np.argsort(-levels, kind="stable"))
        sense = "up" if upward[-1] > 0 else "down"
        raise DataError(
            f"the column lists {names[k]} before {names[k + 1]}, and so as younger, but its points "
            f"lie {levels[k + 1] - levels[k]:.3g} m lower in the strata. From the youngest, they "
            f"give {found}; mend the column"
            + f", or the polarity of the dips, or z if it does not point {sense}"
            * bool(rises.all())
        )
    for message in swaps.values():
        warn(message)


def _swaps(series: Series, names: list[str], upward: np.ndarray, scale: Scale) -> dict[int, str]:
    """For each formation that is under the next at a few of its points only, as in one well: where."""
    picks, axis, found = series.picks, series.field.prior.axis, {}
    plan, heights = picks.places @ tangents(axis[None])[0].T, picks.places @ axis
    for k in range(len(names) - 1):
        upper, lower = np.flatnonzero(picks.surfaces == k), np.flatnonzero(picks.surfaces == k + 1)
        aside, nearest = KDTree(plan[lower]).query(plan[upper])
        lower = lower[nearest]
        drops = heights[lower] - heights[upper]
        errors = 3 * np.hypot(picks.errors[upper], picks.errors[lower])
        swapped = drops > 5 * aside + errors + scale.tolerance / 10
        swapped &= (picks.sides[upper] == picks.sides[lower]).all(axis=1)
        if swapped.any() and (drops > 0).mean() < 0.5:
            found[k] = (
                f"{names[k]} lies under {names[k + 1]} at {swapped.sum()} of its points, the first at "
                f"{place_text(picks.places[upper[swapped][0]] * upward)}, against the column; "
                "check their names, or add a fault or an overturned dip"
            )
    return found


def check_relations(geology: Geology, column: Sequence[Unit], scale: Scale, strict: bool) -> None:
    """A surface must exist at its points. `strict` refuses a series that mostly does not; else warn."""
    for number, series in enumerate(geology.series):
        picks = series.picks
        for other, overlap in geology.overlaps(number, picks.places, picks.sides).items():
            hidden = overlap > 3 * np.maximum(scale.tolerance, picks.errors)
            for surface in np.unique(picks.surfaces[hidden]):
                own, row = hidden[picks.surfaces == surface], series.rows[surface]
                where = "above" if other < row else "under"
                reason = "is younger and erodes it" if other < row else "is older and onlapped"
                message = (
                    f"{own.sum()} of the {len(own)} points of {column[row].formation} lie {where} "
                    f"the base of {column[other].formation}, which by the column {reason}"
                )
                if strict and hidden.mean() > 0.5:
                    raise DataError(f"{message}; mend the column's order or relations")
                if not strict:
                    warn(f"{message}; the surface does not reach them")
    for fault in () if strict else geology.faults:
        found = geology.formations_at(fault.field.picks.places)
        if (younger := found < geology.numbers[fault.row]).mean() > 0.5:
            commonest = np.bincount(found[younger]).argmax()
            name = [unit.formation for unit in column if unit.relation != "fault"][commonest]
            warn(
                f"most points of the fault {fault.name} lie in {name}, where by the column it has "
                f"stopped; if it offsets {name}, list it before that"
            )
