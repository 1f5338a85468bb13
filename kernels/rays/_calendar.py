"""A narrow band too large for a heap: trial times wait in a ring of short intervals (Brown, 1988).

Only the current interval's nodes enter the heap, which stays in cache, so their order is still exact.
"""

from typing import NamedTuple

import numpy as np

from kernels.rays._heap import Heap, sift_up
from kernels.runtime import inline

INTERVALS = 1024


class Calendar(NamedTuple):
    """Each interval has so many `counts` of `entries` (rows of time and node), and there are `rate`
    intervals a second. A waiting node's slot in the heap is minus one minus its entry's row."""

    entries: np.ndarray
    counts: np.ndarray
    rate: float


@inline
def schedule(calendar: Calendar, heap: Heap, size: int, now: int, node: int, time: float) -> int:
    """Give a node an earlier time, less than a ring after the interval `now`. Return the heap's size."""
    entries, counts, rate = calendar
    slot, interval, room = heap.slots[node], int(time * rate), len(entries) // INTERVALS
    if slot < 0:
        entries[np.uint64(-1 - slot), 1] = -1
    ring = np.uint64(interval & (INTERVALS - 1))
    if slot <= 0 and interval > now and counts[ring] < room:
        entry = np.int64(ring) * room + counts[ring]
        entries[np.uint64(entry), 0], entries[np.uint64(entry), 1] = time, node
        heap.slots[node] = -1 - entry
        counts[ring] += 1
        return size
    size += slot <= 0
    sift_up(heap, slot if slot > 0 else size, node, time)
    return size


@inline
def open_interval(calendar: Calendar, heap: Heap, size: int, now: int) -> int:
    """Move its nodes to the heap, and return the heap's size."""
    entries, counts, _ = calendar
    ring = now & (INTERVALS - 1)
    first = ring * (len(entries) // INTERVALS)
    for entry in range(first, first + counts[ring]):
        if entries[entry, 1] >= 0:
            size += 1
            sift_up(heap, size, int(entries[entry, 1]), entries[entry, 0])
    counts[ring] = 0
    return size
