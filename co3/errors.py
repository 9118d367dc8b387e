"""The errors and the warning that co3 raises."""

from concurrent.futures import BrokenExecutor
from typing import Any


class DataError(ValueError):
    """Input that co3 cannot use. The message names the place, the cause and the remedy."""


class WorkerLostError(BrokenExecutor):
    """A process that ran chains was killed, most often by the system for lack of memory.

    Attributes
    ----------
    fit : Fit or None
        The draws so far, if there are any, for `co3.resume`.
    """

    fit: Any = None


class FitWarning(UserWarning):
    """A fit was made, but something about it deserves a look before it is trusted."""
