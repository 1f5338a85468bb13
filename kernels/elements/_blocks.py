"""The plane of each fault block, and help for those with too few data."""

from typing import Any

import numpy as np

from kernels.elements._space import ElementSpace


def block_planes(
    space: ElementSpace,
    blocks: np.ndarray,
    data: Any,
    weights: np.ndarray,
    targets: np.ndarray,
    owners: np.ndarray,
    picks: int,
) -> tuple[np.ndarray, Any, list[tuple[np.ndarray, str]]]:
    """Each node on its block's plane; rows that hold blocks with too few data to planes like their
    neighbours'; and where those blocks are, the largest first, with what they lack."""
    from scipy import sparse

    terms, count = np.column_stack([np.ones(len(blocks)), space.points]), blocks.max() + 1
    design, of_cells = data @ terms, blocks[space.cells[:, 0]]
    areas = np.bincount(of_cells, space.areas)
    moments = [np.bincount(of_cells, space.areas * each) for each in space.centres.T]
    centres = np.column_stack(moments) / areas[:, None]
    planes, lacks = np.zeros((count, 3)), []
    for block in range(count):
        own = np.flatnonzero((owners == block) & (weights > 0))
        slopes = (design[own, 1:] - design[own, :1] * centres[block]) / areas[block] ** 0.5
        local, lack = np.column_stack([design[own, 0], slopes]), "no picks"
        if (own < picks).any():
            planes[block] = np.linalg.lstsq(design[own], targets[own])[0]
            local /= np.linalg.norm(local, axis=1, keepdims=True)
            lack = "its picks in one line" if np.linalg.matrix_rank(local, rtol=1e-3) < 3 else ""
            rising = np.ptp(targets[own[own < picks]]) or targets[own[own >= picks]].any()
            lack = lack if rising else "picks of only one value"
        lacks.append(lack)
    sound = np.array([not lack for lack in lacks])
    ties = [sparse.csr_array((0, len(blocks)))]
    lacking = []
    for block in (k for k in np.argsort(-areas) if lacks[k]):
        members = np.flatnonzero(of_cells == block)
        middle = members[np.linalg.norm(space.centres[members] - centres[block], axis=1).argmin()]
        lacking.append((space.centres[middle], lacks[block]))
        distances = np.linalg.norm(centres - centres[block], axis=1)
        closeness = sound * areas**0.5 / (distances + 1e-6) ** 4
        planes[block] = closeness @ planes / (closeness.sum() or 1)
        # The borrowed gradient outweighs curvature only over lengths beyond a quarter of the block.
        shares = 4 * np.sqrt(space.areas[members, None] / areas[block])
        ties += [space.rows(members, space.slopes[members, :, k] * shares) for k in range(2)]
        if lacks[block] == "no picks":
            ties.append(space.rows(np.array([middle]), np.full((1, 4), areas[block] ** -0.5)))
    return (planes[blocks] * terms).sum(axis=1), sparse.vstack(ties, "csr"), lacking
