"""Devito's side of the gradient benchmark: `python devito_gradient.py FOLDER FIRST STRIDE`.

It uses Devito's own acoustic example, with the forward field kept in memory, which is its fastest way.
"""

import resource
import sys

import numpy as np
from devito import Function, TimeFunction

from benchmarks.peers.devito_shots import acoustic_solver


def main() -> None:
    folder, first, stride = sys.argv[1:]
    problem = np.load(f"{folder}/problem.npz")
    solver = acoustic_solver(problem)
    grid, source, receivers = solver.model.grid, solver.geometry.src, solver.geometry.rec
    field = TimeFunction(name="u", grid=grid, save=solver.geometry.nt, time_order=2, space_order=8)
    gradient = Function(name="grad", grid=grid)

    def one(shot: int) -> float:
        field.data[:] = 0
        source.coordinates.data[0] = problem["sources"][shot]
        forward = solver.forward(src=source, rec=receivers, u=field, save=True)[2]
        backward = solver.gradient(rec=receivers, u=field, grad=gradient)[1]
        return sum(entry.time for summary in (forward, backward) for entry in summary.values())

    one(0)
    gradient.data[:] = 0
    print("ready", flush=True)
    input()
    seconds = sum(map(one, range(int(first), len(problem["sources"]), int(stride))))
    np.save(
        f"{folder}/gradient{first}.npy", -gradient.data[40:-40, 40:-40] / problem["velocity"] ** 3
    )
    print(seconds, 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, flush=True)


if __name__ == "__main__":
    main()
