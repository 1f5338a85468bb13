"""The viewer's commands (S2GoV).

They run in the viewer. The client imports them only to print their manuals, so this module imports
neither NumPy nor VTK until one runs.
"""

import time
from functools import partial
from typing import TYPE_CHECKING, Literal

from sigma_cli.declaration import Command, Context, UsageError, command

if TYPE_CHECKING:
    from viewer.window import Window

REQUESTS: dict[str, Command] = {}
request = partial(command, registry=REQUESTS)
Viewer = Context["Window"]


def _checked_colormap(name: str | None) -> str | None:
    from viewer.colormaps import find_colormap

    if name is not None:
        find_colormap(name)
    return name


@request("LoadFile")
def load_file(
    window: Viewer, file: str, *, name: str | None = None, colormap: str | None = None
) -> str:
    """Show a geometry, a point set, a trace, a section, a cube or a mesh.

    Loading a name again replaces that object, and keeps its look and the view.

    file: an RSF header or geometry file, a table of points, or a GOCAD or VTK mesh. With - or no
        file, a cube is read from stdin.
    name: the object's name; by default the file's stem, or stdin.
    colormap: its colormap.

    Output: the object's address.

    Example: S2GoV LoadFile vel.hd
        S2Go Smooth < vel.hd sigma=100 | S2GoV LoadFile name=smooth
    """
    from viewer import loading

    stem = loading.name_of(file)
    item = loading.load_file(file, name or stem, window.scene.vertical())
    window.scene.add(item, _checked_colormap(colormap))
    return item.address


def _load_values(window: "Window", file: str, name: str | None, dimensions: int) -> str:
    from viewer import loading

    stem = loading.name_of(file)
    window.scene.add(
        item := loading.load_values(file, name or stem, dimensions, window.scene.vertical()), None
    )
    return item.address


@request("LoadFDIVals2d")
def load_values_2d(window: Viewer, file: str, *, name: str | None = None) -> str:
    """Show a 2-D value file as coloured points.

    file: a table of x z value.
    name: the object's name; by default the file's stem.

    Output: the object's address.

    Example: S2GoV LoadFDIVals2d picks.txt
    """
    return _load_values(window, file, name, 2)


@request("LoadFDIVals3d")
def load_values_3d(window: Viewer, file: str, *, name: str | None = None) -> str:
    """Show a 3-D value file as coloured points.

    file: a table of x y z value.
    name: the object's name; by default the file's stem.

    Output: the object's address.

    Example: S2GoV LoadFDIVals3d picks3d.txt
    """
    return _load_values(window, file, name, 3)


@request("LoadCurves")
def load_curves(window: Viewer, file: str, *, name: str | None = None) -> str:
    """Show a curve file, such as faults or horizons, as lines.

    file: a table of x z curve_id.
    name: the object's name; by default the file's stem.

    Output: the object's address.

    Example: S2GoV LoadCurves faults.txt
    """
    from viewer import loading

    stem = loading.name_of(file)
    window.scene.add(item := loading.load_curves(file, name or stem, window.scene.vertical()), None)
    return item.address


@request("List")
def list_objects(window: Viewer) -> str:
    """List the objects.

    An object is aside while the newest lies in another space, as a gather does beside a model.

    Output: a line for each: address; shown, hidden or aside; size; colormap and range.

    Example: S2GoV List
    """
    drawn, lines = window.scene.drawn(), []
    for item in window.scene.items:
        state = "shown" if item in drawn else "aside" if item.style.visible else "hidden"
        lines.append(f"{item.address}\t{state}\t{item.describe()}")
        if item.values.size:
            low, high = item.limits()
            lines[-1] += f"\tcolormap={item.style.colormap} range={low:.6g},{high:.6g}"
    return "\n".join(lines)


@request("Show")
def show(window: Viewer, objects: str) -> None:
    """Show objects, and bring them to the front.

    objects: an address such as sections.vel.*, or a name; wildcards match several.

    Example: S2GoV LoadFile vel.hd; S2GoV Show vel
    """
    window.scene.bring_forward(window.scene.find(objects))


@request("Hide")
def hide(window: Viewer, objects: str) -> None:
    """Hide objects.

    objects: an address or a name; wildcards match several.

    Example: S2GoV LoadFile vel.hd; S2GoV Hide 'sections.*.*'
    """
    for item in window.scene.find(objects):
        item.style.visible = False
    window.scene.changed = True


