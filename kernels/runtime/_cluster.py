"""A Dask cluster behind `Execution`: ordered results, and sums, of a function over items.

A function goes to each worker once, with all that it refers to, so no file system is shared. Only a few
items are in flight at a time, so neither the client nor the scheduler holds them all.
"""

import io
import itertools
import pkgutil
import platform
import uuid
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from kernels.runtime._compile import fingerprint
from rsf import DataError, ParameterError

__all__ = ["Cluster"]

_MOST_SUMMED = 4


class Cluster:
    """The workers of a `dask.distributed.Client`. Each of their threads runs one item at a time."""

    def __init__(self, client: Any) -> None:
        self._client = client
        with _explained():
            self._check_workers()

    @property
    def slots(self) -> int:
        """How many items can run at once."""
        with _explained():
            return max(sum(self._client.nthreads().values()), 1)

    def _check_workers(self) -> None:
        ours, found = platform.python_version(), self._client.get_versions()
        for name, versions in {"the scheduler": found["scheduler"], **found["workers"]}.items():
            theirs = versions["host"]["python"].split(".")[:2]
            if theirs != ours.split(".")[:2]:
                raise DataError(
                    f"{name} runs Python {'.'.join(theirs)}, but this is {ours}; they must match"
                )
        for name, problem in self._client.run(_tasks()[0], fingerprint()).items():
            if problem:
                raise DataError(f"{name}: {problem}")

    def map(self, function: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
        """Yield `function(item)` in order."""
        with _explained():
            yield from _in_order(self._submitted(function, items), 2 * self.slots)

    def sums(
        self, function: Callable[[Any], Any], items: Iterable[Any]
    ) -> Iterator[tuple[int, Any]]:
        """Yield sums of `function(item)`, formed on the workers, each with its number of items."""
        size = _MOST_SUMMED * self.slots

        def groups(futures: Iterator[Any]) -> Iterator[Any]:
            while level := list(itertools.islice(futures, size)):
                counts.append(len(level))
                while len(level) > 1:
                    level = [
                        self._client.submit(_tasks()[2], *level[k : k + _MOST_SUMMED], pure=False)
                        for k in range(0, len(level), _MOST_SUMMED)
                    ]
                yield level[0]

        counts: deque[int] = deque()
        with _explained():
            for result in _in_order(groups(self._submitted(function, items)), 2):
                yield counts.popleft(), result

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


def _in_order(futures: Iterator[Any], window: int) -> Iterator[Any]:
    pending: deque[Any] = deque()
    for future in futures:
        pending.append(future)
        if len(pending) >= window:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def _pickled(value: Any) -> bytes:
    import cloudpickle

    class Pickler(cloudpickle.Pickler):
        def reducer_override(self, thing: Any) -> Any:
            # numba would send a kernel's code, to be compiled again; by name, it comes from the cache.
            if type(thing).__name__ == "CPUDispatcher":
                return pkgutil.resolve_name, (f"{thing.py_func.__module__}:{thing.__name__}",)
            return super().reducer_override(thing)

    Pickler(file := io.BytesIO()).dump(value)
    return file.getvalue()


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


@contextmanager
def _explained() -> Iterator[None]:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker

    try:
        yield
    except (DataError, ParameterError):
        raise
    except KilledWorker as error:
        raise DataError(
            "one task has killed several workers in turn; give them more memory"
        ) from error
    except (CancelledError, OSError, TimeoutError) as error:
        raise DataError(f"the cluster was lost ({_first_line(error)})") from error
    except Exception as error:
        raise DataError(f"a task failed on the cluster: {_first_line(error)}") from error


def _first_line(error: BaseException) -> str:
    return f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
