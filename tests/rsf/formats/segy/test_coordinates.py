import numpy as np
import pytest

import rsf
from rsf import DataWarning
from tests.rsf.formats.segy.raw_files import VALUES, head, trace


@pytest.mark.parametrize("binary", [{"extra": 1}, {"minor": 1, "extra21": 1}, {}])
def test_extended_coordinates_prevail(read, binary):
    rows = [trace(extensions=1, sx=1, gx=2, esx=5e5 + 1 / 3, egx=5e5 + k / 7) for k in range(3)]
    cube, segy = read(head(rev=2, **binary), *rows)
    assert cube.data.tolist() == [[VALUES] * 3] and segy.sources[0, 0] == 5e5 + 1 / 3
    assert segy.receivers[:, 0].tolist() == [5e5 + k / 7 for k in range(3)]


def test_coordinates_are_checked_against_offsets(read):
    rows = [
        trace(
            fldr=s,
            sx=50 * s,
            gx=50 * s + h,
            offset=h,
            gelev=300,
            scalco=-1000,
        )
        for s in range(3)
        for h in range(50, 200, 25)
    ]
    with pytest.warns(DataWarning, match="offsets are 1000 times .* give coordinate_scalar=1$"):
        read(head(), *rows)
    _, segy = read(head(), *rows, coordinate_scalar=1, elevation_scalar=-10)
    assert segy.sources[:, 0].tolist() == [0, 50, 100] and (segy.receivers[..., 1] == -30).all()
    assert read(head(), *rows, coordinate_scalar=1, lengths="ft")[1].sources[2, 0] == 30.48


@pytest.mark.parametrize(
    ("code", "scalar", "stored"),
    [
        (2, -100, lambda seconds: 100 * (3600 * 60 + seconds)),
        (3, -10000, lambda seconds: 1e4 * (60 + seconds / 3600)),
        (4, -100, lambda seconds: 100 * (600000 + seconds // 60 * 100 + seconds % 60)),
    ],
)
@pytest.mark.parametrize(("moving", "degree"), [("gx", 55800), ("gy", 111412)])
def test_longitudes_and_latitudes_become_metres(read, code, scalar, stored, moving, degree):
    """A degree's lengths are those of WGS 84 at 60 degrees north."""
    fields = dict.fromkeys(["sx", "sy", "gx", "gy"], stored(0)) | {"scalco": scalar, "counit": code}
    rows = [trace(**fields | {moving: stored(36 * k)}, offset=degree * k / 100) for k in (1, 2, 3)]
    with pytest.warns(DataWarning, match="latitudes become metres"):
        _, segy = read(head(), *rows)
    assert np.allclose(segy.receivers[:, 0], degree * np.array([0.01, 0.02, 0.03]), atol=0.1)


def test_the_command_passes_its_keys_and_writes_depths(shell):
    rows = [trace(sx=5, gx=5 + k, offset=10 * k, gelev=20) for k in (1, 2, 3)]
    (shell.folder / "a.sgy").write_bytes(head(code=1) + b"".join(rows))
    shell("ReadSegy file=a.sgy format=ieee scalco=10 scalel=-10 delay=1 receivers=r.hd > a.hd")
    cube, points = (rsf.read(shell.folder / name) for name in ("a.hd", "r.hd"))
    assert cube.data.tolist() == [[VALUES] * 3] and cube.axes[0].o == 1
    assert points.data.tolist() == [[60, -2], [70, -2], [80, -2]]
    assert points.attributes["positive"] == "depth"
