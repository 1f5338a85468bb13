"""First-arrival rays that stay under the ground: shortest paths in a graph, then bent (Moser, 1991).

The graph joins each node to its neighbours in 32 directions. It always finds the first arrival, but up
to 1.3% late; bending then removes its corners. Slowness is bilinear between nodes. Points are in metres
from the top left node, with z down, and any that would lie in the air is pushed down to the ground.
"""

import math
from typing import NamedTuple

import numpy as np

from kernels.runtime import inline, kernel

REACH = 3
_SPAN = range(-REACH, REACH + 1)
# Opposite steps lie at opposite ends.
STEPS = np.array([(i, k) for i in _SPAN for k in _SPAN if math.gcd(i, k) == 1])
GROUND_SAMPLES = 8
# A ray's segments, in cells.
_SEGMENT = 0.8
_BENDS, _SETTLED = 8, 1e-4


class Earth(NamedTuple):
    """`slowness` [x, z], and the z of the `ground` at GROUND_SAMPLES places in each cell."""

    slowness: np.ndarray
    ground: np.ndarray
    dx: float
    dz: float


class Graph(NamedTuple):
    """The `times` [node, step] to the nodes that lie `strides` further on, infinite if there is none;
    and for each of the `stations`, the nodes around it (`links`) and the times to them."""

    times: np.ndarray
    strides: np.ndarray
    stations: np.ndarray
    links: np.ndarray
    link_times: np.ndarray


@inline
def _ground_at(ground: np.ndarray, cells: float) -> float:
    place = cells * GROUND_SAMPLES
    j = min(int(place), len(ground) - 2)
    return float(ground[j] + (place - j) * (ground[j + 1] - ground[j]))


@inline
def _sample(slowness: np.ndarray, u: float, w: float) -> tuple[float, float, float]:
    """The slowness at a fractional node, and its slopes over a cell."""
    i, k = min(int(u), slowness.shape[0] - 2), min(int(w), slowness.shape[1] - 2)
    corner = slowness[i, k]
    across, down = slowness[i + 1, k] - corner, slowness[i, k + 1] - corner
    twist = slowness[i + 1, k + 1] - corner - across - down
    across += (w - k) * twist
    return corner + (u - i) * across + (w - k) * down, across, down + (u - i) * twist


@kernel
def _leg_time(earth: Earth, x0: float, z0: float, x1: float, z1: float) -> float:
    """The time along a line that is straight, except where it must dip under the air."""
    slowness, ground, dx, dz = earth
    count = int(max(abs(x1 - x0) / dx, abs(z1 - z0) / dz) + 0.999)
    time, x, z = 0.0, x0, z0
    for j in range(1, count + 1):
        ahead = x0 + (x1 - x0) * j / count
        below = max(z0 + (z1 - z0) * j / count, _ground_at(ground, ahead / dx))
        local = _sample(slowness, (x + ahead) / (2 * dx), (z + below) / (2 * dz))[0]
        time += local * math.sqrt((ahead - x) ** 2 + (below - z) ** 2)
        x, z = ahead, below
    return time


