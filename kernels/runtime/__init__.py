"""Compiling and caching, vectors, threads, the cluster and the GPU. It knows no subject."""

from typing import TYPE_CHECKING

from rsf.exports import lazily

if TYPE_CHECKING:
    from kernels.runtime._cache import cache_folder
    from kernels.runtime._cluster import Cluster
    from kernels.runtime._compile import inline, kernel
    from kernels.runtime._device import Array, Device, GpuError
    from kernels.runtime._execution import Execution
    from kernels.runtime._intrinsics import (
        LANES,
        WIDEST,
        add_between,
        aligned_zeros,
        claim,
        flush_denormals,
        greater,
        lesser,
        load,
        load_wide,
        magnitude,
        prefetch,
        publish,
        read_between,
        root,
        shifted,
        store,
        to_fixed_tuple,
        total,
        wait_until,
        wide_lanes,
    )
    from kernels.runtime._listening import on_compiling
    from kernels.runtime._lockstep import Lockstep, jointly
    from kernels.runtime._team import Team
    from kernels.runtime._trust import (
        Comparison,
        Trial,
        compare_subject,
        describe_gpu,
        device_of,
        require_subject,
    )
else:
    __getattr__ = lazily(
        __name__,
        _cache="cache_folder",
        _cluster="Cluster",
        _compile="inline kernel",
        _device="Array Device GpuError",
        _execution="Execution",
        _lockstep="Lockstep jointly",
        _intrinsics="add_between greater lesser magnitude read_between root "
        "LANES aligned_zeros flush_denormals load prefetch shifted store total "
        "to_fixed_tuple WIDEST load_wide wide_lanes claim publish wait_until",
        _listening="on_compiling",
        _team="Team",
        _trust="Comparison describe_gpu device_of Trial compare_subject require_subject",
    )
