"""Options named in messages, as a Python programmer or a user of the command line types them."""

import os
import shlex
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_on_command_line = ContextVar("on_command_line", default=False)


@contextmanager
def command_line_spelling() -> Iterator[None]:
    """Messages that are made within name flags instead of arguments."""
    token = _on_command_line.set(True)
    try:
        yield
    finally:
        _on_command_line.reset(token)


def spelled(python: str, command_line: str) -> str:
    """Whichever of the two the reader can type."""
    return command_line if _on_command_line.get() else python


def option(name: str, value: object = None) -> str:
    """``burn_in`` or ``--burn-in``; with a value, ``burn_in=50`` or ``--burn-in 50``."""
    flag = f"--{name.replace('_', '-')}"
    if value is None:
        return spelled(name, flag)
    if value is True:
        return spelled(f"{name}=True", flag)
    listed = value if isinstance(value, list | tuple) else [value]
    return spelled(f"{name}={value!r}", f"{flag} {quoted(','.join(map(str, listed)))}")


def quoted(word: str | os.PathLike[str]) -> str:
    """A word or a path as it must be typed in a shell."""
    return subprocess.list2cmdline([word]) if os.name == "nt" else shlex.quote(os.fspath(word))
