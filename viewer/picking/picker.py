"""The actions of picking. Requests call them, and the mouse and the keys make requests."""

import contextlib
import os
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rsf import Cube, DataError, Mesh, ParameterError, warn
from rsf.formats.tables.picks import Kind, chains, make_picks, spelled
from viewer.frame import fit_together
from viewer.picking import edits
from viewer.picking.files import KEYS, PickFile
from viewer.picking.grids import PickingGrid
from viewer.picking.marks import Marks
from viewer.picking.snapping import nearest_peak
from viewer.scene import Scene
from viewer.volumes import Volume

# An image, seeds (x [y] z value), faults and the phase to follow, to picks like the seeds.
Tracker = Callable[[Cube, np.ndarray, list[Mesh], str], np.ndarray]

# A request must name a pick to within so many samples.
_REACH = 10
_HISTORY_BYTES = 512 << 20


class _Step(NamedTuple):
    file: PickFile
    epoch: object
    picks: np.ndarray
    title: str


class Picker:
    """The open `files`, and what a pick is: of which kind (`mode`), horizon or fault, and how it snaps."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self.files: dict[Kind, PickFile] = {}
        self.mode: Kind | None = None
        self.names: dict[Kind, str] = {"horizons": "1", "faults": "1", "breaks": ""}
        self.snaps: dict[Kind, str] = dict.fromkeys(KEYS, "none")
        self._undone: list[_Step] = []
        self._done: list[_Step] = []
        # For each file: its marks, and all that they were drawn from.
        self._marks: dict[Kind, tuple[Marks, tuple]] = {}

    def image(self, pattern: str | None = None) -> Volume:
        """That which is named; or of those in view, one being picked, else the newest seismic one."""
        if pattern:
            return self._scene.volumes(pattern)[-1]
        drawn = [item for item in self._scene.drawn() if isinstance(item, Volume)]
        if not drawn:
            raise DataError("there is no section, cube or gather in view to pick on; load one")
        picked = {file.grid.name for file in self.files.values()}
        return max(drawn[::-1], key=lambda v: (v.name in picked, v.oscillates))

    def open(self, kind: Kind, path: str, grid: PickingGrid) -> None:
        """Take up a file, which need not exist. The one that it replaces is saved."""
        present = self.files.get(kind)
        for other in self.files.values():
            if other is not present and os.path.realpath(path) == os.path.realpath(other.path):
                raise DataError(f"{path} is open for {other.kind}; {kind} need a file of their own")
        if present and os.path.realpath(path.partition(":")[0]) == os.path.realpath(present.path):
            self.close([kind])
        file = PickFile(kind, path, grid)
        self.close([kind])
        self.files[kind], self.mode = file, kind
        if kind != "breaks":
            self.names[kind] = file.picks["name"][-1] if len(file.picks) else "1"
        if kind == "horizons":
            self.snaps[kind] = "peak" if grid.volume.oscillates else "none"
        if astray := (~grid.holds(grid.indices(file.picks["point"]))).sum() * (kind != "faults"):
            warn(
                f"{astray} of the {len(file.picks)} picks in {path} miss {grid.name}; they are kept"
            )

    def move_to(self, volume: Volume) -> None:
        """Go on with the open horizons and faults on another image; or with the first breaks."""
        kinds = [kind for kind in self.files if (kind == "breaks") == (self.mode == "breaks")]
        if not kinds:
            raise ParameterError("no picks are open; give values=, faults= or picks=")
        for kind, grid in [(kind, self.files[kind].grid.on(volume)) for kind in kinds]:
            self.files[kind].grid = grid

    def start(self, kind: Kind, folder_of: Callable[[str], str]) -> None:
        """Pick this kind; where no file is open on what is in view, in one named after the image."""
        if kind not in self.files or (kind != "breaks" and not self._hosts(self.files[kind])):
            if kind == "breaks":
                raise DataError(
                    "first breaks need the survey: S2GoV OpenPicks picks=FILE sources= receivers="
                )
            image = self.image()
            name = f"{image.name.replace(os.sep, '-').replace(':', '-')}-{kind}.txt"
            self.open(kind, os.path.join(folder_of(image.name), name), PickingGrid(image))
        self.mode = kind

    def choose(self, name: str) -> None:
        """Pick this horizon or fault from now on; or a `new` one, or the `next` or `previous`."""
        file = self._file()
        if file.kind == "breaks":
            raise ParameterError("first breaks have no value= or name")
        known = list(dict.fromkeys(file.picks["name"]))
        if name == "new":
            name = edits.next_name(file.picks["name"])
        elif name in ("next", "previous"):
            present = self.names[file.kind]
            known += [present] * (present not in known)
            name = known[(known.index(present) + (1 if name == "next" else -1)) % len(known)]
        elif file.kind == "horizons":
            try:
                if not np.isfinite(value := float(name)):
                    raise ValueError(name)
            except ValueError:
                raise ParameterError(f"value={name} must be a number, for a horizon") from None
            name = str(value).removesuffix(".0")
        elif not name.strip() or not name.isprintable():
            raise ParameterError("value= needs the fault's name or number")
        self.names[file.kind] = name.strip()

    def set_snap(self, snap: str) -> None:
        if (kind := self._file().kind) == "faults" and snap != "none":
            raise ParameterError("faults do not snap")
        self.snaps[kind] = snap

    def add(self, at: Sequence[float], axis: int | None = None) -> str:
        """Pick at these coordinates, on the slice across `axis` if that is known."""
        file = self._file()
        grid, picks, name = self._grid(file), file.picks, self.names[file.kind]
        index = self._placed(file, at, "at", axis)
        pick = make_picks(grid.point(index)[None], name)
        if file.kind == "faults":
            pick["stick"] = self._stick(file, index, axis)
            along = [k for _, k in sorted(grid.volume.arrangement.items())]
            cell = np.abs(grid.point(index + 1) - grid.point(index)) * grid.sizes[along]
            picks = edits.with_vertex(picks, file.numbered(pick), 1 / cell)
        elif (rivals := self._rivals(file, index, name)).size:
            picks = self._moved(file, rivals[0], index, rivals[1:])
        else:
            picks = edits.with_added(picks, file.numbered(pick))
        return self._commit(
            file, picks, f"picked {self._title(file, name)} at={grid.coordinates(index)}"
        )

    def move(self, at: Sequence[float], to: Sequence[float], axis: int | None = None) -> str:
        """Move the nearest pick. A first break stays on its trace."""
        file, k = self._nearest(at)
        grid, name = file.grid, file.picks["name"][k]
        if file.kind == "breaks":
            trace = grid.indices(file.picks["point"][k : k + 1])[0]
            trace[0] = grid.index_at(to, "to")[0]
            to = (grid.origins + trace * grid.steps)[grid.sizes > 1].tolist()
        index = self._placed(file, to, "to", axis)
        rivals = self._rivals(file, index, name) if file.kind != "faults" else np.empty(0, int)
        picks = self._moved(file, k, index, rivals[rivals != k])
        return self._commit(
            file, picks, f"moved {self._title(file, name)} to={grid.coordinates(index)}"
        )

    def delete(self, at: Sequence[float] | None, to: Sequence[float] | None) -> str:
        """The nearest pick; the present kind's in a box; or else the present horizon, fault or shot."""
        if at is not None and to is None:
            file, k = self._nearest(at)
            chosen = np.arange(len(file.picks)) == k
        else:
            grid = self._grid(file := self._file())
            indices = grid.indices(file.picks["point"])
            if at is not None and to is not None:
                low, high = np.sort([grid.index_at(at), grid.index_at(to, "to")], axis=0)
                slack = np.where(low == high, 0.5, 1e-9)
                chosen = ((indices >= low - slack) & (indices <= high + slack)).all(axis=1)
            elif file.kind == "breaks":
                chosen = (indices[:, 2:] == grid.volume.indices[2:]).all(axis=1) & grid.holds(
                    indices
                )
            else:
                chosen = file.picks["name"] == self.names[file.kind]
            if not chosen.any():
                raise DataError(f"there are no picks of {file.kind} there to delete")
        return self._commit(file, file.picks[~chosen], f"deleted {_counted(int(chosen.sum()))}")

    def track(self, tracker: Tracker, value: float | None) -> str:
        """Follow the horizons from the picks that were not tracked, and replace those that were."""
        file = self.files.get("horizons")
        if file is None or not len(file.picks):
            raise DataError("there are no picks of horizons to track from; pick one first")
        grid, picks = self._grid(file), file.picks
        values = picks["name"].astype(float)
        wanted = np.ones(len(picks), bool) if value is None else values == value
        seeds = wanted & ~picks["tracked"] & grid.holds(grid.indices(picks["point"]))
        if not seeds.any():
            raise DataError(f"no pick of your own lies on {grid.name} to track from")
        phases = {
            name: _phase_of(grid, picks["point"][seeds & (picks["name"] == name)])
            for name in dict.fromkeys(picks["name"][seeds])
        }
        faults, parts = self._faults(grid), []
        for phase in sorted(set(phases.values())):
            own = seeds & np.isin(values, [float(name) for name in phases if phases[name] == phase])
            parts.append(
                tracker(grid.volume.cube, np.c_[picks["point"], values][own], faults, phase)
            )
        rows = np.vstack(parts)
        kept, count = picks[~(wanted & picks["tracked"])], 0

        def traces(points: np.ndarray) -> np.ndarray:
            nodes = grid.indices(points).round().astype(int)
            nodes[:, grid.down] = 0
            return np.asarray(np.ravel_multi_index(tuple(nodes.T), tuple(grid.sizes), mode="clip"))

        for name in phases:
            points = rows[rows[:, grid.dimensions] == float(name), : grid.dimensions]
            points = grid.point(grid.indices(points).round(3))
            taken = traces(picks["point"][seeds & (picks["name"] == name)])
            found = file.numbered(make_picks(points[~np.isin(traces(points), taken)], name))
            found["tracked"], count = True, count + len(found)
            kept = edits.with_added(kept, found)
        if not count:
            warn("the tracker reached no trace that had no pick")
        return self._commit(file, kept, f"tracked {_counted(count)}")

    def undo(self, forward: bool = False) -> str:
        """Take back the last step; or `forward`, make it again."""
        source, target = (self._undone, self._done) if forward else (self._done, self._undone)
        source[:] = [s for s in source if s.file in self.files.values() and s.epoch is s.file.epoch]
        if not source:
            raise DataError(f"there is nothing to {'redo' if forward else 'undo'}")
        step, present = source[-1], source[-1].file.picks
        step.file.change(step.picks)
        target.append(source.pop()._replace(picks=present))
        return f"{'redone' if forward else 'undone'}: {step.title}"

    def save(self, paths: dict[Kind, str], merge: bool, force: bool) -> str:
        """Save each file, or those that are given new `paths`. One that fails does not stop the others."""
        if missing := [kind for kind in paths if kind not in self.files]:
            raise DataError(f"no {missing[0]} are open to save as {KEYS[missing[0]]}=")
        if not self.files:
            raise DataError("no picks are open to save")
        lines, errors = [], []
        for kind in paths or self.files:
            file = self.files[kind]
            try:
                if merge and file.merge():
                    lines.append(f"merged with the changes in {file.path}")
                written = file.save(paths.get(kind), force)
            except (DataError, OSError) as error:
                errors.append(error)
                continue
            state = "saved in" if written else "unchanged in"
            lines.append(f"{_counted(len(file.picks))} {state} {file.path}")
            if kind == "faults" and written:
                for name, count in zip(
                    *np.unique(file.picks["name"], return_counts=True), strict=True
                ):
                    if count < 2:
                        warn(f"fault {name} has one point; it needs more before it can be used")
        for failure in errors[1:]:
            warn(str(failure))
        if errors:
            raise errors[0]
        return "\n".join(lines)

    def close(self, kinds: Sequence[Kind] = tuple(KEYS), save: bool = True) -> None:
        for kind in kinds:
            if file := self.files.pop(kind, None):
                file.close(save)
                self.mode = None if self.mode == kind else self.mode

    def listing(self, each: bool) -> str:
        """A line for each horizon, fault or file of first breaks; or for `each` pick."""
        lines = []
        for file in self.files.values():
            state = f"{file.path}\t{'saved' if file.is_saved else 'unsaved'}"
            if each:
                pairs = zip(file.picks["name"], file.grid.indices(file.picks["point"]), strict=True)
                lines += [
                    f"{self._title(file, n)}\tat={file.grid.coordinates(i)}" for n, i in pairs
                ]
                continue
            for name in dict.fromkeys(file.picks["name"]) or [self.names[file.kind]]:
                count = int((file.picks["name"] == name).sum())
                lines.append(f"{self._title(file, name)}\t{_counted(count)}\t{state}")
        return "\n".join(lines)

    def prompt(self) -> str:
        """What a click will do, while picking."""
        if self.mode is None or not self._hosts(file := self.files[self.mode]):
            return ""
        snap = self.snaps[file.kind]
        where = f"on {file.grid.name}" if snap == "none" else f"at a {snap} of {file.grid.name}"
        unsaved = "" if all(each.is_saved for each in self.files.values()) else ", unsaved"
        title = self._title(file, self.names[file.kind])
        return f"click picks {title} {where} ({os.path.basename(file.path)}{unsaved})"

    def marks(self) -> list[Marks]:
        drawn = self._scene.drawn()
        return [marks for marks, _ in self._marks.values() if marks in drawn]

    def refresh(self) -> None:
        """Draw anew the marks whose picks, image or slices have changed."""
        scene = self._scene
        for kind in KEYS:
            file, (marks, source) = self.files.get(kind), self._marks.pop(kind, (None, ()))
            hosts = self._hosts(file) if file else []
            if marks and (marks.file is not file or not hosts):
                scene.remove([marks] * (marks in scene.items))
                marks, source = None, ()
            if not (file and hosts):
                continue
            state = file.grid, [(host, list(host.indices), host.slice_ways()) for host in hosts]
            is_edited = not source or source[0] is not file.picks
            marks = marks or Marks(file, hosts)
            self._marks[kind] = marks, (file.picks, state)
            if is_edited:
                marks.style.visible = True
                if marks not in scene.items:
                    # As the oldest object, they never decide what is in view.
                    scene.items.insert(0, marks)
            if marks in scene.items and (is_edited or state != source[1]):
                marks.update(hosts)
                scene.redraw([marks])

    def _file(self) -> PickFile:
        if self.mode is None:
            raise DataError(
                "nothing is being picked; start with SetPicking mode=horizons (the key h)"
            )
        return self.files[self.mode]

    def _grid(self, file: PickFile) -> PickingGrid:
        """The file's grid, on its image as that is now loaded."""
        named = [v for v in self._scene.items if v.name == file.grid.name and isinstance(v, Volume)]
        if not named:
            raise DataError(
                f"{file.grid.name} is no longer loaded; its picks are kept: load it again, move them "
                "with OpenPicks IMAGE, or SavePicks"
            )
        if named[0] is not file.grid.volume:
            file.grid = file.grid.on(named[0])
        return file.grid

    def _hosts(self, file: PickFile) -> list[Volume]:
        """The objects in view on whose slices the file's picks belong."""
        with contextlib.suppress(DataError):
            image = self._grid(file).volume
            return [
                item
                for item in self._scene.drawn()
                if isinstance(item, Volume)
                and (item is image or (file.kind != "breaks" and item.kind == image.kind))
                and fit_together(item.extents, image.extents)
            ]
        return []

    def _placed(
        self, file: PickFile, at: Sequence[float], key: str, axis: int | None
    ) -> np.ndarray:
        """The index of a pick that is asked for here, once it has snapped."""
        grid, snap = file.grid, self.snaps[file.kind]
        index = grid.index_at(at, key)
        if not grid.holds(index):
            k = int(np.argmax((index < -0.5) | (index > grid.sizes - 0.5)))
            raise ParameterError(f"{key}= lies outside {grid.name}, which has {grid.axes[k]}")
        # On a horizontal slice, a pick that snapped would leave it.
        snaps = snap != "none" and axis != grid.down
        if snaps or file.kind == "breaks":
            sample, index = index[grid.down], np.clip(index.round(), 0, grid.sizes - 1)
            index[grid.down] = sample
        if snaps:
            peak = nearest_peak(grid.trace(index) * (1 if snap == "peak" else -1), sample)
            if peak is None:
                warn(f"there is no {snap} near, so the pick has not snapped")
            index[grid.down] = sample if peak is None else peak
        return index

    def _rivals(self, file: PickFile, index: np.ndarray, name: str) -> np.ndarray:
        """The picks that one here replaces, the nearest first: a horizon has one on each trace."""
        offsets = np.abs(file.grid.indices(file.picks["point"]) - index)
        aside = np.delete(offsets, file.grid.down, axis=1).max(axis=1)
        reach = np.where(file.picks["tracked"], 0.5, 1e-3)
        found = np.flatnonzero((aside <= reach) & (file.picks["name"] == name))
        return found[np.argsort(offsets[found, file.grid.down])]

    def _moved(self, file: PickFile, k: int, index: np.ndarray, rivals: np.ndarray) -> np.ndarray:
        picks, point = file.picks.copy(), file.grid.point(index)
        # What has not moved keeps the digits that its file gave it.
        moved = ~np.isclose(picks["point"][k], point, rtol=1e-11, atol=1e-9)
        moved[:-1] &= file.kind != "breaks"
        picks["point"][k, moved], picks["tracked"][k] = point[moved], False
        # Only tracked picks give way; the user's own, as across a reverse fault, stay.
        return np.delete(picks, rivals[picks["tracked"][rivals]])

    def _nearest(self, at: Sequence[float]) -> tuple[PickFile, int]:
        found = []
        for file in [each for each in self.files.values() if self._hosts(each)] or [self._file()]:
            grid = self._grid(file)
            offsets = grid.indices(file.picks["point"]) - grid.index_at(at)
            if file.kind == "breaks":
                offsets[:, 2:] *= 2 * _REACH
            distances = np.nan_to_num(np.linalg.norm(offsets, axis=1), nan=np.inf)
            if distances.size and distances.min() <= _REACH:
                found.append(
                    (distances.min(), file.kind != self.mode, file, int(distances.argmin()))
                )
        if not found:
            raise DataError(
                f"no pick lies within {_REACH} samples of at=; ListPicks each=y lists them"
            )
        return min(found, key=lambda each: each[:2])[2:]

    def _stick(self, file: PickFile, index: np.ndarray, axis: int | None) -> str:
        """The present fault's nearest curve on the slice of a new point, or else a new stick."""
        grid, picks = file.grid, file.picks[file.picks["name"] == self.names["faults"]]
        offsets, found = np.abs(grid.indices(picks["point"]) - index), []
        across = list(grid.volume.arrangement.values()) if axis is None else [axis]
        for members in chains(picks):
            stick = picks["stick"][members[0]]
            if grid.dimensions == 2 or (
                stick and offsets[members][:, across].max(axis=0).min() <= 0.5
            ):
                found.append((np.linalg.norm(offsets[members], axis=1).min(), stick))
        if found:
            return str(min(found)[1])
        return "1" if grid.dimensions == 2 else edits.next_name(file.picks["stick"])

    def _faults(self, grid: PickingGrid) -> list[Mesh]:
        """The picked faults, as `faults=` would read them; in a section their points have y=0."""
        file, faults = self.files.get("faults"), []
        if file is None or file.grid.space != grid.space:
            return []
        picks, flat = file.picks, grid.dimensions == 2
        for members in chains(picks if flat else make_picks(picks["point"], picks["name"])):
            points, sticks = picks["point"][members], picks["stick"][members]
            joined = np.flatnonzero((sticks[1:] == sticks[:-1]) & (sticks[1:] != "") & (not flat))
            name = f"fault {picks['name'][members[0]]}"
            if len(members) < 2:
                warn(f"{name} has one point, and is left out")
                continue
            points = np.insert(points, 1, 0, axis=1) if flat else points
            faults.append(Mesh(points, segments=np.column_stack([joined, joined + 1]), name=name))
        return faults

    def _commit(self, file: PickFile, picks: np.ndarray, title: str) -> str:
        step = _Step(file, file.epoch, file.picks, title)
        file.change(picks)
        self._done.append(step)
        self._undone.clear()
        while len(self._done) > 2 and sum(s.picks.nbytes for s in self._done) > _HISTORY_BYTES:
            del self._done[0]
        return title

    @staticmethod
    def _title(file: PickFile, name: str) -> str:
        if file.kind == "horizons":
            return f"horizon {spelled(float(name))}"
        return f"fault {name}" if file.kind == "faults" else "first breaks"


def _phase_of(grid: PickingGrid, seeds: np.ndarray) -> str:
    """What a horizon's seeds have snapped to, so that a stronger event beside it is not followed."""
    indices = grid.indices(seeds[:: len(seeds) // 20 + 1])
    for phase, sign in (("peak", 1), ("trough", -1)):
        peaks = [nearest_peak(sign * grid.trace(index), index[grid.down]) for index in indices]
        if np.mean(np.abs(np.array(peaks, float) - indices[:, grid.down]) < 0.25) > 0.5:
            return phase
    return "auto"


def _counted(count: int) -> str:
    return f"{count} pick{'s' * (count != 1)}"
