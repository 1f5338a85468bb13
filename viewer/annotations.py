"""Axes with ticks and titles, the colour bar, and a line of status."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pyvista
from matplotlib.ticker import MaxNLocator
from vtkmodules.vtkRenderingAnnotation import vtkScalarBarActor
from vtkmodules.vtkRenderingCore import vtkTextActor, vtkTextRenderer

from viewer.camera import Camera
from viewer.colormaps import RAMP, find_colormap
from viewer.frame import Frame
from viewer.items import Item

_FONT = 14
_CHARACTER = 0.6 * _FONT
# An axis shorter than this many pixels is seen end on.
_SHORTEST = 40

# Text, its centre in pixels, and whether it is turned upright.
_Label = tuple[str, np.ndarray, bool]


class Annotations:
    """What is drawn round the objects. Labels follow the camera, on the edges that face it."""

    def __init__(self, renderer: Any, camera: Camera) -> None:
        self._renderer, self._camera = renderer, camera
        self._frame: Frame | None = None
        self._texts: list[Any] = []
        self._bar_title, self._status = "", ""
        self._box: Any = pyvista.Actor(mapper=pyvista.DataSetMapper(pyvista.PolyData()))
        self._box.prop.color, self._box.prop.lighting = "dimgray", False
        self._bar = vtkScalarBarActor()
        self._bar.SetPosition(0.915, 0.15)
        self._bar.SetPosition2(0.08, 0.7)
        self._bar.SetBarRatio(0.25)
        self._bar.SetMaximumNumberOfColors(len(RAMP))
        self._bar.SetUnconstrainedFontSize(True)
        self._bar.SetUseCustomLabels(True)
        self._bar.SetTextPad(3)
        # VTK changed the syntax of its formats in 9.6.
        self._bar.SetLabelFormat("{:.6g}" if "{" in self._bar.GetLabelFormat() else "%.6g")
        _set_font(self._bar.GetLabelTextProperty())
        for actor in (self._box, self._bar):
            renderer.AddViewProp(actor)
        # A label is the user's text, never a formula.
        vtkTextRenderer.GetInstance().SetDefaultBackend(vtkTextRenderer.FreeType)
        renderer.AddObserver("StartEvent", lambda *_: self._place_labels())

    def show(self, frame: Frame | None, coloured: Item | None) -> None:
        """Annotate this frame, with the colour bar of this object."""
        self._frame = frame
        self._box.SetVisibility(frame is not None)
        if frame is not None:
            bounds = np.sort(frame.corners()[[0, 7]], axis=0).T.ravel()
            self._box.mapper.dataset = pyvista.Box(bounds).outline()
        self._bar.SetVisibility(coloured is not None)
        self._bar_title = f"{coloured.name}: {coloured.title}".rstrip(": ") if coloured else ""
        if coloured is not None:
            low, high = coloured.limits()
            colours = find_colormap(coloured.style.colormap)(RAMP, bytes=True)
            self._bar.SetLookupTable(pyvista.LookupTable(values=colours, scalar_range=(low, high)))
            self._bar.SetCustomLabels(pyvista.convert_array(_ticks(low, high, 8), deep=True))

    def set_status(self, text: str) -> None:
        self._status = text.replace("\t", " ")

    def _place_labels(self) -> None:
        width, height = self._camera.size
        labels: list[_Label] = []
        for way in range(3):
            # Two axes that meet at a corner must not write over each other there.
            labels += [
                new for new in self._axis_labels(way) if not any(_meet(new, old) for old in labels)
            ]
        labels.append((self._bar_title, np.array([0.915 * width - _FONT, height / 2]), True))
        labels.append((self._status, np.array([width / 2, height - _FONT]), False))
        while len(self._texts) < len(labels):
            self._texts.append(text := vtkTextActor())
            _set_font(text.GetTextProperty())
            text.GetTextProperty().SetJustificationToCentered()
            text.GetTextProperty().SetVerticalJustificationToCentered()
            self._renderer.AddViewProp(text)
        for k, actor in enumerate(self._texts):
            actor.SetVisibility(k < len(labels) and bool(labels[k][0]))
            if k < len(labels):
                actor.SetInput(labels[k][0][:120].encode(errors="replace").decode())
                actor.SetDisplayPosition(*np.clip(labels[k][1], -1e6, 1e6).round().astype(int))
                actor.GetTextProperty().SetOrientation(90 * labels[k][2])

    def _axis_labels(self, way: int) -> Iterator[_Label]:
        if (frame := self._frame) is None:
            return
        corners, bit = self._camera.to_pixels(frame.corners()), 1 << way
        along = corners[bit] - corners[0]
        if (length := float(np.linalg.norm(along))) < _SHORTEST:
            return
        # Of the four parallel edges, the one on the outline, below or else to the left.
        outward = np.array([along[1], -along[0]]) / length
        outward *= -np.sign(outward[1] if abs(outward[1]) > 0.2 else outward[0])
        start = max((corners[k] for k in range(8) if not k & bit), key=lambda end: end @ outward)
        low, high = np.array([frame.low[way], frame.high[way]]) / frame.spacings[way]
        widest = _CHARACTER * len(f"{max(abs(low), abs(high)):.0f}") + 30
        room = ([widest, 45] / np.maximum(np.abs(along / length), 1e-6)).min()
        reach = 0.0
        for value in _ticks(low, high, min(max(int(length / max(room, 70)), 2), 40)):
            text = f"{value:.10g}"
            half = np.abs(outward) @ [_CHARACTER * len(text) / 2, _FONT / 2]
            reach = max(reach, 2 * float(half) + 8)
            yield text, start + along * (value - low) / (high - low) + outward * (half + 8), False
        upright = abs(outward[0]) > 0.9
        half = np.abs(outward) @ [0 if upright else _CHARACTER * len(frame.titles[way]) / 2, 0]
        yield frame.titles[way], start + along / 2 + outward * (reach + half + _FONT), upright


def _meet(first: _Label, second: _Label) -> bool:
    reach = [_CHARACTER * (len(first[0]) + len(second[0])) / 2, _FONT]
    return not (first[2] or second[2]) and bool((np.abs(first[1] - second[1]) < reach).all())


def _ticks(low: float, high: float, count: int) -> np.ndarray:
    values = np.asarray(MaxNLocator(count, steps=[1, 2, 5, 10]).tick_values(low, high))
    slack = 1e-6 * (high - low)
    values[np.abs(values) < slack] = 0
    return values[(values >= low - slack) & (values <= high + slack)]


def _set_font(font: Any) -> None:
    font.SetFontSize(_FONT)
    font.SetColor(0, 0, 0)
    font.BoldOff()
    font.ItalicOff()
    font.ShadowOff()
