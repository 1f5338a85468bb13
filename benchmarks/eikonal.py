"""Traveltime maps in a linear gradient, against eikonalfm's factored second-order solver."""

from collections.abc import Iterator

import eikonalfm
import numpy as np

from benchmarks.harness import Result, best_time
from kernels import Execution, rays
from rsf import Axis, Cube

SPACING, MAPS = 7.5, 8


def run() -> Iterator[Result]:
    x, z = Axis(1601, 0, SPACING, "x", "m"), Axis(401, 0, SPACING, "z", "m")
    speed = np.tile(1500 + 0.3 * z.coordinates(), (x.n, 1))
    velocity = Cube(speed.astype(np.float32), (z, x))
    # The peer needs its sources on nodes.
    nodes = [(450 + 100 * k, 2) for k in range(MAPS)]
    sources = SPACING * np.array(nodes)

    def ours(threads: int | None) -> np.ndarray:
        return rays.first_arrivals(velocity, sources, execution=Execution(threads)).collect().data

    def peer() -> list[np.ndarray]:
        steps = SPACING, SPACING
        return [
            eikonalfm.factored_fast_marching(speed, node, steps, 2)
            * eikonalfm.distance(speed.shape, steps, node, indexing="ij")
            for node in nodes
        ]

    squared = (x.coordinates()[:, None] - sources[4, 0]) ** 2 + (z.coordinates() - 15) ** 2
    exact = np.arccosh(1 + 0.09 * squared / (2 * speed * speed[0, 2])) / 0.3
    errors = [1e3 * np.abs(maps[4] - exact).max() for maps in (ours(None), peer())]
    theirs = best_time(peer) / MAPS
    for name, threads in (("one thread", 1), ("all cores", None)):
        seconds = best_time(lambda threads=threads: ours(threads)) / MAPS
        yield Result(
            f"1601 x 401, {name}",
            f"{seconds:.3f} s a map against {theirs:.3f} s: {theirs / seconds:.1f} times; "
            f"largest error {errors[0]:.3f} ms against {errors[1]:.3f} ms",
            "no slower",
            seconds <= theirs,
        )
