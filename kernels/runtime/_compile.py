"""Compile kernels once, and keep them where the user can write.

numba misses edits to helpers in other files, so the cache is keyed on all the sources of a kernel's
package and on the shared helpers. It never lies in the install folder, which may be read-only or shared.
"""

import contextlib
import fcntl
import os
import tempfile
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

_SHARED_HELPERS = ("_barrier.py", "_compile.py", "_intrinsics.py", "_simd.py")


@cache
def cache_folder(package: Path) -> Path | None:
    """The first writable place among SIGMA_CACHE, the user's cache and the temporary folder."""
    files = [
        *(Path(__file__).with_name(name) for name in _SHARED_HELPERS),
        *sorted(package.glob("*.py")),
    ]
    sources = b"".join(file.read_bytes() for file in files)
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    roots = (
        os.environ.get("SIGMA_CACHE"),
        os.path.join(user_cache, "sigma-seismic"),
        os.path.join(tempfile.gettempdir(), f"sigma-seismic-{os.getuid()}"),
    )
    for root in filter(None, roots):
        folder = Path(root, f"{zlib.crc32(sources):08x}")
        try:
            os.makedirs(root, mode=0o700, exist_ok=True)
            # The cache holds code, so another user's folder is not to be trusted.
            if os.lstat(root).st_uid != os.getuid():
                continue
            folder.mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


@cache
def cuda_source(folder: str) -> str:
    """The CUDA twins of the kernels in a folder of this package."""
    return (Path(__file__).parent.parent / folder / "kernels.cu").read_text()


@cache
def fingerprint() -> str:
    """A digest of the numerics' sources, which a cluster's workers must share."""
    root = Path(__file__).parents[2]
    patterns = "kernels/**/*.py", "kernels/**/*.cu", "rsf/**/*.py"
    files = sorted(file for pattern in patterns for file in root.glob(pattern))
    return f"{zlib.crc32(b''.join(file.read_bytes() for file in files)):08x}"


def once(name: str, check: Callable[[], None]) -> None:
    """Run a check, unless the cache shows that it has passed under this name."""
    folder = cache_folder(Path(__file__).parent)
    if not (folder and (folder / name).exists()):
        check()
        if folder:
            with contextlib.suppress(OSError):
                (folder / name).touch()


def kernel(function: Function) -> Function:
    """A cached numba function that releases the GIL. Its helpers belong in its own package."""
    return _compile(function)


def inline(function: Function) -> Function:
    """A helper that is compiled into its callers."""
    return _compile(function, inline="always")


class _QuickCache(FunctionCache):
    """numba's cache, without its half second of importing the compiler only to load a kernel."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except Exception:
            # These are numba's internals: should they change, its own way still works.
            return super().load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        # A full disk costs only the time to compile again.
        with contextlib.suppress(OSError), open(Path(self.cache_path, "lock"), "w") as lock:
            # Two processes would otherwise give one file name to different signatures.
            with contextlib.suppress(OSError):
                fcntl.flock(lock, fcntl.LOCK_EX)
            super().save_overload(signature, compiled)


def _compile(function: Function, **options: Any) -> Function:
    folder = cache_folder(Path(function.__code__.co_filename).parent)
    settings: Any = numba.config
    previous, settings.CACHE_DIR = settings.CACHE_DIR, str(folder or "")
    try:
        # Fused multiply-adds only: NaN and infinity keep their meaning.
        decorate = numba.njit(nogil=True, error_model="numpy", fastmath={"contract"}, **options)
        dispatcher = decorate(function)
        if folder and not settings.DISABLE_JIT:
            dispatcher._cache = _QuickCache(function)
            # Kernels use no numba extension, so loading one need not search every package for them.
            dispatcher._compilation_chain_init_hook = lambda: None
        return cast(Function, dispatcher)
    finally:
        settings.CACHE_DIR = previous