@kernel
def time_graph(earth: Earth, steps: np.ndarray, graph: Graph) -> None:
    """Fill in the graph. The last node above the ground stands on it, and higher ones are left out."""
    (nx, nz), dx, dz = earth.slowness.shape, earth.dx, earth.dz
    tops = earth.ground[::GROUND_SAMPLES]
    for i in range(nx):
        for k in range(int(tops[i] / dz), nz):
            for step in range(len(steps) // 2):
                j, m = i + steps[step, 0], k + steps[step, 1]
                if 0 <= j < nx and int(tops[j] / dz) <= m < nz:
                    z0, z1 = max(k * dz, tops[i]), max(m * dz, tops[j])
                    time = _leg_time(earth, i * dx, z0, j * dx, z1)
                    graph.times[i * nz + k, step] = time
                    graph.times[j * nz + m, len(steps) - 1 - step] = time
    for station in range(len(graph.stations)):
        x, z = graph.stations[station, 0], graph.stations[station, 1]
        for link in range(graph.links.shape[1]):
            i = min(max(int(x / dx) + 1 - REACH + link // (2 * REACH), 0), nx - 1)
            k = min(max(int(z / dz) + 1 - REACH + link % (2 * REACH), int(tops[i] / dz)), nz - 1)
            graph.links[station, link] = i * nz + k
            graph.link_times[station, link] = _leg_time(earth, x, z, i * dx, max(k * dz, tops[i]))


@kernel
def spread_front(
    graph: Graph, source: int, receivers: np.ndarray, band: float
) -> tuple[np.ndarray, np.ndarray]:
    """The nodes' times and parents, as far as the receivers.

    Each round takes all of the front that is within `band` seconds of its earliest node. A few nodes are
    then taken twice, which costs less than a heap.
    """
    costs, strides, size = graph.times, graph.strides, len(graph.times)
    # A step out of the grid takes for ever, but must still land in the array.
    rim = strides[-1] + REACH
    times, parents = np.full(size + 2 * rim, np.inf), np.full(size, -1)
    front, due = np.full(size, 0), np.full(size, 0)
    waiting, wanted = np.full(size, False), np.full(size, False)
    count = missing = 0
    for receiver in receivers:
        for node in graph.links[receiver]:
            missing += not wanted[node]
            wanted[node] = True
    for link in range(graph.links.shape[1]):
        node = graph.links[source, link]
        if not waiting[node]:
            times[rim + node], waiting[node] = graph.link_times[source, link], True
            front[count], count = node, count + 1
    while count and missing:
        limit, kept, taken = np.inf, 0, 0
        for j in range(count):
            limit = min(limit, times[rim + front[j]] + band)
        for j in range(count):
            node = front[j]
            early = times[rim + node] <= limit
            due[taken], front[kept] = node, node
            taken, kept = taken + early, kept + 1 - early
        count = kept
        for node in due[:taken]:
            missing -= wanted[node]
            waiting[node] = wanted[node] = False
            now = times[rim + node]
            for step in range(len(strides)):
                other, time = node + strides[step], now + costs[node, step]
                if time < times[np.uint64(rim + other)]:
                    times[rim + other], parents[other] = time, node
                    if not waiting[other]:
                        waiting[other], front[count], count = True, other, count + 1
    return times[rim : rim + size], parents


@kernel
def _graph_ray(
    earth: Earth, graph: Graph, times: np.ndarray, parents: np.ndarray, source: int, receiver: int
) -> np.ndarray:
    """Points [point, (x, z)] evenly along the shortest path, from the receiver to the source."""
    _, ground, dx, dz = earth
    nz, last, best = earth.slowness.shape[1], np.int64(-1), np.inf
    x, z = graph.stations[receiver, 0], graph.stations[receiver, 1]
    x1, z1 = graph.stations[source, 0], graph.stations[source, 1]
    if abs(x1 - x) < REACH * dx and abs(z1 - z) < REACH * dz:
        best = _leg_time(earth, x, z, x1, z1)
    for link in range(graph.links.shape[1]):
        node = graph.links[receiver, link]
        time = times[node] + graph.link_times[receiver, link]
        if time < best:
            last, best = node, time
    count, node = 2, last
    while node >= 0:
        count, node = count + 1, parents[node]
    # Each corner's x, z, and distance along the path in cells.
    corners, node = np.empty((count, 3)), last
    corners[0, 0], corners[0, 1], corners[0, 2] = x, z, 0.0
    for j in range(1, count):
        x, z = x1, z1
        if node >= 0:
            x, z = node // nz * dx, max(node % nz * dz, ground[node // nz * GROUND_SAMPLES])
            node = parents[node]
        cells = math.sqrt(((x - corners[j - 1, 0]) / dx) ** 2 + ((z - corners[j - 1, 1]) / dz) ** 2)
        corners[j, 0], corners[j, 1], corners[j, 2] = x, z, corners[j - 1, 2] + cells + 1e-12
    segments = int(corners[-1, 2] / _SEGMENT) + 2
    ray, j = np.empty((segments + 1, 2)), 1
    for point in range(segments + 1):
        along = corners[-1, 2] * point / segments
        while j < count - 1 and corners[j, 2] < along:
            j += 1
        back = (corners[j, 2] - along) / (corners[j, 2] - corners[j - 1, 2])
        x = corners[j, 0] + back * (corners[j - 1, 0] - corners[j, 0])
        z = corners[j, 1] + back * (corners[j - 1, 1] - corners[j, 1])
        ray[point, 0] = x
        ray[point, 1] = max(z, _ground_at(ground, x / dx)) if 0 < point < segments else z
    return ray


@kernel
def _ray_time(earth: Earth, ray: np.ndarray, forces: np.ndarray) -> float:
    """The time along a ray. The rows of `forces` get minus its derivatives by each point's x and z, the
    tension of the segment that follows, and how stiffly the slowness holds the point."""
    slowness, per_x, per_z = earth.slowness, 1 / earth.dx, 1 / earth.dz
    time = pull_x = pull_z = held = 0.0
    for j in range(len(ray) - 1):
        x, z = ray[j + 1, 0] - ray[j, 0], ray[j + 1, 1] - ray[j, 1]
        length = math.sqrt(x * x + z * z) + 1e-12 * earth.dx
        u, w = (ray[j, 0] + x / 2) * per_x, (ray[j, 1] + z / 2) * per_z
        local, across, down = _sample(slowness, u, w)
        time += local * length
        tension, across, down = (
            local / length,
            across * per_x * length / 2,
            down * per_z * length / 2,
        )
        stiffness = 0.5 * (abs(across) * per_x + abs(down) * per_z)
        forces[0, j], forces[1, j] = pull_x + tension * x - across, pull_z + tension * z - down
        forces[2, j], forces[3, j] = tension, held + stiffness
        pull_x, pull_z, held = -tension * x - across, -tension * z - down, stiffness
    return time


@kernel
def _bend(earth: Earth, ray: np.ndarray) -> np.ndarray:
    """The ray after damped Newton steps across it, as of a taut string."""
    (nx, nz), ground, dx, dz, count = (
        earth.slowness.shape,
        earth.ground,
        earth.dx,
        earth.dz,
        len(ray),
    )
    forces, trial = np.empty((4, count)), ray.copy()
    normals, moves, carried = np.empty((count, 2)), np.full(count, 0.0), np.full(count, 0.0)
    time, share, moved = _ray_time(earth, ray, forces), 1.0, True
    for _ in range(_BENDS):
        if moved:
            # A tridiagonal system, by elimination and substitution.
            for j in range(1, count - 1):
                x, z = ray[j + 1, 0] - ray[j - 1, 0], ray[j + 1, 1] - ray[j - 1, 1]
                scale = 1 / (math.sqrt(x * x + z * z) + 1e-12 * dx)
                normals[j, 0], normals[j, 1] = -z * scale, x * scale
                force = (x * forces[1, j] - z * forces[0, j]) * scale
                pivot = 1 / (forces[2, j - 1] * (1 - carried[j - 1]) + forces[2, j] + forces[3, j])
                if force * x < 0 and ray[j, 1] <= _ground_at(ground, ray[j, 0] / dx) + 1e-6 * dz:
                    pivot = 0.0
                carried[j] = forces[2, j] * pivot
                moves[j] = (force + forces[2, j - 1] * moves[j - 1]) * pivot
            for j in range(count - 2, 0, -1):
                moves[j] += carried[j] * moves[j + 1]
        for j in range(1, count - 1):
            x = min(max(ray[j, 0] + share * moves[j] * normals[j, 0], 0.0), (nx - 1) * dx)
            z = min(ray[j, 1] + share * moves[j] * normals[j, 1], (nz - 1) * dz)
            trial[j, 0], trial[j, 1] = x, max(z, _ground_at(ground, x / dx))
        gain = time - _ray_time(earth, trial, forces)
        moved = gain > 0
        if moved:
            ray, trial, time = trial, ray, time - gain
        else:
            share *= 0.4
        if abs(gain) <= _SETTLED * time:
            break
    return _round_hollows(earth, ray)


@kernel
def _round_hollows(earth: Earth, ray: np.ndarray) -> np.ndarray:
    """The ray, with a further point wherever a segment would cut across a hollow in the ground."""
    ground, step = earth.ground, earth.dx / GROUND_SAMPLES
    whole, count = np.empty((2 * len(ray), 2)), 0
    for j in range(len(ray)):
        x0, z0, x1, z1 = ray[max(j - 1, 0), 0], ray[max(j - 1, 0), 1], ray[j, 0], ray[j, 1]
        slope, highest = (z1 - z0) / (x1 - x0), 0.0
        for m in range(int(min(x0, x1) / step) + 1, math.ceil(max(x0, x1) / step - 1e-6)):
            height = ground[m] - z0 - slope * (m * step - x0)
            if height > highest:
                highest, whole[count, 0], whole[count, 1] = height, m * step, ground[m]
        count += highest > 1e-6 * step
        whole[count, 0], whole[count, 1], count = x1, z1, count + 1
    return whole[:count]


@kernel
def ray_lengths(
    earth: Earth,
    graph: Graph,
    times: np.ndarray,
    parents: np.ndarray,
    source: int,
    ends: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The rays to the stations `ends` as a sparse matrix (lengths, nodes, starts of rows), whose product
    with the slowness is their times."""
    (nx, nz), dx, dz = earth.slowness.shape, earth.dx, earth.dz
    rays = [_bend(earth, _graph_ray(earth, graph, times, parents, source, end)) for end in ends]
    most = 0
    for ray in rays:
        most += 4 * len(ray)
    lengths, nodes, starts = np.full(most, 0.0), np.full(most, 0), np.full(len(ends) + 1, 0)
    slots, used = np.full(nx * nz, -1), 0
    for row, ray in enumerate(rays):
        for j in range(len(ray) - 1):
            x, z = ray[j + 1, 0] - ray[j, 0], ray[j + 1, 1] - ray[j, 1]
            u, w = (ray[j, 0] + x / 2) / dx, (ray[j, 1] + z / 2) / dz
            i, k, length = min(int(u), nx - 2), min(int(w), nz - 2), math.sqrt(x * x + z * z)
            for right in range(2):
                for low in range(2):
                    node = (i + right) * nz + k + low
                    if slots[node] < starts[row]:
                        slots[node], nodes[used], used = used, node, used + 1
                    lengths[slots[node]] += length * abs(1 - right - u + i) * abs(1 - low - w + k)
        starts[row + 1] = used
    return lengths[:used], nodes[:used], starts
