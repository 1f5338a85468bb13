"""Which trace of some gathers each row of a pick table belongs to."""

import numpy as np
from scipy.spatial import KDTree

from kernels._survey import Survey, time_delay
from kernels.refraction._first_breaks import FirstBreaks
from rsf import Axis, Cube, DataError, role_of, unit_factor, with_rank

# Tables round their positions, to a centimetre at the coarsest.
_TOLERANCE = 0.011


def picks_on_traces(
    picks: FirstBreaks | np.ndarray, gathers: Cube, survey: Survey | None
) -> np.ndarray:
    """Rows of shot index, receiver index, time on the gathers' axis, and error.

    The gathers may be a window of the survey's. Without a survey, their axes must hold positions.
    A 3-D survey's picks are rows of source, receiver, time and perhaps error.
    """
    time, receivers, shots = with_rank(gathers.axes, 3, "the gathers")
    if role_of(time.label) not in ("t", ""):
        raise DataError(f"picks need gathers with time on axis 1, not {time.label}")
    table = picks.rows() if isinstance(picks, FirstBreaks) else picks
    count = 2 if survey is None else survey.dimensions
    if (table.shape[1] - 1) // 2 != count:
        raise DataError(f"the picks' points must have {count} coordinates, as the survey's do")
    starts, ends, times, errors = np.split(table, [count, 2 * count, 2 * count + 1], axis=1)
    values = np.column_stack([times + time_delay(gathers), errors if errors.size else 0 * times])
    values /= unit_factor(time.unit, "s", "axis 1 of the gathers")
    sources = _positions(shots, None if survey is None else survey.sources)
    rows = []
    for shot, source in enumerate(sources):
        own = np.flatnonzero(_matches(starts, source[None], shots) == 0)
        spread = (
            None
            if survey is None
            else survey.spread(_matches(source[None], survey.sources, shots)[0])
        )
        traces = _matches(ends[own], _positions(receivers, spread), receivers)
        rows.append(np.column_stack([np.full(len(own), shot), traces, values[own]])[traces >= 0])
    if not sum(map(len, rows)):
        raise DataError(
            "no pick lies at a source and a receiver of these gathers; check the survey"
        )
    return np.concatenate(rows)


def _coordinate(axis: Axis) -> int | None:
    """Which of x and z the axis holds, if either."""
    return {"x": 0, "z": 1}.get(axis.label.rpartition(" ")[2])


def _positions(axis: Axis, points: np.ndarray | None) -> np.ndarray:
    """The (x, z) of each sample of the axis; NaN for what is not known."""
    if points is not None and len(points) == axis.n:
        return points
    if (coordinate := _coordinate(axis)) is not None:
        found = np.full((axis.n, 2), np.nan)
        found[:, coordinate] = axis.coordinates() * unit_factor(axis.unit, "m", axis.label)
        return found
    if axis.n == 1 and not axis.label:
        raise DataError(
            "a lone gather does not say which shot it is; give all the gathers, and choose there"
        )
    if points is None:
        raise DataError(
            f"the gathers' {axis.label or 'unlabelled'} axis holds no positions to match picks by; "
            "give sources= and receivers="
        )
    if (
        axis.label not in ("shot", "receiver")
        or not np.isin(axis.coordinates(), range(len(points))).all()
    ):
        raise DataError(f"the gathers' {axis} is no part of the survey's {len(points)} points")
    return points[axis.coordinates().astype(int)]


def _matches(points: np.ndarray, stations: np.ndarray, axis: Axis) -> np.ndarray:
    """The station at which each point lies, or -1."""
    known = ~np.isnan(np.vstack([points, stations])).any(axis=0)
    gaps, nearest = KDTree(stations[:, known]).query(points[:, known])
    tolerance = _TOLERANCE + 2e-3 * abs(axis.d) * (_coordinate(axis) is not None)
    return np.where(gaps <= tolerance, nearest, -1)
