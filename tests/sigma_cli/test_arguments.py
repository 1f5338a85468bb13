"""Slips of unit or size are converted, or refused at once and by name."""

import numpy as np
import pytest

import rsf
from sigma_cli.samples import preparation

INVERT = "GSI < stack.hd wells=wells.txt wavelet=pulse.hd variogram=spherical ranges=600,0.03"
INFER = "InferVariogram < stack.hd impedance=prior.hd wavelet=pulse.hd"
LINE = "sources=src.hd receivers=rec.hd"
SLIPS = {
    f"{INVERT} window=60": "window=60 is far longer",
    f"{INVERT} method=fpca ncomponents=0": "ncomponents=0",
    f"{INFER} aspect=1": "lower aspect=",
    f"{INFER} aspect=5e-5 ntrials=1000000000": "ntrials=",
    "PostStackWavelet < stack.hd length=120": "length=120 is far longer",
    "ResidualDTW < shots.hd observed=shots.hd maxshift=40": "maxshift=40 is far longer",
    f"MuteDirect < shots.hd {LINE} v=1500 length=100": "length=100 is far longer",
    f"2dResidualFirstArrivals < shots.hd observed=shots.hd velocity=vel.hd {LINE} window=50": "window=50",
    f"2dMVA < shots.hd velocity=smooth.hd {LINE} niter=1 quality=70": "quality=70",
}


@pytest.fixture(scope="module")
def prepared(module_shell):
    module_shell("\n".join(preparation([*SLIPS, "samples.txt"])))
    return module_shell


@pytest.mark.parametrize(("line", "message"), SLIPS.items())
def test_a_slip_is_refused(prepared, line, message):
    assert message in prepared.fails(f"{line} > out.hd", 2)


def test_samples_of_a_variogram_may_declare_their_units(prepared):
    prepared(
        r"printf 'range_km,vertical (ms),sill,nugget,weight\n0.5,30,2e5,0,1\n' > other.csv; "
        r"printf 'range,vertical,sill,nugget,weight\n500,30,2e5,0,1\n' > bare.csv; "
        "PerturbImpedance < prior.hd samples=samples.txt > a.hd\n"
        "PerturbImpedance < prior.hd samples=other.csv > b.hd"
    )
    first, second = (rsf.read(prepared.folder / name).data for name in ("a.hd", "b.hd"))
    assert first.std() > 300 and np.allclose(first, second)
    assert "vertical (ms)" in prepared.fails("PerturbImpedance < prior.hd samples=bare.csv > c.hd")


def test_velocity_analysis_takes_any_smoothing(prepared):
    prepared(
        "Math < smooth.hd output='0.93 * input' > slow.hd\n"
        f"2dMVA < shots.hd velocity=slow.hd {LINE} niter=1 sigma=1e9 > better.hd"
    )
    start, better = (rsf.read(prepared.folder / name).data for name in ("slow.hd", "better.hd"))
    assert 0 < np.log(better / start).max() < 0.2
