"""The GPU: finding one, and comparing its kernels with their CPU twins.

`Execution(device="gpu")` is what puts work on it.
"""

from collections.abc import Iterator

from kernels.runtime import Comparison, GpuError, compare_subject, describe_gpu, require_subject

__all__ = ["Comparison", "GpuError", "compare_kernels", "describe_gpu", "require_gpu"]

_SUBJECTS = ("kernels.waves", "kernels.imaging", "kernels.structure")


def require_gpu() -> None:
    """Raise a `GpuError` unless there is a GPU whose kernels agree with the CPU's on small problems.

    A pass is remembered for this device, driver and version.
    """
    for subject in _SUBJECTS:
        require_subject(subject)


def compare_kernels(size: int = 4) -> Iterator[Comparison]:
    """Run each kernel on both. Problems grow with `size`; above 1, times leave compilation out."""
    for subject in _SUBJECTS:
        yield from compare_subject(subject, size)
