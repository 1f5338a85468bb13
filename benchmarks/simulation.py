"""SGS beside geone, its growth with the grid, and Walker Lake."""

import tempfile
import time
import warnings
from collections.abc import Iterator

import numpy as np

import rsf
from benchmarks.harness import CORES, Result, peak_memory, shared_file
from kernels import geostat
from rsf import Axis

SIZES, RANGES = (101, 101, 90), (30, 30, 10)


def ours(
    folder: str, count: int, sizes: tuple[int, ...] = SIZES, neighbours: int = 16
) -> tuple[float, int]:
    axes = " ".join(f"n{k + 1}={n} label{k + 1}={'xyz'[k]}" for k, n in enumerate(sizes))
    model = f"variogram=spherical ranges={','.join(map(str, RANGES))} neighbours={neighbours}"
    script = f"echo {axes} | SGS {model} nreal={count} > fields.hd"
    return min(peak_memory(script, folder) for _ in range(3))


def error(fields: rsf.Cube) -> float:
    found = geostat.experimental_variogram(fields, longest=[1.5 * each for each in RANGES])
    return float(np.abs(found.values - geostat.Variogram("spherical", RANGES)(found.lags)).max())


def speed(folder: str) -> Iterator[Result]:
    import geone

    model = geone.covModel.CovModel3D(elem=[("spherical", {"w": 1.0, "r": list(RANGES)})])
    for count, target in ((1, 3), (10, 15)):
        peer = np.inf
        # Its faster configuration: threads, or a process on each core.
        for processes in {1, min(count, CORES)}:
            cores = {"nproc": processes, "nthreads_per_proc": CORES // processes}
            start = time.perf_counter()
            theirs = geone.geosclassicinterface.simulate(
                model,
                SIZES,
                method="simple_kriging",
                nreal=count,
                nneighborMax=16,
                seed=1,
                verbose=0,
                **cores,
            )["image"].val
            peer = min(peer, time.perf_counter() - start)
        seconds, _ = ours(folder, count)
        measured = f"{seconds:.2f} s against geone's {peer:.1f} s: {peer / seconds:.1f} times"
        yield Result(
            f"{count} of 101 x 101 x 90", measured, f"{target} times", peer / seconds >= target
        )
    fields = rsf.read(f"{folder}/fields.hd")
    errors = error(fields), error(rsf.Cube(theirs, fields.axes))
    yield Result("largest error of their variogram", "ours {:.3f}, geone's {:.3f}".format(*errors))
    seconds, _ = ours(folder, 10, neighbours=64)
    yield Result(
        "with 64 neighbours", f"{seconds:.2f} s, error {error(rsf.read(f'{folder}/fields.hd')):.3f}"
    )
    idle, small, large = (ours(folder, 10, each) for each in ((4, 4, 4), SIZES, (218, 218, 194)))
    growth = [(large[k] - idle[k]) / (small[k] - idle[k]) for k in range(2)]
    measured = (
        f"{large[0]:.1f} s, {large[1] / 1e6:.0f} MB; above a trivial run, {growth[0]:.1f} times the time "
        f"and {growth[1]:.1f} times the memory"
    )
    yield Result("ten times the cells", measured, "linear, within 30%", max(growth) < 13)


def walker_lake() -> Iterator[Result]:
    exhaustive = rsf.read_table(shared_file("gslib/Exhaustive_set.csv"))
    truth = exhaustive.numbers("V").reshape(300, 260)
    rows = rsf.read_table(f"{shared_file('gslib/walker.dat')}:2:3:4").select(
        "xy", rsf.Column(("v",))
    )
    axes = Axis(260, 1, 1, "x"), Axis(300, 1, 1, "y")

    def fitted(scores: bool) -> geostat.Variogram:
        # The deposit's known trend is N14W.
        found = geostat.experimental_variogram(rows, longest=[100], azimuth=-14, scores=scores)
        return geostat.fit_variogram(found, "spherical")

    def report(name: str, estimate: np.ndarray, low: np.ndarray, high: np.ndarray) -> Result:
        held = np.mean((low <= truth) & (truth <= high))
        rms = np.sqrt(np.mean((estimate - truth) ** 2))
        return Result(
            f"Walker Lake, {name}",
            f"rms error {rms:.0f} (deviation {truth.std():.0f}); 80% interval holds {held:.0%}",
        )

    kriged = geostat.krige(axes, rows, fitted(False), variance=True)
    estimate, reach = kriged.estimate.data, 1.2816 * np.sqrt(kriged.variance.data)
    yield report("ordinary kriging", estimate, estimate - reach, estimate + reach)
    for method in ("sgs", "dss"):
        options = {"data": rows, "method": method, "realisations": 200, "decluster": True}
        fields = geostat.simulate(axes, fitted(method == "sgs"), **options).collect().data
        yield report(method.upper(), fields.mean(axis=0), *np.quantile(fields, [0.1, 0.9], axis=0))


def run() -> Iterator[Result]:
    warnings.simplefilter("ignore", rsf.DataWarning)
    with tempfile.TemporaryDirectory() as folder:
        yield from speed(folder)
    yield from walker_lake()
