"""Kernels: functions that numba compiles once, and that later runs load without it.

A call is looked up by its arguments' types (`_signatures.py`) in memory, and then on disk (`_cache.py`).
Failing that, it is compiled (`_building.py`). Either way the same machine code is loaded (`_loading.py`),
so the run that compiles gives the same bytes as later ones.
"""

import contextlib
import inspect
import os
import threading
import zlib
from collections.abc import Callable
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

from kernels.runtime._cache import cache_folder, digest, fetch, keep, turn
from kernels.runtime._listening import announce
from kernels.runtime._signatures import Unsupported, kinds_of, spelled
from rsf import warn

Function = TypeVar("Function", bound=Callable[..., Any])
Entry = Callable[[tuple[Any, ...]], Any]

_preparing = threading.RLock()


def kernel(function: Function) -> Function:
    """A cached numba function that releases the GIL. Its helpers belong in its own package."""
    return function if _is_disabled() else cast(Function, Kernel(function, False))


def inline(function: Function) -> Function:
    """A helper that is compiled into its callers."""
    return function if _is_disabled() else cast(Function, Kernel(function, True))


def _is_disabled() -> bool:
    setting = os.environ.get("NUMBA_DISABLE_JIT", "").strip()
    return setting.isdecimal() and int(setting) != 0


class Kernel:
    """Stored code takes and returns arrays, real numbers, None, and tuples of them, named or not.

    Any other call is left to numba, which compiles it again in each process.
    """

    def __init__(self, function: Any, inlined: bool) -> None:
        update_wrapper(self, function)
        self.py_func, self._inlined = function, inlined
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._entries: dict[Any, Entry] = {}
        self._count = function.__code__.co_argcount
        self._package = Path(function.__code__.co_filename).parent
        # Only then do its package's sources say all that there is to it.
        self._storable = (
            "<" not in function.__qualname__
            and function.__module__ != "__main__"
            and not (function.__code__.co_flags & inspect.CO_VARARGS or function.__kwdefaults__)
            and os.path.isfile(function.__code__.co_filename)
        )
        if self._storable:
            # Now, since the files may have been replaced by the time of the first call.
            digest(self._package)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if named or len(arguments) != self._count:
            bound = inspect.signature(self.py_func).bind(*arguments, **named)
            bound.apply_defaults()
            arguments = (*bound.args, *bound.kwargs.values())
        kinds = kinds_of(arguments)
        return (self._entries.get(kinds) or self._prepare(kinds, arguments))(arguments)

    def __reduce__(self) -> Any:
        """By name, so that a worker takes it from its own cache."""
        if self._storable:
            return self.py_func.__qualname__
        return Kernel, (self.py_func, self._inlined)

    def _prepare(self, kinds: Any, arguments: tuple[Any, ...]) -> Entry:
        with _preparing:
            if kinds not in self._entries:
                try:
                    self._entries[kinds] = self._stored(kinds, arguments)
                except Unsupported:
                    self._entries[kinds] = self._left_to_numba()
                except Exception as error:
                    # A fault of the kernel's own is raised here. Else numba's internals have changed.
                    import numba

                    self._outer.compile(tuple(map(numba.typeof, arguments)))
                    self._entries[kinds] = self._left_to_numba()
                    warn(
                        f"kernels cannot be kept with numba {numba.__version__} ({type(error).__name__}), "
                        "so every run compiles them; upgrade SIGMA"
                    )
            return self._entries[kinds]

    def _stored(self, kinds: Any, arguments: tuple[Any, ...]) -> Entry:
        from kernels.runtime._loading import MachineCode, load, toolchain

        if not self._storable:
            raise Unsupported("a function that is made at run time")
        place = self._package, f"{self._name}{spelled(kinds)} by {toolchain()}"
        if (code := fetch(*place)) is None:
            announce(self._name)
            from kernels.runtime._building import build

            with turn(*place):
                if (code := fetch(*place)) is None:
                    code = tuple(build(self._inner, arguments))
                    keep(*place, code)
        return load(MachineCode(*code))

    def _left_to_numba(self) -> Entry:
        announce(self._name)
        outer = self._outer
        return lambda arguments: outer(*arguments)

    def _dispatcher(self, **options: bool) -> Any:
        import numba

        # Fused multiply-adds only: NaN and infinity keep their meaning.
        decorate = numba.njit(nogil=True, error_model="numpy", fastmath={"contract"}, **options)
        return decorate(self.py_func)

    @cached_property
    def _outer(self) -> Any:
        """numba's own form, which Python can call."""
        return self._dispatcher()

    @cached_property
    def _inner(self) -> Any:
        """The form that only compiled code can call. LLVM inlines far more quickly than numba does."""
        return self._dispatcher(
            no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=self._inlined
        )

    @property
    def _numba_type_(self) -> Any:
        """numba asks for this when it meets the kernel in another."""
        return self._inner._numba_type_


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
