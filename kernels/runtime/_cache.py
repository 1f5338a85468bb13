"""Keep machine code where the user can write, and never hand back what was made for something else.

A kernel takes in helpers from other files, so its folder is named after all the sources of its package
and those of the compiler. The cache never lies in the install folder, which may be read-only or shared.
"""

import contextlib
import errno
import fcntl
import marshal
import os
import stat
import time
import zlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

_COMPILER = (
    "lookups barrier building compile deferring entry intrinsics loading shortcuts signatures simd"
)
_PATIENCE, _PAUSE = 30.0, 0.05


@cache
def digest(package: Path) -> str:
    """Of the sources that a package's kernels are made from."""
    shared = (Path(__file__).with_name(f"_{name}.py") for name in _COMPILER.split())
    files = [*shared, *sorted(package.glob("*.py"))]
    return f"{zlib.crc32(b''.join(file.read_bytes() for file in files)):08x}"


def _roots() -> Iterator[str]:
    if chosen := os.environ.get("SIGMA_CACHE"):
        yield chosen
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    yield os.path.join(user_cache, "sigma-seismic")
    import tempfile

    # There may be no temporary folder either.
    with contextlib.suppress(OSError):
        yield os.path.join(tempfile.gettempdir(), f"sigma-seismic-{os.getuid()}")


def _is_trusted(root: str) -> bool:
    """The cache holds code, so it must be the user's own, or one that only the system can change."""
    found = os.lstat(root)
    shared = found.st_mode & (stat.S_IWGRP | stat.S_IWOTH)
    return found.st_uid == os.getuid() or (found.st_uid == 0 and not shared)


@cache
def _folders(package: Path) -> tuple[list[Path], Path | None]:
    """The folders to read, and the last of them if it can be written."""
    readable = []
    for root in _roots():
        folder = Path(root, digest(package)).absolute()
        with contextlib.suppress(OSError):
            os.makedirs(root, mode=0o700, exist_ok=True)
            if _is_trusted(root):
                folder.mkdir(exist_ok=True)
                readable.append(folder)
                if os.access(folder, os.W_OK | os.X_OK):
                    return readable, folder
    return readable, None


def cache_folder(package: Path) -> Path | None:
    """The first writable place among SIGMA_CACHE, the user's cache and the temporary folder."""
    return _folders(package)[1]


def _file_name(key: str) -> str:
    return f"{key.partition('(')[0]}-{zlib.crc32(key.encode()):08x}.kernel"


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4)


def fetch(package: Path, key: str) -> Any:
    """What was kept under exactly this key, or None if that is absent or damaged."""
    for folder in _folders(package)[0]:
        with contextlib.suppress(OSError, EOFError, ValueError):
            content = (folder / _file_name(key)).read_bytes()
            if content[:4] == _checksum(content[4:]):
                stored_key, value = marshal.loads(content[4:])
                if stored_key == key:
                    return value
    return None


def keep(package: Path, key: str, value: Any) -> None:
    """Store plain values, whole or not at all. A full disk costs only the time to compile again."""
    if not (folder := cache_folder(package)):
        return
    content = marshal.dumps((key, value))
    draft = folder / f"{os.urandom(8).hex()}.part"
    try:
        with contextlib.suppress(OSError):
            draft.write_bytes(_checksum(content) + content)
            draft.replace(folder / _file_name(key))
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


@contextlib.contextmanager
def turn(package: Path, key: str) -> Iterator[None]:
    """Wait while another process compiles the same, but not for ever: it may have been suspended.

    This only saves work, so a file system without locks does no harm.
    """
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            if folder := cache_folder(package):
                lock = stack.enter_context(open(folder / "lock", "w"))
                deadline = time.monotonic() + _PATIENCE
                while _is_held(lock, zlib.crc32(key.encode())) and time.monotonic() < deadline:
                    time.sleep(_PAUSE)
        yield


def _is_held(lock: Any, byte: int) -> bool:
    """Take the lock on one byte of a file, unless another process holds it."""
    try:
        fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, byte)
    except OSError as error:
        return error.errno in (errno.EACCES, errno.EAGAIN)
    return False
