import multiprocessing
import os
import threading
import time

import numpy as np
import pytest

import magpole as mp
from magpole._model.work import for_each, in_background, in_order

PATIENCE = 20


@pytest.fixture(autouse=True)
def two_threads(monkeypatch):
    monkeypatch.setenv("MAGPOLE_THREADS", "2")


def workers():
    """The threads that run two tasks, which must run at the same time."""
    both = threading.Barrier(2, timeout=PATIENCE)
    return set(for_each(lambda _: (both.wait(), threading.current_thread())[1], range(2)))


def test_threads_are_kept_for_the_next_call():
    first = workers()
    assert len(first) == 2
    assert workers() == first


@pytest.mark.parametrize("setting", ["0", "two"])
def test_a_wrong_number_of_threads_is_refused_for_any_grid(monkeypatch, setting):
    monkeypatch.setenv("MAGPOLE_THREADS", setting)
    with pytest.raises(mp.MagpoleError, match="MAGPOLE_THREADS must be a whole number"):
        mp.analytic_signal(mp.Grid(np.eye(8)))


def test_a_caller_does_not_wait_for_tasks_that_wait_for_it():
    released = threading.Event()
    results = in_order(lambda number: not number or released.wait(PATIENCE), range(4))
    waiting = in_background(lambda: released.wait(PATIENCE))
    assert next(results)
    assert len(workers()) == 2
    assert in_background(released.is_set)() is False
    released.set()
    assert list(results) == [True] * 3
    assert waiting()


def test_no_task_outlives_a_failure_and_later_calls_work():
    started, ended, other = [], [], threading.Event()

    def task(number):
        if not number:
            other.wait(PATIENCE)
            raise KeyError(number)
        started.append(number)
        other.set()
        time.sleep(0.05)
        ended.append(number)

    with pytest.raises(KeyError):
        for_each(task, range(50))
    assert 0 < len(started) < 10
    assert sorted(ended) == sorted(started)
    assert len(workers()) == 2


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_process_starts_its_own_threads():
    workers()
    child = multiprocessing.get_context("fork").Process(target=workers, daemon=True)
    child.start()
    child.join(PATIENCE)
    child.kill()
    assert child.exitcode == 0
