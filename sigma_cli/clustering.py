"""Reach a Dask cluster, or start one on this machine, for as long as a command runs."""

import contextlib
import importlib.util
import json
import logging
import os
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from kernels.cluster import Cluster
from rsf import DataError
from sigma_cli.declaration import UsageError
from sigma_cli.progress import say

_PATIENCE = 5
_LOOPBACK = "127.0.0.1"
# A local cluster shares its cores with the work, and nobody watches its statistics.
_QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.worker.memory.monitor-interval": "5s",
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.client.direct-to-workers": True,
}


@contextlib.contextmanager
def connect(scheduler: str | None, workers: int | None, cores: int) -> Iterator[Cluster]:
    if not importlib.util.find_spec("distributed"):
        raise DataError(
            "scheduler= and workers= need Dask: install SIGMA with its extra, '.[cluster]'"
        )
    from distributed import Client
    from distributed.versions import VersionMismatchWarning

    # What goes wrong is said once, by the command.
    warnings.simplefilter("ignore", VersionMismatchWarning)
    for name in ("distributed", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    with contextlib.ExitStack() as stack:
        if scheduler is None:
            client = Client(stack.enter_context(_local(workers or 0, cores)))
        else:
            client = _reached(scheduler)
        stack.callback(client.close, timeout=_PATIENCE)
        if not client.nthreads():
            say(f"waiting for workers to join {scheduler}")
            while not client.nthreads():
                time.sleep(0.5)
        yield Cluster(client)


def _local(workers: int, cores: int) -> Any:
    import dask
    from distributed import LocalCluster

    if not 1 <= workers <= 4 * cores:
        raise UsageError(f"workers={workers} must be from 1 to {4 * cores}, on {cores} cores")
    # Dask has workers hand freed memory back at once, and then every shot faults its pages in anew.
    keep = {"MALLOC_TRIM_THRESHOLD_": 1 << 28, "MALLOC_MMAP_THRESHOLD_": 1 << 25}
    setting = "distributed.nanny.pre-spawn-environ"
    dask.config.set({setting: dask.config.get(setting) | keep, **_QUIET})
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=max(cores // workers, 1),
        host=_LOOPBACK,
        dashboard_address=f"{_LOOPBACK}:0",
        worker_dashboard_address=f"{_LOOPBACK}:0",
        scheduler_kwargs={"dashboard": False},
        memory_limit=None,
        silence_logs=logging.CRITICAL + 1,
        preload=["sigma_cli.packages"],
    )


def _reached(scheduler: str) -> Any:
    from distributed import Client

    address = scheduler
    if os.path.isfile(scheduler):
        try:
            address = json.loads(Path(scheduler).read_bytes())["address"]
        except (ValueError, KeyError, TypeError):
            raise DataError(
                f"scheduler={scheduler} is not a scheduler file: it gives no address"
            ) from None
    elif ":" not in scheduler:
        raise DataError(
            f"scheduler={scheduler} is neither a file nor an address, such as tcp://HOST:8786"
        )
    try:
        return Client(address, timeout=_PATIENCE)
    except (OSError, ValueError, KeyError, TypeError) as error:
        reason = str(error).strip().partition("\n")[0]
        raise DataError(f"scheduler={scheduler} cannot be reached ({reason})") from error
