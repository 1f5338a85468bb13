"""Migration of 12,000 traces into 400 x 215 points, against PyLops's numba engine.

Both get the same traveltime maps and apply no weight, aperture, filter or anti-aliasing. Only
PyLops's kernel is timed, against our whole library call.
"""

import os
import warnings
from collections.abc import Iterator

from benchmarks.harness import CORES, Result, best_time

# PyLops reads this on import, and without it runs on one thread.
os.environ["NUMBA_NUM_THREADS"] = str(CORES)

import numpy as np
from pylops.waveeqprocessing import Kirchhoff

from kernels import Survey, imaging, rays
from rsf import Axis, Cube


def run() -> Iterator[Result]:
    x, z, time = Axis(400, 0, 15, "x", "m"), Axis(215, 0, 15, "z", "m"), Axis(1251, 0, 0.004, "t")
    velocity = Cube(np.tile(1800 + 0.6 * z.coordinates(), (x.n, 1)).astype(np.float32), (z, x))
    receivers = np.stack([30.0 * np.arange(200), np.full(200, 15.0)], axis=1)
    chosen = 10 + 3 * np.arange(60)
    survey = Survey(receivers[chosen], receivers)
    maps = rays.first_arrivals(velocity, receivers).collect()
    data = np.random.default_rng(0).normal(size=(60, 200, time.n)).astype(np.float32)
    gathers = Cube(data, survey.gather_axes(time))

    table = np.ascontiguousarray(maps.data.reshape(200, -1).T)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        operator = Kirchhoff(
            *(axis.coordinates() for axis in (z, x, time)),
            survey.sources.T,
            receivers.T,
            velocity.data,
            np.ones(1, np.float32),
            0,
            mode="byot",
            trav=(np.ascontiguousarray(table[:, chosen]), table),
            engine="numba",
            dtype="float32",
        )
    traces = data.reshape(-1, time.n)

    def peer() -> np.ndarray:
        image = np.zeros(x.n * z.n, np.float32)
        tables = operator.trav_srcs, operator.trav_recs
        return operator._kirch_rmatvec(traces, image, 60, 200, time.n, image.size, time.d, *tables)

    def ours(**options: object) -> np.ndarray:
        return imaging.kirchhoff(gathers, survey, traveltimes=maps, **options).data

    like = {"size": 1, "aperture": 1e9, "largest_angle": 90, "antialias": False, "filter": "none"}
    truth = peer()
    difference = np.linalg.norm(ours(**like).ravel() - truth) / np.linalg.norm(truth)
    theirs, seconds = best_time(peer), best_time(lambda: ours(**like))
    yield Result(
        "like options",
        f"{seconds:.2f} s against {theirs:.2f} s: {theirs / seconds:.1f} times; "
        f"the images differ by {difference:.1e}",
        "3 times",
        theirs >= 3 * seconds,
    )
    for extension in ("offset", "angle"):
        seconds = best_time(lambda extension=extension: ours(extension=extension))
        yield Result(f"{extension} gathers, default options", f"{seconds:.2f} s")
