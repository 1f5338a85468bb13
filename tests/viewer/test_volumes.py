import numpy as np
import pytest

import rsf
from rsf import Axis, Cube
from tests.builders import model
from tests.viewer.driving import BLUE, RED, WHITE, picture, where
from viewer.volumes import Volume

TIME = Axis(100, 0, 0.004, "t", "s")


def shots():
    """In shot k, trace 2 + 3k alone has a peak, and then a trough."""
    data = np.zeros((3, 11, 100), np.float32)
    for k in range(3):
        data[k, 2 + 3 * k, 20:40], data[k, 2 + 3 * k, 60:80] = 1, -1
    return Cube(data, (TIME, Axis(11, 0, 10, "receiver x", "m"), Axis(3, 1, 1, "shot")))


@pytest.mark.parametrize(
    ("labels", "face_on", "across"),
    [
        ("t,receiver,shot", True, 1),
        ("t,offset,x", True, 1),
        ("x,z,t", True, 0),
        ("z,x,angle", True, 1),
        ("t,crossline,inline", False, 1),
        ("t,y,x", False, 2),
    ],
)
def test_gathers_open_face_on_and_cubes_of_space_do_not(labels, face_on, across):
    axes = tuple(Axis(4, label=label) for label in labels.split(","))
    volume = Volume("cube", Cube(np.zeros((4, 4, 4), np.float32), axes))
    assert (volume.face_on, volume.arrangement[0]) == (face_on, across)


def test_gathers_open_in_gray_unless_a_default_is_set_and_step_as_wiggles(viewer):
    rsf.write(viewer.folder / "shots.hd", shots())
    assert "colormap=bwr" in viewer("S2GoV LoadFile shots.hd; S2GoV List").stdout
    gray = picture(viewer, "Clear; SetDefaultColormap; LoadFile shots.hd")
    assert np.ptp(gray, axis=2).max() == 0 and abs(gray[200, 130, 0] - 128) < 2
    lobes = []
    for requests in ("SetWiggle shots", "Step shots"):
        filled = np.argwhere(
            (np.abs(picture(viewer, requests)[:350, 110:555, 0] - 38) < 2)[110:150]
        )
        lobes.append(np.median(filled[:, 1]))
    # Twelve steps between traces fill 455 pixels, and a peak swings to the right.
    assert np.add(lobes, 5) == pytest.approx(np.array([6.45, 9.45]) * 455 / 12, abs=4)


def test_a_wavefield_is_clear_where_it_is_quiet_whichever_is_loaded_first(viewer):
    waves = np.zeros((2, 41, 61), np.float32)
    waves[:, :, 10:15], waves[:, :, 15:20] = 1, -1
    axes = Axis(61, 0, 10, "x"), Axis(41, 0, 10, "z"), Axis(2, 0, 0.1, "t", "s")
    rsf.write(viewer.folder / "waves.hd", Cube(waves, axes))
    rsf.write(viewer.folder / "speed.hd", model(np.full((61, 41), 2000.0)))
    viewer("S2GoV LoadFile waves.hd colormap=gray; S2GoV LoadFile speed.hd")
    pixels = picture(viewer, "SetRange speed range=0,1")
    assert [tuple(pixels[200, k]) for k in (196, 234, 450)] == [WHITE, (0, 0, 0), RED]
    assert picture(viewer, "LoadFile marked.hd")[200, 234].min() > 250


def test_a_field_is_interpolated_before_it_is_coloured_and_layers_are_not_blended(viewer):
    corner = np.array([[0, 0], [0, 2.0]])
    rsf.write(viewer.folder / "field.hd", model(corner + 0.5))
    rsf.write(viewer.folder / "layers.hd", Cube(corner, model(corner).axes, {"label": "layer"}))
    # The middle of bwr, which no mixture of its ends gives, lies on the hyperbola x z = 1/2.
    pixels = picture(viewer, "LoadFile field.hd")[34:353, 173:492]
    down, across = (np.argwhere(pixels.min(axis=2) > 250).T + 2.5) / 323
    assert len(down) > 200 and np.abs(down * across - 0.5).max() < 0.02
    pixels = picture(viewer, "LoadFile layers.hd")[34:353, 173:492]
    assert set(map(tuple, pixels.reshape(-1, 3))) == {RED, BLUE}


def test_formations_have_a_legend_in_their_colours(viewer):
    numbers = model(np.tile([0, 0, 1, 1.0], (6, 1)))
    names = {"label": "formation", "formation0": "$x^{ & <b>", "formation1": "_Kreide"}
    rsf.write(viewer.folder / "rocks.hd", Cube(numbers.data, numbers.axes, names))
    pixels = picture(viewer, "LoadFile rocks.hd")
    keys = [np.argwhere((pixels[:80, 520:] == each).all(axis=2)) for each in (BLUE, RED)]
    assert all(100 < len(key) < 300 for key in keys) and keys[0][:, 0].max() < keys[1][:, 0].min()
    assert len(where(pixels, RED)) > 20_000
    assert viewer("S2GoV Probe rocks at=10,30").stdout.endswith("z=30 in _Kreide\n")
