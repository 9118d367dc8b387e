"""Taking over Ctrl-C and SIGTERM for a while."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

STOP_SIGNALS = signal.SIGINT, signal.SIGTERM


@contextmanager
def handled_by(handler: Callable[[int], object], *numbers: int) -> Iterator[None]:
    """Within, these signals call ``handler``. Those that the process ignores stay ignored."""
    # Python gives signals to the main thread only, and cannot put back a handler written in C.
    is_main = threading.current_thread() is threading.main_thread()
    ours = [n for n in numbers if is_main and signal.getsignal(n) not in (None, signal.SIG_IGN)]
    before = [signal.signal(number, lambda number, frame: handler(number)) for number in ours]
    try:
        yield
    finally:
        for number, earlier in zip(ours, before, strict=True):
            signal.signal(number, earlier)


@contextmanager
def uninterrupted(on_signal: Callable[[], object] = lambda: None) -> Iterator[None]:
    """Hold back Ctrl-C and SIGTERM until the end of the block, and only call ``on_signal``."""
    held: list[int] = []

    def hold(number: int) -> None:
        held.append(number)
        on_signal()

    try:
        with handled_by(hold, *STOP_SIGNALS):
            yield
    finally:
        if held:
            signal.raise_signal(held[0])
