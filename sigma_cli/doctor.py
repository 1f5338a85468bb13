"""What this installation can do."""

import os
import platform
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

import kernels
from kernels.runtime import Execution, cache_folder
from rsf import DataError
from rsf.memory import available_memory, format_size
from sigma_cli.rehearsal import examples, rehearse

_PACKAGES = (
    "numpy",
    "scipy",
    "numba",
    "matplotlib",
    "pyvista",
    "vtk",
    "segyio",
    "lasio",
    "python-calamine",
)
_EXTRAS = {"gpu": "pycuda", "fem": "gmsh", "cluster": "distributed"}


def _version(package: str) -> str:
    try:
        return f"{package} {metadata.version(package)}"
    except metadata.PackageNotFoundError:
        return f"{package} is not installed"


def compile_ahead(execution: Execution) -> Iterator[str]:
    """Fill the cache, and say how that went."""
    if not cache_folder(Path(kernels.__file__).parent):
        raise DataError("no folder is writable, so kernels cannot be kept; set SIGMA_CACHE")
    scripts = examples()
    complaints = rehearse(scripts, execution)
    yield f"compiled: the kernels of {len(scripts) - len(complaints)} of {len(scripts)} examples"
    yield from (f"  not of {name}: {complaint}" for name, complaint in complaints.items())


def report(size: int) -> Iterator[str]:
    python = f"Python {platform.python_version()}"
    yield f"SIGMA: {metadata.version('sigma-seismic')}, on {python} and {platform.platform()}"
    yield f"libraries: {', '.join(map(_version, _PACKAGES))}"
    yield f"extras: {'; '.join(f'{extra}: {_version(package)}' for extra, package in _EXTRAS.items())}"
    yield f"threads: {kernels.Execution().cores}, with {format_size(available_memory())} of memory free"
    if folder := cache_folder(Path(kernels.__file__).parent):
        used = sum(file.stat().st_size for file in folder.parent.rglob("*.kernel"))
        yield f"cache: {folder.parent}, {format_size(used)}; it is safe to delete"
    else:
        yield "cache: no folder is writable, so kernels compile at every run; set SIGMA_CACHE"
    yield f"display: {os.environ.get('DISPLAY') or 'none, so the viewer renders off screen'}"
    try:
        yield f"GPU: {kernels.gpu.describe_gpu()}"
        for each in kernels.gpu.compare_kernels(size):
            verdict = "agrees" if each.passed else f"FAILS its tolerance of {each.tolerance:g}"
            times = f"CPU {each.cpu:.3f} s, GPU {each.gpu:.3f} s"
            yield f"  {each.name}: {verdict}, at {each.difference:.1e}; {times}"
    except kernels.gpu.GpuError as error:
        yield f"GPU: not usable: {error}"
