"""A Dask cluster behind `Execution`: ordered results, and sums, of a function over items.

A function goes to each worker once, with all that it refers to, so no file system is shared. Only a few
items are in flight at a time, so neither the client nor the scheduler holds them all.
"""

import math
import platform
import time
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from kernels.runtime._compile import fingerprint
from rsf import DataError, ParameterError, warn

__all__ = ["Cluster"]

# Seconds: for workers to come back, by default; and for the scheduler to answer.
_PATIENCE, _ANSWER = 300, 120


class Cluster:
    """The workers of a `dask.distributed.Client`. Each of their threads runs one item at a time.

    Work ends with an error after `patience` seconds without any worker. By default that is 300, but the
    first worker is awaited without limit. `notify` is told when such a wait begins.
    """

    def __init__(
        self, client: Any, *, patience: float | None = None, notify: Callable[[str], None] = warn
    ) -> None:
        if patience is not None and not patience > 0:
            raise ParameterError(f"patience={patience:g} must be above zero")
        self._client, self._patience, self._notify = client, patience, notify
        self._had_workers = False
        self._deadline: float | None = None
        with self._explained():
            if difference := self._check_versions():
                warn(f"{difference}; Dask may fail unless they match")

    @property
    def slots(self) -> int:
        """How many items can run at once."""
        with self._explained():
            return max(sum(self._threads()), 1)

    def map(
        self, function: Callable[[Any], Any], items: Iterable[Any], total: int = 0
    ) -> Iterator[Any]:
        """Yield `function(item)` in order. An adaptive cluster grows to suit the `total` of items."""
        return (result for _, result in self._results(function, items, total, None))

    def sums(
        self, function: Callable[[Any], Any], items: Iterable[Any], total: int = 0
    ) -> Iterator[tuple[int, Any]]:
        """Yield sums of `function(item)`, formed on the workers, each with its number of items."""
        return self._results(function, items, total, _tasks()[2])

    def _results(
        self, function: Callable[[Any], Any], items: Iterable[Any], total: int, add: Any
    ) -> Iterator[tuple[int, Any]]:
        from kernels.runtime._flight import Flight

        self._deadline = None
        with self._explained():
            yield from Flight(
                self._client, self._submitted(function, items), total, self._look, add
            )

    def _threads(self) -> list[int]:
        if self._client.status != "running":
            raise ConnectionError("the scheduler has gone")
        threads = list(self._client.nthreads(callback_timeout=_ANSWER).values())
        self._had_workers |= bool(threads)
        return threads

    def _look(self) -> list[int]:
        """Each worker's threads; or, once there have been none for too long, an error."""
        threads = self._threads()
        limit = self._patience or (_PATIENCE if self._had_workers else math.inf)
        if threads:
            self._deadline = None
        elif self._deadline is None:
            self._deadline = time.monotonic() + limit
            how_long = f" up to {limit:g} s (patience=)" * (limit < math.inf)
            self._notify(
                "every worker has gone; " * self._had_workers
                + f"waiting{how_long} for workers to join {self._client.scheduler.address}"
            )
        elif time.monotonic() > self._deadline:
            raise DataError(
                f"the cluster has had no worker for {limit:g} s; start some and run this again, "
                "or give a longer patience="
            )
        return threads

    def _check_versions(self) -> str:
        """Refuse another Python or SIGMA. Another Dask often works, so that is only described."""
        from distributed import __version__ as dask

        ours, found, difference = platform.python_version(), self._client.get_versions(), ""
        self._had_workers |= bool(found["workers"])
        for name, versions in {"the scheduler": found["scheduler"], **found["workers"]}.items():
            theirs = versions["host"]["python"].split(".")[:2]
            if theirs != ours.split(".")[:2]:
                raise DataError(
                    f"{name} runs Python {'.'.join(theirs)}, but this is {ours}; they must match"
                )
            if not difference and (other := versions["packages"]["distributed"]) != dask:
                difference = f"{name} runs Dask {other}, but this is {dask}"
        # A worker may retire while it is asked.
        answers = self._client.run(_tasks()[0], fingerprint(), on_error="ignore")
        for name, problem in answers.items():
            if problem:
                raise DataError(f"{name}: {problem}")
        return difference

    @contextmanager
    def _explained(self) -> Iterator[None]:
        import asyncio
        from concurrent.futures import CancelledError

        from distributed import KilledWorker

        try:
            yield
        except (DataError, ParameterError, Warning):
            raise
        except (CancelledError, asyncio.CancelledError, OSError) as error:
            raise DataError(f"the cluster was lost ({_first_line(error)})") from error
        except Exception as error:
            reason = f"a task failed on the cluster: {_first_line(error)}"
            if isinstance(error, KilledWorker):
                reason = (
                    "several workers in turn have ended during one task; give them more memory, "
                    "or a longer lifetime"
                )
            # Workers that joined late have not been checked.
            try:
                if difference := self._check_versions():
                    reason = f"{difference}, and {reason}; install the same Dask on all"
            except DataError:
                raise
            except Exception:
                pass
            raise DataError(reason) from error

    def _submitted(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        # As a task's result, the function can be made again if the workers that hold it are lost.
        with warnings.catch_warnings(action="ignore"):
            packed = self._client.submit(
                bytes, _pickled(function), key=f"function-{uuid.uuid4().hex}"
            )
        run, version = _tasks()[1], fingerprint()
        for item in items:
            with warnings.catch_warnings(action="ignore"):
                future = self._client.submit(
                    run, version, hash(packed.key), packed, _pickled(item), pure=False
                )
            yield future


def _pickled(value: Any) -> bytes:
    import cloudpickle

    return bytes(cloudpickle.dumps(value))


def _tasks() -> tuple[Callable[..., Any], ...]:
    """Local functions travel by value, so the scheduler needs no SIGMA, and a worker's is checked first."""

    def problem(version: str) -> str:
        try:
            from kernels.runtime._compile import fingerprint as theirs
        except ImportError as error:
            return f"SIGMA is not installed on a worker ({error})"
        if theirs() != version:
            return f"a worker has SIGMA {theirs()}, but this is {version}; install the same on all"
        return ""

    def run(version: str, token: int, function: bytes, item: bytes) -> Any:
        import pickle

        if message := problem(version):
            raise RuntimeError(message)
        from kernels.runtime._cluster import _unpacked

        return _unpacked(token, function)(pickle.loads(item))

    def add(*results: Any) -> Any:
        from functools import reduce

        from kernels.runtime._execution import add_results

        return reduce(add_results, results)

    return problem, run, add


_held: dict[int, Callable[[Any], Any]] = {}


def _unpacked(token: int, function: bytes) -> Callable[[Any], Any]:
    """On a worker: the latest function, which its threads share."""
    import pickle

    if (found := _held.get(token)) is None:
        _held.clear()
        found = _held.setdefault(token, pickle.loads(function))
    return found


def _first_line(error: BaseException) -> str:
    return f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
