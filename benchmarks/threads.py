"""Threads that share one shot, against one thread, while busy loops hold the cores.

Only the simulation is timed, since a process's start would hide a loss.
"""

import os
import statistics
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

import numpy as np

from benchmarks.harness import CORES, Result, Skip, best_time
from kernels import Survey
from kernels.signal import ricker
from kernels.waves import ABSORBING_CELLS, Experiment
from rsf import Axis, Cube

MOST_COST, PAIRS = 1.2, 5


@contextmanager
def busy_loops(count: int, cores: set[int]) -> Iterator[None]:
    command = [sys.executable, "-S", "-c", "print(flush=True)\nwhile True: pass"]
    loops = [subprocess.Popen(command, stdout=subprocess.PIPE) for _ in range(count)]
    try:
        for loop in loops:
            os.sched_setaffinity(loop.pid, cores)
            loop.stdout.readline()
        yield
    finally:
        for loop in loops:
            loop.kill()
            loop.communicate()


def one_shot(experiment: Experiment, threads: int, stops: int) -> None:
    wavefield = experiment.fire(0)
    for stop in range(stops):
        wavefield.advance(experiment.timing.steps * (stop + 1) // stops, threads)


def cost(experiment: Experiment, threads: int, stops: int = 1) -> float:
    """The time of so many threads over that of one: medians of runs taken in turn."""
    runs = [partial(one_shot, experiment, count, stops) for count in (threads, 1)]
    times = [[best_time(run, 1) for run in runs] for _ in range(PAIRS)]
    team, alone = map(statistics.median, zip(*times, strict=True))
    return team / alone


def run() -> Iterator[Result]:
    if CORES < 2:
        raise Skip("there is one core")
    speeds = np.linspace(1500, 4000, 300, dtype=np.float32)[:, None].repeat(1000, axis=1)
    velocity = Cube(speeds, (Axis(1000, 0, 10, "x", "m"), Axis(300, 0, 10, "z", "m")))
    survey = Survey([[5000, 20]], [[x, 20] for x in range(0, 10000, 50)])
    experiment = Experiment(velocity, ricker(10, 0.004, 3), survey, False, ABSORBING_CELLS)
    one_shot(experiment, CORES, 1)
    every = os.sched_getaffinity(0)
    cases = {
        "idle": (0, every, CORES, 1),
        "a busy loop pinned to one core": (1, {min(every)}, CORES, 1),
        "one busy loop": (1, every, CORES, 1),
        "a busy loop for each core": (CORES, every, CORES, 1),
        "two for each core": (2 * CORES, every, CORES, 1),
        "one for each core, stopping for 50 snapshots": (CORES, every, CORES, 50),
        "four threads for each core": (0, every, 4 * CORES, 1),
    }
    for name, (loops, cores, threads, stops) in cases.items():
        with busy_loops(loops, cores):
            ratio = cost(experiment, threads, stops)
        yield Result(name, f"{ratio:.2f} of one thread's time", f"{MOST_COST}", ratio <= MOST_COST)
