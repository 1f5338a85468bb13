"""Real picks: the error at a fifth of them, left out at random."""

import tempfile
import time
from collections.abc import Iterator

import numpy as np

import rsf
from benchmarks.harness import Result, shared_file, shell

HECHO = "n1=401 d1=0.04 label1=x n2=121 d2=0.04 label2=elevation"
CLAUDIUS = (
    "n1=73 o1=548870 d1=50 label1=x n2=106 o2=7816600 d2=50 label2=y "
    "n3=91 o3=-10900 d3=25 label3=elevation"
)


def left_out_error(folder: str, command: str, grid: str, tables: list, coordinates: str) -> str:
    value = rsf.Column(("strati",))
    picks = np.vstack([rsf.read_table(table).select(coordinates, value) for table in tables])
    left_out = np.random.default_rng(0).permutation(len(picks)) < len(picks) // 5
    # A pick of no weight has no say, but its misfit is still reported.
    rows = np.column_stack([picks, ~left_out])
    rsf.write_table(f"{folder}/picks.txt", [*coordinates, "value", "weight"], rows)
    start = time.perf_counter()
    shell(f"echo {grid} | {command} values=picks.txt misfits=misfits.txt > field.hd", folder)
    seconds = time.perf_counter() - start
    errors = np.abs(rsf.read_table(f"{folder}/misfits.txt").numbers("misfit")[left_out])
    rms = np.sqrt(np.nanmean(errors**2))
    return (
        f"rms {rms:.3g}, median {np.nanmedian(errors):.3g} at {np.isfinite(errors).sum()} picks left out: "
        f"{100 * rms / np.ptp(picks[:, -1]):.2f}% of the values' range; {seconds:.1f} s"
    )


def run() -> Iterator[Result]:
    hecho, claudius = shared_file("structural/hecho"), shared_file("structural/claudius")
    with tempfile.TemporaryDirectory() as folder:
        faults = ",".join(f"{hecho}/F{k}Line.csv" for k in (1, 2, 3))
        command = f"2dFDSIS4A4System faults={faults} orientations={hecho}/Dips.csv:missing=-99999"
        yield Result(
            "Hecho", left_out_error(folder, command, HECHO, sorted(hecho.glob("H?.csv")), "xz")
        )
        command = command.replace("2dFDSIS4A4System", "2dFESI")
        tables = sorted(hecho.glob("H?.csv"))
        yield Result("Hecho, finite elements", left_out_error(folder, command, HECHO, tables, "xz"))
        command = f"3dFDSIS13A8System faults={claudius}/Fault.ts orientations={claudius}/Dips.csv"
        tables = sorted(claudius.glob("?Points.csv"))
        yield Result("Claudius", left_out_error(folder, command, CLAUDIUS, tables, "xyz"))
