"""Which nodes are stepped in three dimensions: as in `_tiles.py`, with tiles of 8 x 8 x 8."""

import numpy as np

from kernels.runtime import WIDEST, kernel, load, total
from kernels.waves._padded_grid import TILE
from kernels.waves._state_3d import WavefieldState3d, offset


@kernel
def _exceeds(fields: np.ndarray, at: int, threshold: float) -> bool:
    values = load(fields, at)
    energy = values - values
    for row in range(TILE):
        for column in range(TILE):
            values = load(fields, at + (row * fields.shape[2] + column) * fields.shape[3])
            energy = energy + values * values
    return total(energy) > threshold * threshold


@kernel
def update_active_tiles(state: WavefieldState3d, step: int, band: int, block: int) -> None:
    """Widen `reached` to the wave's edge in the block diagonally ahead, and set this one's `active`."""
    fields, reached, active, deadlines = state.fields, state.reached, state.active, state.deadlines
    x, y, tiles = band + 1, block + 1, deadlines.shape[2]
    start = offset(fields, step % 2, x * TILE, y * TILE)
    for tile in range(active[x, y, 0] // TILE, active[x, y, 1] // TILE):
        known = reached[x, y, 0] <= tile < reached[x, y, 1]
        if not known and _exceeds(fields, start + tile * TILE, state.threshold):
            reached[x, y, 0] = min(reached[x, y, 0], tile)
            reached[x, y, 1] = max(reached[x, y, 1], tile + 1)
    if band == 0 or block == 0:
        return
    # An unreached block holds an empty run.
    begin, end = tiles, 0
    for x in range(band - 1, band + 2):
        for y in range(block - 1, block + 2):
            if reached[x, y, 0] < reached[x, y, 1]:
                begin, end = min(begin, reached[x, y, 0] - 1), max(end, reached[x, y, 1] + 1)
    begin, end = max(begin, 0), min(end, tiles)
    while begin < end and deadlines[band, block, begin] < step:
        begin += 1
    while begin < end and deadlines[band, block, end - 1] < step:
        end -= 1
    for tile in range(begin, end):
        state.arrivals[band, block, tile] = min(state.arrivals[band, block, tile], step)
    begin, end = (begin * TILE, end * TILE) if begin < end else (0, 0)
    active[band, block, 0], active[band, block, 1] = begin - begin % WIDEST, end + end % WIDEST
