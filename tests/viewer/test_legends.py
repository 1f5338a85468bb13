import io

import numpy as np
import pytest
from matplotlib.colors import to_rgb
from PIL import Image

from rsf import Axis, Cube
from viewer.colormaps import ROCKS
from viewer.legends import formation_names
from viewer.plots import plot

NAMES = {"label": "formation", "formation0": "_sand $x^$", "formation1": "clay"}


@pytest.mark.parametrize("block", [False, True])
@pytest.mark.parametrize("label", ["depth", "elevation"])
def test_the_young_are_drawn_on_top(label, block):
    data = np.broadcast_to(np.arange(10.0)[:, None, None] // 5, (10, 4, 20))
    axes = (Axis(20, label="x"), Axis(4, label="y"), Axis(10, label=label))
    cube = Cube(data if label == "depth" else data[::-1], axes, NAMES)
    picture = plot(cube, block=block, axis=None if block else 2)
    pixels = np.asarray(Image.open(io.BytesIO(picture)).convert("RGB")) / 255
    rows = [np.nonzero(np.abs(pixels - to_rgb(each)).max(axis=2) < 0.04)[0] for each in ROCKS[:2]]
    assert min(map(len, rows)) > 10_000 and rows[0].mean() < rows[1].mean()


def test_values_that_are_no_longer_numbers_of_formations_get_no_legend():
    cube = Cube(np.zeros(2), attributes=NAMES)
    assert formation_names(cube, np.array([0, 1])) == ["_sand $x^$", "clay"]
    assert formation_names(cube, np.array([0, 0.5])) == []
