import numpy as np
import pytest

import rsf
from rsf import Axis, DataError, DataWarning, Mesh
from rsf.formats.tables.orientations import orientations_of
from rsf.formats.tables.table import parse_table
from rsf.vertical import Vertical

AXES = Axis(6, 0, 20, "depth"), Axis(7, 100, 2, "inline"), Axis(9, 300, 1, "crossline")


def keys(hand=1, x=5e5, y=6e6):
    found = {"map_x": x, "map_y": y, "map_inline": 100, "map_crossline": 300}
    found |= {"map_inline_spacing": 12.5, "map_inline_angle": 30 + 90 * hand}
    return found | {"map_crossline_spacing": 20, "map_crossline_angle": 30}


def place(crossline, inline, hand=1):
    found = ((crossline - 300) * 20 + 12.5j * hand * (inline - 100)) * np.exp(1j * np.pi / 6)
    return 5e5 + found.real, 6e6 + found.imag


def nodes(text, header):
    axes = rsf.on_map(AXES, header)
    points = parse_table(text, "a").select("xyz", along=Vertical.of_model(axes))
    return rsf.Grid.of(axes, 3, "the survey").indices(points)[0]


@pytest.mark.parametrize("hand", [1, -1])
def test_map_coordinates_and_line_numbers_find_the_same_node(hand):
    x, y = place(303, 104, hand)
    for text in (f"{x} {y} 20", f"y x elevation\n{y} {x} -20", "xline iline z\n303 104 20"):
        np.testing.assert_allclose(nodes(text, keys(hand)), [3, 2, 1])
    with pytest.warns(DataWarning, match="taken as inline and crossline"):
        np.testing.assert_allclose(nodes("104 303 20", keys(hand)), [3, 2, 1])
    vertical = Vertical.of_model(rsf.on_map(AXES, keys(hand)))
    mesh = Mesh(np.array([[x, y, 0], [x + 9, y, 0], [x, y + 9, 0]]), np.array([[0, 1, 2]]))
    local = mesh.along(vertical)
    assert np.cross(*np.diff(local.points[local.triangles[0]], axis=0))[2] == pytest.approx(81)
    np.testing.assert_allclose(local.to_map(vertical).points, mesh.points, atol=1e-6, rtol=0)


def test_an_ambiguous_table_is_announced_and_names_settle_it():
    header = keys(x=100, y=250)
    with pytest.warns(DataWarning, match="both as inline and crossline and as map"):
        np.testing.assert_allclose(nodes("104 303 20", header), [3, 2, 1])
    assert nodes("easting northing z\n104 303 20", header)[0] == pytest.approx(1.498, abs=1e-3)


def test_a_point_beside_one_line_is_moved_onto_it():
    vertical = Vertical.of_model(rsf.on_map(AXES[::2], keys() | {"map_inline_at": 104}))
    table = parse_table("x y z dip azimuth\n{} {} 20 5 5".format(*place(303, 110)), "a")
    with pytest.warns(DataWarning, match="75 m aside"):
        np.testing.assert_allclose(table.select("xz", along=vertical), [[303, 20]])
        with pytest.raises(DataError, match="directions on the map"):
            orientations_of(table, 2, vertical)


def survey(hand):
    axes = "n1=6 d1=20 label1=depth n2=7 o2=100 d2=2 label2=inline n3=9 o3=300 label3=crossline"
    return f"echo {axes} {' '.join(f'{k}={v}' for k, v in keys(hand).items())}"


@pytest.mark.parametrize("hand", [1, -1])
def test_a_dipping_plane_goes_in_and_comes_out_in_map_coordinates(shell, hand):
    # Down toward the east, by one in ten.
    x, y = place(304, 106, hand)
    (shell.folder / "picks.txt").write_text(f"x y depth value\n{x} {y} 50 0\n{x} {y} 70 20\n")
    places = [place(*each, hand) for each in ((301, 102), (307, 102), (304, 111))]
    rows = "".join(f"{a} {b} 50 {np.degrees(np.arctan(0.1))} 90\n" for a, b in places)
    (shell.folder / "dips.txt").write_text("x y depth dip azimuth\n" + rows)
    shell(
        f"{survey(hand)} | 3dFDSIS13A8System values=picks.txt orientations=dips.txt misfits=m.txt |"
        "ExtractHorizons levels=0 > top.ts"
    )
    points = rsf.read_meshes(shell.folder / "top.ts")[0].points
    np.testing.assert_allclose(points[:, 2], 50 + (points[:, 0] - x) / 10, atol=0.5)
    found = rsf.read_table(shell.folder / "m.txt").select("xy")
    np.testing.assert_allclose(found, [[x, y]] * 2, atol=1e-6, rtol=0)


def test_frames_outlive_commands_and_are_not_mixed(shell):
    shell(
        f"{survey(-1)} | Math output=x-500000 | Put map_lengths=metres > a.hd\n"
        "Put < a.hd map_x=500100 > b.hd\n"
        "Window < a.hd n1=1 f3=2 | Transpose | S2Go WriteGrid > map.irap\n"
        "Window < a.hd n2=1 f2=3 | WriteSegy > line.sgy\n"
        "Resample < a.hd geometry=b.hd > moved.hd"
    )
    for cube in (rsf.read_grid(shell.folder / "map.irap"), rsf.read(shell.folder / "moved.hd")):
        x = rsf.grid_points(rsf.on_map(cube.axes, cube.attributes))[:, 0] - 5e5
        known = np.isfinite(cube.data.ravel())
        assert known.sum() > 40
        np.testing.assert_allclose(cube.data.ravel()[known], x[known], atol=0.1)
    headers = rsf.read_segy(shell.folder / "line.sgy").headers()
    x = headers["CDP_X"] / -headers["SourceGroupScalar"]
    np.testing.assert_allclose(x, place(np.arange(300, 309), 106, -1)[0], atol=0.01, rtol=0)
    assert "turned 30" in shell.fails("Math < a.hd b=b.hd output=input-b > c.hd")


def test_a_turned_map_is_tied_within_its_outline_and_noise_is_called_so(shell):
    places = [place(*each) for each in ((301, 102), (302, 104), (307, 102), (304, 110), (305, 108))]
    rows = "".join(f"W{k} {x} {y} {100 + 5 * (-1) ** k}\n" for k, (x, y) in enumerate(places))
    (shell.folder / "tops.txt").write_text("name x y depth\n" + rows)
    said = shell(
        f"{survey(1)} | Math output='where(x3 > 307, nan, 100)' | Window n1=1 > map.hd\n"
        "TieMap < map.hd wells=tops.txt outline=y > tied.hd"
    )
    tied = rsf.read(shell.folder / "tied.hd").data
    assert np.isnan(tied[8]).all() and np.isfinite(tied[:8]).all()
    np.testing.assert_allclose([tied[1, 1], tied[2, 2]], [105, 95], atol=1e-3)
    assert "worse than the untied map" in said.stderr
