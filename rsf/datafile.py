"""Which file holds a header's samples, and whether it still holds the right ones.

A header records its data file's modification time and CRC-32. An unchanged time proves the file
at no cost; after a copy or an overwrite the checksum decides.
"""

import contextlib
import os
import time
import zlib
from typing import BinaryIO, NamedTuple

from rsf.errors import DataError
from rsf.header import Header

# The last four digits, in nanoseconds, of the time that we give to a data file.
_STAMP = 5164


class Located(NamedTuple):
    """A header's data file, whether it is known to match the seal, and what a reader should hear."""

    path: str
    verified: bool = False
    remark: str = ""


def data_store() -> tuple[str, str] | None:
    """The folder that DATAPATH names, and the prefix that it gives to the names in it."""
    store = os.environ.get("DATAPATH")
    if not store:
        return None
    folder, prefix = (store, "") if os.path.isdir(store) else os.path.split(store)
    if not os.path.isdir(folder := os.path.realpath(folder)):
        raise DataError(f"DATAPATH={store}: {folder} is not a folder; create it or unset DATAPATH")
    return folder, prefix


def usual_data_path(header_path: str) -> str:
    """Where a new header's samples go if no other needs that file: `a.dt`, or under DATAPATH."""
    home, name = os.path.split(os.path.realpath(header_path))
    folder, prefix = data_store() or (home, "")
    path = os.path.join(folder, f"{prefix}{name.removesuffix('.hd')}.dt")
    # Headers of one name in several folders share DATAPATH: the first keeps the plain name.
    if folder != home and not _claim(path, home):
        path = f"{path.removesuffix('.dt')}.{folder_tag(home)}.dt"
        _claim(path, home)
    return path


def folder_tag(home: str) -> str:
    """What sets a folder's data files apart from their namesakes under DATAPATH."""
    return f"{zlib.crc32(os.fsencode(home)):08x}"


def home_link(usual_path: str) -> str:
    """The link, under DATAPATH, to the folder of the header that a data file was written for."""
    folder, name = os.path.split(usual_path)
    return os.path.join(folder, f".{name.removesuffix('.dt')}.folder")


def _claim(path: str, home: str) -> bool:
    with contextlib.suppress(OSError):
        os.symlink(home, home_link(path))
    try:
        return os.readlink(home_link(path)) == home
    except OSError:
        return False


def stamp(file: BinaryIO) -> int:
    """Give a finished data file a time by which `is_stamped` knows it, and return that time."""
    modified = (time.time_ns() // 10_000 - 1) * 10_000 + _STAMP
    with contextlib.suppress(OSError):
        os.utime(file.fileno(), ns=(modified, modified))
    return modified


def is_stamped(status: os.stat_result) -> bool:
    """Whether a file's time is still that of its writing by us, and not of a copy or an edit."""
    return status.st_mtime_ns % 10_000 == _STAMP


def make_seal(header_path: str, data_path: str, checksum: int, modified: int) -> dict[str, str]:
    """What a header records about its data file."""
    beside = os.path.dirname(os.path.realpath(header_path)) == os.path.dirname(data_path)
    return {"sigma_check": f"{checksum:08x}:{modified}", "sigma_beside": "y" if beside else "n"}


def locate(header: Header, header_path: str | None, name: str) -> Located:
    """The file that `header` means by `in=`."""
    source = header.source or ""
    candidates = [source]
    if header_path is not None:
        folder = os.path.dirname(os.path.realpath(header_path))
        beside = os.path.join(folder, os.path.basename(source))
        if not os.path.isabs(source):
            candidates = [os.path.join(folder, source), source]
        elif header.seal.get("sigma_beside") == "y":
            candidates = [beside, source]
        else:
            candidates = [source, beside]
    found = [os.path.abspath(each) for each in candidates if os.path.isfile(each)]
    if not found:
        raise DataError(
            f"the samples of {name} are missing: there is no {candidates[0] or 'name after in='}; "
            "restore that file or correct in="
        )
    if os.path.samefile(found[0], found[-1]):
        return Located(found[0])
    remark = f"{name} is read from {source}, as its in= says, not from the file beside it"
    if "sigma_check" in header.seal:
        return _choose_by_seal(header, *found, remark=remark if found[1] == source else "")
    return Located(found[0], remark=remark if os.path.isabs(source) and not header.seal else "")


def _choose_by_seal(header: Header, first: str, second: str, *, remark: str) -> Located:
    # A header that came alone from another folder may lie beside a namesake of its data file.
    status = os.stat(first)
    namesake = is_stamped(status) and not _has_sealed_time(status, header)
    for path in (second, first) if namesake else (first, second):
        if is_intact(path, header):
            return Located(path, True, "" if namesake or path == first else remark)
    return Located(first)


def _has_sealed_time(status: os.stat_result, header: Header) -> bool:
    return header.seal["sigma_check"].partition(":")[2] == str(status.st_mtime_ns)


def _matches(file: BinaryIO, header: Header) -> bool:
    if "sigma_check" not in header.seal or _has_sealed_time(os.fstat(file.fileno()), header):
        return True
    checksum = 0
    while block := file.read(1 << 22):
        checksum = zlib.crc32(block, checksum)
    file.seek(0)
    return f"{checksum:08x}" == header.seal["sigma_check"].partition(":")[0]


def is_intact(path: str, header: Header) -> bool:
    """Whether the file holds what `header` was written with, as far as the header can tell."""
    with open(path, "rb") as file:
        return _matches(file, header)


def verify(file: BinaryIO, header: Header, name: str) -> None:
    """Refuse a data file that is not the one that `header` was written with."""
    if not _matches(file, header):
        raise DataError(
            f"{file.name} was overwritten or changed since {name} was written; make {name} again "
            "(or, if you changed the samples on purpose, delete its sigma_check=)"
        )
