"""Patches, lines and text over the picture, placed in pixels from its lower left corner."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyvista
from matplotlib.colors import to_rgb
from vtkmodules.vtkRenderingCore import (
    vtkActor2D,
    vtkPolyDataMapper2D,
    vtkTextActor,
    vtkTextRenderer,
)

FONT = 14
CHARACTER = 0.6 * FONT


@dataclass(frozen=True)
class Label:
    """Text round a place, or to its left or right `side` (-1, 1). A `backed` one can be read over data."""

    text: str
    place: np.ndarray
    upright: bool = False
    side: int = 0
    backed: bool = False
    size: int = FONT

    @property
    def half(self) -> np.ndarray:
        """Half its width and height."""
        lines = self.text.split("\n")
        half = np.array([CHARACTER * max(map(len, lines)), (FONT + 1) * len(lines)]) / 2
        return half[::-1] if self.upright else half

    @property
    def centre(self) -> np.ndarray:
        return np.asarray(self.place + self.half * [self.side, 0])

    def meets(self, other: "Label") -> bool:
        return bool((np.abs(self.centre - other.centre) < self.half + other.half).all())


@dataclass
class Sketch:
    """What one render shows. A patch is two opposite corners and a colour; a line, its two ends."""

    patches: list[tuple[Sequence[float], Sequence[float], Any]] = field(default_factory=list)
    lines: list[Any] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    # They then get a white edge.
    lines_cross_data: bool = False

    def write(self, label: Label) -> bool:
        """Add a label, unless it would run into an earlier one."""
        if free := not any(label.meets(old) for old in self.labels):
            self.labels.append(label)
        return free


class Canvas:
    """The actors that show a sketch. They cover those of two dimensions that were added before."""

    def __init__(self, renderer: Any) -> None:
        self._renderer = renderer
        self._texts: list[Any] = []
        self._patches, self._lines = vtkPolyDataMapper2D(), vtkPolyDataMapper2D()
        self._patches.SetScalarModeToUseCellData()
        actors = [vtkActor2D() for _ in range(3)]
        for actor, mapper in zip(actors, (self._patches, self._lines, self._lines), strict=True):
            mapper.SetInputData(pyvista.PolyData())
            actor.SetMapper(mapper)
            renderer.AddViewProp(actor)
        _, self._edges, ink = actors
        self._edges.GetProperty().SetLineWidth(3)
        ink.GetProperty().SetColor(0.25, 0.25, 0.25)
        # A label is the user's text, never a formula.
        vtkTextRenderer.GetInstance().SetDefaultBackend(vtkTextRenderer.FreeType)

    def show(self, sketch: Sketch) -> None:
        corners = [[(a, b), (c, b), (c, d), (a, d)] for (a, b), (c, d), _ in sketch.patches]
        patches = _cells(np.reshape(corners, (-1, 4, 2)).round(), "faces")
        if sketch.patches:
            colours = 255 * np.array([to_rgb(colour) for *_, colour in sketch.patches])
            patches.cell_data["colours"] = colours.round().astype(np.uint8)
        self._patches.SetInputData(patches)
        ends = np.floor(np.reshape(sketch.lines, (-1, 2, 2))) + 0.5
        self._lines.SetInputData(_cells(ends, "lines"))
        self._edges.SetVisibility(bool(sketch.lines_cross_data))
        labels = [label for label in sketch.labels if label.text]
        while len(self._texts) < len(labels):
            self._texts.append(actor := vtkTextActor())
            set_font(font := actor.GetTextProperty())
            font.SetVerticalJustificationToCentered()
            font.SetBackgroundColor(1, 1, 1)
            self._renderer.AddViewProp(actor)
        for k, actor in enumerate(self._texts):
            actor.SetVisibility(k < len(labels))
        for actor, label in zip(self._texts, labels, strict=False):
            actor.SetInput(label.text[:200].encode(errors="replace").decode())
            actor.SetDisplayPosition(*np.clip(label.place, -1e6, 1e6).round().astype(int))
            font = actor.GetTextProperty()
            font.SetFontSize(label.size)
            font.SetOrientation(90 * label.upright)
            font.SetJustification(1 - label.side)
            font.SetBackgroundOpacity(0.75 * label.backed)


def _cells(corners: np.ndarray, kind: str) -> Any:
    count, each, _ = corners.shape
    if not count:
        return pyvista.PolyData()
    points = np.pad(corners.reshape(-1, 2).astype(float), [(0, 0), (0, 1)])
    cells: Any = {kind: np.insert(np.arange(count * each).reshape(count, each), 0, each, axis=1)}
    return pyvista.PolyData(points, **cells)


def shortened(text: str, length: int) -> str:
    return text if len(text) <= length else text[: max(length - 1, 1)] + "…"


def set_font(font: Any) -> None:
    font.SetFontSize(FONT)
    font.SetColor(0, 0, 0)
    font.BoldOff()
    font.ItalicOff()
    font.ShadowOff()
