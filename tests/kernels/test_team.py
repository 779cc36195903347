"""A job always gets a thread to itself, and a thread that the system refuses does no harm."""

import threading

import numpy as np
import pytest

import graphlets
from graphlets.kernels.runtime import team
from graphlets.kernels.runtime.team import in_another_thread

PATIENCE = 30  # Seconds after which a wait is taken for a deadlock.


@pytest.fixture
def refuse_thread(monkeypatch):
    """From no idle threads, refuses the one with this number, counted from 0, and no other."""

    def refuse(number):
        real, asked = threading.Thread.start, []

        def start(thread):
            if thread.name.startswith("graphlets-team"):
                asked.append(thread)
                if len(asked) == number + 1:
                    raise RuntimeError("can't start new thread")
            real(thread)

        monkeypatch.setattr(threading.Thread, "start", start)
        team._idle_threads.cache_clear()

    return refuse


@pytest.mark.parametrize("number", [0, 1])
def test_a_refused_thread_is_a_message_and_the_next_run_works(refuse_thread, number):
    path = np.arange(300_000), np.arange(300_000) + 1
    refuse_thread(number)
    with pytest.raises(graphlets.GraphletsError, match="refused another thread"):
        graphlets.count(path, threads=4)
    assert graphlets.count(path, threads=4).counts["four_path"] == 300_000 - 2


def test_a_refused_job_never_runs_and_later_jobs_can_wait_for_each_other(refuse_thread):
    refuse_thread(1)
    go_on, refused_ran = threading.Event(), threading.Event()
    busy = in_another_thread(go_on.wait)
    with pytest.raises(graphlets.GraphletsError, match="refused another thread"):
        in_another_thread(refused_ran.set)
    go_on.set()
    busy.result(PATIENCE)

    meeting = threading.Barrier(4, timeout=PATIENCE)
    jobs = [in_another_thread(meeting.wait) for _ in range(4)]
    assert sorted(job.result() for job in jobs) == [0, 1, 2, 3]
    assert not refused_ran.is_set()


def test_idle_threads_are_used_again():
    team._idle_threads.cache_clear()
    used = {in_another_thread(threading.current_thread).result() for _ in range(200)}
    assert len(used) < 100
