"""Which file holds a header's samples, and whether it still holds the right ones.

A header records its data file's modification time and CRC-32. An unchanged time proves the file
at no cost; after a copy or an overwrite the checksum decides.
"""

import os
import zlib
from io import BufferedReader

from rsf.errors import DataError, warn
from rsf.header import Header


def choose_data_path(header_path: str) -> str:
    """Where the samples of a new header go: `a.dt` beside `a.hd`, or under DATAPATH."""
    folder, name = os.path.split(os.path.realpath(header_path))
    stem = name.removesuffix(".hd")
    store = os.environ.get("DATAPATH")
    if not store:
        return os.path.join(folder, f"{stem}.dt")
    store = os.path.realpath(store)
    if not os.path.isdir(store):
        raise DataError(f"DATAPATH={store} is not a folder; create it or unset DATAPATH")
    if store != folder and not _claim(os.path.join(store, f".{stem}.folder"), folder):
        stem += f".{zlib.crc32(os.fsencode(folder)):08x}"
    return os.path.join(store, f"{stem}.dt")


def _claim(link: str, folder: str) -> bool:
    # Headers of one name in several folders share DATAPATH: the first keeps the plain name.
    try:
        os.symlink(folder, link)
    except FileExistsError:
        return os.readlink(link) == folder
    except OSError:
        return False
    return True


def make_seal(header_path: str, data_path: str, checksum: int, modified: int) -> dict[str, str]:
    """What a header records about its data file."""
    beside = os.path.dirname(os.path.realpath(header_path)) == os.path.dirname(data_path)
    return {"sigma_check": f"{checksum:08x}:{modified}", "sigma_beside": "y" if beside else "n"}


def find_data_path(header: Header, header_path: str | None, name: str) -> str:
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
        elif not os.path.exists(source):
            candidates = [source, beside]
        elif not header.seal and os.path.exists(beside) and not os.path.samefile(beside, source):
            warn(f"{name} is read from {source}, as its in= says, not from the file beside it")
    for candidate in candidates:
        if os.path.isfile(candidate):
            return os.path.abspath(candidate)
    raise DataError(
        f"the samples of {name} are missing: there is no {candidates[0] or 'name after in='}; "
        "restore that file or correct in="
    )


def verify(file: BufferedReader, header: Header, name: str) -> None:
    """Refuse a data file that is not the one that `header` was written with."""
    if "sigma_check" not in header.seal:
        return
    expected, _, modified = header.seal["sigma_check"].partition(":")
    if str(os.fstat(file.fileno()).st_mtime_ns) == modified:
        return
    checksum = 0
    while block := file.read(1 << 22):
        checksum = zlib.crc32(block, checksum)
    file.seek(0)
    if f"{checksum:08x}" != expected:
        raise DataError(
            f"{file.name} was overwritten or changed since {name} was written; make {name} again "
            "(or, if you changed the samples on purpose, delete its sigma_check=)"
        )
