"""How work is spread over cores, and how it reports progress."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, TypeVar

from rsf import ParameterError

Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass(frozen=True)
class Execution:
    """Where long work runs. `progress(what, done, total)` is called as it advances.

    threads: the most threads to use; by default, one for each core that the process may use.
    device: gpu runs waves, first-arrival migration and structural fields there; all else stays on the CPU.
    """

    threads: int | None = None
    progress: Callable[[str, int, int], None] | None = None
    device: Literal["cpu", "gpu"] = "cpu"

    def __post_init__(self) -> None:
        if self.threads is not None and self.threads < 1:
            raise ParameterError(f"threads={self.threads} must be at least 1")
        if self.device not in ("cpu", "gpu"):
            raise ParameterError(f"device={self.device} must be cpu or gpu")

    @property
    def cores(self) -> int:
        """The number of threads that will run."""
        affinity = getattr(os, "sched_getaffinity", None)
        allowed = len(affinity(0)) if affinity else os.cpu_count() or 1
        return min(self.threads or allowed, allowed)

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
        """Yield `function(item)` in order, with only a few results in memory at a time.

        `what` names the items in progress reports; `total` counts them where `len` cannot.
        """
        if total is None:
            items = list(items)
            total = len(items)
        self.report(what, 0, total)
        cores = min(self.cores, total)
        results = _in_threads(function, items, cores) if cores > 1 else map(function, items)
        for done, result in enumerate(results, start=1):
            self.report(what, done, total)
            yield result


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
