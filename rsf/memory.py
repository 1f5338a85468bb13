"""Refuse work that cannot fit, before it starts."""

import os
import resource

from rsf.control_groups import memory_limit
from rsf.errors import DataError

_ALWAYS_FITS = 1 << 26


def available_memory() -> int:
    """The bytes that this process may use: the least of machine, container and ulimit."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    limits.append(resource.getrlimit(resource.RLIMIT_AS)[0])
    limits.append(memory_limit() or 0)
    return min(limit for limit in limits if limit > 0)


def require_memory(size: float, purpose: str, cure: str = "use a smaller size") -> None:
    """Raise a `DataError` unless `size` bytes can be had."""
    if size > _ALWAYS_FITS and size > (available := available_memory()):
        raise DataError(
            f"{purpose} would need {format_size(size)} of memory, "
            f"but there is {format_size(available)}; {cure}"
        )


def format_size(size: float) -> str:
    """A number of bytes for people to read."""
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"
