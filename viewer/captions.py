"""What the window says over the picture: what a click will do, what the last action did, and the keys."""

import textwrap
from typing import Any

import numpy as np
import pyvista
from vtkmodules.vtkRenderingCore import vtkActor2D, vtkPolyDataMapper2D, vtkTextActor

_FONT = 13


class Captions:
    """The `prompt` stands in the bottom left corner, the `news` over it, and any `sheet` in the middle."""

    def __init__(self, renderer: Any) -> None:
        self._renderer = renderer
        self.prompt, self.news, self.sheet, self.is_bad = "", "", "", False
        self._texts = [vtkTextActor() for _ in range(3)]
        for actor in self._texts:
            font = actor.GetTextProperty()
            font.SetFontSize(_FONT)
            font.SetColor(0, 0, 0)
            font.SetBackgroundColor(1, 1, 1)
            font.SetBackgroundOpacity(0.93)
        font.SetFontFamilyToCourier()
        font.SetFrame(True)
        font.SetFrameColor(0.4, 0.4, 0.4)
        font.SetVerticalJustificationToTop()
        self._band, self._outline = vtkActor2D(), vtkPolyDataMapper2D()
        self._band.SetMapper(self._outline)
        self._band.GetProperty().SetColor(1, 0, 1)
        self._band.GetProperty().SetLineWidth(2)
        self.set_band(None)

    def set_band(self, pixels: np.ndarray | None) -> None:
        """Draw a line through these pixels, while the mouse drags."""
        self._band.SetVisibility(pixels is not None)
        points = np.zeros((2, 3)) if pixels is None else np.insert(pixels, 2, 0, axis=1)
        self._outline.SetInputData(pyvista.lines_from_points(points))

    def place(self, with_news: bool = True) -> None:
        width, height = self._renderer.GetSize()
        lines = textwrap.wrap(self.news, max(int(width / (0.56 * _FONT)), 20))[:6]
        texts = self.prompt, "\n".join(lines) * with_news, self.sheet
        places = (4, 2), (4, _FONT + 6), (max((width - 640) // 2, 4), height - 30)
        self._texts[1].GetTextProperty().SetColor(0.75 * self.is_bad, 0, 0.4 * (not self.is_bad))
        for actor, text, place in zip(self._texts, texts, places, strict=True):
            actor.SetInput(text.encode(errors="replace").decode())
            actor.SetVisibility(bool(text))
            actor.SetDisplayPosition(*place)
        # Those added last are drawn over the axes' labels.
        for prop in (self._band, *self._texts):
            prop.SetLayerNumber(9)
            self._renderer.RemoveViewProp(prop)
            self._renderer.AddViewProp(prop)
