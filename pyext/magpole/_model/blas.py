"""Linear algebra on the calling thread alone."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

_lock, _limit, _users = threading.Lock(), ExitStack(), 0


@contextmanager
def serial_blas() -> Iterator[None]:
    """Keep BLAS from starting threads, which beside ours slow small matrices many times over.

    The limit is the whole process's, so the last user to leave lifts it.
    """
    global _users
    import scipy.linalg  # noqa: F401 (its own BLAS must be loaded to be limited)
    from threadpoolctl import threadpool_limits

    with _lock:
        if not _users:
            _limit.enter_context(threadpool_limits(1, "blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()
