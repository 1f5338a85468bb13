import numpy as np
import pytest

import rsf
from rsf import Axis, Cube, Mesh
from tests.builders import model
from tests.viewer.driving import BLUE, MAGENTA, RED, WHITE, marked, picture, where


def test_depth_points_down_in_true_proportion_whatever_the_order_or_origin(viewer):
    rsf.write(viewer.folder / "utm.hd", marked((612345.67, 6543210.98), depth_first=True))
    plain, far = picture(viewer, "LoadFile marked.hd"), picture(viewer, "Clear; LoadFile utm.hd")
    down, across = where(plain, RED).mean(axis=0) - where(plain, BLUE).mean(axis=0)
    assert down > 100 and down / across == pytest.approx(-200 / 300, rel=0.02)
    assert np.array_equal(where(plain, RED), where(far, RED))
    stretched = picture(viewer, "SetExaggeration exaggeration=2")
    down, across = where(stretched, RED).mean(axis=0) - where(stretched, BLUE).mean(axis=0)
    assert down / across == pytest.approx(-400 / 300, rel=0.03)


def test_points_a_centimetre_apart_at_utm_coordinates_are_evenly_spaced(viewer):
    points = [[6543210.98 + 0.01 * k, 6543210.98 + 0.01 * k] for k in range(5)]
    rsf.write(viewer.folder / "near.hd", rsf.point_set(points))
    columns = np.unique(where(picture(viewer, "LoadFile near.hd"), MAGENTA)[:, 1])
    starts = columns[np.diff(columns, prepend=-9) > 1]
    assert len(starts) == 5 and np.ptp(np.diff(starts)) <= 1


def test_points_values_and_curves_lie_on_their_section(viewer):
    viewer(
        "echo 100 300 > at.txt; printf '100 300 -5\\n0 0 5' > v.txt; printf '100 0 a\\n100 400 a' > c.txt"
    )
    spot = where(picture(viewer, "LoadFile marked.hd"), RED).mean(axis=0)
    assert (
        np.abs(where(picture(viewer, "LoadFile at.txt"), MAGENTA).mean(axis=0) - spot).max() < 1.5
    )
    row, column = spot.round().astype(int)
    assert tuple(picture(viewer, "Remove at; LoadFDIVals2d v.txt")[row, column]) == BLUE
    assert picture(viewer, "LoadCurves c.txt")[row - 60, column - 1 : column + 2].min() == 0


def test_a_gather_fills_the_view_with_axes_and_a_bar_and_sets_the_model_aside(viewer):
    axes = Axis(500, 0, 0.004, "t", "s"), Axis(100, 0, 50, "receiver x", "m")
    rsf.write(
        viewer.folder / "gather.hd",
        Cube(np.where(np.arange(500) < 100, 1.0, -1) * np.ones((100, 1)), axes),
    )
    pixels = picture(viewer, "LoadFile marked.hd; LoadFile gather.hd; SetClip gather clip=1")
    early, late = where(pixels, RED), where(pixels, BLUE)
    assert early[:, 0].max() < late[:, 0].min() and len(early) + len(late) > 0.5 * 640 * 420
    assert (pixels[:, :90] < 100).all(axis=2).sum() > 30 and (pixels[370:] < 100).all(
        axis=2
    ).sum() > 30
    assert (pixels[:, 585:600] == RED).all(axis=2).any()
    assert "sections.marked.values\taside" in viewer("S2GoV List").stdout
    assert len(where(picture(viewer, "Show marked"), BLUE)) < 2000


def test_colours_visibility_and_opacity_follow_wildcard_addresses(viewer):
    spot = tuple(where(picture(viewer, "LoadFile marked.hd"), RED).mean(axis=0).astype(int))
    for commands, colour in [
        (
            "SetColormap 'sections.*.*' colormap=gray; SetRange sections.marked.values range=1,2",
            (0, 0, 0),
        ),
        ("SetOpacity 'mar*' opacity=0.5", (127, 127, 127)),
        ("Hide sections", WHITE),
        (
            "Show marked; SetOpacity marked opacity=1; SetRange marked range=-9,-8;"
            "SetColormap marked colormap=jet",
            (127, 0, 0),
        ),
        ("Remove marked", WHITE),
    ]:
        assert np.abs(picture(viewer, commands)[spot] - colour).max() < 3, commands


def test_the_structure_colormap_is_periodic_and_nan_is_transparent(viewer):
    ramp = np.tile(np.linspace(0, 1, 241), (361, 1))
    ramp[:180] = np.nan
    rsf.write(viewer.folder / "ramp.hd", model(ramp, 600 / 360, 400 / 240))
    spot = where(picture(viewer, "LoadFile marked.hd"), RED)
    pixels = picture(viewer, "LoadFile ramp.hd colormap=structure")
    assert (np.abs(pixels[tuple(spot.T)] - RED).max(axis=1) < 12).all()
    greens = (pixels[:, 450, 1] > 200) & (pixels[:, 450, ::2].max(axis=1) < 100)
    assert (np.diff(greens.astype(int)) == 1).sum() == 6


