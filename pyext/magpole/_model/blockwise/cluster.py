"""Work handed to a dask.distributed cluster, which reruns whatever a lost worker had."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from ..errors import MagpoleError, warn
from ..spelling import option
from ..work import Progress, Runner

CONNECT_SECONDS = 10
# A cluster may start workers only when it has tasks, or be replacing a worker that was lost.
WORKER_SECONDS = 30
POLL_SECONDS = 0.01


@contextmanager
def connected(address: str) -> Iterator[tuple[Runner, int]]:
    """A for_each that runs on the cluster, and the most threads that any worker has."""
    try:
        from distributed import Client
    except ImportError as error:
        raise MagpoleError('a cluster needs Dask: pip install "magpole[dask]"') from error
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise MagpoleError(f"no Dask scheduler answers at {address}") from error
    try:
        threads = client.nthreads()
        if not threads:
            warn(f"the scheduler at {address} has no workers; waiting {WORKER_SECONDS} s for one")
        yield partial(_for_each, client), max(threads.values(), default=1)
    finally:
        client.close()


def _for_each(
    client: Any, task: Callable[[Any], Any], items: Sequence[Any], progress: Progress | None = None
) -> list[Any]:
    from concurrent.futures import CancelledError

    from distributed import KilledWorker, as_completed

    # Bound into the callable, an item is never searched for keys or taken for a task.
    futures = [client.submit(partial(task, item), pure=False) for item in items]
    results = {}
    try:
        finished = as_completed(futures, loop=client.loop)
        for _ in futures:
            _wait_for_result(client, finished)
            future = next(finished)
            results[future.key] = future.result()
            if progress:
                progress(len(results) / len(futures))
    except KilledWorker as error:
        raise MagpoleError(f"one task killed several workers; lower {option('memory')}") from error
    except RuntimeError as error:
        # Dask has no class for a task that its scheduler cannot unpickle.
        if "deserialization" not in str(error):
            raise
        raise MagpoleError(
            "the cluster cannot load the work: install the same version of magpole on its "
            "scheduler and its workers"
        ) from error
    except CancelledError as error:
        raise MagpoleError("the cluster's scheduler was lost or cancelled the work") from error
    return [results[future.key] for future in futures]


def _wait_for_result(client: Any, finished: Any) -> None:
    """Wait until a task has ended, for as long as the cluster has a worker that could end it."""
    asked = staffed = time.monotonic()
    while not finished.has_ready():
        time.sleep(POLL_SECONDS)
        if (now := time.monotonic()) - asked < 1:
            continue
        asked = now
        try:
            if client.nthreads():
                staffed = now
        except (OSError, AttributeError) as error:  # a closed client has no scheduler to ask
            raise MagpoleError("the cluster's scheduler was lost") from error
        if now - staffed >= WORKER_SECONDS:
            raise MagpoleError(
                f"the cluster has had no workers for {WORKER_SECONDS} s: start some, and run again"
            )
