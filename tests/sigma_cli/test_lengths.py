import numpy as np
import pytest

import rsf
from kernels.geostat import Variogram, krige, simulate
from rsf import Axis, Cube

LINES = Axis(9, 300, 1, "crossline"), Axis(7, 100, 1, "inline")
# Crosslines count northward by 20 m, and inlines westward by 10 m.
KEYS = {"map_x": "500000", "map_y": "6000000", "map_crossline": "300", "map_inline": "100"}
KEYS |= {"map_crossline_spacing": "20", "map_crossline_angle": "90"}
KEYS |= {"map_inline_spacing": "10", "map_inline_angle": "180"}
METRES = Axis(9, 0, 20, "x"), Axis(7, 0, 10, "y")
DATA = np.array([[301.0, 101, 1], [306, 102, 3], [303, 105, 2]])
ON_MAP = np.column_stack([5e5 - 10 * (DATA[:, 1] - 100), 6e6 + 20 * (DATA[:, 0] - 300), DATA[:, 2]])

pytestmark = pytest.mark.filterwarnings("ignore:.*which axis is which")


@pytest.fixture
def survey(shell):
    ramp = np.tile(LINES[0].coordinates(), (7, 1)).astype(np.float32)
    rsf.write(shell.folder / "survey.hd", Cube(ramp, LINES, KEYS))
    np.savetxt(shell.folder / "lines.txt", DATA)
    np.savetxt(shell.folder / "map.txt", ON_MAP)
    return shell


def test_the_positions_say_what_ranges_count_even_from_a_pipe(survey):
    said = survey(
        "Krige < survey.hd data=<(cat map.txt) variogram=spherical ranges=60,90 variance=v.hd > m.hd\n"
        "Krige < m.hd data=<(cat lines.txt) variogram=spherical ranges=6,3 azimuth=20 > l.hd"
    ).stderr
    assert said.index("in metres on the map") < said.index("count crossline and inline")
    lines, metres = (rsf.read(survey.folder / name) for name in ("l.hd", "m.hd"))
    expected = krige(LINES, DATA, Variogram("spherical", [6, 3], azimuth=20))
    np.testing.assert_allclose(lines.data, expected.estimate.data, atol=1e-5)
    # The range to the north lies along the first axis.
    expected = krige(METRES, (DATA - [300, 100, 0]) * [20, 10, 1], Variogram("spherical", [90, 60]))
    np.testing.assert_allclose(metres.data, expected.estimate.data, atol=1e-5)
    assert metres.attributes["map_lengths"] == "metres"
    assert lines.attributes["map_x"] == "500000" and "map_lengths" not in lines.attributes


def test_without_positions_the_header_says(survey):
    said = survey(
        "SGS < survey.hd variogram=spherical ranges=4 seed=1 > lines.hd\n"
        "ExtractHorizons < survey.hd levels=302.5 format=values > l.txt\n"
        "Put < survey.hd map_lengths=metres | ExtractHorizons levels=302.5 format=values > m.txt"
    ).stderr
    assert "SGS: lengths, directions and results count crossline and inline" in said
    expected = simulate(LINES, Variogram("spherical", [4]), seed=1).collect().data
    np.testing.assert_allclose(rsf.read(survey.folder / "lines.hd").data.ravel(), expected.ravel())
    np.testing.assert_allclose(rsf.read_table(survey.folder / "l.txt").numbers(0), 302.5)
    np.testing.assert_allclose(rsf.read_table(survey.folder / "m.txt").numbers(1), 6e6 + 50)


def test_files_of_both_kinds_find_their_nodes(survey):
    np.savetxt(survey.folder / "more.txt", [[308, 106, 7]])
    said = survey("BinPoints < survey.hd values=more.txt,map.txt > b.hd").stderr
    assert "more.txt: x and y are taken as crossline and inline" in said
    binned = rsf.read(survey.folder / "b.hd").data
    assert binned[[1, 2, 5, 6], [1, 6, 3, 8]].tolist() == [1, 3, 2, 7]
