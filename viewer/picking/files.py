"""A file of picks while it is edited: what it held, what it holds now, and saving without loss."""

import hashlib
import os
import stat
from typing import Any

import numpy as np

from rsf import DataError, warn
from rsf.atomic import replacing
from rsf.formats.meshes import is_mesh_file
from rsf.formats.points import is_rsf
from rsf.formats.tables.picks import Contents, Kind, PickTable, make_picks
from rsf.formats.tables.table import split_table_path, table_text
from viewer.picking import edits
from viewer.picking.grids import PickingGrid
from viewer.picking.journal import Journal

# The key that names each kind of file, here as in the commands that read them.
KEYS: dict[Kind, str] = {"horizons": "values", "faults": "faults", "breaks": "picks"}


class PickFile:
    """The `picks` of one kind. Arrays of picks are never changed in place, so that undo can keep them."""

    picks: np.ndarray
    # The picks when they were last read or written, and the digest of the file then.
    _saved: np.ndarray
    _digest: str

    def __init__(self, kind: Kind, path: str, grid: PickingGrid) -> None:
        self.kind, self.grid = kind, grid
        name, self._suffixes = split_table_path(os.path.expanduser(path))
        self.path = _checked_path(name)
        self._journal = Journal(self.path)
        self._compared: tuple[object, object, bool] = None, None, True
        try:
            if records := self._journal.recover():
                self._replay(records)
            else:
                self._start(*self._read())
        except BaseException:
            self._journal.close()
            raise
        if not self._table.is_editable:
            warn(f"{self.path} is read, but not written; {self._elsewhere} will keep your edits")

    @property
    def is_saved(self) -> bool:
        if self._compared[0] is not self.picks or self._compared[1] is not self._saved:
            self._compared = (
                self.picks,
                self._saved,
                not any(edits.difference(self._saved, self.picks)),
            )
        return self._compared[2]

    @property
    def rows(self) -> int:
        """Picks whose ids are below this were read from the file."""
        return self._table.rows

    @property
    def _elsewhere(self) -> str:
        return f"SavePicks {KEYS[self.kind]}=NEW_FILE"

    def numbered(self, picks: np.ndarray) -> np.ndarray:
        """New picks, with ids that none has had."""
        picks["id"] = self._next_id + np.arange(len(picks))
        self._next_id += len(picks)
        return picks

    def change(self, picks: np.ndarray) -> None:
        """Make these the picks, once the journal has them."""
        opening = [] if self._journal.is_open else [self._opening()]
        self._journal.append(*opening, _record(self.picks, picks))
        self.picks = picks

    def save(self, path: str | None = None, force: bool = False) -> bool:
        """Write the file, or another that then takes its place; say whether anything was written."""
        target = self.path if path is None else _checked_path(os.path.expanduser(path))
        same = os.path.realpath(target) == os.path.realpath(self.path)
        found = _digest(_bytes_of(target))
        if same and self.is_saved and (found == self._digest or (found and not force)):
            self._journal.discard()
            return False
        if not same and os.path.exists(Journal(target).path):
            raise DataError(f"{target} has unsaved picks of its own; choose another name")
        if found and not same and not force:
            raise DataError(f"{target} exists; choose another name, or add force=y")
        if found and found != self._digest and not force:
            raise DataError(
                f"{target} was changed by someone else; SavePicks merge=y (the key m) joins both, "
                f"force=y overwrites it, and {self._elsewhere} leaves it"
            )
        raw = self._text(target, same)
        _write(target, raw)
        self._journal.discard()
        self._saved, self._digest = self.picks, _digest(raw)
        if not same:
            self.path, self._suffixes, self._journal = target, [], Journal(target)
            self._start(*self._read())
        return True

    def merge(self) -> bool:
        """Make the unsaved edits again on what the file now holds; say whether it had changed."""
        if _digest(_bytes_of(self.path)) in (self._digest, ""):
            return False
        table, digest = self._read()
        picks = edits.merged(self._saved, self.picks, table.picks, table.rows, self.kind)
        # The journal's last opening counts, so that a crash here leaves one state or the other.
        state = dict(vars(self))
        self._start(table, digest)
        try:
            self._journal.append(self._opening() | {"then": _record(self.picks, picks)})
        except BaseException:
            vars(self).update(state)
            raise
        self.picks, self._next_id = picks, max(table.rows, picks["id"].max(initial=0) + 1)
        return True

    def close(self, save: bool = True) -> None:
        """Save what is unsaved; where that fails, the journal stays."""
        try:
            if save and not self.is_saved:
                self.save()
            self._journal.discard()
        except (DataError, OSError) as error:
            warn(f"{error}. The picks wait in {self._journal.path} until the file is opened again")
        finally:
            self._journal.close()

    def _text(self, target: str, same: bool) -> bytes:
        alike = os.path.splitext(target)[1].lower() == os.path.splitext(self.path)[1].lower()
        try:
            if same or (alike and not self._suffixes and self._table.rows):
                return self._table.own_form(self.picks)
        except DataError as error:
            if same:
                raise DataError(f"{error}; use {self._elsewhere}") from error
        if target.lower().endswith((".sgt", ".xlsx", ".xls", ".ods")):
            raise DataError(f"{target}: picks are written as text tables; end it in .txt or .csv")
        return self._table.standard_form(self.picks, target)

    def _parse(self, contents: Contents) -> PickTable:
        return PickTable(self.kind, contents, self.grid.dimensions, self.grid.vertical)

    def _read(self) -> tuple[PickTable, str]:
        raw, text = _bytes_of(self.path), ""
        if raw:
            text = table_text(":".join([self.path, *self._suffixes]))[0]
            if _bytes_of(self.path) != raw:
                raise DataError(f"{self.path} is being written; try again")
        return self._parse(Contents(self.path, self._suffixes, raw, text)), _digest(raw)

    def _start(self, table: PickTable, digest: str) -> None:
        self._table, self._digest, self._next_id = table, digest, table.rows
        self.picks = self._saved = table.picks
        # Steps of undo hold ids, which mean nothing in another table.
        self.epoch = object()

    def _opening(self) -> dict[str, Any]:
        """All that the edits after it build on, since the file itself may change."""
        contents = self._table.contents
        return {
            "kind": self.kind,
            "space": self.grid.space,
            "image": self.grid.name,
            "suffixes": contents.suffixes,
            "raw": contents.raw.decode("latin-1"),
            "text": contents.text,
            "digest": self._digest,
            "saved": _record(self._table.picks, self._saved),
        }

    def _replay(self, records: list[Any]) -> None:
        try:
            first = max(k for k, record in enumerate(records) if "kind" in record)
            opening, later = records[first], records[first + 1 :]
            if (opening["kind"], opening["space"]) != (self.kind, self.grid.space):
                raise DataError(
                    f"{self.path} has unsaved {opening['kind']} that were picked on "
                    f"{opening['image']}; open it so, or delete {self._journal.path} to drop them"
                )
            self._suffixes, raw = opening["suffixes"], opening["raw"].encode("latin-1")
            table = self._parse(Contents(self.path, self._suffixes, raw, opening["text"]))
            self._start(table, opening["digest"])
            self.picks = self._saved = _applied(self.picks, opening["saved"])
            for record in [opening["then"], *later] if "then" in opening else later:
                self.picks = _applied(self.picks, record)
        except DataError:
            raise
        except (LookupError, TypeError, ValueError) as error:
            raise self._journal.damage() from error
        used = np.concatenate([self.picks["id"], self._saved["id"]])
        self._next_id = max(table.rows, used.max(initial=0) + 1)
        if self.is_saved:
            self._journal.discard()
            self._start(*self._read())
        else:
            warn(f"{self.path}: unsaved picks are recovered; ClosePicks save=n would drop them")


