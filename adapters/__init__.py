"""Files, downloads, R, reports and the command line. Each part loads when it is first used."""

from importlib import import_module
from typing import TYPE_CHECKING

_PARTS = (
    *("biclustermd", "cli", "compare", "download", "movielens", "r", "report", "samples"),
    *("tables", "voteview"),
)

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in _PARTS:
            return import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(_PARTS)
