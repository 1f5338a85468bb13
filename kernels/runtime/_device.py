"""The narrow interface to a device: arrays on it, and launches. All of PyCUDA's use is in this file."""

import atexit
import contextlib
import math
import re
import shutil
import threading
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from kernels.runtime._compile import cuda_source
from rsf import DataError
from rsf.memory import format_size

_TYPES = {"int": np.int32, "long long": np.int64, "float": np.float32, "double": np.float64}
_SIGNATURE = re.compile(r"__global__\s+void\s+(\w+)\(([^)]*)\)")
_PARAMETER = re.compile(r"(?:const )?(int|long long|float|double)(\*?)")
_GRID_LIMITS = (2**31 - 1, 65535, 65535)
# PyCUDA's pool rounds an allocation up by as much as a quarter.
_USABLE = 0.78


class GpuError(DataError):
    """The GPU cannot be used, or has failed. The message says why."""


@dataclass(frozen=True, eq=False)
class Array:
    """C-contiguous samples on a device, from `address` on. Indices and slices take its first axis."""

    owner: Any
    address: int
    shape: tuple[int, ...]
    dtype: np.dtype

    @property
    def nbytes(self) -> int:
        return math.prod(self.shape) * self.dtype.itemsize

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, index: int | slice) -> "Array":
        rows, size = range(len(self))[index], math.prod(self.shape[1:]) * self.dtype.itemsize
        if isinstance(rows, int):
            return replace(self, address=self.address + rows * size, shape=self.shape[1:])
        shape = len(rows), *self.shape[1:]
        return replace(self, address=self.address + rows.start * size, shape=shape)


def signatures(source: str) -> dict[str, list[tuple[np.dtype, bool]]]:
    """Each kernel's parameters: their types, and whether they are pointers."""
    found = {}
    for name, text in _SIGNATURE.findall(source):
        matches = [_PARAMETER.match(each.strip()) for each in text.split(",")]
        found[name] = [(np.dtype(_TYPES[each[1]]), bool(each[2])) for each in matches if each]
        assert len(found[name]) == len(matches), f"{name} has a parameter of another type"
    return found


def _packed(kernel: str, argument: Any, parameter: tuple[np.dtype, bool]) -> np.generic:
    """PyCUDA packs an argument by its own type, so it is cast to the parameter's, or checked."""
    dtype, pointer = parameter
    if pointer != isinstance(argument, Array) or (pointer and argument.dtype != dtype):
        raise TypeError(f"{kernel} takes {dtype}{'*' * pointer} where it was given {argument!r}")
    return np.uintp(argument.address) if pointer else dtype.type(argument)


