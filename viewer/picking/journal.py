"""Unsaved edits, on disk beside their file: a line of JSON for each, written before it takes effect."""

import contextlib
import fcntl
import json
import os
from typing import Any, BinaryIO

from rsf import DataError


class Journal:
    """`FILE.journal` exists while `FILE` has unsaved edits, and is locked by the viewer that has them."""

    def __init__(self, file: str) -> None:
        self._owner, self.path = file, f"{os.path.realpath(file)}.journal"
        self._file: BinaryIO | None = None

    @property
    def is_open(self) -> bool:
        return self._file is not None

    def recover(self) -> list[Any]:
        """Take over the records that an earlier viewer left."""
        if not os.path.exists(self.path):
            return []
        file = self._lock("r+b")
        # A crash may have cut the last line, whose edit then never took effect.
        *lines, cut = file.read().split(b"\n")
        try:
            records = [json.loads(line) for line in lines]
        except ValueError as error:
            self.close()
            raise self.damage() from error
        file.seek(-len(cut), os.SEEK_END)
        file.truncate()
        if not records:
            self.discard()
        return records

    def damage(self) -> DataError:
        return DataError(f"{self.path} is damaged; move it away, and open the picks again")

    def append(self, *records: Any) -> None:
        try:
            file = self._file or self._lock("xb")
        except FileExistsError as error:
            raise DataError(
                f"another viewer has made unsaved picks in {self._owner}; ClosePicks, and open it again"
            ) from error
        except PermissionError as error:
            raise DataError(
                f"picks cannot be kept safe beside {self._owner}, whose folder is not writable; "
                "first give SavePicks a name elsewhere"
            ) from error
        start = file.tell()
        try:
            text = memoryview("".join(json.dumps(record) + "\n" for record in records).encode())
            while text:
                text = text[file.write(text) :]
            os.fsync(file.fileno())
        except OSError as error:
            error.filename = self.path
            file.truncate(file.seek(start))
            if not start:
                self.discard()
            raise

    def discard(self) -> None:
        if self._file:
            with contextlib.suppress(FileNotFoundError):
                os.unlink(self.path)
        self.close()

    def close(self) -> None:
        if self._file:
            self._file.close()
        self._file = None

    def _lock(self, mode: str) -> BinaryIO:
        file: Any = open(self.path, mode, buffering=0)  # noqa: SIM115  It is the lock.
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError as error:
            file.close()
            raise DataError(
                f"{self._owner} has unsaved picks in another viewer; save them there first"
            ) from error
        except OSError:
            # Some network disks have no locks.
            pass
        self._file = file
        return self._file
