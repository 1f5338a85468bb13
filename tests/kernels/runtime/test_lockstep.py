"""Items side by side, whose joint work is done once, in the thread that started them."""

import threading
import time

import pytest

from kernels.runtime import Lockstep, jointly
from kernels.runtime._lockstep import by_leader


def test_like_work_is_shared_although_items_differ_in_length():
    done = []

    def work(parts):
        done.append((threading.get_ident(), sorted(parts)))

    def item(k):
        for turn in range(k):
            jointly(work, k == 2, (turn, k))
        return k * k

    assert list(Lockstep(1, together=4).map(item, range(5))) == [0, 1, 4, 9, 16]
    assert {thread for thread, _ in done} == {threading.get_ident()}
    shared = [[(0, 1), (0, 3)], [(0, 2)], [(1, 2)], [(1, 3)], [(2, 3)]]
    assert sorted(parts for _, parts in done) == sorted(shared + [[(k, 4)] for k in range(4)])


def test_no_more_items_work_at_once_than_there_are_threads():
    busy = []

    def item(k):
        jointly(len, None, k)
        busy.append(k)
        assert by_leader(threading.current_thread) is threading.main_thread()
        assert busy == [k]
        return busy.pop()

    assert Lockstep(1, together=6).sum(item, range(6)) == 15


@pytest.mark.parametrize("failing", ["item", "work", "call"])
def test_a_failure_is_raised_and_ends_every_thread(failing):
    def item(k):
        while True:
            jointly(lambda _: 1 / (failing != "work"), None, k)
            by_leader(lambda: 1 / (failing != "call"))
            _ = 1 / (failing != "item" or k != 1)

    before, deadline = set(threading.enumerate()), time.monotonic() + 60
    with pytest.raises(ZeroDivisionError):
        list(Lockstep(together=3).map(item, range(3)))
    while set(threading.enumerate()) - before:
        assert time.monotonic() < deadline
        time.sleep(0.01)
