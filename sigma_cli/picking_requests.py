"""Picking, and the keys.

As `sigma_cli.requests`, this imports neither NumPy nor VTK until a request runs.
"""

from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from sigma_cli.declaration import Command, Context, UsageError, command

if TYPE_CHECKING:
    from rsf.formats.tables.picks import Kind
    from viewer.picking.grids import PickingGrid
    from viewer.volumes import Volume
    from viewer.window import Window

PICKING_REQUESTS: dict[str, Command] = {}
request = partial(command, registry=PICKING_REQUESTS)
Viewer = Context["Window"]


def _by_kind(values: str | None, faults: str | None, picks: str | None) -> dict["Kind", str]:
    paths: dict[Kind, str | None] = {"faults": faults, "horizons": values, "breaks": picks}
    if "" in paths.values():
        raise UsageError("values=, faults= and picks= need a file name")
    return {kind: path for kind, path in paths.items() if path}


def _shot_grid(gathers: "Volume", sources: str, receivers: str) -> "PickingGrid":
    import numpy as np

    import kernels
    import rsf
    from rsf.vertical import Vertical
    from sigma_cli.arguments import file_name
    from viewer.loading import name_of
    from viewer.picking.grids import ShotGrid

    vertical, points = Vertical(), []
    for path in map(file_name, (sources, receivers)):
        name_of(path)
        points.append(rsf.read_points(path, vertical))
    survey = kernels.Survey(points[0], points[1], vertical.sense)
    spreads = np.array([survey.spread(shot) for shot in range(survey.shots)])
    return ShotGrid(gathers, survey.sources, spreads, survey.positive, survey.time_axis)


@request("OpenPicks")
def open_picks(
    window: Viewer,
    image: str | None = None,
    *,
    values: str | None = None,
    faults: str | None = None,
    picks: str | None = None,
    sources: str | None = None,
    receivers: str | None = None,
) -> str:
    """Start picking on an image, in files that may hold picks already or not exist yet.

    Picks that a crash left unsaved are recovered. Given no file, the open picks move to the image.

    image: an address or a name; by default the seismic in view.
    values: the value file of the horizons.
    faults: the curve file of the faults; in a cube, their sticks.
    picks: the pick table of first breaks, such as 2dPickFirstBreaks writes.
    sources: with picks=, each shot's (x, [y,] z): a point set, a geometry file or a table.
    receivers: with picks=, the receivers likewise.

    Output: as ListPicks.

    Example: S2GoV LoadFile vel.hd; S2GoV OpenPicks vel values=picks.txt faults=faults.txt
    """
    from viewer.picking.grids import PickingGrid

    if {bool(sources), bool(receivers)} != {bool(picks)}:
        raise UsageError("picks=, sources= and receivers= go together")
    picker, paths = window.picker, _by_kind(values, faults, picks)
    volume = picker.image(image)
    shots = _shot_grid(volume, sources, receivers) if sources and receivers else None
    if not paths:
        picker.move_to(volume)
    for kind, path in paths.items():
        picker.open(kind, path, shots if shots and kind == "breaks" else PickingGrid(volume))
    if volume not in window.scene.drawn():
        window.scene.bring_forward([volume])
    return picker.listing(each=False)


@request("SetPicking")
def set_picking(
    window: Viewer,
    *,
    mode: Literal["horizons", "faults", "breaks", "off"] | None = None,
    value: str | None = None,
    snap: Literal["peak", "trough", "none"] | None = None,
) -> str:
    """Choose what a click, or Pick, does.

    mode: what to pick. Without OpenPicks, horizons go to IMAGE-horizons.txt and faults to
        IMAGE-faults.txt, in the folder from which the image was loaded.
    value: the horizon's value, or the fault's number or name; or new, next or previous.
    snap: where on its trace a pick goes. At first, horizons on seismic snap to peaks.

    Output: what a click will do, as the window says it.

    Example: S2GoV LoadFile reflections.hd; S2GoV SetPicking mode=horizons value=2 snap=trough
    """
    picker = window.picker
    if mode == "off":
        picker.mode = None
    elif mode:
        picker.start(mode, window.watcher.folder_of)
    if value is not None:
        picker.choose(value)
    if snap:
        picker.set_snap(snap)
    return window.prompt()


def _slice_axis(window: "Window", axis: str | None) -> int | None:
    picker = window.picker
    if axis is None or picker.mode is None:
        return None
    return picker.files[picker.mode].grid.volume.place(axis, None, None)[0]


@request("Pick")
def pick(window: Viewer, *, at: list[float], axis: str | None = None) -> str:
    """Add a pick, as a click does. It replaces that of its horizon, or the first break, on the same trace.

    at: the coordinates, in the image's own axis order and units.
    axis: in a cube, the axis that the slice cuts. A fault has one stick on each slice.

    Output: the pick, where it has snapped to.

    Example: S2GoV LoadFile vel.hd; S2GoV OpenPicks vel values=top.txt; S2GoV Pick at=500,300
    """
    return window.picker.add(at, _slice_axis(window, axis))


