"""Files that appear whole or not at all."""

import contextlib
import os
from collections.abc import Callable, Iterator
from typing import BinaryIO

FilePath = str | os.PathLike[str]


@contextlib.contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` only if the block ends without an error."""
    with naming_errors(path):
        if os.path.exists(path) and not os.path.isfile(path):
            with open(path, "wb") as device:
                yield device
            return
        target = os.path.realpath(path)
        with staging(os.path.dirname(target)) as (file, publish):
            yield file
            publish(target)


@contextlib.contextmanager
def staging(folder: str) -> Iterator[tuple[BinaryIO, Callable[[str], None]]]:
    """A new file, and a function that closes it and gives it its path, in that folder.

    On Linux it has no name until then, so that even a killed process leaves nothing behind.
    """
    temporary = os.path.join(folder, f".partial-{os.urandom(6).hex()}")
    unnamed = _open_unnamed(folder)

    def publish(target: str) -> None:
        file.flush()
        if unnamed is not None:
            # Giving a descriptor makes Python call linkat, which can follow the link.
            os.link(f"/proc/self/fd/{unnamed}", temporary, src_dir_fd=unnamed)
        file.close()
        os.replace(temporary, target)

    try:
        with open(temporary if unnamed is None else unnamed, "wb") as file:
            yield file, publish
    except OSError as error:
        if error.filename == temporary:
            error.filename = None
        raise
    finally:
        with contextlib.suppress(OSError):
            os.unlink(temporary)


@contextlib.contextmanager
def naming_errors(name: FilePath) -> Iterator[None]:
    """Give a name to system errors that lack one, such as a full disk."""
    try:
        yield
    except OSError as error:
        error.filename = error.filename or os.fspath(name)
        raise


def _open_unnamed(folder: str) -> int | None:
    if not hasattr(os, "O_TMPFILE") or not os.path.isdir("/proc/self/fd"):
        return None
    try:
        return os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666)
    except OSError:
        return None


def path_of(file: BinaryIO) -> str | None:
    """The path of an open regular file, such as a redirected stdin or stdout."""
    try:
        descriptor = file.fileno()
        if os.path.isdir("/proc/self/fd"):
            path = os.readlink(f"/proc/self/fd/{descriptor}")
        else:
            import fcntl

            reply = fcntl.fcntl(descriptor, getattr(fcntl, "F_GETPATH", -1), bytes(1024))
            path = os.fsdecode(reply.rstrip(b"\0"))
        same = os.path.isfile(path) and os.path.samestat(os.stat(path), os.fstat(descriptor))
    except OSError:
        return None
    return path if same else None
