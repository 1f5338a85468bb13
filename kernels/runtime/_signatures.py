"""Tell apart the calls of a kernel that need different machine code, without asking numba."""

from typing import Any

import numpy as np

_C_ORDER, _F_ORDER, _ALIGNED, _WRITABLE = 0x1, 0x2, 0x100, 0x400
_FLAGS = _C_ORDER | _F_ORDER | _ALIGNED | _WRITABLE
_REALS = {"bool", "float32", "float64"}
_REALS |= {f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)}
ELEMENTS = _REALS | {"complex64", "complex128"}


class Unsupported(Exception):
    """Stored code cannot serve this call, so numba must."""


def kinds_of(values: tuple[Any, ...]) -> tuple[Any, ...]:
    """A key for the types of these arguments. It is made at every call, so it does the least it can."""
    kinds: list[Any] = []
    for value in values:
        kind = type(value)
        if kind is np.ndarray or kind is np.memmap:
            kinds.append((value.dtype, value.ndim, value.flags.num & _FLAGS))
        elif kind is int:
            kinds.append(int if value.bit_length() < 64 else object)
        elif isinstance(value, tuple):
            kinds.append((kind, kinds_of(value)))
        else:
            kinds.append(kind)
    return tuple(kinds)


def spelled(kinds: tuple[Any, ...]) -> str:
    """The key as text, which is the same in every process and for all that numba types alike."""
    return f"({', '.join(map(_spelled, kinds))})"


def _spelled(kind: Any) -> str:
    if kind is type(None):
        return "None"
    if isinstance(kind, type):
        plain = kind in (bool, int, float) or kind in np.sctypeDict.values()
        if plain and np.dtype(kind).name in _REALS:
            return np.dtype(kind).name
    elif isinstance(kind[0], np.dtype):
        dtype, dimensions, flags = kind
        is_record = dtype.names and not dtype.hasobject
        if (is_record or dtype.name in ELEMENTS) and dtype.isnative and flags & _ALIGNED:
            order = "C" if flags & _C_ORDER else "F" if flags & _F_ORDER else "A"
            return f"{dtype}[{dimensions}{order}{'' if flags & _WRITABLE else ' read-only'}]"
    elif kind[0] is tuple:
        return spelled(kind[1])
    elif fields := getattr(kind[0], "_fields", None):
        return f"{kind[0].__module__}.{kind[0].__qualname__}<{' '.join(fields)}>{spelled(kind[1])}"
    raise Unsupported(f"an argument of {kind}")