def test_loading_again_from_a_pipe_replaces_the_object_and_keeps_the_view(viewer):
    before = picture(viewer, "LoadFile marked.hd; SetCamera azimuth=20 zoom=0.7")
    rsf.write(viewer.folder / "flipped.hd", Cube(-marked().data, marked().axes))
    viewer("mkdir -p sub; cd sub; Smooth sigma=0 < ../flipped.hd | S2GoV LoadFile name=marked")
    assert (
        np.abs(where(picture(viewer), BLUE).mean(axis=0) - where(before, RED).mean(axis=0)).max()
        < 0.5
    )
    assert len(viewer("S2GoV List").stdout.splitlines()) == 1
    probed = viewer("cd sub; S2GoV LoadFile ../marked.hd; S2GoV Probe marked at=101,299").stdout
    assert probed.endswith("sections.marked.values\t1\tat x=100 z=300\n")


def test_slices_isosurfaces_and_presets(viewer):
    front = picture(
        viewer, "LoadFile halves.hd; SetCamera view=front; SetSlice halves axis=y at=20"
    )
    assert len(where(front, BLUE)) > 80_000
    assert len(where(picture(viewer, "SetSlice halves axis=3 index=15"), RED)) > 80_000
    top = picture(viewer, "SetCamera view=top")
    assert where(top, RED)[:, 0].max() < where(top, BLUE)[:, 0].min() + 3
    bare = picture(viewer, "SetCamera view=front; SetSlice halves axis=y visible=n")
    walled = picture(viewer, "SetIsosurfaces halves levels=0.99")
    assert tuple(bare[150, 200]) == WHITE and walled[150, 200, 0] > 100 > walled[150, 200, 2]


@pytest.mark.parametrize("suffix", ["ts", "vtu"])
def test_meshes_and_geometries_are_drawn(viewer, suffix):
    corners = [[0, 0, 0], [100, 5, 0], [0, 5, 100]]
    rsf.write_meshes(viewer.folder / f"m.{suffix}", [Mesh(corners, [[0, 1, 2]], positive="depth")])
    pixels = picture(viewer, f"LoadFile m.{suffix}; SetCamera view=front")
    assert tuple(pixels[100, 220]) != WHITE and tuple(pixels[320, 450]) == WHITE
    viewer("echo n1=9 n2=9 n3=9 > box.hd; S2GoV Clear")
    assert len(where(picture(viewer, "LoadFile box.hd"), WHITE)) < 560 * 420 - 1500
    assert viewer("S2GoV List").stdout.startswith("geometries.box.outline\tshown\t9 x 9 x 9")


def test_a_patch_of_receivers_lies_flat_in_its_cube(viewer):
    axes = Axis(9, 0, 50, "x"), Axis(9, 0, 50, "y"), Axis(9, 0, 50, "z")
    rsf.write(viewer.folder / "cube.hd", rsf.Cube(np.ones((9, 9, 9), "f"), axes))
    rsf.write_geometry(viewer.folder / "patch.hd", (*axes[:2], Axis(1, 20, 1, "z")))
    script = "Clear; LoadFile cube.hd; LoadFile patch.hd color=red; SetCamera view=front"
    rows, columns = where(picture(viewer, script), (255, 0, 0))[:, :2].T
    assert "aside" not in viewer("S2GoV List").stdout
    assert np.percentile(rows, 90) - np.percentile(rows, 10) < 20 < np.ptp(columns)


def test_map_coordinates_lie_on_a_turned_map_whichever_is_loaded_first(viewer):
    keys = {"map_x": 5e5, "map_y": 6e6, "map_inline": 0, "map_crossline": 0}
    keys |= {"map_inline_spacing": 2, "map_inline_angle": -90}
    keys |= {"map_crossline_spacing": 3, "map_crossline_angle": 180}
    axes = Axis(61, 0, 10, "crossline"), Axis(41, 0, 10, "inline")
    rsf.write(viewer.folder / "turned.hd", Cube(marked().data, axes, keys))
    viewer("echo 499700 5999400 > well.txt")
    spot = where(picture(viewer, "LoadFile turned.hd"), RED).mean(axis=0)
    for requests in ("LoadFile well.txt", "Clear; LoadFile well.txt; LoadFile turned.hd"):
        assert np.abs(where(picture(viewer, requests), MAGENTA).mean(axis=0) - spot).max() < 1.5
    viewer("echo 100 300 > lines.txt; S2GoV LoadFile lines.txt")
    assert viewer("S2GoV Probe lines at=90,290").stdout.endswith("at 100, 300\n")
    assert viewer("S2GoV Probe well at=499000,5999000").stdout.endswith("at 499700, 5999400\n")
