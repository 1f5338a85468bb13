"""Dask clusters, which `Execution(cluster=)` puts work on."""

from kernels.runtime import Cluster

__all__ = ["Cluster"]
