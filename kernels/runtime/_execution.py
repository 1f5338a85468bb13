"""How work is spread over cores, and how it reports progress."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import TYPE_CHECKING, Any, Literal, TypeVar, cast

from rsf import ParameterError
from rsf.control_groups import quota_cores

if TYPE_CHECKING:
    from kernels.runtime._cluster import Cluster

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Execution:
    """Where long work runs. `progress(what, done, total)` is called as it advances.

    threads: the most threads to use; by default, one for each core that the process may use,
        within its control group's quota.
    device: gpu runs waves, first-arrival migration and structural fields there; all else stays on the CPU.
    cluster: a `kernels.cluster.Cluster`, which then takes shots, maps, candidates and realisations.
    """

    threads: int | None = None
    progress: Callable[[str, int, int], None] | None = None
    device: Literal["cpu", "gpu"] = "cpu"
    cluster: "Cluster | None" = None

    def __post_init__(self) -> None:
        if self.threads is not None and self.threads < 1:
            raise ParameterError(f"threads={self.threads} must be at least 1")
        if self.device not in ("cpu", "gpu"):
            raise ParameterError(f"device={self.device} must be cpu or gpu")
        if self.cluster and self.device == "gpu":
            raise ParameterError("a cluster's workers use their CPUs; drop device=gpu")

    def __reduce__(self) -> tuple[type, tuple[int]]:
        """What a task takes along runs in the task's one thread."""
        return Execution, (1,)

    @property
    def cores(self) -> int:
        """The number of threads that will run."""
        affinity = getattr(os, "sched_getaffinity", None)
        allowed = len(affinity(0)) if affinity else os.cpu_count() or 1
        return min(self.threads or allowed, allowed, quota_cores() or allowed)

    def report(self, what: str, done: int, total: int) -> None:
        """Pass progress on, if anyone listens."""
        if self.progress and what:
            self.progress(what, done, total)

    def map(
        self,
        function: Callable[[Item], Result],
        items: Iterable[Item],
        what: str = "",
        total: int | None = None,
    ) -> Iterator[Result]:
        """Yield `function(item)` in order, from threads, with only a few results in memory at a time.

        `what` names the items in progress reports; `total` counts them where `len` cannot.
        """
        items, total = _counted(items, total)
        cores = min(self.cores, total)
        results = _in_threads(function, items, cores) if cores > 1 else map(function, items)
        return self._reported(results, what, total)

    def spread(
        self,
        function: Callable[[Item], Result],
        items: Iterable[Item],
        what: str = "",
        total: int | None = None,
    ) -> Iterator[Result]:
        """As `map`, but on the cluster if there is one; so `function` may change nothing outside itself."""
        if self.cluster is None:
            return self.map(function, items, what, total)
        items, total = _counted(items, total)
        return self._reported(self.cluster.map(function, items, total), what, total)

    def sum(
        self,
        function: Callable[[Item], Result],
        items: Iterable[Item],
        what: str = "",
        total: int | None = None,
    ) -> Result:
        """The sum of `spread`'s results, which may be tuples. A cluster forms it on its workers."""
        if self.cluster is None:
            return reduce(add_results, self.map(function, items, what, total))
        items, total = _counted(items, total)
        done, result = 0, None
        for count, part in self.cluster.sums(function, items, total):
            done, result = done + count, add_results(result, part) if done else part
            self.report(what, done, total)
        return cast(Result, result)

    def _reported(self, results: Iterator[Result], what: str, total: int) -> Iterator[Result]:
        self.report(what, 0, total)
        for done, result in enumerate(results, start=1):
            self.report(what, done, total)
            yield result


def add_results(first: Any, second: Any) -> Any:
    return tuple(map(add_results, first, second)) if isinstance(first, tuple) else first + second


def _counted(items: Iterable[Item], total: int | None) -> tuple[Iterable[Item], int]:
    if total is None:
        items = list(items)
        total = len(items)
    return items, total


def _in_threads(
    function: Callable[[Item], Result], items: Iterable[Item], cores: int
) -> Iterator[Result]:
    # Threads over kernels that release the GIL need no threading layer, and survive a fork.
    from concurrent.futures import Future, ThreadPoolExecutor

    pool = ThreadPoolExecutor(cores)
    pending: deque[Future[Result]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) >= 2 * cores:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