@request("MovePick")
def move_pick(window: Viewer, *, at: list[float], to: list[float], axis: str | None = None) -> str:
    """Move the nearest pick, which snaps again.

    at: where it is, to within ten samples, in the image's own axis order and units.
    to: where it goes. A first break stays on its trace.
    axis: in a cube, the axis that the slice cuts.

    Output: the pick, where it has snapped to.

    Example: S2GoV LoadFile vel.hd; S2GoV OpenPicks vel values=picks.txt
        S2GoV MovePick at=900,750 to=900,720
    """
    return window.picker.move(at, to, _slice_axis(window, axis))


@request("DeletePicks")
def delete_picks(
    window: Viewer,
    *,
    at: list[float] | None = None,
    to: list[float] | None = None,
    all: bool = False,
) -> str:
    """Delete the nearest pick, those in a box, or a whole horizon.

    at: where the pick is, to within ten samples, in the image's own axis order and units.
    to: with at=, the opposite corner of a box, in which all picks of the present mode go.
    all: instead, delete the present horizon or fault, or the first breaks of the shot in view.

    Output: how many went.

    Example: S2GoV LoadFile vel.hd; S2GoV OpenPicks vel faults=faults.txt
        S2GoV DeletePicks at=1100,0; S2GoV Undo
    """
    if all == (at is not None) or (all and to is not None):
        raise UsageError("give at=, at= and to=, or all=y")
    return window.picker.delete(at, to)


@request("TrackPicks")
def track_picks(window: Viewer, *, value: float | None = None) -> str:
    """Follow the horizons from their picks, as TrackHorizons does, up to the picked faults.

    The result replaces that of the last tracking, and is one step for Undo.

    value: track only this horizon.

    Output: how many picks were made.

    Example: S2GoV LoadFile reflections.hd; S2GoV OpenPicks reflections values=seeds.txt
        S2GoV TrackPicks
    """
    import kernels

    def tracker(image: Any, seeds: Any, faults: list[Any], phase: Any) -> Any:
        if seeds.shape[1] == 3:
            faults = list(map(kernels.structure.section_fault, faults))
        return kernels.interpretation.track_horizons(image, seeds, faults=faults, phase=phase).picks

    return window.picker.track(tracker, value)


@request("Undo")
def undo(window: Viewer) -> str:
    """Take back the last change to the picks, even one that was saved.

    Output: what was undone.

    Example: S2GoV LoadFile vel.hd; S2GoV OpenPicks vel values=top.txt
        S2GoV Pick at=800,320; S2GoV Undo
    """
    return window.picker.undo()


@request("Redo")
def redo(window: Viewer) -> str:
    """Make again the change that Undo took back.

    Output: what was redone.

    Example: S2GoV LoadFile vel.hd; S2GoV OpenPicks vel values=top.txt
        S2GoV Pick at=800,320; S2GoV Undo; S2GoV Redo
    """
    return window.picker.undo(forward=True)


@request("ListPicks")
def list_picks(window: Viewer, *, each: bool = False) -> str:
    """List the open picks.

    each: list every pick, with its at=.

    Output: a line for each horizon and fault: how many picks it has, its file, and saved or unsaved.

    Example: S2GoV ListPicks
    """
    return window.picker.listing(each)


@request("SavePicks")
def save_picks(
    window: Viewer,
    *,
    values: str | None = None,
    faults: str | None = None,
    picks: str | None = None,
    merge: bool = False,
    force: bool = False,
) -> str:
    """Write the picks to their files, in which only the lines of changed picks change.

    A file that someone else has changed since it was opened is refused.

    values: write the horizons to this file instead, and go on in it.
    faults: the same for the faults.
    picks: the same for the first breaks.
    merge: make the unsaved edits again in a file that has changed.
    force: overwrite a file that has changed, or another that exists.

    Output: a line for each file.

    Example: S2GoV LoadFile vel.hd; S2GoV OpenPicks vel values=base.txt
        S2GoV Pick at=500,800; S2GoV SavePicks
    """
    return window.picker.save(_by_kind(values, faults, picks), merge, force)


@request("ClosePicks")
def close_picks(window: Viewer, *, save: bool = True) -> None:
    """Stop picking, and close the files.

    save: n drops the edits made since the last saving.

    Example: S2GoV LoadFile vel.hd; S2GoV OpenPicks vel values=picks.txt; S2GoV ClosePicks save=n
    """
    from rsf import DataError

    if not window.picker.files:
        raise DataError("no picks are open to close")
    window.picker.close(save=save)


@request("ListKeys")
def list_keys(window: Viewer, *, show: bool | None = None) -> str:
    """List what the mouse and the keys do.

    show: also show the list in the window, or take it away.

    Output: the list.

    Example: S2GoV ListKeys
    """
    from viewer.keys import KEYS

    if show is not None:
        window.captions.sheet = KEYS * show
    return KEYS
