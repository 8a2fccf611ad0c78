"""Work spread over threads, and the callback that follows it."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from itertools import chain, islice
from typing import Any, TypeVar

from .errors import MagpoleError

# Called with the fraction done, always on the caller's thread. To cancel, it raises.
Progress = Callable[[float], None]

Item = TypeVar("Item")
Result = TypeVar("Result")

# Has the signature of for_each, but may run the tasks elsewhere.
Runner = Callable[[Callable[[Any], Any], Sequence[Any], Progress | None], list[Any]]

# Set on threads that are themselves one of many, so that they start no more.
_alone: ContextVar[bool] = ContextVar("alone", default=False)
# Starting threads takes as long as a small task, so pools are kept, by process and size. Each
# serves one caller at a time: in a shared one, tasks could wait for a lock that its caller holds.
_idle: dict[tuple[int, int], list[ThreadPoolExecutor]] = {}


def stage(progress: Progress | None, start: float, stop: float) -> Progress | None:
    """The callback for a part of the work that runs from `start` to `stop` of the whole."""
    if progress is None:
        return None
    return lambda fraction: progress(start + (stop - start) * fraction)


def thread_count() -> int:
    """MAGPOLE_THREADS, or else the cores that this process may use."""
    setting = os.environ.get("MAGPOLE_THREADS", "").strip()
    if not setting:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if not setting.isdecimal() or int(setting) < 1:
        raise MagpoleError(f"MAGPOLE_THREADS must be a whole number above 0, not {setting!r}")
    return int(setting)


@contextmanager
def one_thread() -> Iterator[None]:
    """Keep the work in this block on the calling thread."""
    token = _alone.set(True)
    try:
        yield
    finally:
        _alone.reset(token)


def blocks(count: int, size: int) -> list[slice]:
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def _borrow(threads: int) -> tuple[ThreadPoolExecutor, Callable[[], None]]:
    """A pool that no one else is using, and a function that gives it back."""
    idle = _idle.setdefault((os.getpid(), threads), [])
    try:
        pool = idle.pop()
    except IndexError:
        pool = ThreadPoolExecutor(threads, "magpole", _alone.set, (True,))
    return pool, partial(idle.append, pool)


def in_order(task: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """Yield task(item) for each item, computed on threads a few items ahead."""
    rest = iter(items)
    first = list(islice(rest, 2))
    if len(first) < 2 or _alone.get() or (threads := thread_count()) == 1:
        yield from map(task, chain(first, rest))
        return
    pool, give_back = _borrow(threads)
    pending: deque[Future[Result]] = deque()
    try:
        for item in chain(first, rest):
            pending.append(pool.submit(task, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    except BaseException:
        pool.shutdown(cancel_futures=True)
        raise
    give_back()


def in_background(task: Callable[[], Result]) -> Callable[[], Result]:
    """Start the task on a thread of its own, and return a function that waits for its result."""
    if thread_count() == 1 or _alone.get():
        return cache(task)
    pool, give_back = _borrow(1)
    future = pool.submit(task)
    future.add_done_callback(lambda _: give_back())
    return future.result


def for_each(
    task: Callable[[Item], Result], items: Sequence[Item], progress: Progress | None = None
) -> list[Result]:
    """Run the task on every item, on threads, and return the results in order."""
    results = []
    for result in in_order(task, items):
        results.append(result)
        if progress:
            progress(len(results) / len(items))
    return results
