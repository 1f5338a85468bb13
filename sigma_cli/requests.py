"""The viewer's commands (S2GoV).

They run in the viewer. The client imports them only to print their manuals, so this module imports
neither NumPy nor VTK until one runs.
"""

import time
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from sigma_cli.declaration import Command, Context, UsageError, command
from sigma_cli.picking_requests import PICKING_REQUESTS

if TYPE_CHECKING:
    from viewer.items import Item
    from viewer.volumes import Volume
    from viewer.window import Window

REQUESTS: dict[str, Command] = {}
request = partial(command, registry=REQUESTS)
Viewer = Context["Window"]


def _checked_colormap(name: str | None) -> str | None:
    from viewer.colormaps import find_colormap

    if name is not None:
        find_colormap(name)
    return name


def _no_effect(reason: str) -> None:
    from viewer.restyling import no_effect

    no_effect(reason)


def _add(
    window: "Window",
    item: "Item",
    colormap: str | None = None,
    color: list[str] | None = None,
    wiggle: bool | None = None,
) -> str:
    """Show an object in the style that was asked for, and return its address."""
    from viewer.colormaps import checked_colours
    from viewer.restyling import why_unsuited

    asked = {"colours": checked_colours(color) or None, "wiggles": wiggle}
    style: dict[str, Any] = {key: value for key, value in asked.items() if value is not None}
    refused = {key: reason for key in style if (reason := why_unsuited(item, {key: style[key]}))}
    style = {key: style[key] for key in style if key not in refused} | ({"by": ""} if color else {})
    window.scene.add(item, _checked_colormap(colormap), **style)
    if colormap and (reason := why_unsuited(item, {"colormap": colormap})):
        refused["colormap"] = reason
    for reason in refused.values():
        _no_effect(reason)
    return item.address


@request("LoadFile")
def load_file(
    window: Viewer,
    file: str,
    *,
    name: str | None = None,
    colormap: str | None = None,
    color: list[str] | None = None,
    wiggle: bool | None = None,
    curves: list[str] | None = None,
    watch: bool = False,
) -> str:
    """Show a geometry, a point set, a trace, a section, a cube, a mesh or a well's logs.

    Loading a name again replaces that object, and keeps its look and the view.

    file: an RSF header or geometry file, a table of points, a GOCAD or VTK mesh, or a LAS file.
        With - or no file, a cube is read from stdin.
    name: the object's name; by default the file's stem, or stdin.
    colormap: its colormap; by default gray for data that swing about zero, and else jet.
    color: the colour of points, curves or a surface, as for SetColor.
    wiggle: draw a section or gathers as wiggles.
    curves: the logs of a LAS file to show; by default its first eight.
    watch: show it again whenever the file is rewritten. It need not exist yet.

    Output: the object's address.

    Example: S2GoV LoadFile vel.hd
        S2Go Smooth < vel.hd sigma=100 | S2GoV LoadFile name=smooth
    """
    from viewer import loading

    show = partial(_add, window, colormap=_checked_colormap(colormap), color=color, wiggle=wiggle)
    return window.watcher.load(file, name, watch, partial(loading.load_file, curves=curves), show)