@request("Remove")
def remove(window: Viewer, objects: str) -> None:
    """Remove objects from the viewer; their files stay.

    objects: an address or a name; wildcards match several.

    Example: S2GoV LoadFile vel.hd; S2GoV Remove vel
    """
    window.scene.remove(window.scene.find(objects))


@request("Clear")
def clear(window: Viewer) -> None:
    """Remove all objects, and undo any exaggeration.

    Example: S2GoV Clear
    """
    window.scene.remove(list(window.scene.items))
    window.scene.exaggeration = 1


def _restyle(window: "Window", objects: str, **changes: object) -> None:
    items = window.scene.find(objects)
    for item in items:
        vars(item.style).update(changes)
    window.scene.redraw(items)


@request("SetColormap")
def set_colormap(window: Viewer, objects: str, *, colormap: str) -> None:
    """Set objects' colormap.

    objects: an address such as cubes.NAME.PROPERTY, or a name; wildcards match several.
    colormap: jet, gray, the periodic structure or stratigraphy, or any of matplotlib's.

    Example: S2GoV LoadFile vel.hd; S2GoV SetColormap 'sections.*.*' colormap=structure
    """
    _restyle(window, objects, colormap=_checked_colormap(colormap))


@request("SetDefaultColormap")
def set_default_colormap(window: Viewer, *, colormap: str) -> None:
    """Set the colormap of objects loaded from now on. At first it is jet.

    colormap: jet, gray, the periodic structure or stratigraphy, or any of matplotlib's.

    Example: S2GoV SetDefaultColormap colormap=gray
    """
    window.scene.default_colormap = _checked_colormap(colormap) or colormap


@request("SetClip")
def set_clip(
    window: Viewer, objects: str, *, clip: float | None = None, pclip: float | None = None
) -> None:
    """Clip objects' colours at a value or a percentile; with neither, as when they were loaded.

    objects: an address or a name; wildcards match several.
    clip: show values from -clip to clip.
    pclip: clip at this percentile.

    Example: S2GoV LoadFile shots.hd; S2GoV SetClip shots pclip=95
    """
    from viewer.display import check_clip

    check_clip(None, clip, pclip)
    _restyle(window, objects, limits=clip and (-clip, clip), percentile=pclip)


@request("SetRange")
def set_range(window: Viewer, objects: str, *, range: list[float]) -> None:
    """Set the values at the ends of objects' colormaps.

    objects: an address or a name; wildcards match several.
    range: the lowest and the highest.

    Example: S2GoV LoadFile vel.hd; S2GoV SetRange vel range=1500,3000
    """
    from viewer.display import check_clip

    check_clip(range, None, None)
    _restyle(window, objects, limits=tuple(range))


@request("SetOpacity")
def set_opacity(window: Viewer, objects: str, *, opacity: float) -> None:
    """Let what lies behind objects show through.

    objects: an address or a name; wildcards match several.
    opacity: from 0, clear, to 1.

    Example: S2GoV LoadFile vel.hd; S2GoV SetOpacity vel opacity=0.4
    """
    if not 0 <= opacity <= 1:
        raise UsageError("opacity= must be from 0 to 1")
    _restyle(window, objects, opacity=opacity)


@request("SetSlice")
def set_slice(
    window: Viewer,
    objects: str,
    *,
    axis: str,
    at: float | None = None,
    index: int | None = None,
    visible: bool = True,
    full: bool = False,
) -> None:
    """Move, show or hide one of a cube's slices, or choose the place on a fourth axis.

    objects: an address or a name; wildcards match several.
    axis: the axis that the slice cuts: its number, from 1, or its label.
    at: a coordinate on that axis.
    index: instead, a sample on it, from 0.
    visible: whether the slice is drawn.
    full: read every sample of the slices. In a cube of over 256 MB, those across axis 1 are
        otherwise thinned, since they touch the whole file.

    Example: S2GoV LoadFile shots.hd; S2GoV SetSlice shots axis=t at=0.6
    """
    volumes = window.scene.volumes(objects)
    places = [volume.place(axis, at, index) for volume in volumes]
    for volume, (k, sample) in zip(volumes, places, strict=True):
        volume.indices[k], volume.whole_slices = sample, full
        (volume.hidden_slices.discard if visible else volume.hidden_slices.add)(k)
    window.scene.annotations.set_status("")
    window.scene.redraw(volumes)