def _record(old: np.ndarray, new: np.ndarray) -> dict[str, Any]:
    gone, places = edits.difference(old, new)
    fields = {field: new[field][places].tolist() for field in new.dtype.names or ()}
    return {"gone": gone, "places": places, **fields}


def _applied(picks: np.ndarray, record: dict[str, Any]) -> np.ndarray:
    added = make_picks(np.reshape(record["point"], (-1, picks["point"].shape[1])))
    for field in ("name", "stick", "id", "tracked"):
        added[field] = record[field]
    places = np.array(record["places"], int) - np.arange(len(added))
    return np.insert(picks[~np.isin(picks["id"], record["gone"])], places, added)


def _checked_path(name: str) -> str:
    path = os.path.abspath(name)
    if not os.path.isdir(os.path.dirname(path)):
        raise DataError(f"there is no folder {os.path.dirname(path)} for {name}")
    if os.path.exists(path) and not os.path.isfile(path):
        raise DataError(f"{name} is not a plain file")
    if is_rsf(path) or (os.path.exists(path) and is_mesh_file(path)):
        raise DataError(f"{name} is no table; picks are kept in tables, such as picks.txt")
    return path


def _bytes_of(path: str) -> bytes:
    try:
        with open(path, "rb") as file:
            return file.read()
    except FileNotFoundError:
        return b""


def _digest(raw: bytes) -> str:
    return hashlib.sha256(raw).hexdigest() if raw else ""


def _write(path: str, raw: bytes) -> None:
    exists = os.path.exists(path)
    if exists and not os.access(path, os.W_OK):
        raise DataError(f"{path} is read-only; give SavePicks another name")
    with replacing(path) as file:
        if exists:
            os.fchmod(file.fileno(), stat.S_IMODE(os.stat(path).st_mode))
        file.write(raw)
        # The journal goes next, so the text must be on the disk.
        file.flush()
        os.fsync(file.fileno())