@request("LoadWells")
def load_wells(
    window: Viewer,
    *logs: str,
    track: list[str] | None = None,
    tops: list[str] | None = None,
    heads: list[str] | None = None,
    at: list[float] | None = None,
    datum: float | None = None,
    down: Literal[0, 90, -90] | None = None,
    tableunit: str | None = None,
    curves: list[str] | None = None,
    timedepth: list[str] | None = None,
    timeunit: Literal["s", "ms"] = "s",
    depthtype: Literal["md", "tvd", "tvdss", "elevation"] | None = None,
    name: str | None = None,
) -> str:
    """Show wells as paths, with their tops and a log, in the cube, section or map in view.

    The tables are those of WellTops and WellImpedance. One LAS file that nothing places is shown
    against depth, with its tops.

    logs: LAS files. Each belongs to the well that its WELL line or its file's name gives.
    track: files of deviation surveys, of one well or of many. A well without one is vertical.
    tops: files of well, formation and md.
    heads: files of well, x, y and kb.
    at: x,y of the head of a well that no table places; on a section, x is enough.
    datum: the kb of a well that no table gives one.
    down: the angle of a hole that goes straight down, as for WellTops.
    tableunit: the unit of all depths, heights and offsets, instead of their headers'.
    curves: the log to show: the first of these that a well has. By default GR, or else the first.
    timedepth: files of depth and time, each named after its well, for a picture in time.
    timeunit: ms if their times are in milliseconds; otherwise as their headers say, or seconds.
    depthtype: what their depths are, where they do not say or are wrong.
    name: the object's name; by default wells, or the stem of an only LAS file.

    Output: the object's address.

    Example: S2GoV LoadFile vel.hd; S2GoV LoadWells well.las at=1000 datum=0 curves=DT
    """
    import rsf
    from rsf.formats.tables.boreholes import Head
    from rsf.formats.tables.wells import read_time_depth
    from sigma_cli import well_paths, well_tops
    from viewer import loading, wells

    if not (logs or track or tops or heads):
        raise UsageError("give LAS files, track=, tops= or heads=")
    host = window.scene.host()
    if at and len(at) != 2 and not (len(at) == 1 and host and host.extents[1] is None):
        raise UsageError("give the well's head as at=x,y")
    stems = [loading.name_of(file) for file in logs]
    name = name or (stems[0] if len(stems) == 1 else "wells")
    tracks, picked, collars, times = (
        [rsf.read_table(file) for file in files or () if loading.name_of(file)]
        for files in (track, tops, heads, timedepth)
    )
    if len(logs) == 1 and not (track or heads or at):
        if timedepth or datum is not None:
            _no_effect("timedepth= and datum= need the well's place: track=, heads= or at=")
        return _add(window, well_paths.logs_with_tops(logs[0], name, curves, picked, tableunit))
    if curves and not logs:
        _no_effect("curves= chooses among the logs of LAS files, and there are none")
    unit = "ms" if timeunit == "ms" else None
    pairs = {t.path: read_time_depth(t, depthtype, None, tableunit, unit) for t in times}
    head = Head((*at, 0.0)[:2] if at else (), datum)
    tables = well_tops.Wells(tracks, collars, head, tableunit, down)
    boreholes, log = well_paths.boreholes(tables, picked, logs, curves, pairs)
    return _add(window, wells.Wells(name, boreholes, log, host))


def _load_values(
    window: "Window", file: str, name: str | None, watch: bool, dimensions: int
) -> str:
    from viewer import loading

    def load(path: str, called: str, vertical: Any) -> "Item":
        return loading.load_values(path, called, dimensions, vertical)

    return window.watcher.load(file, name, watch, load, partial(_add, window))


@request("LoadFDIVals2d")
def load_values_2d(
    window: Viewer, file: str, *, name: str | None = None, watch: bool = False
) -> str:
    """Show a 2-D value file as coloured points.

    file: a table of x z value.
    name: the object's name; by default the file's stem.
    watch: show it again whenever the file is rewritten. It need not exist yet.

    Output: the object's address.

    Example: S2GoV LoadFDIVals2d picks.txt
    """
    return _load_values(window, file, name, watch, 2)


@request("LoadFDIVals3d")
def load_values_3d(
    window: Viewer, file: str, *, name: str | None = None, watch: bool = False
) -> str:
    """Show a 3-D value file as coloured points.

    file: a table of x y z value.
    name: the object's name; by default the file's stem.
    watch: show it again whenever the file is rewritten. It need not exist yet.

    Output: the object's address.

    Example: S2GoV LoadFDIVals3d picks3d.txt
    """
    return _load_values(window, file, name, watch, 3)


@request("LoadCurves")
def load_curves(
    window: Viewer,
    file: str,
    *,
    name: str | None = None,
    color: list[str] | None = None,
    watch: bool = False,
) -> str:
    """Show a curve file, such as faults or horizons, as lines.

    file: a table of x z curve_id.
    name: the object's name; by default the file's stem.
    color: the curves' colours, as for SetColor; by default each has its own.
    watch: show it again whenever the file is rewritten. It need not exist yet.

    Output: the object's address.

    Example: S2GoV LoadCurves faults.txt
    """
    from viewer import loading

    show = partial(_add, window, color=color)
    return window.watcher.load(file, name, watch, loading.load_curves, show)


