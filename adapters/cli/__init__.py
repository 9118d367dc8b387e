"""The command line. Its modules import NumPy and the rest only inside commands, to start fast."""

from .app import main

__all__ = ["main"]