class Device:
    """The first visible GPU. Calls are queued in order, and only `download` and `wait` wait for them."""

    def __init__(self) -> None:
        try:
            # It would also warn of what the error then says.
            with warnings.catch_warnings(action="ignore"):
                import pycuda.driver as driver
        except ModuleNotFoundError:
            raise GpuError(
                "PyCUDA is not installed; install SIGMA with its extra, '.[gpu]'"
            ) from None
        except ImportError as error:
            raise GpuError(f"there is no working NVIDIA driver ({error})") from None
        self._driver = driver
        try:
            driver.init()
            count = driver.Device.count()
        except driver.Error as error:
            if "no cuda-capable device" not in str(error).lower():
                raise GpuError(f"there is no working NVIDIA driver ({error})") from None
            count = 0
        if not count:
            raise GpuError("the driver finds no GPU; check CUDA_VISIBLE_DEVICES and nvidia-smi")
        if not shutil.which("nvcc"):
            raise GpuError(
                "nvcc, which compiles the GPU's kernels, is not on PATH; install the CUDA toolkit"
            )
        self._functions: dict[tuple[str, str], tuple[Any, list[tuple[np.dtype, bool]]]] = {}
        self._thread = threading.get_ident()
        with self._guarded():
            card = driver.Device(0)
            (major, minor), version = card.compute_capability(), driver.get_driver_version()
            self.name = f"{card.name()} (sm_{major}{minor}, driver {version})"
            card.retain_primary_context().push()
            # PyCUDA aborts a process that ends with a context still current.
            atexit.register(driver.Context.pop)
            self._pool = driver.DeviceMemoryPool()

    @contextlib.contextmanager
    def _guarded(self) -> Iterator[None]:
        if threading.get_ident() != self._thread:
            raise GpuError("the GPU must be used from the thread that first used it")
        try:
            yield
        except self._driver.MemoryError:
            raise GpuError("the GPU is out of memory; use a smaller model, or device=cpu") from None
        except self._driver.Error as error:
            raise GpuError(f"the GPU failed: {str(error).strip().splitlines()[0]}") from error

    def free_memory(self) -> int:
        with self._guarded():
            idle = self._pool.managed_bytes - self._pool.active_bytes
            return int(_USABLE * (self._driver.mem_get_info()[0] + idle))

    def require(self, size: int, what: str) -> None:
        if size > (free := self.free_memory()):
            raise GpuError(
                f"{what} needs {format_size(size)} on the GPU, which has {format_size(free)} to give; "
                "use a smaller one, or device=cpu"
            )

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        array = Array(None, 0, tuple(map(int, shape)), np.dtype(dtype))
        with self._guarded():
            owner = self._pool.allocate(max(array.nbytes, 1))
        return replace(array, owner=owner, address=int(owner))

    def zeros(self, shape: tuple[int, ...], dtype: DTypeLike) -> Array:
        self.clear(array := self.empty(shape, dtype))
        return array

    def clear(self, array: Array) -> None:
        with self._guarded():
            self._driver.memset_d8(array.address, 0, array.nbytes)

    def copy(self, target: Array, source: Array) -> None:
        assert target.nbytes == source.nbytes
        with self._guarded():
            self._driver.memcpy_dtod(target.address, source.address, source.nbytes)

    def upload(self, values: np.ndarray, dtype: DTypeLike | None = None) -> Array:
        # PyCUDA would take a transposed array too, and copy it as it lies in memory.
        values = np.ascontiguousarray(values, dtype)
        array = self.empty(values.shape, values.dtype)
        if values.size:
            with self._guarded():
                self._driver.memcpy_htod(array.address, values)
        return array

    def download(self, array: Array) -> np.ndarray:
        values = np.empty(array.shape, array.dtype)
        if values.size:
            with self._guarded():
                self._driver.memcpy_dtoh(values, array.address)
        return values

    def wait(self) -> None:
        with self._guarded():
            self._driver.Context.synchronize()

    def launch(
        self,
        subject: str,
        name: str,
        threads: tuple[int, ...],
        block: tuple[int, ...],
        *arguments: Any,
    ) -> None:
        """Run a kernel of a subject's source on blocks that cover so many `threads`."""
        grid = tuple(-(-int(count) // size) for count, size in zip(threads, block, strict=True))
        if any(count > limit for count, limit in zip(grid, _GRID_LIMITS, strict=False)):
            raise GpuError(
                f"the model is too long for the GPU's {' x '.join(map(str, grid))} blocks; use device=cpu"
            )
        if (subject, name) not in self._functions:
            self._compile(subject)
        function, parameters = self._functions[subject, name]
        packed = [_packed(name, *each) for each in zip(arguments, parameters, strict=True)]
        if all(grid):
            with self._guarded():
                function(*packed, block=(*block, 1, 1)[:3], grid=grid)

    def _compile(self, subject: str) -> None:
        from pycuda.compiler import SourceModule

        source = cuda_source(subject)
        with self._guarded():
            # It gives the kernels C linkage, so that they are found by name.
            module = SourceModule(source, options=["-ftz=true"])
            for name, parameters in signatures(source).items():
                self._functions[subject, name] = module.get_function(name), parameters
