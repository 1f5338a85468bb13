"""The PyVista window: rendering, pictures, and the parts that answer its user."""

import contextlib
from collections.abc import Callable, Iterator, Sequence

import pyvista
from PIL import Image
from vtkmodules.vtkCommonCore import vtkLogger

from rsf import DataError, ParameterError, require_memory, warn
from rsf.atomic import replacing
from viewer import ViewerError
from viewer.captions import Captions
from viewer.controls import Controls
from viewer.picking.picker import Picker
from viewer.scene import Scene
from viewer.volumes import Volume
from viewer.watching import Watcher

_PICTURE_FORMATS = {"png": "PNG", "jpg": "JPEG", "jpeg": "JPEG", "tif": "TIFF", "tiff": "TIFF"}
# A window, and a request's name, words and directory, to its reply.
Handler = Callable[["Window", str, list[str], str], dict]


class Window:
    """Only the thread that made it may use it. `handler` answers the requests of its mouse and keys."""

    def __init__(self, offscreen: bool, size: Sequence[int], handler: Handler) -> None:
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
        self.picker, self.watcher = Picker(self.scene), Watcher(self.scene)
        self.captions, self._handler = Captions(self._plotter.renderer), handler
        self._shown: tuple[str, ...] = ()
        if not offscreen:
            self._plotter.iren.clear_key_event_callbacks()
            self._interactor = self._plotter.iren.interactor
            self._controls = Controls(
                self.scene, self.picker, self.captions, self._interactor, self._ask
            )
            self._interactor.AddObserver("ExitEvent", lambda *_: self.close())
        self.render()

    def close(self) -> None:
        """Save the picks, and end."""
        self.closed = True
        self.picker.close()

    def prompt(self) -> str:
        """What a click will do."""
        return self.picker.prompt() or "click shows the value"

    def _ask(self, name: str, *words: str) -> None:
        """Make a request for the mouse or a key, and show its reply."""
        if name in ("TrackPicks", "SavePicks"):
            self._tell("working ...")
            self.render()
        reply = self._handler(self, name, list(words), "/")
        quiet = name in ("SetPicking", "ListKeys", "SetCamera", "Step")
        lines = [*([] if quiet else reply["output"].splitlines()), *reply["messages"]]
        self._tell("; ".join(lines), bool(reply["messages"]))
        for message in reply["messages"] if self.closed else ():
            warn(message)

    def _tell(self, news: str, is_bad: bool = False) -> None:
        self.captions.news, self.captions.is_bad = news, is_bad

    def render(self, for_picture: bool = False) -> None:
        """Draw the scene, if it has changed. A picture has no hints, and no news."""
        self.picker.refresh()
        captions = self.captions
        hint = f"{self.prompt()};  ? lists the keys"
        captions.prompt = self.picker.prompt() if for_picture or self.offscreen else hint
        shown = (
            captions.prompt,
            captions.sheet,
            captions.news * (not (for_picture or self.offscreen)),
        )
        if self.scene.changed or shown != self._shown:
            self.scene.changed, self._shown = False, shown
            self.scene.arrange()
            captions.place(with_news=bool(shown[2]))
            self._plotter.render_window.Render()

    def process_events(self) -> None:
        """Answer the mouse, keep an animation going, and look at the watched files."""
        if not self.offscreen and not self.closed:
            self._interactor.ProcessEvents()
        if not self.closed:
            with contextlib.suppress(DataError):
                self.scene.advance_animation()
            if news := self.watcher.poll():
                self._tell("; ".join(news))
            self.render()

    def _picture(self) -> Image.Image:
        self.scene.changed = True
        self.render(for_picture=True)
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
