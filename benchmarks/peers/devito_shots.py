"""Devito's side of the modelling benchmark: `python -m benchmarks.peers.devito_shots FOLDER FIRST STRIDE`.

It models shots FIRST, FIRST + STRIDE, ... of FOLDER/problem.npz with Devito's own acoustic example,
and prints its solver's seconds. It compiles first, then waits for a line on stdin, so that several
processes start together.
"""

import sys
import time

import numpy as np
from examples.seismic import AcquisitionGeometry, Model
from examples.seismic.acoustic import AcousticWaveSolver


def acoustic_solver(problem: np.lib.npyio.NpzFile) -> AcousticWaveSolver:
    velocity, sources = problem["velocity"], problem["sources"]
    model = Model(
        vp=velocity / 1000,
        origin=(0,) * velocity.ndim,
        shape=velocity.shape,
        spacing=tuple(problem["spacing"].tolist()),
        space_order=8,
        nbl=int(problem.get("damping", 40)),
        bcs="damp",
    )
    geometry = AcquisitionGeometry(
        model,
        problem["receivers"],
        sources[:1],
        t0=0,
        tn=1000 * float(problem["duration"]),
        f0=float(problem["frequency"]) / 1000,
        t0w=1000 * float(problem["delay"]),
        src_type="Ricker",
    )
    return AcousticWaveSolver(model, geometry, space_order=8, opt="advanced")


def blocking(problem: np.lib.npyio.NpzFile) -> dict[str, int]:
    """The arguments that set the size of a 3-D operator's loop blocks."""
    return dict(
        zip(("x0_blk0_size", "y0_blk0_size"), map(int, problem.get("blocks", ())), strict=False)
    )


def main() -> None:
    folder, first, stride = sys.argv[1:]
    problem = np.load(f"{folder}/problem.npz")
    solver, sources = acoustic_solver(problem), problem["sources"]
    geometry = solver.geometry
    source, receivers = geometry.src, geometry.rec
    solver.forward(src=source, rec=receivers, time_M=10)
    print("ready", flush=True)
    input()
    seconds = 0.0
    for shot in range(int(first), len(sources), int(stride)):
        source.coordinates.data[0] = sources[shot]
        start = time.perf_counter()
        summary = solver.forward(src=source, rec=receivers, **blocking(problem))[2]
        # Its own timer leaves out argument handling and allocation.
        seconds += min(sum(entry.time for entry in summary.values()), time.perf_counter() - start)
        if shot == 0:
            np.savez(f"{folder}/devito.npz", traces=receivers.data.T, dt=geometry.dt / 1000)
    print(seconds, flush=True)


if __name__ == "__main__":
    main()
