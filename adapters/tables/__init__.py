"""Reading whatever table an analyst has, and writing one that reads back whole."""

import os
import warnings
from pathlib import Path
from typing import Any

from co3._util.files import PathLike, atomic_path
from co3.errors import DataError
from co3.matrix.ordinal import OrdinalMatrix

from . import stored, stored_csv
from .options import Options
from .reading import Reading, read_file
from .sheet import Doubt

__all__ = ["Reading", "ReadingWarning", "inspect", "read", "write"]


class ReadingWarning(UserWarning):
    """A table was read, but on a guess that deserves a look."""


def read(
    path: PathLike,
    *,
    levels: Any = None,
    missing: Any = None,
    excluded: Any = None,
    layout: str | None = None,
    rows: str | int | None = None,
    columns: str | int | None = None,
    values: str | int | None = None,
    answers: Any = None,
    notes: Any = None,
    duplicates: str | None = None,
    header: bool | None = None,
    skip_lines: int | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> OrdinalMatrix:
    """Read a wide or long table from text, a workbook, Parquet or an R file.

    Options are needed only where the file is ambiguous, and then a ``DataError`` names the one
    that settles it. Those that take a list also take one value, or text with commas. A guess that
    could be wrong, such as a code page, gives a ``ReadingWarning``; ``inspect`` tells all.

    Parameters
    ----------
    levels : list
        The scale, lowest first.
    missing, excluded : list
        Values that mean no answer, and values that mean the question was not asked.
    layout : "wide" or "long"
    rows : str
        The column that names the rows. Without a header, columns are called 0, 1, ...
    columns, values : str
        In a long table, the column that names the columns, and the one with the answers.
    answers, notes : list
        In a wide table, the columns that hold answers, or some that do not: names, patterns such
        as "q*", or ranges such as "q1:q20".
    duplicates : "first" or "last"
        Which answer to keep when a long table gives a cell twice.
    header : bool
        Whether the table's first line names the columns.
    skip_lines : int
        The number of lines above the table.
    separator, encoding : str
        Of a text file.
    sheet : str or int
        A workbook's sheet (by name, or counting from 1), an object of an .rda file, or a file in
        a zip archive.
    """
    reading = inspect(**locals())
    for remark in reading.remarks:
        if isinstance(remark, Doubt):
            warnings.warn(f"{path}: {remark}", ReadingWarning, stacklevel=2)
    return reading.matrix


def inspect(path: PathLike, **options: Any) -> Reading:
    """Read a table as ``read`` does, with the same options, and say how it was read."""
    if not isinstance(path, str | os.PathLike):
        raise DataError(
            f"Expected the path of a file, not {type(path).__name__}. "
            "A frame or an array goes straight to co3.OrdinalMatrix or co3.fit."
        )
    return read_file(Path(path).expanduser(), Options(**options))


def write(matrix: OrdinalMatrix, path: PathLike, *, overwrite: bool = False) -> None:
    """Write a .csv or .parquet file that keeps levels, excluded cells, names and notes."""
    writers = {".csv": stored_csv.write, ".parquet": stored.write_parquet}
    target = Path(path).expanduser()
    if not isinstance(matrix, OrdinalMatrix):
        raise TypeError(f"Expected an OrdinalMatrix, not {type(matrix).__name__}. Wrap it in one.")
    if target.suffix.lower() not in writers:
        raise DataError(f"{path}: co3 writes .csv and .parquet files. Choose one of these endings.")
    with atomic_path(target, overwrite=overwrite) as partial:
        writers[target.suffix.lower()](matrix, partial)
