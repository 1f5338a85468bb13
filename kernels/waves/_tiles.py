"""Which nodes are stepped.

Only tiles of 8 x 8 nodes that matter are stepped: those beside a tile that the wave has reached,
and from which it can still get to a receiver. A band is a row of tiles.
"""

import numpy as np

from kernels.runtime import kernel, load, total
from kernels.waves._padded_grid import TILE
from kernels.waves._state import WavefieldState

# A wave crosses about half a cell in a step, so it cannot leave a tile's neighbours in this many.
REVIEW_STEPS = 6


@kernel
def _exceeds(fields: np.ndarray, at: int, threshold: float) -> bool:
    values = load(fields, at)
    energy = values * values
    for row in range(1, TILE):
        values = load(fields, at + row * fields.shape[2])
        energy = energy + values * values
    return total(energy) > threshold * threshold


@kernel
def update_active_tiles(state: WavefieldState, step: int, band: int) -> None:
    """Widen the next band's `reached` to the wave's edge, and set this one's `active` a tile beyond."""
    fields, reached, active, arrivals, deadlines, threshold = state
    ahead, tiles = band + 1, deadlines.shape[1]
    start = (step % 2 * fields.shape[1] + ahead * TILE) * fields.shape[2]
    for tile in range(active[ahead, 0], active[ahead, 1]):
        known = reached[ahead, 0] <= tile < reached[ahead, 1]
        if not known and _exceeds(fields, start + tile * TILE, threshold):
            reached[ahead, 0] = min(reached[ahead, 0], tile)
            reached[ahead, 1] = max(reached[ahead, 1], tile + 1)
    if band == 0:
        return
    # An unreached band holds (tiles, 0), which widens none of its neighbours.
    begin, end = tiles, 0
    for near in range(band - 1, band + 2):
        begin, end = min(begin, reached[near, 0] - 1), max(end, reached[near, 1] + 1)
    begin, end = max(begin, 1), min(end, tiles - 1)
    while begin < end and deadlines[band, begin] < step:
        begin += 1
    while begin < end and deadlines[band, end - 1] < step:
        end -= 1
    for tile in range(begin, end):
        arrivals[band, tile] = min(arrivals[band, tile], step)
    # A vector spans two tiles, of which the first is odd.
    active[band, 0], active[band, 1] = ((begin - 1) | 1, end | 1) if begin < end else (1, 1)
