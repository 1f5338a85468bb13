import numpy as np
import pytest

import rsf
from rsf import Axis, Cube, DataWarning
from tests.rsf.formats.segy.raw_files import head, trace


def bins(angle, side):
    turn = np.exp(1j * np.radians(angle))
    return 500000 + 6e6j + turn * 25 * (np.arange(4) + side * 1j * np.arange(3)[:, None])


@pytest.mark.parametrize(("angle", "side"), [(30, 1), (-112.5, -1), (1, 1)])
def test_a_rotated_grid_keeps_its_place_through_a_window(read, tmp_path, angle, side):
    rows = [
        trace(iline=100 + i, xline=300 + j, scalco=-100, cdpx=100 * at.real, cdpy=100 * at.imag)
        for (i, j), at in np.ndenumerate(bins(angle, side))
    ]
    cube, _ = read(head(), *rows)
    assert {key: float(text) for key, text in cube.attributes.items()} == {
        "map_x": 500000,
        "map_y": 6000000,
        "map_crossline": 300,
        "map_crossline_spacing": 25,
        "map_crossline_angle": angle,
        "map_inline": 100,
        "map_inline_spacing": 25,
        "map_inline_angle": (angle + 90 * side + 180) % 360 - 180,
    }
    axes = cube.axes[0], Axis(2, 101, 1, "inline"), Axis(2, 301, 2, "crossline")
    rsf.write_segy(tmp_path / "a", Cube(np.ones((2, 2, 4)), axes, cube.attributes))
    fields = rsf.read_segy(tmp_path / "a", sort="none").headers()
    written = (fields["CDP_X"] + 1j * fields["CDP_Y"]) / -fields["SourceGroupScalar"]
    assert np.abs(written - bins(angle, side)[1:, 1::2].T.ravel()).max() < 0.01


def test_a_crooked_line_says_that_its_coordinates_are_not_kept(read):
    with pytest.warns(DataWarning, match="no regular grid"):
        cube, _ = read(head(), *(trace(cdp=k, cdpx=9 * k * k, cdpy=k**3) for k in range(6)))
    assert not cube.attributes
