"""The names that kernels use for vectors and barriers, without importing the compiler.

Each operation is written in `_simd.py`, `_lookups.py` or `_barrier.py`, and has a stand-in here.
"""

import importlib
from typing import Any

import numpy as np

from rsf import DataError

LANES = 8
# `wide_lanes()` divides this. Layouts go by it, so that they are the same on every processor.
WIDEST = 16


def aligned_zeros(shape: tuple[int, ...], dtype: Any, first: int = 0) -> np.ndarray:
    """Zeros whose sample `first` starts a cache line, so that no aligned vector straddles two."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + 64, np.uint8)
    start = -(raw.ctypes.data + first * np.dtype(dtype).itemsize) % 64
    return raw[start : start + size].view(dtype).reshape(shape)


class Intrinsic:
    """Stands for an operation of compiled code, which is imported when a kernel that uses it compiles."""

    def __init__(self, module: str, name: str) -> None:
        self._module, self._name = module, name

    def __call__(self, *arguments: Any) -> Any:
        raise DataError(f"{self._name} works only in compiled kernels; unset NUMBA_DISABLE_JIT")

    @property
    def _numba_type_(self) -> Any:
        from numba.core.registry import cpu_target

        operation = getattr(importlib.import_module(self._module, __package__), self._name)
        cpu_target.target_context.refresh()
        return cpu_target.typing_context.resolve_value_type(operation)


add_between = Intrinsic("._lookups", "add_between")
greater = Intrinsic("._lookups", "greater")
lesser = Intrinsic("._lookups", "lesser")
magnitude = Intrinsic("._lookups", "magnitude")
read_between = Intrinsic("._lookups", "read_between")
root = Intrinsic("._lookups", "root")

flush_denormals = Intrinsic("._simd", "flush_denormals")
load = Intrinsic("._simd", "load")
load_wide = Intrinsic("._simd", "load_wide")
prefetch = Intrinsic("._simd", "prefetch")
shifted = Intrinsic("._simd", "shifted")
store = Intrinsic("._simd", "store")
total = Intrinsic("._simd", "total")
wide_lanes = Intrinsic("._simd", "wide_lanes")
claim = Intrinsic("._barrier", "claim")
publish = Intrinsic("._barrier", "publish")
wait_until = Intrinsic("._barrier", "wait_until")
to_fixed_tuple = Intrinsic("numba.np.unsafe.ndarray", "to_fixed_tuple")
