"""Device memory is the C heap, to the byte, so that AddressSanitizer sees any overrun."""

import ctypes
import os
import threading

import numpy as np

_libc = ctypes.CDLL(None)
_libc.malloc.restype, _libc.malloc.argtypes, _libc.free.argtypes = (
    ctypes.c_void_p,
    [ctypes.c_size_t],
    [ctypes.c_void_p],
)
FAULT = os.environ.get("EMULATED_FAULT", "")
_TOTAL = int(os.environ.get("EMULATED_MEMORY", 1 << 30))

if FAULT == "no library":
    raise ImportError("libcuda.so.1: cannot open shared object file: No such file or directory")
if FAULT == "old numpy":
    raise ImportError("numpy.core.multiarray failed to import")


class Error(Exception):
    pass


class MemoryError(Error):
    pass


class LogicError(Error):
    pass


class CompileError(Error):
    def __init__(self, message, command_line, stdout=None, stderr=None):
        super().__init__(message)
        self.command_line, self.stdout, self.stderr = command_line, stdout, stderr


def init():
    if FAULT == "no device":
        raise Error("cuInit failed: no CUDA-capable device is detected")


def get_driver_version():
    return 0


class Context:
    """It is current only in the thread that pushed it."""

    thread = None

    def push(self):
        Context.thread = threading.get_ident()

    @staticmethod
    def pop():
        Context.thread = None

    @staticmethod
    def synchronize():
        if Context.thread != threading.get_ident():
            raise LogicError("invalid device context")


class Function:
    """A kernel, whose calls take the steps that PyCUDA's take in Python, and cost about as much.

    `run` stands for the driver's launch. `launches` counts those of all kernels.
    """

    launches = 0

    def __init__(self, name, run):
        self._name, self._run, self._codes = name, run, None

    def prepare(self, codes):
        self._codes = "".join(codes)
        return self

    def prepared_call(self, grid, block, *arguments, **options):
        self._check_block(*block)
        if options:
            raise TypeError(f"unknown options {options}")
        # PyCUDA also imports its packer anew at each launch.
        from pycuda._packing import pack

        self._launch(grid, block, pack(self._codes, *arguments), self._codes)

    def __call__(self, *arguments, block, grid):
        self._check_block(*block)
        codes = ""
        for each in arguments:
            if not isinstance(each, np.number):
                raise TypeError("invalid type on parameter")
            codes += each.dtype.char
        from pycuda._packing import pack

        self._launch(grid, block, pack(codes, *arguments), codes)

    def _check_block(self, x, y, z):
        if not 0 < x * y * z <= 1024:
            raise LogicError("cuFuncSetBlockShape failed: invalid argument")

    def _launch(self, grid, block, packed, codes):
        Context.synchronize()
        Function.launches += 1
        sizes = (*grid, 1, 1)[:3] + block
        if any(type(n) is not int or n < 1 for n in sizes) or max(sizes[1:3]) > 65535:
            raise LogicError("cuLaunchKernel failed: invalid argument")
        if status := self._run((ctypes.c_uint * 6)(*sizes), packed, codes.encode()):
            reason = ("wrong arguments", "threads part at a barrier")[status - 1]
            raise LogicError(f"{self._name}: {reason}")


class Device:
    def __init__(self, number):
        assert number == 0

    @staticmethod
    def count():
        return 1

    def name(self):
        return f"emulator {FAULT}".strip()

    def compute_capability(self):
        return 7, 5

    def retain_primary_context(self):
        return Context()


class _Allocation:
    used = peak = 0

    def __init__(self, size):
        self.size, self.address = size, _libc.malloc(size)
        # New memory holds anything; this is NaN.
        ctypes.memset(self.address, 0xFF, size)
        _Allocation.used += size
        _Allocation.peak = max(_Allocation.peak, _Allocation.used)

    def __int__(self):
        return self.address

    def __del__(self, free=_libc.free):
        type(self).used -= self.size
        free(self.address)


class DeviceMemoryPool:
    managed_bytes = active_bytes = 0

    def allocate(self, size):
        if size > mem_get_info()[0]:
            raise MemoryError("memory_pool::allocate failed: out of memory")
        return _Allocation(size)


def mem_get_info():
    Context.synchronize()
    return _TOTAL - _Allocation.used, _TOTAL


def _words(*numbers):
    Context.synchronize()
    if any(type(each) is not int for each in numbers):
        raise TypeError("Python argument types did not match C++ signature")


def memset_d8(address, value, size):
    _words(address, value, size)
    ctypes.memset(address, value, size)


def memcpy_dtod(target, source, size):
    _words(target, source, size)
    ctypes.memmove(target, source, size)


def memcpy_htod(address, array):
    assert array.flags.forc
    memcpy_dtod(address, array.ctypes.data, array.nbytes)


def memcpy_dtoh(array, address):
    assert array.flags.forc and array.flags.writeable
    memcpy_dtod(array.ctypes.data, address, array.nbytes)
