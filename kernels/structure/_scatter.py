"""What scattered points outline: their principal axes, and the curve or the sheet that they lie on."""

import numpy as np

_MOST_CHAINED = 1500
# In degrees: a curve that turns by more than the first doubles back; one under the second is smooth.
_REVERSAL, _SMOOTH = 110.0, 60.0
# A path this many times as long as the points' spanning tree was not drawn along them.
_SHUFFLED = 3.0
# An outer triangle spans a bay if it is this obtuse and this many usual sides long; or else is a sliver.
_BAY_ANGLE, _BAY_SIDES, _SLIVER_ANGLE = 115.0, 2.5, 170.0


def principal_axes(points: np.ndarray) -> np.ndarray:
    """Unit vectors, [axis, coordinate], from the one along which the points spread most."""
    centred = points - points.mean(axis=0)
    return np.asarray(np.linalg.eigh(centred.T @ centred)[1].T[::-1])


def distinct(points: np.ndarray) -> np.ndarray:
    """The points in their order, without those that repeat an earlier one."""
    cells = np.round((points - points[0]) * (1e5 / (np.ptp(points, axis=0).max() or 1)))
    return np.asarray(points[np.sort(np.unique(cells + 0, axis=0, return_index=True)[1])])


def angles_between(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """In degrees, between rows of vectors."""
    lengths = np.linalg.norm(first, axis=-1) * np.linalg.norm(second, axis=-1)
    cosines = (first * second).sum(axis=-1) / np.maximum(lengths, 1e-300)
    return np.asarray(np.degrees(np.arccos(cosines.clip(-1, 1))))


def _turns(path: np.ndarray) -> np.ndarray:
    steps = np.diff(path, axis=0)
    steps = steps[steps.any(axis=1)]
    return angles_between(steps[:-1], steps[1:])


def _length(path: np.ndarray) -> float:
    return float(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())


def reversals(path: np.ndarray) -> int:
    """How often a path doubles back."""
    return int((_turns(path) > _REVERSAL).sum())


def chained(points: np.ndarray) -> np.ndarray | None:
    """The points in order along their curve: themselves if they may be so already, None if they
    are shuffled and trace none. The order is that of the longest path in their spanning tree."""
    if not reversals(points):
        return points
    from scipy.sparse.csgraph import dijkstra, minimum_spanning_tree
    from scipy.spatial.distance import cdist

    few = distinct(points)
    if len(few) > _MOST_CHAINED:
        ends = [pick(few, axis=0) for pick in (np.argmin, np.argmax)]
        few = few[np.union1d(np.linspace(0, len(few) - 1, _MOST_CHAINED).astype(int), ends)]
    tree = minimum_spanning_tree(cdist(few, few))
    start = dijkstra(tree, False, 0).argmax()
    distances, previous = dijkstra(tree, False, start, return_predecessors=True)
    order = [distances.argmax()]
    while order[-1] != start:
        order.append(previous[order[-1]])
    path = few[order]
    if len(path) == len(few) and _turns(path).max(initial=0) < _SMOOTH:
        # A closed curve, or one that ends in a hook, has one sharp turn and is still in order.
        return points if _length(few) <= 1.001 * _length(path) else path
    if _length(few) < _SHUFFLED * tree.sum():
        return points
    strays = cdist(few, path).min(axis=1).max() > 0.1 * np.ptp(few, axis=0).max()
    return None if strays else path


def is_thin(points: np.ndarray) -> bool:
    """Whether points, in any order, lie along one open curve and cover no sheet."""
    local = (points - points.mean(axis=0)) @ principal_axes(points).T
    local = local[np.argsort(local[:, 0])] / (np.ptp(local[:, 0]) or 1)
    powers = np.vander(local[:, 0], 2 + min(len(local) // 8, 4))
    astray = local[:, 1:] - powers @ np.linalg.lstsq(powers, local[:, 1:])[0]
    if np.sqrt((astray**2).sum(axis=1).mean()) < 0.003:
        return True
    steps = np.diff(local, axis=0)
    lengths = np.linalg.norm(steps, axis=1)
    sideways = lengths[steps[:, 0] < 0.3 * lengths].sum()
    gentle = len(local) > 3 and np.median(_turns(local)) < 35
    return bool(gentle and lengths.sum() < 1.6 and sideways < 0.1)


def outline_triangles(places: np.ndarray) -> np.ndarray:
    """Delaunay's triangles of points in a plane, less those that span a bay of their outline."""
    from scipy.spatial import Delaunay

    whole = Delaunay(places)
    corners = places[whole.simplices]
    after, before = (np.roll(corners, shift, axis=1) - corners for shift in (-1, 1))
    angles, facing = angles_between(after, before), np.linalg.norm(after - before, axis=2)
    long = facing > _BAY_SIDES * np.median(facing.max(axis=1))
    weak = (angles > _SLIVER_ANGLE) | (long & (angles > _BAY_ANGLE))
    # The last flag stands for the outside, which is each outer side's neighbour -1.
    gone = np.r_[np.zeros(len(corners), bool), True]
    while (peeled := (weak & gone[whole.neighbors]).any(axis=1) & ~gone[:-1]).any():
        gone[:-1] |= peeled
    return np.asarray(whole.simplices if gone.all() else whole.simplices[~gone[:-1]])


def quartered(places: np.ndarray, triangles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each triangle as four."""
    sides = np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2))
    ends, numbers = np.unique(sides, axis=0, return_inverse=True)
    six = np.column_stack([triangles, len(places) + numbers.reshape(-1, 3)])
    finer = six[:, [0, 3, 5, 3, 1, 4, 5, 4, 2, 3, 4, 5]].reshape(-1, 3)
    return np.vstack([places, places[ends].mean(axis=1)]), finer
