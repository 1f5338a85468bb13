"""Give back the pages of LLVM's code, which a process has no more use for once its kernels are loaded.

Batch systems and Dask hold a job to its resident memory, in which those count for about 25 MB.
"""

import contextlib
import ctypes
import mmap


def release_linker() -> None:
    """They are an unchanged copy of a file, and come back from it if they are needed. Only on Linux."""
    with contextlib.suppress(OSError), open("/proc/self/maps", "rb") as maps:
        for span, access, *_ in [line.split() for line in maps if b"libllvmlite" in line]:
            if access == b"r-xp":
                first, last = (int(end, 16) for end in span.split(b"-"))
                run = ctypes.c_void_p(first), ctypes.c_size_t(last - first)
                ctypes.CDLL(None).madvise(*run, mmap.MADV_DONTNEED)
