"""Items that run side by side, so that a GPU can serve them all with each launch.

Code is written for one item, and each item gets a thread. When all of them wait in `jointly`, the thread
that started them does the work of all at once. It also makes their other calls to the device, whose
context belongs to it.
"""

import itertools
import queue
import threading
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from kernels.runtime._execution import Execution, Item, Result, _counted


@dataclass(frozen=True)
class Lockstep(Execution):
    """Runs items `together` at a time. No more than `threads` of them work on the host at once."""

    together: int = 1

    def map(
        self,
        function: Callable[[Item], Result],
        items: Iterable[Item],
        what: str = "",
        total: int | None = None,
    ) -> Iterator[Result]:
        items, total = _counted(items, total)

        def results(remaining: Iterator[Item]) -> Iterator[Result]:
            while batch := list(itertools.islice(remaining, self.together)):
                yield from _lead(function, batch, self.cores) if batch[1:] else map(function, batch)

        return self._reported(results(iter(items)), what, total)


class _Member(NamedTuple):
    """What an item's thread has: the way to its leader and back, and the cores that it shares."""

    requests: queue.SimpleQueue
    replies: queue.SimpleQueue
    cores: threading.Semaphore

    def ask(self, request: Any) -> Any:
        self.requests.put((self, request))
        if (reply := self.replies.get()) is _Abandoned:
            raise _Abandoned
        return reply


class _Joint(NamedTuple):
    work: Callable[[list[Any]], None]
    kind: Hashable
    part: Any


class _Abandoned(BaseException):
    """Ends an item's thread, once another or the leader has failed."""


_own = threading.local()


def has_leader() -> bool:
    return hasattr(_own, "member")


def by_leader(call: Callable[[], Result]) -> Result:
    """From an item's thread, have the thread that started it make a call."""
    return _own.member.ask(call)


def jointly(work: Callable[[list[Any]], None], kind: Hashable, part: Any) -> None:
    """Have `work` called once on the parts of all the items that ask for the same `kind` of it."""
    if not has_leader():
        return work([part])
    _own.member.cores.release()
    try:
        _own.member.ask(_Joint(work, kind, part))
    finally:
        _own.member.cores.acquire()


def _lead(function: Callable[[Item], Result], items: list[Item], cores: int) -> list[Result]:
    requests: queue.SimpleQueue = queue.SimpleQueue()
    shared = threading.Semaphore(cores)
    members = [_Member(requests, queue.SimpleQueue(), shared) for _ in items]
    results: dict[_Member, Result] = {}

    def follow(member: _Member, item: Item) -> None:
        _own.member = member
        try:
            with shared:
                results[member] = function(item)
            requests.put((member, None))
        except BaseException as error:
            requests.put((member, error))

    try:
        for pair in zip(members, items, strict=True):
            threading.Thread(target=follow, args=pair, daemon=True).start()
        running = len(members)
        while running:
            running = _serve_round(requests, running)
    finally:
        for member in members:
            member.replies.put(_Abandoned)
    return [results.pop(member) for member in members]


def _serve_round(requests: queue.SimpleQueue, running: int) -> int:
    """Serve calls until each item waits or has ended, then the joint work. Return how many go on."""
    waiting: dict[_Member, _Joint] = {}
    while len(waiting) < running:
        member, request = requests.get()
        if request is None:
            running -= 1
        elif isinstance(request, BaseException):
            raise request
        elif isinstance(request, _Joint):
            waiting[member] = request
        else:
            member.replies.put(request())
    _work(waiting.values())
    for member in waiting:
        member.replies.put(None)
    return running


def _work(joints: Iterable[_Joint]) -> None:
    parts: dict[tuple[Callable, Hashable], list[Any]] = {}
    for work, kind, part in joints:
        parts.setdefault((work, kind), []).append(part)
    for (work, _), alike in parts.items():
        work(alike)
