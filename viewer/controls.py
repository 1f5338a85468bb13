"""The mouse and the keys. Whatever they do to picks, they do by a request, as a script would."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from vtkmodules.vtkInteractionStyle import vtkInteractorStyleTrackballCamera

from rsf import DataError
from viewer.captions import Captions
from viewer.picking.grids import PickingGrid
from viewer.picking.picker import Picker
from viewer.scene import Scene
from viewer.volumes import Volume

# In pixels: how near a pick must be to be taken hold of, and how far a click may slip.
_GRIP, _SLIP = 9, 4
_REQUESTS = {
    "h": "SetPicking mode=horizons",
    "f": "SetPicking mode=faults",
    "b": "SetPicking mode=breaks",
    "escape": "SetPicking mode=off",
    "n": "SetPicking value=new",
    "tab": "SetPicking value=next",
    "shift tab": "SetPicking value=previous",
    "shift iso_left_tab": "SetPicking value=previous",
    **{digit: f"SetPicking value={digit}" for digit in "123456789"},
    "shift d": "DeletePicks all=y",
    "t": "TrackPicks",
    **dict.fromkeys(["u", "ctrl z"], "Undo"),
    **dict.fromkeys(["shift u", "ctrl y", "ctrl shift z"], "Redo"),
    **dict.fromkeys(["s", "ctrl s"], "SavePicks"),
    "m": "SavePicks merge=y",
    "r": "SetCamera",
    "q": "Quit",
}
_STEPS = {"right": 1, "left": -1, "next": 1, "prior": -1, "down": 1, "up": -1}
_NEXT_SNAP = {"peak": "trough", "trough": "none", "none": "peak"}


@dataclass
class _Press:
    """The left button is down while picking; it may hold a pick, given as its grid and index."""

    pixel: np.ndarray
    erases: bool
    held: tuple[PickingGrid, np.ndarray] | None
    has_moved: bool = False


class Controls:
    """viewer/keys.py says what each does. `ask` makes a request of its name and words."""

    def __init__(
        self,
        scene: Scene,
        picker: Picker,
        captions: Captions,
        interactor: Any,
        ask: Callable[..., None],
    ) -> None:
        self._scene, self._picker, self._captions = scene, picker, captions
        self._interactor, self._ask = interactor, ask
        self._drag: tuple[Volume, int, float, np.ndarray] | None = None
        self._press: _Press | None = None
        self._style = style = vtkInteractorStyleTrackballCamera()
        # An observer takes the place of what VTK would do, so one that does nothing silences it.
        handlers = {
            "LeftButtonPressEvent": self._press_left,
            "LeftButtonReleaseEvent": self._release_left,
            "RightButtonPressEvent": self._press_right,
            "RightButtonReleaseEvent": self._release_right,
            "MouseMoveEvent": self._move,
            "KeyPressEvent": self._key,
            "CharEvent": lambda: None,
        }
        for event, handler in handlers.items():
            style.AddObserver(event, lambda *_, handler=handler: handler())
        # On a double click, as two quick picks are, PyVista would put its own style back.
        interactor.RemoveObservers("LeftButtonPressEvent")
        interactor.SetInteractorStyle(style)

    def _pixel(self) -> np.ndarray:
        return np.array(self._interactor.GetEventPosition(), float)

    def _press_left(self) -> None:
        scene, pixel = self._scene, self._pixel()
        if self._picker.prompt():
            self._press = _Press(
                pixel, bool(self._interactor.GetShiftKey()), self._pick_under(pixel)
            )
            return
        if hit := scene.slice_under(pixel):
            volume, _, point = hit
            node = {k: volume.nearest(way, point[way]) for way, k in volume.arrangement.items()}
            with contextlib.suppress(DataError):
                scene.annotations.set_status(f"{volume.name}: {volume.reading(node)}")
            scene.changed = True
        self._grab_view()

    def _grab_view(self) -> None:
        if self._scene.frame is not None and self._scene.frame.flat:
            self._style.OnMiddleButtonDown()
        else:
            self._style.OnLeftButtonDown()

    def _release_left(self) -> None:
        press, self._press, pixel = self._press, None, self._pixel()
        self._style.OnLeftButtonUp()
        self._captions.set_band(None)
        if press is None or self._picker.mode is None:
            return
        self._scene.changed, grid = True, self._picker.files[self._picker.mode].grid
        if not press.has_moved:
            if press.erases:
                self._delete(press.held)
            elif place := self._place(grid, pixel):
                self._ask("Pick", f"at={place[0]}", *place[1:])
        elif press.erases:
            ends = [self._place(grid, end, (press.pixel, pixel)) for end in (press.pixel, pixel)]
            if all(ends):
                self._ask("DeletePicks", f"at={ends[0][0]}", f"to={ends[1][0]}")
        elif press.held and (place := self._place(press.held[0], pixel, (press.pixel,))):
            at = press.held[0].coordinates(press.held[1])
            self._ask("MovePick", f"at={at}", f"to={place[0]}", *place[1:])

    def _delete(self, held: tuple[PickingGrid, np.ndarray] | None) -> None:
        if held:
            self._ask("DeletePicks", f"at={held[0].coordinates(held[1])}")
        else:
            self._captions.news = "no pick is under the pointer"

    def _place(
        self, grid: PickingGrid, pixel: np.ndarray, guides: tuple[np.ndarray, ...] = ()
    ) -> list[str]:
        """The coordinates under a pixel, and in a cube the slice's `axis=`.

        With `guides`, they are on the slice under the first of those pixels that has one, or on its edge.
        """
        scene, image = self._scene, grid.volume
        pixels = [*guides, np.mean(guides, axis=0), pixel] if guides else [pixel]
        hit = next(filter(None, map(scene.slice_under, pixels)), None)
        if hit is None or scene.frame is None:
            return []
        volume, way, point = hit
        if guides:
            start, sight = scene.camera.ray(pixel)
            start = (start - scene.frame.placement(volume.extents, -1)[:3, 3]) / scene.frame.scale
            sight = sight / scene.frame.scale
            point = np.clip(
                start + sight * (point[way] - start[way]) / sight[way], 0, volume.spans()
            )
        index = grid.index_of(volume.corner - image.corner + point)
        across = [f"axis={image.arrangement[way] + 1}"] if way in image.arrangement else []
        return [grid.coordinates(index), *across]

    def _pick_under(self, pixel: np.ndarray) -> tuple[PickingGrid, np.ndarray] | None:
        scene, found = self._scene, []
        hit = scene.slice_under(pixel)
        for marks in self._picker.marks() if scene.frame else []:
            assert scene.frame
            corner = scene.frame.placement(marks.extents, -1)[:3, 3]
            pixels = scene.camera.to_pixels(corner + marks.positions * scene.frame.scale)
            distances = np.linalg.norm(pixels - pixel, axis=1)
            if hit and marks.extents[1]:
                # Those on a slice behind are not what the user sees.
                volume, way, point = hit
                level = volume.corner[way] + point[way] - marks.corner[way]
                distances[np.abs(marks.positions[:, way] - level) > 1e-6 * marks.spans()[way]] = (
                    np.inf
                )
            if distances.size and distances.min() <= _GRIP:
                found.append((distances.min(), marks.file.grid, marks.indices[distances.argmin()]))
        return min(found, key=lambda each: each[0])[1:] if found else None

    def _press_right(self) -> None:
        hit = self._scene.slice_under(self._pixel())
        if hit and hit[0].kind == "cubes":
            self._drag = hit[0], hit[1], hit[0].position(hit[1]), self._pixel()
        else:
            self._style.OnRightButtonDown()

    def _release_right(self) -> None:
        self._drag = None
        self._style.OnRightButtonUp()

    def _move(self) -> None:
        scene, press, pixel = self._scene, self._press, self._pixel()
        if press and (press.has_moved or np.linalg.norm(pixel - press.pixel) > _SLIP):
            press.has_moved = scene.changed = True
            (left, top), (right, bottom) = press.pixel, pixel
            if press.erases:
                corners = [press.pixel, [right, top], pixel, [left, bottom], press.pixel]
                self._captions.set_band(np.array(corners))
            elif press.held:
                self._captions.set_band(np.array([press.pixel, pixel]))
            else:
                self._press = None
                self._grab_view()
                self._style.OnMouseMove()
        elif self._drag is None or scene.frame is None or self._drag[0] not in scene.items:
            self._style.OnMouseMove()
        else:
            self._drag_slice(*self._drag, scene.frame.scale)

    def _drag_slice(
        self, volume: Volume, way: int, start: float, pixel: np.ndarray, scale: np.ndarray
    ) -> None:
        scene, span = self._scene, volume.spans()[way]
        ends = scene.camera.to_pixels(np.outer([0, span * scale[way]], np.eye(3)[way]))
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
        symbol, shifted = (
            (self._interactor.GetKeySym() or "").lower(),
            self._interactor.GetShiftKey(),
        )
        # On some keyboards the digits need Shift.
        shift = "shift " * (bool(shifted) and not symbol.isdigit())
        key, picker = (
            "ctrl " * bool(self._interactor.GetControlKey()) + shift + symbol,
            self._picker,
        )
        if symbol in ("question", "f1") or (key == "escape" and self._captions.sheet):
            self._ask("ListKeys", f"show={'n' if self._captions.sheet else 'y'}")
        elif symbol in _STEPS:
            self._step(_STEPS[symbol] * (10 if shifted else 1))
        elif key in ("d", "delete", "backspace"):
            self._delete(self._pick_under(self._pixel()))
        elif key == "p":
            self._ask("SetPicking", f"snap={_NEXT_SNAP[picker.snaps[picker.mode or 'horizons']]}")
        elif key in _REQUESTS:
            self._ask(*_REQUESTS[key].split())

    def _step(self, count: int) -> None:
        """The slice under the pointer; or else the newest cube's shot."""
        hit = self._scene.slice_under(self._pixel())
        cubes = [item for item in self._scene.drawn() if item.kind == "cubes"]
        if hit and hit[0] in cubes:
            axis = hit[0].arrangement[hit[1]] + 1
            self._ask("Step", hit[0].address, f"count={count}", f"axis={axis}")
        elif cubes:
            self._ask("Step", cubes[-1].address, f"count={count}")
        else:
            self._captions.news = "no cube or gathers are in view to step through"