@request("List")
def list_objects(window: Viewer) -> str:
    """List the objects.

    An object is aside while the newest lies in another space, as a gather does beside a model.

    Output: a line for each: address; shown, hidden or aside; size; colormap and range, or colours.

    Example: S2GoV List
    """
    drawn, lines = window.scene.drawn(), []
    for item in window.scene.items:
        state = "shown" if item in drawn else "aside" if item.style.visible else "hidden"
        lines.append(f"{item.address}\t{state}\t{item.describe()}")
        if item.values.size:
            low, high = item.limits()
            lines[-1] += f"\tcolormap={item.colormap_name} range={low:.6g},{high:.6g}"
        elif colours := getattr(item, "flat_colours", item.style.colours):
            lines[-1] += f"\tcolor={','.join(colours)}"
    return "\n".join(lines)


@request("Show")
def show(window: Viewer, objects: str) -> None:
    """Show objects, and bring them to the front.

    objects: an address such as sections.vel.*, or a name; wildcards match several.

    Example: S2GoV LoadFile vel.hd; S2GoV Hide vel; S2GoV Show vel
    """
    scene = window.scene
    items, before = scene.find(objects), scene.drawn()
    scene.bring_forward(items)
    if scene.drawn() == before:
        _no_effect(f"what {objects} matches is in front already")


@request("Hide")
def hide(window: Viewer, objects: str) -> None:
    """Hide objects.

    objects: an address or a name; wildcards match several.

    Example: S2GoV LoadFile vel.hd; S2GoV Hide 'sections.*.*'
    """
    items = window.scene.find(objects)
    if not any(item.style.visible for item in items):
        _no_effect(f"what {objects} matches is hidden already")
    for item in items:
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

    Example: S2GoV LoadFile vel.hd; S2GoV Clear
    """
    if not window.scene.items and window.scene.exaggeration == 1:
        _no_effect("nothing is loaded")
    window.scene.remove(list(window.scene.items))
    window.scene.exaggeration = 1


def _restyle(window: "Window", objects: str, **changes: Any) -> None:
    from viewer.restyling import restyle

    restyle(window.scene, window.scene.find(objects), **changes)


@request("SetColor")
def set_color(
    window: Viewer, objects: str, *, color: list[str] | None = None, by: str | None = None
) -> None:
    """Colour points, curves, surfaces or wells; with neither key, as when they were loaded.

    objects: an address or a name; wildcards match several.
    color: a name such as red, or digits such as ff8800. The curves of a file take several in turn.
    by: instead, colour by depth, elevation, time, or one of a mesh's properties.

    Example: S2GoV LoadCurves faults.txt; S2GoV SetColor faults color=black
        S2GoV SetColor faults by=depth
    """
    from viewer.colormaps import checked_colours
    from viewer.items import Shapes

    if color and by:
        raise UsageError("give color= or by=, not both")
    for item in window.scene.find(objects):
        if by and isinstance(item, Shapes):
            item.check_colouring(by)
    _restyle(window, objects, colours=checked_colours(color), by=by or "")


@request("SetWiggle")
def set_wiggle(window: Viewer, objects: str, *, wiggle: bool = True) -> None:
    """Draw sections, gathers and upright slices as wiggles, with their positive lobes filled.

    Each trace has a scale of its own, unless SetClip gives clip=. Traces that would lie closer than
    five pixels are thinned, until you zoom in.

    objects: an address or a name; wildcards match several.
    wiggle: n goes back to an image.

    Example: S2GoV LoadFile shots.hd; S2GoV SetWiggle shots
    """
    _restyle(window, objects, wiggles=wiggle)


@request("SetColormap")
def set_colormap(window: Viewer, objects: str, *, colormap: str) -> None:
    """Set objects' colormap.

    objects: an address such as cubes.NAME.PROPERTY, or a name; wildcards match several.
    colormap: jet, gray, the periodic structure or stratigraphy, or any of matplotlib's.

    Example: S2GoV LoadFile vel.hd; S2GoV SetColormap 'sections.*.*' colormap=structure
    """
    _restyle(window, objects, colormap=_checked_colormap(colormap))


@request("SetDefaultColormap")
def set_default_colormap(window: Viewer, *, colormap: str | None = None) -> None:
    """Set the colormap of objects loaded from now on.

    colormap: jet, gray, the periodic structure or stratigraphy, or any of matplotlib's. Without
        it, as at first, data that swing about zero are gray and others jet.

    Example: S2GoV SetDefaultColormap colormap=gray
    """
    if window.scene.default_colormap == (colormap := _checked_colormap(colormap) or ""):
        _no_effect("that is the default already")
    window.scene.default_colormap = colormap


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
    if clip and pclip:
        _no_effect("pclip= gives way to clip=")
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
def set_opacity(
    window: Viewer, objects: str, *, opacity: float | None = None, fade: bool | None = None
) -> None:
    """Let what lies behind objects show through.

    objects: an address or a name; wildcards match several.
    opacity: from 0, clear, to 1.
    fade: make a section or a cube clear where its values are near zero, and draw it over other
        sections. By default a wavefield does so over a model.

    Example: S2GoV LoadFile vel.hd; S2GoV SetOpacity vel opacity=0.4
    """
    if opacity is None and fade is None:
        raise UsageError("give opacity= or fade=")
    if not 0 <= (opacity or 0) <= 1:
        raise UsageError("opacity= must be from 0 to 1")
    changes = {"opacity": opacity, "fade": fade}
    _restyle(window, objects, **{key: each for key, each in changes.items() if each is not None})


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

    Gathers that are shown one at a time become three slices when another of their axes is cut.

    objects: an address or a name; wildcards match several.
    axis: the axis that the slice cuts: its number, from 1, or its label.
    at: a coordinate on that axis.
    index: instead, a sample on it, from 0.
    visible: whether the slice is drawn.
    full: read every sample of the slices. In a cube of over 256 MB, those across axis 1 are
        otherwise thinned, since they touch the whole file.

    Example: S2GoV LoadFile shots.hd; S2GoV SetSlice shots axis=t at=0.6
    """
    from viewer.restyling import report

    scene = window.scene
    volumes, changed = scene.volumes(objects), []
    places = [volume.place(axis, at, index) for volume in volumes]
    if at is not None and index is not None:
        _no_effect("index= gives way to at=")
    for volume, (k, sample) in zip(volumes, places, strict=True):
        before = volume.indices[k], volume.whole_slices, volume.slice_ways()
        volume.indices[k], volume.whole_slices = sample, full
        (volume.hidden_slices.discard if visible else volume.hidden_slices.add)(k)
        if k in volume.arrangement.values() and visible != (k == volume.arrangement[1]):
            scene.turn_panels(False, [volume])
        if before != (sample, full, volume.slice_ways()):
            changed.append(volume)
    scene.annotations.set_status("")
    scene.redraw(volumes)
    report(scene, volumes, changed)


