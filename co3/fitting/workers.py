"""Who runs the work: this process, threads, processes, or whatever joblib is configured to use."""

import os
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from co3._util.checks import whole

_limit_lock = threading.Lock()
_limit_holders: list[Any] = []


@cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def single_threaded() -> Iterator[None]:
    """Hold BLAS to one thread: its threads would fight the chains, and its sums would vary.

    The limit is global, so with chains on threads the last one out restores it.
    """
    with _limit_lock:
        _limit_holders.append(
            _limit_holders[0]
            if _limit_holders
            else _thread_pools().limit(limits=1, user_api="blas")
        )
    try:
        yield
    finally:
        with _limit_lock:
            limit = _limit_holders.pop()
            if not _limit_holders:
                limit.restore_original_limits()


def count_workers(jobs: int | None, tasks: int, pays: bool = True) -> int:
    """``jobs=None`` uses every core if that ``pays``, and always a configured joblib backend."""
    if jobs is not None and jobs != -1:
        return min(tasks, whole("jobs", jobs))
    import joblib

    backend, configured = joblib.parallel.get_active_backend()
    if backend.nesting_level:
        return 1
    if jobs is None and configured is not None:
        return min(tasks, int(joblib.effective_n_jobs(configured)))
    return min(tasks, int(joblib.cpu_count())) if pays or jobs == -1 else 1


def pool(workers: int, *, share_memory: bool = False, **options: Any) -> Any:
    """A ``joblib.Parallel``. Threads suit large data: no copies, and NumPy releases the GIL."""
    import joblib

    prefer = "threads" if share_memory else None
    return joblib.Parallel(
        workers, prefer=prefer, batch_size=1, initializer=_prepare_worker, **options
    )


def _prepare_worker() -> None:
    """Leave Ctrl-C, which reaches every process of a terminal, to the parent; and end with it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_when_orphaned, args=(os.getppid(),), daemon=True).start()


def _exit_when_orphaned(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
