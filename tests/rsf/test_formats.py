"""Real files, against the check values that their catalogue lists."""

import re

import numpy as np
import pytest

import rsf

pytestmark = pytest.mark.filterwarnings("ignore::rsf.DataWarning")
NUMBER = r"-?[\d.]*\d(?:e[-+]?\d+)?"


def catalogue(shared, pattern):
    rows = [
        line.split(" | ")
        for line in (shared / "README.md").read_text().splitlines()
        if line.startswith("| `")
    ]
    named = [(row[0].split("`")[1], row[4], row[5]) for row in rows]
    found = [
        (shared / name, contents, checks)
        for name, contents, checks in named
        # A row for a folder or a family of files has no check values.
        if re.search(pattern, name) and not re.search(r"\*|/$", name)
    ]
    assert found
    return found


def check_statistics(values, checks):
    stated = [float(re.search(rf"{key} ({NUMBER})", checks)[1]) for key in ("min", "max", "mean")]
    assert [np.nanmin(values), np.nanmax(values), np.nanmean(values, dtype=float)] == pytest.approx(
        stated, rel=2e-6
    )


def test_segy_and_su(shared):
    for path, contents, checks in catalogue(shared, r"\.(sgy|su|y_first_trace)$"):
        traces = rsf.read_segy(path, sort="none").traces.collect()
        assert traces.data.shape == tuple(
            map(int, re.search(r"(\d+) traces? x (\d+)", contents).groups())
        ), path
        assert traces.axes[0].d == (int(re.search(r"dt (\d+)", contents)[1]) / 1e6 or 1), path
        check_statistics(traces.data, checks)
        axes = {axis.label: axis for axis in rsf.read_segy(path).traces.axes}
        for label, first, last in re.findall(r"(inline|crossline) (\d+)\.\.(\d+)", contents):
            assert (axes[label].o, axes[label].last) == (int(first), int(last)), path


def test_las(shared):
    for path, contents, checks in catalogue(shared, r"(?i)\.las$"):
        curves = rsf.read_las(path)
        assert (len(curves[0].values), len(curves)) == tuple(
            map(int, re.search(r"(\d+) rows x (\d+)", contents).groups())
        )
        named = {curve.name: curve.values for curve in curves}
        for name, low, high, valid in re.findall(
            rf"(\w+) ({NUMBER})\.\.({NUMBER}) \S+ \((\d+) valid", checks
        ):
            values = named[name][np.isfinite(named[name])]
            assert (values.min(), values.max(), len(values)) == pytest.approx(
                (float(low), float(high), int(valid)), rel=1e-6
            ), path


def test_gocad_and_csv(shared):
    for path, contents, checks in catalogue(shared, r"^(structural|gocad)"):
        table = rsf.read_table(path)
        for k, ends in enumerate(re.findall(rf"[XYZ] ({NUMBER})\.\.({NUMBER})", checks)):
            values = table.numbers(k)
            assert (values.min(), values.max()) == pytest.approx(
                tuple(map(float, ends)), rel=1e-8
            ), path
        assert len(table) == int(re.search(r"(\d+) (rows|P?VRTX)", contents)[1]), path
        if triangles := re.search(r"(\d+) object.* (\d+) TRGL", contents):
            meshes = rsf.read_meshes(path)
            assert (len(meshes), sum(len(mesh.triangles) for mesh in meshes)) == tuple(
                map(int, triangles.groups())
            )


def test_gslib_and_matrices(shared, shell):
    checks = {path.name: text for path, _, text in catalogue(shared, ".")}
    walker = rsf.read_table(shared / "gslib/walker.dat")
    samples = rsf.read_table(f"{walker.path}:Xlocation:Ylocation:V").select(
        "xy", rsf.Column(("v",))
    )
    check_statistics(samples[:, 2], checks["walker.dat"])
    assert np.isnan(walker.numbers("5")).sum() == 195
    shell(f"echo n1=260 n2=300 > grid.hd; ln -s {shared}/{{gslib,velocity,inversion/*}}/* .")
    for name, command in {
        "Exhaustive_set.csv": "ReadGslib file=Exhaustive_set.csv column=V geometry=grid.hd",
        "bp_tooth_long.dat": "ReadMatrix file=bp_tooth_long.dat",
        "export_inline362.ascii": "ReadMatrix file=export_inline362.ascii skip=2",
        "Ai_inline362_horizons.dat": "ReadMatrix file=Ai_inline362_horizons.dat skip=2",
        "2Ddataelas.dat": "ReadMatrix file=2Ddataelas.dat:1",
    }.items():
        shell(f"{command} > a.hd")
        check_statistics(rsf.read(shell.folder / "a.hd").data, checks[name])


def test_a_real_well_s_impedance_follows_its_published_log(shared, shell):
    folder = shared / "inversion/f3"
    shell(
        f"echo n1=463 d1=4 label1=time unit1=ms | WellImpedance file={folder}/F02-1_logs.las "
        f"timedepth={folder}/F02-1_TD.txt timeunit=ms datum=30 at=336 > well.txt"
    )
    _, times, impedance = np.loadtxt(shell.folder / "well.txt").T
    logs = {curve.name: curve.values for curve in rsf.read_las(folder / "F02-1_logs.las")}
    when = np.interp(logs["DEPTH"] - 30, *np.loadtxt(folder / "F02-1_TD.txt").T) / 1000
    published = [logs["AI"][np.abs(when - time) < 0.002].mean() for time in times]
    assert len(times) > 250 and np.median(np.abs(impedance / published - 1)) < 0.005