@request("Step")
def step_slice(window: Viewer, cube: str, *, count: int = 1, axis: str | None = None) -> str:
    """Go to the next shot, snapshot or slice.

    cube: an address or a name.
    count: so many samples on; back, if it is negative.
    axis: the axis to step along, by its number or its label; by default the last.

    Output: the cube's size, and where its slices now lie.

    Example: S2GoV LoadFile shots.hd; S2GoV Step shots count=-1
    """
    volume = _film(window, cube, axis)
    k = volume.last_axis
    if min(max(volume.indices[k] + count, 0), volume.axes[k].n - 1) == volume.indices[k]:
        _no_effect(f"{volume.address} is at the end of axis {k + 1}" if count else "count=0")
    else:
        window.scene.bring_forward([volume])
        window.scene.step(k, count, volume)
    return volume.describe()


def _film(window: "Window", cube: str, axis: str | None) -> "Volume":
    """The newest cube that matches, with the axis along which it is to play or step."""
    volume = window.scene.volumes(cube)[-1]
    volume.chosen_axis = None if axis is None else volume.place(axis, None, None)[0]
    return volume


@request("SetIsosurfaces")
def set_isosurfaces(window: Viewer, objects: str, *, levels: list[float] | None = None) -> None:
    """Draw the surfaces of a cube, or the lines of a section, on which it has given values.

    objects: an address or a name; wildcards match several.
    levels: the values; without any, the surfaces are removed.

    Example: S2GoV LoadFile times.hd; S2GoV SetIsosurfaces times levels=0.2,0.4
    """
    from viewer.restyling import restyle

    volumes = window.scene.volumes(objects)
    if len(levels or ()) > 100:
        raise UsageError("levels= takes up to 100 values")
    restyle(window.scene, volumes, isovalues=tuple(levels or ()))
    if levels and not any(volume.has_contours() for volume in volumes):
        _no_effect(f"what is shown of {objects} takes none of these values")


