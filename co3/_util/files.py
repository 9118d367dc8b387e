"""Writing a file so that a crash or a full disk leaves the last good one."""

import os
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

from co3._util.spelling import option

PathLike: TypeAlias = str | os.PathLike[str]

PARTIAL = ".partial-"


def refuse_existing(path: PathLike, remedy: str | None = None) -> None:
    if Path(path).exists():
        remedy = remedy or f"Choose another name, or replace it with {option('overwrite', True)}."
        raise FileExistsError(f"{path} already exists. {remedy}")


@contextmanager
def atomic_path(path: PathLike, *, overwrite: bool = True) -> Iterator[Path]:
    """Yield a temporary path beside ``path``, and move it there once it is whole and on disk."""
    target = Path(path)
    if not overwrite:
        refuse_existing(target)
    target.parent.mkdir(parents=True, exist_ok=True)
    # The suffix is kept because some writers choose their format by it.
    partial = target.with_name(f"{PARTIAL}{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        (os.replace if overwrite else _move_unless_taken)(partial, target)
    except OSError as error:
        # A failed write names no file, or the temporary one, which means nothing to the user.
        if error.strerror and str(error.filename or partial) == str(partial):
            error.filename = str(target)
            del error.filename2
        raise
    finally:
        partial.unlink(missing_ok=True)


def _move_unless_taken(partial: Path, target: Path) -> None:
    """Another process may have made the target meanwhile. A link, unlike a move, fails then."""
    try:
        os.link(partial, target)
    except OSError:  # Either that, or this file system has no links.
        refuse_existing(target)
        os.replace(partial, target)
