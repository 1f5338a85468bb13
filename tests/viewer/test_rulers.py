import numpy as np
import pytest
from vtkmodules.vtkRenderingCore import vtkCamera

from viewer.camera import Camera
from viewer.canvas import Sketch
from viewer.frame import Extent, Frame
from viewer.rulers import draw_axes

X, Y = Extent(612_000, 616_000, "x"), Extent(6_500_000, 6_503_000, "y")
Z = Extent(100, 2000, "z", label="depth")


class Screen:
    def __init__(self):
        camera = vtkCamera()
        self.GetActiveCamera, self.GetSize = lambda: camera, lambda: (900, 600)


@pytest.mark.parametrize("zoom", [0.7, 1, 3, 40, 5000])
@pytest.mark.parametrize("angles", [(0, 0), (30, 25), (-130, 40)])
def test_ticks_stay_in_view_and_mark_true_places(angles, zoom):
    flat = angles == (0, 0)
    frame, camera, sketch = Frame([(X, None if flat else Y, Z)], 1), Camera(Screen()), Sketch()
    centre = frame.locate([613_100, 700] if flat else [613_100, 6_501_900, 700])
    camera.look(frame.corners(), *angles, zoom, centre if zoom > 1 else None)
    draw_axes(sketch, frame, camera)
    assert all(
        (label.place > 0).all() and (label.place < camera.size).all() for label in sketch.labels
    )
    feet = np.array([line[0] for line in sketch.lines if np.hypot(*(line[1] - line[0])) < 6])
    ticks = [label for label in sketch.labels if label.text not in "xyz"]
    for way in (0, 2) if flat else range(3):
        own = [each for each in ticks if frame.low[way] <= float(each.text) <= frame.high[way]]
        places = np.tile(frame.origin, (len(own), 1))
        places[:, way] = [float(each.text) for each in own]
        true = camera.to_pixels(frame.to_picture(places))
        assert len(own) >= (2 if flat else 1)
        # One line along the axis passes through a tick for each of its numbers.
        errors = np.linalg.norm(feet[:, None, None] + (true - true[0])[:, None] - feet, axis=-1)
        assert errors.min(axis=2).max(axis=1).min() < 1e-3
        if flat:
            assert [each.place[way // 2] for each in own] == pytest.approx(true[:, way // 2])
    if flat and zoom > 1:
        assert feet.min(axis=0) == pytest.approx(camera.clear_area()[0], abs=0.01)
