"""Threads that share one job only while they have cores to themselves.

Threads that wait for each other are slower than one alone when other programs hold the cores, since each
stops whenever any is put aside. So a helper watches its own clock, leaves when it gets too little of a
core, and stays away for many times as long as its attempt took. The job must not care who does what.
"""

import threading
import time
from collections.abc import Callable

# The share of a core that a helper must put to use; and the seconds by which it may fall short of that, at
# first and after a good stretch.
_LEAST_SHARE, _FIRST_CREDIT, _MOST_CREDIT = 0.7, 0.001, 0.004
# A rest, over the time that the last turn lost; and the most that counts, in case the process was suspended.
_REST, _LONGEST_LOSS = 64, 0.1


class Team:
    """The calling thread and its helpers. It remembers from one job to the next who is resting."""

    def __init__(self) -> None:
        self._returns: dict[int, float] = {}
        self._credits: dict[int, float] = {}

    def run(self, turn: Callable[[], object], unfinished: Callable[[], bool], size: int) -> None:
        """Call `turn`, some milliseconds of work, in up to `size` threads while the job is `unfinished`."""
        helpers: dict[int, threading.Thread] = {}
        errors: list[BaseException] = []
        ended = threading.Event()

        def assist(rank: int, called: float) -> None:
            try:
                self._assist(rank, called, turn, lambda: unfinished() and not ended.is_set())
            except BaseException as error:
                errors.append(error)

        try:
            while unfinished() and not errors:
                for rank in range(1, size):
                    now, busy = time.monotonic(), rank in helpers and helpers[rank].is_alive()
                    if not busy and now >= self._returns.get(rank, now):
                        helper = threading.Thread(
                            None, assist, "team helper", (rank, now), daemon=True
                        )
                        try:
                            helper.start()
                        except RuntimeError:
                            # The system allows no more threads, and the job needs none.
                            size = rank
                            break
                        helpers[rank] = helper
                turn()
        finally:
            ended.set()
            for helper in helpers.values():
                helper.join()
        if errors:
            raise errors[0]

    def _assist(
        self, rank: int, clock: float, turn: Callable[[], object], wanted: Callable[[], bool]
    ) -> None:
        credit, used = self._credits.pop(rank, _FIRST_CREDIT), time.thread_time()
        while True:
            if more := wanted():
                turn()
            elapsed, worked = time.monotonic() - clock, time.thread_time() - used
            clock, used = clock + elapsed, used + worked
            credit = min(credit + worked - _LEAST_SHARE * elapsed, _MOST_CREDIT)
            if credit < 0:
                # The more are away, the longer, so that all their attempts together cost little.
                away = 1 + sum(when > clock for when in list(self._returns.values()))
                self._returns[rank] = clock + _REST * away * min(elapsed - worked, _LONGEST_LOSS)
                return
            if not more:
                self._credits[rank] = credit
                return
