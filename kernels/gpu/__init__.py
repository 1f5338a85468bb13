"""The GPU: finding one, and comparing its kernels with their CPU twins.

`Execution(device="gpu")` is what puts work on it.
"""

from kernels.gpu._device import GpuError
from kernels.gpu._opening import Comparison, compare_kernels, describe_gpu, require_gpu

__all__ = ["Comparison", "GpuError", "compare_kernels", "describe_gpu", "require_gpu"]
