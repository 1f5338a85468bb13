"""Run a kernel's stored machine code with LLVM's linker alone, since importing numba takes far longer.

The code still allocates and raises through numba's two small C libraries, which load without the rest.
"""

import ctypes
import importlib.machinery
import importlib.util
import os
import platform
import zlib
from collections.abc import Callable
from functools import cache, partial, reduce
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from llvmlite import __version__ as llvmlite_version
from llvmlite import binding as llvm

from kernels.runtime._signatures import Unsupported

ENTRY = "sigma_entry"
# numba's other settings may change the code.
_IDLE_SETTINGS = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", "NUMBA_THREADING_LAYER")


class MachineCode(NamedTuple):
    """An object file, the symbols that it needs, and how to rebuild its result: see `_rebuilder`."""

    content: bytes
    symbols: list[str]
    result: Any


@cache
def _numba_folder() -> Path:
    found = importlib.util.find_spec("numba")
    if not (found and found.origin):
        raise Unsupported("numba is not in a folder")
    return Path(found.origin).parent


@cache
def toolchain() -> str:
    """All that machine code depends on, apart from its source and its arguments' types."""
    try:
        numba_version = zlib.crc32((_numba_folder() / "_version.py").read_bytes())
        features = llvm.get_host_cpu_features().flatten()
    except (OSError, RuntimeError) as error:
        raise Unsupported("numba's version or the processor's features are unknown") from error
    settings = sorted(
        f"{name}={value!r}"
        for name, value in os.environ.items()
        if name.startswith("NUMBA_") and name not in _IDLE_SETTINGS
    )
    python = platform.python_version(), importlib.machinery.EXTENSION_SUFFIXES[0]
    versions = *python, np.__version__, llvmlite_version, f"{numba_version:08x}"
    processor = llvm.get_process_triple(), llvm.get_host_cpu_name(), features
    return " ".join([*versions, *processor, *settings])


def _helpers(name: str) -> dict[str, int]:
    """The addresses of the C functions in one of numba's extension modules."""
    folder = _numba_folder().joinpath(*name.split(".")[1:-1])
    found = importlib.machinery.PathFinder.find_spec(name, [str(folder)])
    if found is None:
        raise Unsupported(f"{name} is absent")
    return importlib.util.module_from_spec(found).c_helpers


@cache
def _runtime() -> dict[str, int]:
    memory = _helpers("numba.core.runtime._nrt_python")
    return {
        **{f"numba_{name}": address for name, address in _helpers("numba._helperlib").items()},
        **{name if name[0] == "_" else f"NRT_{name}": address for name, address in memory.items()},
    }


def link(symbols: list[str]) -> None:
    """Make these symbols known to LLVM, which would end the process at one that it lacks."""
    for name in symbols:
        if name in _runtime():
            llvm.add_symbol(name, _runtime()[name])
        elif not hasattr(ctypes.pythonapi, name):
            raise Unsupported(f"the symbol {name}")


def load(code: MachineCode) -> Callable[[tuple[Any, ...]], Any]:
    """The kernel, as a function of the tuple of its arguments. It releases the GIL while it works."""
    link(code.symbols)
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(jit=True)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), machine)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code.content))
    engine.finalize_object()
    address = engine.get_function_address(ENTRY)
    # The code is never unloaded: a thread may still be in it when the interpreter exits.
    engine.detach()
    entry = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.py_object)(address)
    if code.result is None:
        return entry
    rebuild = _rebuilder(code.result)
    return lambda arguments: rebuild(entry(arguments), arguments)


def _rebuilder(layout: Any) -> Callable[[Any, Any], Any]:
    """A function of what the entry returned and of its arguments, which gives the result.

    A layout is ("array", type, read-only) or ("tuple", module, class, members); None needs no change.
    """
    if layout is None:
        return lambda value, _: value
    if layout[0] == "array":
        release = ctypes.PYFUNCTYPE(None, ctypes.c_void_p)(_runtime()["NRT_MemInfo_release"])
        return partial(_array, np.dtype(layout[1]).str, layout[2], release)
    kind: Any = reduce(getattr, layout[2].split("."), importlib.import_module(layout[1]))
    make, members = getattr(kind, "_make", kind), [_rebuilder(each) for each in layout[3]]
    return lambda values, arguments: make(
        [member(value, arguments) for member, value in zip(members, values, strict=True)]
    )


class _Memory:
    """Owns what a kernel allocated, or else keeps alive the arguments that its result is a view of."""

    def __init__(self, interface: dict[str, Any], block: int, release: Any, arguments: Any) -> None:
        self.__array_interface__ = interface
        self._block, self._release = block, release
        self._arguments = None if block else arguments

    def __del__(self) -> None:
        if self._block:
            self._release(self._block)


def _array(element: str, frozen: bool, release: Any, parts: Any, arguments: Any) -> np.ndarray:
    block, data, shape, strides = parts
    interface = {"typestr": element, "data": (data, frozen), "shape": shape, "strides": strides}
    return np.asarray(_Memory({**interface, "version": 3}, block, release, arguments))
