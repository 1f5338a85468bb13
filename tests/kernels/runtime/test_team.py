import threading
from types import SimpleNamespace

import pytest

from kernels.runtime import Team, _team


class Job:
    """Turns of 10 ms on a clock of its own. A helper gets this `share` of a core, and ends after `most`."""

    def __init__(self, monkeypatch, share, most=50):
        self.share, self.most, self.now, self.used, self.own, self.helped = share, most, 0, 0, 0, 0
        self.leader = threading.current_thread()
        clocks = SimpleNamespace(monotonic=lambda: self.now, thread_time=lambda: self.used)
        monkeypatch.setattr(_team, "time", clocks)

    def turn(self):
        if threading.current_thread() is self.leader:
            for helper in threading.enumerate():
                if helper.name == "team helper":
                    helper.join()
            self.own += 1
        else:
            self.helped, self.used = self.helped + 1, self.used + 0.01 * self.share
        self.now += 0.01

    def unfinished(self):
        return self.own + self.helped < self.most


def test_a_helper_with_a_core_of_its_own_stays(monkeypatch):
    job = Job(monkeypatch, share=0.95)
    Team().run(job.turn, job.unfinished, 2)
    assert job.helped == 50


def test_a_helper_without_one_tries_only_now_and_then_even_over_many_jobs(monkeypatch):
    job, team = Job(monkeypatch, share=0.5), Team()
    for job.most in range(5, 301, 5):
        team.run(job.turn, job.unfinished, 2)
    assert 5 <= job.helped <= 10


def test_a_helpers_error_is_raised():
    def turn():
        if threading.current_thread() is not threading.main_thread():
            raise MemoryError

    with pytest.raises(MemoryError):
        Team().run(turn, lambda: True, 2)


def test_the_job_is_done_where_no_thread_can_start(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    job = Job(monkeypatch, share=1)
    monkeypatch.setattr(threading.Thread, "start", refuse)
    Team().run(job.turn, job.unfinished, 4)
    assert job.own == 50
