import os
import signal
import subprocess
import sys
import threading

import joblib
import pytest

from co3.fitting import workers


@pytest.mark.parametrize(("jobs", "count"), [(-1, 8), (-2, 7), (-20, 1), (3, 3), (99, 10)])
def test_jobs_count_as_in_joblib(monkeypatch, jobs, count):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 8)
    assert workers.count_workers(jobs, tasks=10, pays=False) == count


def test_a_worker_ends_with_its_parent_where_the_parents_id_stays(monkeypatch):
    """As on Windows. This process stands in for the worker, and a child for its parent."""
    ended = threading.Event()
    monkeypatch.setattr(joblib, "Parallel", lambda jobs, initializer, **options: initializer)
    monkeypatch.setattr(signal, "signal", lambda number, handler: None)
    monkeypatch.setattr(os, "_exit", lambda status: ended.set())
    with subprocess.Popen([sys.executable, "-S", "-c", "input()"], stdin=subprocess.PIPE) as parent:
        monkeypatch.setattr(os, "getppid", lambda: parent.pid)
        before = set(threading.enumerate())
        workers.pool(2)()
        (watcher,) = set(threading.enumerate()) - before
        assert not ended.is_set()
        parent.communicate(b"\n")
    try:
        assert ended.wait(60)
    finally:
        # The watcher must be gone before the real os._exit is back.
        monkeypatch.setattr(os, "getppid", lambda: -1)
        watcher.join()
