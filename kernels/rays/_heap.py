"""The narrow band of fast marching: a binary heap of trial times, on the flat nodes of any grid."""

from typing import NamedTuple

import numpy as np

from kernels.runtime import inline


class Heap(NamedTuple):
    """`times` and `nodes` by slot, the earliest in slot 1; each node's `slots`, or 0 before it enters."""

    times: np.ndarray
    nodes: np.ndarray
    slots: np.ndarray


@inline
def sift_up(heap: Heap, slot: int, node: int, time: float) -> None:
    """Give the node in this slot an earlier time."""
    times, nodes, slots = heap
    while slot > 1 and times[slot >> 1] > time:
        times[slot], nodes[slot] = times[slot >> 1], nodes[slot >> 1]
        slots[nodes[slot]] = slot
        slot >>= 1
    times[slot], nodes[slot], slots[node] = time, node, slot


@inline
def drop_earliest(heap: Heap, size: int) -> None:
    """Leave `size` nodes, of one more."""
    times, nodes, slots = heap
    last, time, slot = nodes[size + 1], times[size + 1], 1
    while 2 * slot <= size:
        child = 2 * slot + (times[2 * slot + 1] < times[2 * slot])
        if times[child] >= time:
            break
        times[slot], nodes[slot] = times[child], nodes[child]
        slots[nodes[slot]] = slot
        slot = child
    times[slot], nodes[slot], slots[last] = time, last, slot
