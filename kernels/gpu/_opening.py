"""The process's one device, which is trusted only once its kernels have matched their CPU twins."""

import time
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from kernels._compile import cuda_source, once
from kernels._execution import Execution
from kernels.gpu._device import Device, GpuError

SUBJECTS = ("waves", "imaging", "structure")

_opened: Device | None = None
_trusted = False


@dataclass(frozen=True)
class Comparison:
    """The relative `difference` between a result on the two, its `tolerance`, and their seconds."""

    name: str
    difference: float
    tolerance: float
    cpu: float
    gpu: float

    @property
    def passed(self) -> bool:
        return self.difference <= self.tolerance


def _device() -> Device:
    global _opened
    _opened = _opened or Device()
    return _opened


def describe_gpu() -> str:
    """The GPU's name and free memory, with no check of its kernels; or a `GpuError`."""
    return f"{_device().name}, {_device().free_memory() / 2**30:.1f} GB to give"


def device_of(execution: Execution) -> Device | None:
    if execution.device == "cpu":
        return None
    require_gpu()
    return _device()


def require_gpu() -> None:
    """Raise a `GpuError` unless there is a GPU whose kernels agree with the CPU's on small problems.

    A pass is remembered for this device, driver and version.
    """
    if not _trusted:
        name = "".join([_device().name, *map(cuda_source, SUBJECTS)])
        once(f"gpu-{zlib.crc32(name.encode()):08x}", _check)
        _trust(True)


def _trust(trusted: bool) -> None:
    global _trusted
    _trusted = trusted


def _check() -> None:
    for each in compare_kernels(1):
        if not each.passed:
            raise GpuError(
                f"the GPU is refused: its {each.name} differs from the CPU's by {each.difference:.1e}; "
                "S2Go Doctor shows more"
            )


def compare_kernels(size: int = 4) -> Iterator[Comparison]:
    """Run each kernel on both. Problems grow with `size`; above 1, times leave compilation out."""
    from kernels.gpu._trials import trials

    def timed(
        run: Callable[[Execution], np.ndarray], execution: Execution
    ) -> tuple[np.ndarray, float]:
        for _ in range(1 + (size > 1)):
            start = time.perf_counter()
            result = run(execution)
        return result.astype(np.float64), time.perf_counter() - start

    _device()
    for name, tolerance, run in trials(size):
        before = _trusted
        _trust(True)
        try:
            (truth, cpu), (found, gpu) = (
                timed(run, Execution(device=each)) for each in ("cpu", "gpu")
            )
        finally:
            _trust(before)
        yield Comparison(
            name, float(np.linalg.norm(found - truth) / np.linalg.norm(truth)), tolerance, cpu, gpu
        )
