import subprocess
import time

import numpy as np
import pytest

import rsf
from sigma_cli.samples import preparation
from tests.builders import wavelet


@pytest.fixture(scope="module")
def shell(module_shell):
    module_shell("\n".join(preparation(["shots.hd smooth.hd survey.par"])))
    return module_shell


@pytest.mark.parametrize("options", ["", "freesurface=y"])
def test_the_dot_test_through_the_shell(shell, options):
    shell(
        f"Noise < smooth.hd rep=y > m.hd; 2dBorn < m.hd velocity=smooth.hd par=survey.par {options} > Bm.hd\n"
        "Scale < Bm.hd axis=3 | Noise var=0.01 > d.hd; 2dRTM < d.hd velocity=smooth.hd "
        f"par=survey.par {options} memory=40M > Bd.hd"
    )
    m, forward, d, backward = (
        rsf.read(shell.folder / f"{name}.hd").data.astype(float) for name in ("m", "Bm", "d", "Bd")
    )
    assert np.vdot(forward, d) == pytest.approx(np.vdot(m, backward), rel=1e-4)


def test_a_killed_inversion_resumes(shell):
    command = (
        "2dFWI < shots.hd velocity=smooth.hd par=survey.par fcuts=6,9 niter=3 log=log > out.hd"
    )
    process = subprocess.Popen(
        ["bash", "-c", f"exec {command}"], cwd=shell.folder, env=shell.environment
    )
    saved = shell.folder / "out.resume"
    while process.poll() is None and not (
        saved.exists() and rsf.read(saved).attributes["iteration"] == "2"
    ):
        time.sleep(0.01)
    process.kill()
    process.wait()
    assert "resuming after iteration" in shell(command).stderr and not saved.exists()
    log = rsf.read_table(shell.folder / "log")
    assert log.numbers("iteration").tolist() == [0, 1, 2, 3] * 2
    assert (np.diff(log.numbers("misfit").reshape(2, 4)) < 0).all()
    assert rsf.read(shell.folder / "out.hd").attributes["unit"] == "m/s"


def test_blows_on_a_hill_are_inverted_in_a_window_with_a_wavelet_for_each(shell):
    x, z = np.mgrid[:600:10, :300:10]
    stations = np.arange(20, 590, 20)
    rows = np.stack([stations, -40 - 0.1 * stations], axis=1)
    rsf.write_table(shell.folder / "stations.txt", ["x", "elevation"], rows)
    rsf.write_table(shell.folder / "blows.txt", ["x", "elevation"], rows[2::12])
    start = np.where(z < 40 + 0.1 * x.clip(20, 580), np.nan, 1800 + 4.0 * z).astype("f")
    axes = rsf.Axis(30, 0, 10, "depth", "m"), rsf.Axis(60, 0, 10, "x", "m")
    rsf.write(shell.folder / "hill.hd", rsf.Cube(start, axes))
    rsf.write(shell.folder / "true.hd", rsf.Cube(start + 100 * (z > 130).astype("f"), axes))
    rsf.write(shell.folder / "blow.hd", wavelet(12, 0.6))
    land = (
        "sources=blows.txt receivers=stations.txt topography=stations.txt sourcetype=force "
        "receivertype=geophone pml=10"
    )
    shell(
        f"2dAWECD < true.hd wavelet=blow.hd {land} > land.hd\n"
        f"2dFWI < land.hd velocity=hill.hd wavelet=blow.hd {land} niter=3 minoffset=60 tmax=0.25 "
        "vreduce=3000 estimate=y shotwise=y estimated=each.hd log=land.txt > found.hd"
    )
    misfits = rsf.read_table(shell.folder / "land.txt").numbers("misfit")
    assert misfits[-1] < misfits[0] / 2
    assert rsf.read(shell.folder / "each.hd").data.shape == (3, 151)
    assert np.array_equal(np.isnan(rsf.read(shell.folder / "found.hd").data), np.isnan(start))
