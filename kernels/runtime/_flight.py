"""The items of one call on a cluster, from their submission until their results are home.

Workers come and go, so every limit here counts the threads that they have now.
"""

import asyncio
import itertools
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

# Seconds between looks at the workers, and for which finished work may lie on them.
_LOOK, _LINGER = 0.5, 5.0
# For each thread: items still to run, items in one sum, and items whose results are not yet home.
_UNFINISHED, _SUMMED, _HELD = 2, 4, 8
_MOST_TERMS = 4
_MOST_PLACEHOLDERS = 1000


class Flight:
    """Takes futures from `submitted` as there is room, and yields results in order, with their counts.

    With `add`, runs of results are summed on the workers. `look` gives each worker's threads.
    """

    def __init__(
        self,
        client: Any,
        submitted: Iterator[Any],
        total: int,
        look: Callable[[], list[int]],
        add: Callable[..., Any] | None,
    ) -> None:
        self._client, self._submitted, self._look, self._add = client, submitted, look, add
        self._unsent, self._all_sent = total, False
        self._items: deque[Any] = deque()
        self._parcels: deque[tuple[int, Any]] = deque()
        self._placeholders: list[Any] = []
        self._download: Any = None
        self._changed, self._threads = threading.Event(), look()
        self._looked = self._packed = self._delivered = time.monotonic()

    def __iter__(self) -> Iterator[tuple[int, Any]]:
        try:
            while self._items or self._parcels or not self._all_sent:
                self._changed.clear()
                if time.monotonic() >= self._looked + _LOOK:
                    self._threads, self._looked = self._look(), time.monotonic()
                    self._show_demand()
                self._submit()
                self._pack()
                if self._parcels and self._first_is_home():
                    yield self._unpack()
                    self._delivered = time.monotonic()
                elif self._items or self._parcels:
                    self._changed.wait(_LOOK)
        finally:
            self._withdraw()

    @property
    def _slots(self) -> int:
        return max(sum(self._threads), 1)

    def _submit(self) -> None:
        held = len(self._items) + sum(count for count, _ in self._parcels)
        unfinished = sum(not future.done() for future in self._items)
        # Results pile up only for a sum, or behind an item that would keep all the other workers idle.
        ahead = self._add or time.monotonic() > self._delivered + _LINGER
        most = self._slots * (_HELD if ahead else _UNFINISHED)
        for _ in range(min(_UNFINISHED * self._slots - unfinished, most - held)):
            if (future := next(self._submitted, None)) is None:
                self._all_sent = True
                break
            future.add_done_callback(lambda _: self._changed.set())
            self._items.append(future)
            self._unsent -= 1
        del self._placeholders[max(self._unsent, 0) :]

    def _show_demand(self) -> None:
        """An adaptive cluster sizes itself by the scheduler's tasks, and it has only a few of the items.

        So empty tasks that no worker can take stand for the rest. By their name, the scheduler expects
        them to last as long as the real ones.
        """
        if (count := min(self._unsent, _MOST_PLACEHOLDERS) - len(self._placeholders)) > 0:
            self._placeholders += self._client.map(
                int, range(count), key="run", pure=False, resources={"sigma-placeholder": 1}
            )

    def _pack(self) -> None:
        """Make parcels of the finished items at the front.

        A worker that retires hands its results to another. A lone one cannot, so its results come home
        singly; and in case all go at once, none waits long for its sum.
        """
        size = _SUMMED * self._slots if self._add and len(self._threads) > 1 else 1
        while True:
            front = itertools.islice(self._items, size)
            ready = sum(1 for _ in itertools.takewhile(lambda future: future.done(), front))
            last = self._all_sent and ready == len(self._items)
            if not ready or not (
                ready == size or last or time.monotonic() > self._packed + _LINGER
            ):
                return
            level = [self._items.popleft() for _ in range(ready)]
            while len(level) > 1:
                level = [
                    self._client.submit(
                        self._add, *level[k : k + _MOST_TERMS], pure=False, priority=1
                    )
                    for k in range(0, len(level), _MOST_TERMS)
                ]
            self._parcels.append((ready, level[0]))
            self._packed = time.monotonic()

    def _first_is_home(self) -> bool:
        """Its download runs aside, since it would wait for ever if the last worker went meanwhile."""

        async def download(future: Any) -> Any:
            return await future

        if self._download is None:
            loop = self._client.loop.asyncio_loop
            self._download = asyncio.run_coroutine_threadsafe(download(self._parcels[0][1]), loop)
            self._download.add_done_callback(lambda _: self._changed.set())
        return bool(self._download.done())

    def _unpack(self) -> tuple[int, Any]:
        download, self._download = self._download, None
        return self._parcels.popleft()[0], download.result()

    def _withdraw(self) -> None:
        """Leave no work behind on a cluster that others go on using."""
        if self._download and self._client.status == "running":
            self._download.cancel()
        for future in (*self._items, *(future for _, future in self._parcels), *self._placeholders):
            future.release()
