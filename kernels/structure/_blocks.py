"""Whether each fault block has enough data, and the plane through them from which its solution starts."""

from dataclasses import dataclass

import numpy as np

from kernels.structure._constraints import Constraints, Sites
from kernels.structure._domain import Domain

# Data fix a plane if they spread this share of their block's size in every direction.
_LEAST_SPREAD = 1e-3
_GUIDES = 400


@dataclass
class Block:
    """`members` samples its internal nodes, in indices. `plane` is the value at `centre`, then slopes."""

    size: int
    members: np.ndarray
    centre: np.ndarray
    plane: np.ndarray
    # Why its data are not enough; empty if they are.
    lack: str


def fit_blocks(domain: Domain, values: Constraints, slopes: Constraints) -> list[Block]:
    """Fit a plane in each block."""
    nodes = np.flatnonzero(domain.internal)
    labels = domain.blocks.ravel()[nodes]
    sizes = np.bincount(labels, minlength=domain.count)
    groups = np.split(nodes[np.argsort(labels, kind="stable")], np.cumsum(sizes)[:-1])
    random, blocks = np.random.default_rng(0), []
    axes = np.flatnonzero(np.array(domain.shape) > 1)
    for number, group in enumerate(groups):
        members = domain.indices(random.choice(group, min(len(group), _GUIDES), replace=False))
        picks = values[(values.blocks == number) & (values.weights > 0)]
        rows = picks + slopes[(slopes.blocks == number) & (slopes.weights > 0)]
        centre, extent = members.mean(axis=0), np.ptp(members, axis=0) + 2.0
        places = (domain.indices(rows.nodes) - centre) / extent
        gradients = np.einsum("pn,pna->pa", rows.coefficients, places[..., axes])
        terms = np.column_stack([rows.coefficients.sum(axis=1), gradients])
        plane, lack = np.zeros(4), "no picks"
        if len(picks.targets):
            norms = np.maximum(np.linalg.norm(terms, axis=1), 1e-300)
            rank = np.linalg.matrix_rank(terms / norms[:, None], rtol=_LEAST_SPREAD)
            weighted = terms * rows.weights[:, None], rows.targets * rows.weights
            plane[[0, *(axes + 1)]] = np.linalg.lstsq(*weighted)[0]
            plane[1:] /= extent
            figure = "line" if len(axes) == 2 else "plane"
            lack = "" if rank > len(axes) else f"its picks in one {figure}"
            rising = np.ptp(picks.targets) or rows.targets[len(picks.targets) :].any()
            lack = lack if rising else "picks of only one value"
        blocks.append(Block(len(group), members, centre, plane, lack))
    return blocks


def borrow_slopes(
    domain: Domain, block: Block, sound: list[Block], spacing: np.ndarray
) -> Constraints:
    """Weak constraints that give a block the gradient of the sound blocks round it."""
    distances = np.array([np.linalg.norm((each.centre - block.centre) * spacing) for each in sound])
    closeness = np.array([other.size for other in sound]) ** 0.5 / (distances + spacing.max()) ** 4
    block.plane[1:] = closeness @ [other.plane[1:] for other in sound] / closeness.sum()
    sites, axes = Sites(domain, block.members.astype(float)), np.flatnonzero(spacing)
    # The borrowed gradient outweighs curvature only over lengths beyond a quarter of the block.
    length = (block.size * spacing[axes].prod()) ** (1 / len(axes)) / 4
    ones = np.ones(len(sites.points))
    weights = ones * np.sqrt(block.size / len(ones)) / length
    steps, slopes = np.eye(3), block.plane[1:]
    rows = [
        sites.at_slopes(np.outer(ones, steps[k]), ones * slopes[k], weights / spacing[k])
        for k in axes
    ]
    return sum(rows[1:], rows[0])


def planes_on_nodes(domain: Domain, blocks: list[Block]) -> np.ndarray:
    """Each node's value on its block's plane."""
    owners = domain.blocks.ravel()[domain.donors].reshape(domain.shape)
    field = np.array([block.plane[0] - block.plane[1:] @ block.centre for block in blocks])[owners]
    for axis, index in enumerate(np.indices(domain.shape, sparse=True)):
        field += np.array([block.plane[axis + 1] for block in blocks])[owners] * index
    return np.asarray(field.ravel())
