"""The PyVista window: rendering, pictures, and the mouse."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyvista
from PIL import Image
from vtkmodules.vtkCommonCore import vtkLogger
from vtkmodules.vtkInteractionStyle import vtkInteractorStyleTrackballCamera

from rsf import DataError, ParameterError, require_memory, warn
from rsf.atomic import replacing
from viewer import ViewerError
from viewer.scene import Scene
from viewer.volumes import Volume

_PICTURE_FORMATS = {"png": "PNG", "jpg": "JPEG", "jpeg": "JPEG", "tif": "TIFF", "tiff": "TIFF"}


class Window:
    """Only the thread that made it may use it."""

    def __init__(self, offscreen: bool, size: Sequence[int]) -> None:
        # VTK logs each kind of display that it tries and does not find.
        vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_OFF)
        pyvista.global_theme.allow_empty_mesh = True
        pyvista.global_theme.multi_samples = 0
        probe = pyvista._vtk.vtkRenderWindow().GetClassName()
        if not offscreen and ("EGL" in probe or "OSOpenGL" in probe):
            warn("the display cannot be opened, so rendering without a window")
            offscreen = True
        self.offscreen, self.closed = offscreen, False
        self._plotter = pyvista.Plotter(
            off_screen=offscreen, window_size=list(size), title="SIGMA viewer"
        )
        self._plotter.set_background("white")
        self._plotter.show(
            interactive_update=not offscreen, auto_close=False, interactive=not offscreen
        )
        if not self._plotter.render_window.SupportsOpenGL():
            raise ViewerError("this machine has no OpenGL 3.2")
        self.scene = Scene(self._plotter.renderer)
        if not offscreen:
            self._plotter.iren.clear_key_event_callbacks()
            self._interactor = self._plotter.iren.interactor
            self._mouse = _Mouse(self, self._interactor)
            self._interactor.AddObserver("ExitEvent", lambda *_: self.close())
        self.render()

    def close(self) -> None:
        self.closed = True

    def render(self) -> None:
        """Draw the scene, if it has changed."""
        if self.scene.changed:
            self.scene.changed = False
            self.scene.arrange()
            self._plotter.render_window.Render()

    def process_events(self) -> None:
        """Answer the mouse, and keep an animation going."""
        if not self.offscreen and not self.closed:
            self._interactor.ProcessEvents()
        if not self.closed:
            with contextlib.suppress(DataError):
                self.scene.advance_animation()
            self.render()

    def _picture(self) -> Image.Image:
        self.scene.changed = True
        self.render()
        return Image.fromarray(self._plotter.screenshot(return_img=True))

    def save_picture(self, path: str) -> None:
        kind = _PICTURE_FORMATS.get(path.rpartition(".")[2].lower())
        if kind is None:
            raise ParameterError(f"{path} must end in .png, .jpg or .tif")
        with replacing(path) as file:
            self._picture().save(file, kind)

    def save_animation(self, volume: Volume, path: str, rate: float, step: int) -> None:
        if not path.lower().endswith(".gif"):
            raise ParameterError(f"{path} must end in .gif")
        indices = range(0, volume.axes[volume.last_axis].n, step)
        require_memory(4 * len(indices) * self.scene.camera.size.prod(), "the film", "raise step=")
        self.scene.animation = None
        self.scene.prepare_animation(volume)

        def frames() -> Iterator[Image.Image]:
            for index in indices:
                self.scene.show_frame(volume, index)
                yield self._picture().quantize(method=Image.Quantize.FASTOCTREE)

        with replacing(path) as file:
            rest = frames()
            next(rest).save(
                file, "GIF", save_all=True, append_images=rest, duration=1000 / rate, loop=0
            )


class _Mouse:
    """Left turns (or slides a section), middle slides, the wheel zooms, right drags a slice."""

    def __init__(self, window: Window, interactor: Any) -> None:
        self._window, self._interactor = window, interactor
        self._drag: tuple[Volume, int, float, np.ndarray] | None = None
        self._style = style = vtkInteractorStyleTrackballCamera()
        handlers = {
            "LeftButtonPressEvent": self._press_left,
            "RightButtonPressEvent": self._press_right,
            "RightButtonReleaseEvent": self._release_right,
            "MouseMoveEvent": self._move,
            "CharEvent": self._key,
        }
        for event, handler in handlers.items():
            style.AddObserver(event, lambda *_, handler=handler: handler())
        interactor.SetInteractorStyle(style)

    def _pixel(self) -> np.ndarray:
        return np.array(self._interactor.GetEventPosition(), float)

    def _press_left(self) -> None:
        scene = self._window.scene
        if hit := scene.slice_under(self._pixel()):
            volume, _, point = hit
            node = {k: volume.nearest(way, point[way]) for way, k in volume.arrangement.items()}
            with contextlib.suppress(DataError):
                scene.annotations.set_status(f"{volume.name}: {volume.reading(node)}")
            scene.changed = True
        if scene.frame is not None and scene.frame.flat:
            self._style.OnMiddleButtonDown()
        else:
            self._style.OnLeftButtonDown()

    def _press_right(self) -> None:
        hit = self._window.scene.slice_under(self._pixel())
        if hit and hit[0].kind == "cubes":
            self._drag = hit[0], hit[1], hit[0].position(hit[1]), self._pixel()
        else:
            self._style.OnRightButtonDown()

    def _release_right(self) -> None:
        self._drag = None
        self._style.OnRightButtonUp()

    def _move(self) -> None:
        scene = self._window.scene
        if self._drag is None or scene.frame is None or self._drag[0] not in scene.items:
            self._style.OnMouseMove()
            return
        volume, way, start, pixel = self._drag
        span = volume.spans()[way]
        ends = scene.camera.to_pixels(np.outer([0, span * scene.frame.scale[way]], np.eye(3)[way]))
        # A slice seen face on has no direction on the screen: up then moves it on.
        along = step if np.linalg.norm(step := ends[1] - ends[0]) > 40 else np.array([0, 400.0])
        share = (self._pixel() - pixel) @ along / (along @ along)
        index, k = volume.nearest(way, start + share * span), volume.arrangement[way]
        if index != volume.indices[k]:
            volume.indices[k] = index
            scene.annotations.set_status(f"{volume.name}: {volume.describe()}")
            with contextlib.suppress(DataError):
                scene.redraw([volume])

    def _key(self) -> None:
        if self._interactor.GetKeySym() == "r":
            self._window.scene.look(*self._window.scene.camera.angles())
        elif self._interactor.GetKeySym() == "q":
            self._window.close()
