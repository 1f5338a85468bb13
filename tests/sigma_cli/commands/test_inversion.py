import subprocess
import time

import numpy as np
import pytest

import rsf
from sigma_cli.samples import preparation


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
