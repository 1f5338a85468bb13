"""Where salt bodies could join: the medial axis of the uncertain region between them."""

from dataclasses import dataclass

import numpy as np

SALT, UNCERTAIN, SEDIMENTS = 0, 1, 2


@dataclass(frozen=True)
class Stems:
    """Flat nodes, all uncertain. Salt on the `axes` joins all bodies that can be joined, and
    sediments on the `cut` part them all."""

    axes: np.ndarray
    cut: np.ndarray


def find_stems(
    regions: np.ndarray, bodies: np.ndarray, clearance: np.ndarray, steps: np.ndarray
) -> Stems:
    """`bodies` numbers the certain salt, and `clearance` is the distance from the sediments."""
    from scipy import sparse
    from scipy.ndimage import binary_dilation
    from scipy.sparse import csgraph

    uncertain = regions == UNCERTAIN
    members = uncertain | (binary_dilation(uncertain) & (regions == SALT))
    nodes, numbers = np.flatnonzero(members), np.cumsum(members).reshape(regions.shape) - 1
    edges = []
    for axis, step in enumerate(steps):
        inside, index, room = (np.moveaxis(each, axis, 0) for each in (members, numbers, clearance))
        both = inside[1:] & inside[:-1]
        # The cheapest way keeps as far from the sediments as it can.
        cost = step / ((room[1:] + room[:-1])[both] / steps.min()) ** 3
        edges.append((cost, index[1:][both], index[:-1][both]))
    costs, heads, tails = map(np.concatenate, zip(*edges, strict=True))
    ends = heads.astype(np.int32), tails.astype(np.int32)
    graph = sparse.csr_array((costs, ends), (len(nodes),) * 2)
    owners = bodies.ravel()[nodes]
    if not owners.any():
        return Stems(np.empty(0, int), np.empty(0, int))
    sources = np.flatnonzero(owners)
    lengths, before, origins = csgraph.dijkstra(graph, False, sources, True, min_only=True)
    zones = np.where(origins >= 0, owners[origins.clip(0)], 0)
    border = np.flatnonzero(zones[heads] != zones[tails])
    border = border[np.argsort((lengths[heads] + costs + lengths[tails])[border])]
    joined, axes = np.arange(bodies.max() + 1), []
    # Kruskal's tree: the cheapest stems that join the bodies.
    for head, tail in zip(heads[border], tails[border], strict=True):
        if (first := joined[zones[head]]) != (second := joined[zones[tail]]):
            joined[joined == first] = second
            for end in (head, tail):
                while before[end] >= 0:
                    axes.append(nodes[end])
                    end = before[end]
    cut = np.where(owners[heads[border]] == 0, heads[border], tails[border])
    return Stems(np.unique(np.array(axes, int)), np.unique(nodes[cut]))
