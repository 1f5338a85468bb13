"""Find the headers that need a data file.

`cp` and `mv` tell nobody where a header went, so no record of owners could be trusted. Instead
we look: at every file in the folders that matter most, and then outward, nearest first, until a
number of files has been seen. A header is known by its text, never by its name.
"""

import contextlib
import os
import re
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from rsf.datafile import is_intact, is_stamped, locate
from rsf.errors import DataError
from rsf.header import END_OF_HEADER, HEADER_LIMIT, Header, parse_storage
from rsf.text import decode_text

# How many files are looked at beyond the folders that are searched whole.
_QUICK_REACH, _THOROUGH_REACH = 500, 20_000
_LEVELS_UP = 2
_UNSEARCHED = (".git", ".venv", "__pycache__")
# File systems round times, some to two seconds.
_CLOCK_SLACK = 2 * 10**9
_FIRST_BYTES, _OPENING_BYTES = 1 << 12, 1 << 16
# Eight control characters, or a run of zeros; UTF-16 text has a few of the former.
_CONTROLS, _ZEROS = re.compile(rb"(?:[^\x0e-\x1f]*+[\x0e-\x1f]){8}"), bytes(8)
_HEADER_START = re.compile(rb"history: |\tsf\w|\b(?:[nN]\d|in|IN) *=")

# For each data file, the headers through which this process has read it, wherever they lie.
_read_through: dict[str, set[str]] = {}


class Dependent(NamedTuple):
    """A header that needs a data file."""

    path: str
    header: Header


def note_reading(header_path: str, data_path: str) -> None:
    _read_through.setdefault(os.path.realpath(data_path), set()).add(header_path)


def find_dependents(
    data_paths: Collection[str], homes: Iterable[str], leaving: Collection[str], *, thorough: bool
) -> dict[str, Dependent]:
    """One header for each of the files that any needs, other than the headers that are `leaving`.

    `homes` are searched whole, as are the files' own folders. All paths are real ones. A search
    that is not `thorough` opens no file that has lain untouched since before the samples were made.
    """
    wanted = set(data_paths)
    if not wanted:
        return {}
    since = 0 if thorough else min(map(_made_at, wanted)) - _CLOCK_SLACK
    folders = [*homes, *map(os.path.dirname, wanted)]
    paths = [path for data in wanted for path in _read_through.get(data, ())]
    names = set(map(os.path.basename, wanted))
    for entry in _files_around(folders, _THOROUGH_REACH if thorough else _QUICK_REACH):
        try:
            status = entry.stat()
        except OSError:
            continue
        if entry.is_symlink() and os.path.realpath(entry.path) in wanted:
            names.add(entry.name)
        elif status.st_ctime_ns >= since and 0 < status.st_size <= HEADER_LIMIT:
            paths.append(entry.path)
    # Parsing is slow, so it waits for a part of a name that is the same in every encoding.
    clues = {max(re.split(r"[^\w.~@+-]", name, flags=re.ASCII), key=len) for name in names}
    mention = re.compile("|".join(map(re.escape, clues)).encode() if len(clues) < 50 else b"=")
    found: dict[str, Dependent] = {}
    for path in paths:
        header = peek_header(path, mention)
        if header is not None and os.path.realpath(path) not in leaving:
            data = _needed_among(wanted, header, path)
            if data is not None:
                found[data] = Dependent(path, header)
                wanted.remove(data)
                if not wanted:
                    break
    return found


def peek_header(path: str, mention: re.Pattern[bytes] | None = None) -> Header | None:
    """Where a file says that its samples are, if it is a header and its text has `mention`."""
    try:
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        try:
            raw = os.read(descriptor, _FIRST_BYTES)
            if len(raw) == _FIRST_BYTES and END_OF_HEADER not in raw:
                # Samples are turned down at the first block, and long tables at the second.
                if _ZEROS in raw or _CONTROLS.match(raw):
                    return None
                raw += os.read(descriptor, _OPENING_BYTES)
                if b"=" not in raw or not _HEADER_START.search(raw.replace(b"\0", b"")):
                    return None
                raw += os.read(descriptor, HEADER_LIMIT)
        finally:
            os.close(descriptor)
        if mention is not None and not mention.search(raw.replace(b"\0", b"")):
            return None
        text, embedded, _ = raw.partition(END_OF_HEADER)
        header = parse_storage(decode_text(text, path), path)
        return Header((), "stdin") if header and embedded else header
    except (OSError, DataError):
        return None


def _needed_among(wanted: Collection[str], header: Header, path: str) -> str | None:
    if header.source in (None, "stdin"):
        return None
    try:
        located = locate(header, path, path)
        data = os.path.realpath(located.path)
        return data if data in wanted and (located.verified or is_intact(data, header)) else None
    except (OSError, DataError):
        return None


def _made_at(data_path: str) -> int:
    # The time of a copied file says nothing: its headers may have been copied before it.
    status = os.stat(data_path)
    return min(status.st_mtime_ns, status.st_ctime_ns) if is_stamped(status) else 0


def _files_around(folders: list[str], reach: int) -> Iterator[os.DirEntry[str]]:
    """Every file in the folders, and then up to `reach` entries of the folders around them."""
    whole = dict.fromkeys(folders)
    with contextlib.suppress(OSError):
        whole[os.getcwd()] = None
    # Each folder comes with the number of levels that the search may climb from it.
    queue = deque((folder, _LEVELS_UP) for folder in whole)
    seen, share = set(whole), reach // 2
    while queue and reach > 0:
        folder, levels = queue.popleft()
        around = []
        with contextlib.suppress(OSError), os.scandir(folder) as entries:
            # No one large neighbour may use up the search.
            for entry in entries if folder in whole else islice(entries, share):
                reach -= folder not in whole
                if entry.is_dir(follow_symlinks=False):
                    if entry.name not in _UNSEARCHED:
                        around.append((entry.path, 0))
                elif entry.name.endswith(".folder") and entry.is_symlink():
                    around.append((os.readlink(entry.path), 0))
                elif os.path.isfile(entry) if entry.is_symlink() else entry.is_file():
                    yield entry
        if levels and _may_climb(folder):
            around.insert(0, (os.path.dirname(folder), levels - 1))
        for each in around:
            if each[0] not in seen:
                seen.add(each[0])
                queue.append(each)
        # Even an empty folder takes time to open.
        reach -= 4 * (folder not in whole)


def _may_climb(folder: str) -> bool:
    """Whether the parent is still the user's ground: never the root, `/home` or another disk."""
    parent = os.path.dirname(folder)
    try:
        here, above = os.stat(folder), os.stat(parent)
    except OSError:
        return False
    return parent != os.sep and (here.st_uid, here.st_dev) == (above.st_uid, above.st_dev)
