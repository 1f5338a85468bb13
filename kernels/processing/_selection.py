"""Fewer traces, or more by reciprocity, together with their points."""

from collections.abc import Iterable, Iterator

import numpy as np

from kernels._checks import require_positive
from kernels._survey import Survey
from kernels.processing._bins import trace_offsets
from kernels.processing._traces import indices
from rsf import Cube, DataError, ParameterError, Samples, Stream, same_kind, warn


def select_traces(
    gathers: Samples,
    survey: Survey,
    *,
    shots: Iterable[int] | None = None,
    channels: Iterable[int] | None = None,
    min_offset: float = 0,
    max_offset: float | None = None,
) -> tuple[Samples, Survey]:
    """These `shots` and `channels`, counted from 1, at these level distances; and their survey.

    The order is kept. Shots with no trace left go; those with fewer than others are made up with dead ones.
    """
    survey.time_axis(gathers)
    longest = np.inf if max_offset is None else max_offset
    if not 0 <= min_offset <= longest:
        raise ParameterError("min_offset= and max_offset= are distances, and the first is the less")
    distances = np.abs(trace_offsets(survey))
    rows, columns = (
        np.arange(count) if numbers is None else np.unique(indices(numbers, count, name))
        for numbers, count, name in zip(
            (shots, channels), distances.shape, ("shot", "channel"), strict=True
        )
    )
    # A millimetre's grace, or less in a small survey, for points stored in single precision.
    grace = min(1e-3, 1e-4 * distances.max())
    excess = np.maximum(min_offset - distances, distances - longest)[np.ix_(rows, columns)] - grace
    counts = (excess <= 0).sum(axis=1)
    if not counts.any():
        raise DataError(
            f"no trace is left; the offsets run from {distances.min():.6g} to {distances.max():.6g} m"
        )
    rows, excess = rows[counts > 0], excess[counts > 0]
    best = np.sort(np.argsort(excess, axis=1, kind="stable")[:, : counts.max()], axis=1)
    kept, columns = np.take_along_axis(excess, best, 1) <= 0, columns[best]
    receivers = np.stack([survey.spread(row)[k] for row, k in zip(rows, columns, strict=True)])
    chosen = _survey_of(survey.sources[rows], receivers, survey.positive)
    source, places = gathers.stream(), {row: k for k, row in enumerate(rows)}

    def blocks() -> Iterator[np.ndarray]:
        for shot, gather in enumerate(source.panels(2, 1)):
            if (k := places.get(shot)) is not None:
                traces = gather.reshape(-1, source.axes[0].n)[columns[k]]
                yield np.where(kept[k, :, None], traces, 0)

    return same_kind(gathers, _gathers_of(blocks(), source, chosen)), chosen


def fill_by_reciprocity(
    gathers: Cube, survey: Survey, *, tolerance: float | None = None, extend: bool = False
) -> tuple[Stream, Survey]:
    """Replace dead traces by those whose source and receiver lie the other way round; and their survey.

    Points match within `tolerance`, by default a quarter of the distance between receivers. With `extend`,
    shots also gain the receivers that they lacked, in order of x, and are made up with dead traces.
    """
    from scipy.spatial import KDTree

    require_positive(tolerance=tolerance)
    data = gathers.data.reshape(-1, survey.time_axis(gathers).n)
    spreads = np.stack([survey.spread(shot) for shot in range(survey.shots)])
    gaps = np.linalg.norm(np.diff(spreads, axis=1), axis=2)
    if not gaps.any():
        raise DataError("each shot needs receivers at several places")
    step = float(np.median(gaps[gaps > 0]))
    tolerance = tolerance or step / 4
    # A gun is towed a little above its streamer, and a charge lies under its geophone.
    sunk, count = np.median(spreads[..., -1]) - np.median(survey.sources[:, -1]), survey.dimensions
    sources = survey.sources.copy()
    sources[:, -1] += sunk * (abs(sunk) <= 2 * step)
    alive = data.any(axis=1)
    live, channels = np.flatnonzero(alive), spreads.shape[1]
    if extend:
        heard = KDTree(spreads.reshape(-1, count)[live]).query_ball_point(sources, tolerance)
        gained = [sources[np.unique(live[each] // channels)] for each in heard]
        spreads = _extended(spreads, gained, sources, tolerance)

    def ends(receivers: np.ndarray) -> np.ndarray:
        pairs = np.broadcast_arrays(sources[:, None], receivers)
        return np.concatenate(pairs, axis=-1).reshape(-1, 2 * count)

    recorded, wanted = KDTree(ends(survey.receivers)[live]), ends(spreads)
    # Whatever is not found gets the index after the last.
    numbers = np.r_[live, -1]
    own = np.where(alive, np.arange(len(data)), -1)
    if extend:
        own = _own_traces(survey, spreads, own.reshape(survey.shots, -1)).ravel()
    found = recorded.query(np.roll(wanted, count, 1), p=np.inf, distance_upper_bound=tolerance)[1]
    donors = np.where(own < 0, numbers[found], own)
    if (donors == own).all() and (extend or (own < 0).any()):
        warn(
            "no missing trace has a live reciprocal; sources must lie within "
            f"tolerance={tolerance:.4g} m of receivers"
        )
    filled = _survey_of(survey.sources, spreads, survey.positive) if extend else survey
    blocks = (np.where(row[:, None] < 0, 0, data[row]) for row in donors.reshape(survey.shots, -1))
    return _gathers_of(blocks, gathers, filled), filled


def _extended(
    spreads: np.ndarray, gained: list[np.ndarray], sources: np.ndarray, tolerance: float
) -> np.ndarray:
    """Each spread with the points that it gains. The line's nearest other points make all as long."""
    from scipy.spatial import KDTree

    def joined(spread: np.ndarray, points: np.ndarray) -> np.ndarray:
        return np.r_[spread, points[KDTree(spread).query(points)[0] > tolerance]]

    longer = [joined(*each) for each in zip(spreads, gained, strict=True)]
    width, everywhere = max(map(len, longer)), np.concatenate(longer)
    stations = everywhere[np.unique(np.round(everywhere / tolerance), True, axis=0)[1]]
    for shot, spread in enumerate(longer):
        nearest = stations[np.linalg.norm(stations - sources[shot], axis=1).argsort()]
        points = np.resize(joined(spread, nearest), (width, sources.shape[1]))
        longer[shot] = points[np.lexsort(points.T[::-1])]
    return np.stack(longer)


def _own_traces(survey: Survey, spreads: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """The `numbers` of the survey's traces, each at its place in the longer `spreads`; elsewhere -1."""
    result = np.full(spreads.shape[:2], -1)
    for shot, spread in enumerate(spreads):
        places: dict[tuple[float, ...], list[int]] = {}
        for k, point in enumerate(spread.tolist()):
            places.setdefault(tuple(point), []).append(k)
        taken = [places[tuple(point)].pop(0) for point in survey.spread(shot).tolist()]
        result[shot, taken] = numbers[shot]
    return result


def _survey_of(sources: np.ndarray, spreads: np.ndarray, positive: str) -> Survey:
    return Survey(sources, spreads[0] if (spreads == spreads[0]).all() else spreads, positive)


def _gathers_of(blocks: Iterable[np.ndarray], like: Cube | Stream, survey: Survey) -> Stream:
    axes = survey.gather_axes(like.axes[0])
    return Stream(blocks, axes, like.attributes, like.history, like.dtype)
