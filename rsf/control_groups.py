"""The processor time and memory that Linux's control groups allow, as in a container or a batch job."""

import math
import os
from collections.abc import Iterator
from functools import cache


@cache
def quota_cores(process: str = "/proc/self") -> int | None:
    """The tightest quota on a process's groups and their ancestors, in cores rounded up; or None."""
    quotas = (_quota(folder, unified) for folder, unified in _group_folders(process, "cpu"))
    return min(filter(None, quotas), default=None)


@cache
def memory_limit(process: str = "/proc/self") -> int | None:
    """The tightest limit on a process's groups and their ancestors, in bytes; or None."""
    limits = (
        "".join(_lines(folder, "memory.max" if unified else "memory.limit_in_bytes"))
        for folder, unified in _group_folders(process, "memory")
    )
    return min((int(limit) for limit in limits if limit.isdecimal()), default=None)


def _lines(*path: str) -> list[str]:
    try:
        with open(os.path.join(*path), "rb") as file:
            return [os.fsdecode(line) for line in file.read().splitlines()]
    except OSError:
        return []


def _group_folders(process: str, controller: str) -> Iterator[tuple[str, bool]]:
    """Each folder that may limit the process, and whether it is of the unified hierarchy, version 2."""
    groups = {}
    for line in _lines(process, "cgroup"):
        controllers, _, path = line.partition(":")[2].partition(":")
        if path and (not controllers or controller in controllers.split(",")):
            groups[not controllers] = path
    for line in _lines(process, "mountinfo"):
        mount, system = (part.split(" ") for part in line.partition(" - ")[::2])
        unified = system[0] == "cgroup2"
        limits = unified or (system[0] == "cgroup" and controller in system[-1].split(","))
        if limits and unified in groups and len(mount) > 4:
            root, point = map(_unescaped, mount[3:5])
            above, names = ([*filter(None, path.split("/"))] for path in (root, groups[unified]))
            # A container may have its own group mounted, under a name that it cannot see.
            inside = names[: len(above)] == above and ".." not in names[len(above) :]
            names = names[len(above) :] if inside else []
            for depth in range(len(names) + 1):
                yield os.path.join(point, *names[:depth]), unified


def _unescaped(path: str) -> str:
    for character in " \t\n\\":
        path = path.replace(f"\\{ord(character):03o}", character)
    return path


def _quota(folder: str, unified: bool) -> int | None:
    files = ["cpu.max"] if unified else ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
    try:
        # No limit is "max" in version 2, and -1 in version 1.
        quota, period = (
            int(word) for name in files for word in "".join(_lines(folder, name)).split()
        )
    except ValueError:
        return None
    return math.ceil(quota / period) if quota > 0 and period > 0 else None
