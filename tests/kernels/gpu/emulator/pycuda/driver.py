"""Device memory is the C heap, to the byte, so that AddressSanitizer sees any overrun."""

import ctypes
import os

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


class Error(Exception):
    pass


class MemoryError(Error):
    pass


class LogicError(Error):
    pass


def init():
    if FAULT == "no device":
        raise Error("cuInit failed: no CUDA-capable device is detected")


def get_driver_version():
    return 0


class Context:
    depth = 0

    def push(self):
        Context.depth += 1

    @staticmethod
    def pop():
        Context.depth -= 1

    @staticmethod
    def synchronize():
        if not Context.depth:
            raise LogicError("invalid device context")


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
    used = 0

    def __init__(self, size):
        self.size, self.address = size, _libc.malloc(size)
        # New memory holds anything; this is NaN.
        ctypes.memset(self.address, 0xFF, size)
        _Allocation.used += size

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
