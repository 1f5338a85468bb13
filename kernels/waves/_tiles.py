"""Which nodes are stepped, and by which thread.

Only tiles of 8 x 8 nodes that matter are stepped: those beside a tile that the wave has reached,
and from which it can still get to a receiver.
"""

import numpy as np

from kernels.runtime import LANES, kernel, load, total
from kernels.waves._padded_grid import TILE
from kernels.waves._state import WavefieldState

# A wave crosses about half a cell in a step, so it cannot leave a tile's neighbours in this many.
REVIEW_STEPS = 6


@kernel
def _exceeds(field: np.ndarray, band: int, tile: int, threshold: float) -> bool:
    width = field.shape[1]
    at = band * TILE * width + tile * LANES
    energy = load(field, at) * load(field, at)
    for row in range(1, TILE):
        energy = energy + load(field, at + row * width) * load(field, at + row * width)
    return bool(total(energy) > threshold * threshold)


@kernel
def update_active_tiles(state: WavefieldState, now: int, step: int) -> None:
    """Widen `reached` to where the wave has come, and set `active` one tile beyond it."""
    field, reached, active = state.fields[now], state.reached, state.active
    bands, tiles = state.deadlines.shape
    for band in range(1, bands - 1):
        for tile in range(active[band, 0], active[band, 1]):
            known = reached[band, 0] <= tile < reached[band, 1]
            if not known and _exceeds(field, band, tile, state.threshold):
                reached[band, 0] = min(reached[band, 0], tile)
                reached[band, 1] = max(reached[band, 1], tile + 1)
    for band in range(1, bands - 1):
        # An unreached band holds (tiles, 0), which widens none of its neighbours.
        begin = max(min(reached[band - 1, 0], reached[band, 0], reached[band + 1, 0]) - 1, 1)
        end = min(max(reached[band - 1, 1], reached[band, 1], reached[band + 1, 1]) + 1, tiles - 1)
        while begin < end and state.deadlines[band, begin] < step:
            begin += 1
        while begin < end and state.deadlines[band, end - 1] < step:
            end -= 1
        active[band, 0], active[band, 1] = begin, max(begin, end)
        for tile in range(begin, end):
            state.arrivals[band, tile] = min(state.arrivals[band, tile], step)


@kernel
def share(active: np.ndarray, rank: int, size: int) -> tuple[int, int]:
    """The rows of tiles that hold this thread's equal part of the work."""
    work = 0
    for band in range(len(active)):
        work += active[band, 1] - active[band, 0]
    first = last = done = 0
    for band in range(len(active)):
        first += done * size < work * rank
        last += done * size < work * (rank + 1)
        done += active[band, 1] - active[band, 0]
    return first, last
