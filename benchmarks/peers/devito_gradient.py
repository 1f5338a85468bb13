"""Devito's side of the gradient benchmark: `python -m benchmarks.peers.devito_gradient FOLDER FIRST STRIDE`.

The scheme is that of Devito's own acoustic example. As ours does, it stores the forward field, and applies
the imaging condition, only once in the problem's `interval`. If the problem is `lean`, it stores a part of
even those at a time, and makes the others again from checkpoints.
"""

import math
import sys
import time

import numpy as np
from devito import ConditionalDimension, Constant, Eq, Function, Operator, TimeFunction
from examples.seismic.acoustic.operators import iso_stencil

from benchmarks.harness import own_peak_memory
from benchmarks.peers.devito_shots import acoustic_solver, blocking


class Gradient:
    def __init__(self, problem: np.lib.npyio.NpzFile) -> None:
        solver = acoustic_solver(problem)
        model, geometry = solver.model, solver.geometry
        grid, self.dt, self.last = model.grid, model.critical_dt, geometry.nt - 2
        self.source, self.receivers = geometry.src, geometry.rec
        self.blocks, self.inside = blocking(problem), (slice(model.nbl, -model.nbl),) * grid.dim
        self.factor = math.ceil(1000 * float(problem["interval"]) / self.dt)
        frames = self.last // self.factor + 1
        # This many frames at a time leave the fewest planes in all, with three to a checkpoint.
        self.held = math.ceil(math.sqrt(3 * frames)) if problem["lean"] else frames
        self.starts = range(0, self.last + 1, self.held * self.factor)
        sampled = ConditionalDimension("sampled", parent=grid.time_dim, factor=self.factor)
        stored = TimeFunction(
            name="stored", grid=grid, save=self.held, time_dim=sampled, space_order=0
        )
        frame = stored.subs(sampled, sampled - Constant(name="first", dtype=np.int32))
        self.u, self.v = (
            TimeFunction(name=name, grid=grid, time_order=2, space_order=8) for name in "uv"
        )
        self.gradient = Function(name="gradient", grid=grid, space_order=0)
        scale = grid.stepping_dim.spacing**2 / model.m
        forward = [
            *iso_stencil(self.u, model, "OT2"),
            self.source.inject(field=self.u.forward, expr=self.source * scale),
            self.receivers.interpolate(expr=self.u),
        ]
        backward = [
            *iso_stencil(self.v, model, "OT2", forward=False),
            self.receivers.inject(field=self.v.backward, expr=self.receivers * scale),
            Eq(self.gradient, self.gradient - frame * self.v.dt2),
        ]
        self.passing, self.storing, self.backward = (
            Operator(equations, subs=model.spacing_map, opt="advanced")
            for equations in (forward, [*forward, Eq(frame, self.u)], backward)
        )

    def add_shot(self, point: np.ndarray) -> float:
        """Add a shot's gradient, and return the solver's seconds."""
        self.source.coordinates.data[0] = point
        self.u.data[:], self.v.data[:] = 0, 0
        seconds, saved = 0.0, []
        for start in self.starts[:-1]:
            saved.append(np.array(self.u.data))
            seconds += self._run(self.passing, start)
        for start in reversed(self.starts):
            first = start // self.factor
            seconds += self._run(self.storing, start, first=first)
            seconds += self._run(self.backward, start, first=first)
            if saved:
                self.u.data[:] = saved.pop()
        return seconds

    def _run(self, operator: Operator, start: int, **values: int) -> float:
        last, began = min(start + self.starts.step - 1, self.last), time.perf_counter()
        summary = operator.apply(time_m=start, time_M=last, dt=self.dt, **self.blocks, **values)
        return min(sum(entry.time for entry in summary.values()), time.perf_counter() - began)


def main() -> None:
    folder, first, stride = sys.argv[1:]
    problem = np.load(f"{folder}/problem.npz")
    solver, sources = Gradient(problem), problem["sources"]
    # A whole shot warms it best; in 3-D a few steps must do, with its memory touched as it is allocated.
    last, solver.last = solver.last, solver.last if sources.shape[1] == 2 else 10
    solver.add_shot(sources[0])
    solver.last = last
    solver.gradient.data[:] = 0
    print("ready", flush=True)
    input()
    seconds = sum(map(solver.add_shot, sources[int(first) :: int(stride)]))
    gradient = -solver.gradient.data[solver.inside] / problem["velocity"] ** 3
    np.save(f"{folder}/gradient{first}.npy", gradient)
    print(seconds, own_peak_memory(), flush=True)


if __name__ == "__main__":
    main()
