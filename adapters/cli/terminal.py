"""What the user sees: results on standard output, all else on standard error, always as text."""

import functools
import io
import os
import re
import sys
import warnings
from collections.abc import Callable
from typing import Any, TextIO

import typer

from co3._util.spelling import command_line_spelling

BAD_INPUT, INTERRUPTED = 2, 130

# Control characters in a name would command the terminal.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def tolerate_any_text() -> None:
    """Show what the terminal's encoding lacks as an escape, rather than fail on it."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def result(text: str) -> None:
    _write(text, sys.stdout)


def remark(text: str) -> None:
    _write(text, sys.stderr)


def _write(text: str, stream: TextIO) -> None:
    try:
        print(_CONTROLS.sub(" ", text), file=stream, flush=True)
    except BrokenPipeError:
        # A reader such as `head` has left. The files are still wanted.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def plain_failures(command: Callable[..., None]) -> Callable[..., None]:
    """Show a command's warnings and expected errors as plain lines."""

    @functools.wraps(command)
    def run(**options: Any) -> None:
        with command_line_spelling(), warnings.catch_warnings():
            warnings.showwarning = _show_warning
            try:
                command(**options)
            except (ValueError, OSError, MemoryError) as error:
                raise failure(_explain(error)) from None
            except KeyboardInterrupt:
                remark("Interrupted.")
                raise typer.Exit(INTERRUPTED) from None

    return run


def failure(message: str) -> typer.Exit:
    remark(f"Error: {message}")
    return typer.Exit(BAD_INPUT)


def _show_warning(message: Warning | str, *place: Any, **more: Any) -> None:
    remark(f"Warning: {message}")


def _explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "Out of memory. Lower --chains or --max-clusters, or raise --thin."
    if isinstance(error, OSError) and error.strerror:
        place = error.filename2 or error.filename
        return f"{place}: {error.strerror}." if place else f"{error.strerror}."
    return str(error)
