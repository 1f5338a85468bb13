"""Show files again when they have been rewritten.

Files are polled, which works on any disk and outlives their being deleted or replaced. One is read only
once it has stayed the same from one look to the next, is not empty, and no process has it open to write.
"""

import contextlib
import fcntl
import os
import signal
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from rsf import DataError, DataWarning, ParameterError, warn
from rsf.formats.points import is_rsf
from rsf.formats.tables.table import split_table_path
from rsf.reading import Reader
from rsf.vertical import Vertical
from viewer.items import Item, Shapes
from viewer.loading import name_of
from viewer.scene import Scene
from viewer.volumes import Volume

_LOOK_SECONDS = 0.25

# For each file, what any writing changes; None while it is missing or empty.
_State = dict[str, tuple[int, ...] | None]


@dataclass
class _Watch:
    path: str
    folder: str
    load: Callable[[], Item]
    # What shows a file that was not there yet; None once it is shown.
    show: Callable[[Item], object] | None
    tried: _State
    seen: _State


class Watcher:
    """The watched files, by their objects' names; and the folder from which each object was loaded."""

    def __init__(self, scene: Scene) -> None:
        self._scene, self._next_look = scene, 0.0
        self._folders: dict[str, str] = {}
        self._watches: dict[str, _Watch] = {}

    def folder_of(self, name: str) -> str:
        return self._folders.get(name) or os.path.expanduser("~")

    def load(
        self,
        file: str,
        name: str | None,
        watch: bool,
        load: Callable[[str, str, Vertical], Item],
        show: Callable[[Item], object],
    ) -> str:
        """`show` what `load` makes of a file, a name and the vertical; give its address."""
        path, folder = os.path.abspath(split_table_path(file)[0]), os.getcwd()
        called = name or os.path.splitext(os.path.basename(path))[0]
        if watch and os.path.basename(os.path.dirname(path)).startswith("s2gov-"):
            raise ParameterError("watch=y needs a file, not a pipe")
        state = _state(path) if watch else {}
        awaited = watch and state[path] is None and os.path.isdir(os.path.dirname(path))
        address, vertical = "", self._scene.vertical()
        if awaited:
            warn(f"{file} is not written yet; it will be shown once it is")
        else:
            name_of(file)
            show(item := load(file, called, vertical))
            address = item.address
        self._folders[called] = folder
        self._watches.pop(called, None)
        if watch:
            first = show if awaited else None
            again = partial(load, file, called, vertical)
            self._watches[called] = _Watch(path, folder, again, first, state, state)
        return address

    def poll(self) -> list[str]:
        """Show what is ready, and say what happened."""
        if not self._watches or time.monotonic() < self._next_look:
            return []
        news = []
        for name, watch in list(self._watches.items()):
            if not watch.show and all(item.name != name for item in self._scene.items):
                del self._watches[name]
                continue
            state = _state(watch.path, watch.seen)
            settled, watch.seen = state == watch.seen, state
            if not settled or state == watch.tried or state[watch.path] is None:
                continue
            if any(map(_is_being_written, state)):
                continue
            watch.tried = state
            # Whatever is wrong with the file, the viewer lives on, with what it showed before.
            try:
                with contextlib.chdir(watch.folder), warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always", DataWarning)
                    item = watch.load()
                if _state(watch.path, state) == state:
                    (watch.show or self._replace)(item)
                    watch.show = None
                    notes = [str(each.message) for each in caught if each.category is DataWarning]
                    news.append("; ".join([f"{name} was read at {time.strftime('%X')}", *notes]))
            except Exception as error:
                news.append(f"{name} has changed, but cannot be shown: {error}")
        self._next_look = time.monotonic() + _LOOK_SECONDS
        return news

    def _replace(self, item: Item) -> None:
        """Unlike loading a name again, this leaves the object hidden, or behind others, if it was."""
        scene = self._scene
        order = {each.name: k for k, each in enumerate(scene.items)}
        old, animation = scene.items[order[item.name]], scene.animation
        if isinstance(item, Shapes) and old.placement and not item.placement:
            item = item.moved_to(old.placement)
        if isinstance(item, Volume) and isinstance(old, Volume):
            _keep_slices(old, item)
        scene.add(item, None)
        item.style.visible = old.style.visible
        scene.items.sort(key=lambda each: order.get(each.name, len(order)))
        if (
            animation
            and animation.volume is old
            and isinstance(item, Volume)
            and item.kind == old.kind
        ):
            animation.volume, scene.animation = item, animation


def _keep_slices(old: Volume, new: Volume) -> None:
    """At the same coordinates, though the sampling may have changed."""
    if [a.label for a in old.axes] == [
        a.label for a in new.axes
    ] and old.arrangement == new.arrangement:
        new.hidden_slices, new.whole_slices = old.hidden_slices, old.whole_slices
        new.face_on, new.chosen_axis = old.face_on, old.chosen_axis
        for k, (before, axis) in enumerate(zip(old.axes, new.axes, strict=True)):
            index = round((before.o + old.indices[k] * before.d - axis.o) / (axis.d or 1))
            new.indices[k] = min(max(index, 0), axis.n - 1)


def _signature(path: str) -> tuple[int, ...] | None:
    try:
        status = os.stat(path)
    except OSError:
        return None
    return (
        (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        if status.st_size
        else None
    )


def _state(path: str, known: _State | None = None) -> _State:
    """That of a file and, if it is a header, of each place where its samples may be."""
    signature, files = _signature(path), [path]
    if known and known[path] == signature:
        files = list(known)
    elif signature and os.path.isfile(path):
        with contextlib.suppress(OSError, DataError), warnings.catch_warnings(action="ignore"):
            if is_rsf(path) and (source := Reader(path).header.source) not in (None, "stdin"):
                folder = os.path.dirname(os.path.realpath(path))
                files += [
                    os.path.join(folder, s) for s in (str(source), os.path.basename(str(source)))
                ]
    return {file: _signature(file) for file in files} | {path: signature}


def _is_being_written(path: str) -> bool:
    """Linux refuses a read lease on a file that is open for writing. Elsewhere this cannot be told."""
    if not hasattr(fcntl, "F_SETLEASE") or not os.path.isfile(path):
        return False
    try:
        with open(path, "rb") as file:
            # A writer who comes during the lease sends a signal: let it be one that is ignored.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
    except OSError as error:
        return isinstance(error, BlockingIOError) and _has_leases(path)
    return False


def _has_leases(path: str) -> bool:
    """Network disks refuse leases whether or not there is a writer."""
    with contextlib.suppress(OSError), open("/proc/self/mounts", errors="replace") as file:
        mounts = [line.split()[1:3] for line in file]
        real = os.path.realpath(path)
        own = [each for each in mounts if real.startswith(each[0].rstrip("/") + "/")]
        return not max(own[::-1], key=lambda each: len(each[0]))[1].startswith(
            ("nfs", "cifs", "smb")
        )
    return True