@request("SetCamera")
def set_camera(
    window: Viewer,
    *,
    view: Literal["front", "back", "left", "right", "top", "bottom", "oblique"] | None = None,
    azimuth: float | None = None,
    elevation: float | None = None,
    zoom: float = 1,
    at: list[float] | None = None,
) -> str:
    """Look from a direction, with the objects filling the view.

    Gathers and wavefields show one panel from the front, and three slices from elsewhere.

    view: a preset; by default the present direction.
    azimuth: degrees to the right of the front.
    elevation: degrees above the horizontal.
    zoom: then magnify by this factor.
    at: the point to put in the middle, in the numbers on the axes: across, [into the picture,] down.

    Output: the azimuth and elevation, so that a view found with the mouse can go in a script.

    Example: S2GoV LoadFile shots.hd; S2GoV SetCamera view=oblique azimuth=-40
    """
    from viewer.camera import VIEWS

    if not 0.01 <= zoom <= 1e4:
        raise UsageError("zoom= must be from 0.01 to 10000")
    turn, tilt = VIEWS[view] if view else window.scene.camera.angles()
    turn, tilt = turn if azimuth is None else azimuth, tilt if elevation is None else elevation
    if not window.scene.drawn():
        _no_effect("nothing is shown")
    if view or azimuth is not None or elevation is not None:
        window.scene.turn_panels(turn % 360 == tilt == 0)
    before = window.scene.camera.state()
    window.scene.look(turn, tilt, zoom, at)
    asked = view or at or zoom != 1 or (azimuth, elevation) != (None, None)
    if asked and window.scene.drawn() and window.scene.camera.state() == before:
        _no_effect("that is the view already")
    return f"azimuth={turn:.1f} elevation={tilt:.1f}"


@request("SetExaggeration")
def set_exaggeration(window: Viewer, *, exaggeration: float) -> None:
    """Stretch the vertical.

    exaggeration: the factor; at 1, lengths keep their proportions.

    Example: S2GoV SetExaggeration exaggeration=2
    """
    if not 1e-3 <= exaggeration <= 1e3:
        raise UsageError("exaggeration= must be from 0.001 to 1000")
    if window.scene.exaggeration == exaggeration:
        _no_effect("that is the exaggeration already")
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
def play(
    window: Viewer, cube: str, *, fps: float = 10, loop: bool = False, axis: str | None = None
) -> None:
    """Play a cube's last axis as a film. This returns as the film starts.

    cube: an address or a name.
    fps: frames a second.
    loop: repeat until Stop.
    axis: another axis to play, by its number or its label.

    Example: S2GoV LoadFile shots.hd; S2GoV Play shots fps=2
    """
    from viewer.scene import Animation

    _check_rate(fps)
    volume = _film(window, cube, axis)
    window.scene.prepare_animation(volume)
    window.scene.show_frame(volume, 0)
    window.scene.animation = Animation(volume, fps, loop, time.monotonic())


@request("Stop")
def stop(window: Viewer) -> None:
    """Stop a film at its present frame.

    Example: S2GoV LoadFile shots.hd; S2GoV Play shots loop=y; S2GoV Stop
    """
    if window.scene.animation is None:
        _no_effect("no film is playing")
    window.scene.animation = None


@request("SaveFilm")
def save_film(
    window: Viewer, cube: str, file: str, *, fps: float = 10, step: int = 1, axis: str | None = None
) -> None:
    """Save a cube's last axis as an animated GIF.

    cube: an address or a name.
    file: the GIF to write.
    fps: frames a second.
    step: take one sample in this many.
    axis: another axis to play, by its number or its label.

    Example: S2GoV LoadFile shots.hd; S2GoV SaveFilm shots shots.gif
    """
    _check_rate(fps)
    if step < 1:
        raise UsageError("step= must be at least 1")
    window.save_animation(_film(window, cube, axis), file, fps, step)


@request("Screenshot")
def screenshot(window: Viewer, file: str) -> None:
    """Save the picture.

    file: a .png, .jpg or .tif to write.

    Example: S2GoV LoadFile vel.hd; S2GoV Screenshot vel.png
    """
    window.save_picture(file)


REQUESTS.update(PICKING_REQUESTS)


@request("Quit")
def quit_viewer(window: Viewer) -> None:
    """Save any picks, and close the viewer.

    Example: S2GoV Quit
    """
    window.close()