@request("SetIsosurfaces")
def set_isosurfaces(window: Viewer, objects: str, *, levels: list[float] | None = None) -> None:
    """Draw the surfaces of a cube, or the lines of a section, on which it has given values.

    objects: an address or a name; wildcards match several.
    levels: the values; without any, the surfaces are removed.

    Example: S2GoV LoadFile times.hd; S2GoV SetIsosurfaces times levels=0.2,0.4
    """
    volumes = window.scene.volumes(objects)
    if len(levels or ()) > 100:
        raise UsageError("levels= takes up to 100 values")
    for volume in volumes:
        volume.style.isovalues = tuple(levels or ())
    window.scene.redraw(volumes)


@request("SetCamera")
def set_camera(
    window: Viewer,
    *,
    view: Literal["front", "back", "left", "right", "top", "bottom", "oblique"] | None = None,
    azimuth: float | None = None,
    elevation: float | None = None,
    zoom: float = 1,
) -> str:
    """Look from a direction, with the objects filling the view.

    view: a preset; by default the present direction.
    azimuth: degrees to the right of the front.
    elevation: degrees above the horizontal.
    zoom: then magnify by this factor.

    Output: the azimuth and elevation, so that a view found with the mouse can go in a script.

    Example: S2GoV LoadFile shots.hd; S2GoV SetCamera view=oblique azimuth=-40
    """
    from viewer.camera import VIEWS

    if not 0.01 <= zoom <= 1e4:
        raise UsageError("zoom= must be from 0.01 to 10000")
    turn, tilt = VIEWS[view] if view else window.scene.camera.angles()
    turn, tilt = turn if azimuth is None else azimuth, tilt if elevation is None else elevation
    window.scene.look(turn, tilt, zoom)
    return f"azimuth={turn:.1f} elevation={tilt:.1f}"


@request("SetExaggeration")
def set_exaggeration(window: Viewer, *, exaggeration: float) -> None:
    """Stretch the vertical.

    exaggeration: the factor; at 1, lengths keep their proportions.

    Example: S2GoV SetExaggeration exaggeration=2
    """
    if not 1e-3 <= exaggeration <= 1e3:
        raise UsageError("exaggeration= must be from 0.001 to 1000")
    window.scene.exaggeration = exaggeration
    window.scene.look(*window.scene.camera.angles())


@request("Probe")
def probe(window: Viewer, objects: str, *, at: list[float]) -> str:
    """Print the value at the node or the point nearest to a position.

    objects: an address or a name; wildcards match several.
    at: the coordinates, in the object's own axis order and units.

    Output: a line for each object: its address, the value, and where that lies.

    Example: S2GoV LoadFile vel.hd; S2GoV Probe vel at=500,300
    """
    return "\n".join(f"{item.address}\t{item.probe(at)}" for item in window.scene.find(objects))


def _check_rate(fps: float) -> None:
    if not 0.1 <= fps <= 50:
        raise UsageError("fps= must be from 0.1 to 50")


@request("Play")
def play(window: Viewer, cube: str, *, fps: float = 10, loop: bool = False) -> None:
    """Play a cube's last axis as a film. This returns as the film starts.

    cube: an address or a name.
    fps: frames a second.
    loop: repeat until Stop.

    Example: S2GoV LoadFile shots.hd; S2GoV Play shots fps=2
    """
    from viewer.scene import Animation

    _check_rate(fps)
    volume = window.scene.volumes(cube)[-1]
    window.scene.prepare_animation(volume)
    window.scene.show_frame(volume, 0)
    window.scene.animation = Animation(volume, fps, loop, time.monotonic())


@request("Stop")
def stop(window: Viewer) -> None:
    """Stop a film at its present frame.

    Example: S2GoV Stop
    """
    window.scene.animation = None


@request("SaveFilm")
def save_film(window: Viewer, cube: str, file: str, *, fps: float = 10, step: int = 1) -> None:
    """Save a cube's last axis as an animated GIF.

    cube: an address or a name.
    file: the GIF to write.
    fps: frames a second.
    step: take one sample in this many.

    Example: S2GoV LoadFile shots.hd; S2GoV SaveFilm shots shots.gif
    """
    _check_rate(fps)
    if step < 1:
        raise UsageError("step= must be at least 1")
    window.save_animation(window.scene.volumes(cube)[-1], file, fps, step)


@request("Screenshot")
def screenshot(window: Viewer, file: str) -> None:
    """Save the picture.

    file: a .png, .jpg or .tif to write.

    Example: S2GoV LoadFile vel.hd; S2GoV Screenshot vel.png
    """
    window.save_picture(file)


@request("Quit")
def quit_viewer(window: Viewer) -> None:
    """Close the viewer.

    Example: S2GoV Quit
    """
    window.close()
