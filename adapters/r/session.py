"""Starting the embedded R, or saying which part is absent and how to install it."""

import functools
import importlib
import importlib.util
import os
import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from co3._util.signals import uninterrupted

_INSTALL_R = "Install R from https://www.r-project.org (Debian or Ubuntu: apt install r-base-dev)"
_INSTALL_RPY2 = 'pip install ".[r]" in a clone of co3, or pip install rpy2'
_OLDER_RPY2 = "pip install --force-reinstall --no-cache-dir rpy2==3.6.6 rpy2-rinterface==3.6.5"


class RUnavailableError(ImportError):
    """R, rpy2 or an R package is absent or does not work. The message says how to mend it."""


def robjects() -> Any:
    """The module ``rpy2.robjects``, with R started."""
    problem = _start()
    if problem:
        raise RUnavailableError(problem)
    return sys.modules["rpy2.robjects"]


@functools.cache
def function(source: str) -> Callable[..., Any]:
    """An R function from constant source text. Values reach it as arguments, never as text."""
    in_r = robjects().r(f"function(...) tryCatch(({source})(...), interrupt = function(...) NULL)")

    def call(*arguments: Any, **named: Any) -> Any:
        with _interruptible():
            return in_r(*arguments, **named)

    return call


@contextmanager
def _interruptible() -> Iterator[None]:
    """Let Ctrl-C stop R, and raise it once R has returned.

    While R runs, Python handles signals only inside rpy2's callbacks, which swallow the exception
    (rpy2's issue 831). So the handler raises nothing, and sets the flag that R itself polls.
    """
    library = importlib.import_module("rpy2.rinterface_lib.openrlib").rlib
    flag, stopped = "UserBreak" if os.name == "nt" else "R_interrupts_pending", False

    def stop_r() -> None:
        nonlocal stopped
        stopped = True
        setattr(library, flag, 1)

    try:
        with uninterrupted(stop_r):
            yield
    finally:
        if stopped:
            setattr(library, flag, 0)
    if stopped:  # The program's own handler let the signal pass, but R's result is gone.
        raise KeyboardInterrupt


def require_package(name: str, remedy: str) -> None:
    """Load an R package's namespace without attaching it."""
    problem = function(
        """function(name) {
            if (!nzchar(system.file(package = name))) return("is not installed")
            tryCatch({ suppressMessages(loadNamespace(name)); "" }, error = function(error)
                sprintf("is installed but does not load (%s)", conditionMessage(error)))
        }"""
    )(name)[0]
    if problem:
        raise RUnavailableError(f"The R package {name} {problem}. {remedy}")


@functools.cache
def _start() -> str | None:
    """What stops R from starting. Cached, since a failed import of rpy2 cannot be repeated."""
    if "rpy2.robjects" in sys.modules:
        return None
    has_rpy2, home = importlib.util.find_spec("rpy2") is not None, os.environ.get("R_HOME")
    if home and not Path(home, "library", "base").is_dir():
        return f"R_HOME is {home}, where there is no R. Unset it, or set it to what R RHOME prints."
    # On Windows R is seldom on the PATH, and rpy2 finds it in the registry.
    if not (home or shutil.which("R") or (has_rpy2 and os.name == "nt")):
        then = "" if has_rpy2 else f" Then install rpy2: {_INSTALL_RPY2}."
        return f"R was not found. {_INSTALL_R}, and put it on the PATH or set R_HOME.{then}"
    if not has_rpy2:
        return f"R is there, but the Python package rpy2 is not. Run {_INSTALL_RPY2}."
    try:
        with _library_path_kept():
            importlib.import_module("rpy2.robjects")
    except Exception as error:  # rpy2 raises RuntimeError, ValueError, OSError or cffi's own.
        return (
            f"rpy2 cannot start this R ({type(error).__name__}: {error}). Most often their "
            f"versions do not match. Update R, or install an rpy2 that R 4.2 takes: {_OLDER_RPY2}."
        )
    return None


@contextmanager
def _library_path_kept() -> Iterator[None]:
    """rpy2 exports R's library path, from which our workers would load the system's libpython."""
    before = os.environ.get("LD_LIBRARY_PATH")
    try:
        yield
    finally:
        # Assigning first also undoes a change that was made behind the back of os.environ.
        os.environ["LD_LIBRARY_PATH"] = before or ""
        if before is None:
            del os.environ["LD_LIBRARY_PATH"]
