"""What the user sees: results on standard output, all else on standard error, always as text."""

import functools
import io
import os
import re
import shlex
import subprocess
import sys
import warnings
from collections.abc import Callable
from typing import Any, TextIO

import typer

BAD_INPUT, INTERRUPTED = 2, 130

# Control characters in a name would command the terminal.
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_SETTINGS = (
    "sweeps|burn_in|thin|chains|seed|jobs|dim|sampler|max_clusters|start|end|lopsided|min_votes|"
    "min_user_ratings|min_movie_ratings|starts|held_out|row_clusters|column_clusters"
)


def _as_flag(found: re.Match[str]) -> str:
    return f"--{found[1].replace('_', '-')}"


# The library's messages name Python arguments, often with the flag in brackets after them.
_AS_FLAGS: tuple[tuple[str, str | Callable[[re.Match[str]], str]], ...] = (
    (r"""\b[a-z_]+=(?:\[.*?\]|'.*?'|".*?"|\S+) \((--(?:"[^"]*"|[^)])+?)"""
     r"(?: on the command line)?\)", r"\1"),
    (r"\bModel\(max_clusters=\.\.\.\)", "--max-clusters"),
    (r"\boverwrite=True\b", "--overwrite"),
    (rf"""(?<![\w'"/-])({_SETTINGS})=""", lambda found: f"{_as_flag(found)} "),
    (r"(?<!\S)(burn_in|max_clusters|min_\w+_ratings|min_votes|held_out)(?=[ ,]|\.?$)", _as_flag),
    (r"\bco3\.resume\b", "`co3 resume`"),
)  # fmt: skip


def tolerate_any_text() -> None:
    """Show what the terminal's encoding lacks as an escape, rather than fail on it."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")


def in_flags(text: str) -> str:
    """A message of the library, with its remedy as one types it on the command line."""
    for pattern, replacement in _AS_FLAGS:
        text = re.sub(pattern, replacement, text)
    return text


def quoted(path: os.PathLike[str]) -> str:
    """A path as it must be typed in a command."""
    return subprocess.list2cmdline([path]) if os.name == "nt" else shlex.quote(os.fspath(path))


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
        with warnings.catch_warnings():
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
    remark(f"Warning: {in_flags(str(message))}")


def _explain(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "Out of memory. Lower --chains or --max-clusters, or raise --thin."
    if isinstance(error, OSError) and error.strerror:
        place = error.filename2 or error.filename
        return f"{place}: {error.strerror}." if place else f"{error.strerror}."
    return in_flags(str(error)) if isinstance(error, ValueError) else str(error)
