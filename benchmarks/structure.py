"""Structural interpolation: against LoopStructural, and as the grid grows."""

import logging
import tempfile
import time
from collections.abc import Iterator

import numpy as np

import rsf
from benchmarks.harness import Result, best_time, peak_memory, shell
from tutorials.structure import generate

COMMANDS = {2: "2dFDSIS4A4System", 3: "3dFDSIS13A8System"}
SIDES = {2: (10000, 4000), 3: (3000, 2000, 1500)}
DATA = {2: ("network-picks.txt", "network-faults.txt"), 3: ("fold-picks.txt", "fold-fault.ts")}
THESIS_SECONDS = {(2, 1): 4, (3, 1): 8, (3, 5): 40}


def write_grid(folder: str, dimensions: int, nodes: float) -> rsf.Geometry:
    sides = np.array(SIDES[dimensions])
    sizes = np.round(sides * (nodes / sides.prod()) ** (1 / dimensions)).astype(int)
    labels = "xz" if dimensions == 2 else "xyz"
    axes = tuple(
        rsf.Axis(n, 0, side / (n - 1), label)
        for n, side, label in zip(sizes, sides, labels, strict=True)
    )
    rsf.write_geometry(f"{folder}/grid.hd", axes)
    return axes


def loop_structural(
    picks: np.ndarray, axes: rsf.Geometry, nodes: np.ndarray
) -> tuple[float, np.ndarray]:
    """The seconds of its solve alone, at its default settings, and its field at the nodes."""
    from loop_common.supports import StructuredGrid
    from loop_interpolation import FiniteDifferenceInterpolator

    logging.disable(logging.WARNING)
    steps, sizes = np.array([axis.d for axis in axes]), np.array([axis.n for axis in axes])
    support = StructuredGrid(origin=np.zeros(3), nsteps=sizes - 1, step_vector=steps)
    assert support.n_nodes == rsf.size_of(axes)
    interpolator = FiniteDifferenceInterpolator(support)
    interpolator.set_value_constraints(np.column_stack([picks, np.ones(len(picks))]))
    interpolator.setup_interpolator()
    start = time.perf_counter()
    interpolator.solve_system(solver="cg")
    return time.perf_counter() - start, interpolator.evaluate_value(nodes)


def against_peer(folder: str) -> Result:
    # Its interpolator takes no fault, so both get the fold without one.
    picks = generate.fold(throw=0)[0]
    rsf.write_table(f"{folder}/plain.txt", ["x", "y", "z", "value"], picks)
    axes = write_grid(folder, 3, 110_000)
    command = f"{COMMANDS[3]} < grid.hd values=plain.txt > field.hd 2> /dev/null"
    ours = best_time(lambda: shell(command, folder), 4)
    nodes = rsf.grid_points(axes)
    truth = generate.fold_age(nodes, throw=0)
    theirs, field = loop_structural(picks, axes, nodes)
    between = (truth > 650) & (truth < 1250) & np.isfinite(field)
    fields = rsf.read(f"{folder}/field.hd").data.ravel(), field
    errors = [np.sqrt(np.mean((each - truth)[between] ** 2)) for each in fields]
    return Result(
        f"{len(nodes)} nodes, 1500 picks",
        f"{ours:.2f} s against LoopStructural's {theirs:.2f} s: {theirs / ours:.1f} times; "
        f"rms error between the horizons {errors[0]:.2f} m against {errors[1]:.2f} m",
        "5 times, with at most 1.5 times its error",
        theirs >= 5 * ours and errors[0] <= 1.5 * errors[1],
    )


def run() -> Iterator[Result]:
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("network", "fold"):
            generate.main(kind, folder)
        yield against_peer(folder)
        for dimensions, sizes in ((2, (0.11, 0.3, 1)), (3, (0.11, 1, 5))):
            picks, faults = DATA[dimensions]
            for name, option in (("no fault", ""), ("faulted", f"faults={faults}")):
                counts = []
                for millions in sizes:
                    nodes = rsf.size_of(write_grid(folder, dimensions, 1e6 * millions))
                    command = f"{COMMANDS[dimensions]} < grid.hd values={picks} {option} log=log"
                    seconds, memory = peak_memory(f"{command} > field.hd 2> /dev/null", folder)
                    counts.append(len(rsf.read_table(f"{folder}/log")))
                    if limit := THESIS_SECONDS.get((dimensions, millions)):
                        yield Result(
                            f"{dimensions}-D, {millions} million nodes, {name}",
                            f"{seconds:.1f} s, {memory / nodes:.0f} bytes a node",
                            f"the thesis's {limit} s and 468 bytes",
                            seconds <= limit and memory < 468 * nodes,
                        )
                yield Result(
                    f"{dimensions}-D, {name}",
                    f"{counts} iterations at {sizes} million nodes",
                    "no growth",
                    counts[-1] <= counts[0] + 2,
                )
