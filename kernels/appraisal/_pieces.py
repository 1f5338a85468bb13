"""Picked horizons, cut at faults into pieces that are each a depth for every x."""

from dataclasses import dataclass

import numpy as np

from rsf import DataError

_MOST_HORIZONS, _STEEPEST = 100, 2.0
# In metres.
_LEAST_GAP = 0.1


@dataclass(frozen=True)
class Piece:
    """Part of a `horizon`, counted from the top, with so many faults on its left `side`: the numbers of its
    `picks`, in order of x, and their places."""

    horizon: int
    side: int
    picks: np.ndarray
    x: np.ndarray
    z: np.ndarray

    def depths(self, x: np.ndarray | float) -> np.ndarray:
        return np.asarray(np.interp(x, self.x, self.z))


def fault_x(fault: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Where a fault (x, z) lies at these depths; beyond its ends, straight up and down."""
    order = np.argsort(fault[:, 1], kind="stable")
    return np.asarray(np.interp(z, fault[order, 1], fault[order, 0]))


def crosses(fault: np.ndarray, first: np.ndarray, second: np.ndarray) -> bool:
    """Whether the straight line between two points meets the fault."""

    def side(start: np.ndarray, end: np.ndarray, point: np.ndarray) -> np.ndarray:
        along, to = end - start, point - start
        return np.asarray(along[..., 0] * to[..., 1] - along[..., 1] * to[..., 0] > 0)

    upper, lower = fault[:-1], fault[1:]
    parted = side(upper, lower, first) != side(upper, lower, second)
    return bool((parted & (side(first, second, upper) != side(first, second, lower))).any())


def number_horizons(
    picks: np.ndarray, markers: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The horizons' values from the shallowest on; and rows of x, z, value with a horizon's place among
    those."""
    levels, numbers = np.unique(picks[:, 2], return_inverse=True)
    if len(levels) > min(len(picks) / 2, _MOST_HORIZONS):
        raise DataError(
            f"the {len(picks)} picks have {len(levels)} different values; all picks of a horizon take "
            f"the same one, and there may be {_MOST_HORIZONS} horizons"
        )
    if len(strays := np.setdiff1d(markers[:, 2], levels)):
        raise DataError(f"a marker has the value {strays[0]:g}, which no picked horizon has")
    means = np.bincount(numbers, picks[:, 1]) / np.bincount(numbers)
    order = np.arange(len(levels))[:: 1 if means[-1] >= means[0] else -1]
    picks, markers = (
        np.column_stack([each[:, :2], order[np.searchsorted(levels, each[:, 2])]])
        for each in (picks, markers)
    )
    _require_order(picks, levels[order])
    return levels[order], picks, markers


def _require_order(picks: np.ndarray, levels: np.ndarray) -> None:
    """Rough picks may cross here and there, but a horizon that is wholly out of order is misnumbered."""
    picks = picks[np.argsort(picks[:, 0], kind="stable")]
    for number in range(len(levels) - 1):
        upper, lower = (picks[picks[:, 2] == number + k] for k in (0, 1))
        gaps = lower[:, 1] - np.interp(lower[:, 0], upper[:, 0], upper[:, 1], np.nan, np.nan)
        if (gaps < 0).sum() > max(9 * (gaps >= 0).sum(), 2):
            raise DataError(
                f"horizon {levels[number + 1]:g} lies above horizon {levels[number]:g}, against the order of "
                "the rest; the values must rise or fall with depth"
            )


def holder(pieces: list[Piece], x: float, z: float, horizon: float) -> int:
    """Which piece of its horizon a marker belongs to."""
    own = [k for k, piece in enumerate(pieces) if piece.horizon == horizon]
    return min(
        own,
        key=lambda k: (
            max(pieces[k].x[0] - x, x - pieces[k].x[-1], 0),
            abs(pieces[k].depths(x) - z),
        ),
    )


def in_order(pieces: list[Piece], depths: np.ndarray) -> np.ndarray:
    """The picks' depths, with none above an earlier horizon of its fault block."""
    depths = depths.copy()
    for k, piece in enumerate(pieces):
        for upper in pieces[:k]:
            if upper.side == piece.side and upper.horizon < piece.horizon:
                above = np.interp(piece.x, upper.x, depths[upper.picks], -np.inf, -np.inf)
                depths[piece.picks] = np.maximum(depths[piece.picks], above + _LEAST_GAP)
    return depths


def cut_into_pieces(picks: np.ndarray, faults: list[np.ndarray]) -> list[Piece]:
    """Of rows x, z and a horizon's number: from the top down, and from left to right."""
    pieces = []
    for horizon in range(int(picks[:, 2].max()) + 1):
        own = np.flatnonzero(picks[:, 2] == horizon)
        own = own[np.argsort(picks[own, 0], kind="stable")]
        # Sides, and not only x, since a reverse fault doubles a horizon.
        sides = sum((picks[own, 0] > fault_x(each, picks[own, 1]) for each in faults), 0 * own)
        groups: list[np.ndarray] = []
        for group in (own[sides == side] for side in np.unique(sides)):
            ends = (picks[groups[-1][-1], :2], picks[group[0], :2]) if groups else None
            if (
                ends
                and ends[0][0] < ends[1][0]
                and not any(crosses(each, *ends) for each in faults)
            ):
                group = np.r_[groups.pop(), group]
            groups.append(group)
        pieces += [
            Piece(horizon, int(sides[own == group[0]][0]), group, *picks[group, :2].T)
            for group in groups
        ]
    for piece in pieces:
        if (
            len(piece.x) > 4
            and np.median(np.abs(np.diff(piece.z)) - _STEEPEST * np.diff(piece.x)) > 0
        ):
            raise DataError(
                f"the horizon through ({piece.x[0]:.10g}, {piece.z[0]:.10g}) is steeper than 60 degrees, "
                "or has several depths at one x; give each limb a value of its own, or leave it out"
            )
    return pieces
