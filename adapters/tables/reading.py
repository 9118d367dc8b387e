"""From a file of any supported format to a matrix, with an account of how it was read."""

import errno
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from co3.errors import DataError
from co3.matrix.levels import listing
from co3.matrix.ordinal import OrdinalMatrix

from . import delimited, encoding, layout, limits, long, packing, stored, stored_csv, wide
from .coding import recode
from .options import Options, flag
from .sheet import Doubt, Sheet, from_typed

_TEXT_OPTIONS = "separator encoding"
_GRID_OPTIONS = f"{_TEXT_OPTIONS} header skip_lines"
_ROLE_OPTIONS = "layout rows columns values answers notes duplicates"


@dataclass(frozen=True)
class Reading:
    """A matrix and how it was read: the file's format, its layout, and each choice made."""

    matrix: OrdinalMatrix
    format: str
    layout: str
    remarks: tuple[str, ...] = ()

    def describe(self) -> str:
        """A line or two for a person to check."""
        matrix = self.matrix
        levels = [str(level) for level in matrix.levels]
        scale = " < ".join(levels if len(levels) <= 11 else [*levels[:3], "...", levels[-1]])
        summary = (
            f"Read a {self.layout} table ({self.format}): {matrix.shape[0]:,} rows x "
            f"{matrix.shape[1]:,} columns, levels {scale}; {matrix.n_observed:,} answers, "
            f"{matrix.n_missing:,} missing, {matrix.n_excluded:,} excluded."
        )
        return f"{summary}\n{' '.join(self.remarks)}".rstrip()

    def to_dict(self) -> dict[str, Any]:
        """The same and the names, ready for JSON. ``counts`` has one number for each level."""
        matrix = self.matrix
        rows, columns = stored.sides(matrix)
        return {
            "format": self.format,
            "layout": self.layout,
            "shape": list(matrix.shape),
            "levels": list(matrix.levels),
            "counts": matrix.level_counts.tolist(),
            "observed": matrix.n_observed,
            "missing": matrix.n_missing,
            "excluded": matrix.n_excluded,
            "row_names": list(rows.names),
            "column_names": list(columns.names),
            "row_notes": list(rows.notes),
            "column_notes": list(columns.notes),
            "remarks": list(self.remarks),
        }


def read_file(path: Path, options: Options) -> Reading:
    if not path.exists():
        raise FileNotFoundError(errno.ENOENT, "No such file", str(path))
    try:
        if path.is_dir():
            files = listing(sorted(child.name for child in path.iterdir()), 5)
            raise DataError(f"It is a folder. Name a file in it{': ' * bool(files)}{files}.")
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            content = packing.unpack(path, Path(folder), options.sheet)
            if content == path and packing.format_of(content) in ("text", "Parquet"):
                options.refuse("sheet", "a file with one table")
            return _READERS[packing.format_of(content)](content, Path(folder), options)
    except DataError as error:
        raise DataError(f"{path}: {error}") from None
    except pl.exceptions.PolarsError as error:
        cause = str(error).splitlines()[0]
        raise DataError(f"{path}: It cannot be read ({cause}). Export it again.") from error


def _from_sheet(sheet: Sheet, form: str, options: Options) -> Reading:
    if not sheet.height:
        raise DataError("It has no rows of data. Check that the export finished.")
    triple = layout.find(sheet, options)
    matrix = wide.read(sheet, options) if triple is None else long.read(sheet, triple, options)
    if options.scale is None and (unused := _unused_steps(matrix, options)):
        sheet.remarks.append(
            f"No answer is {listing(unused, 5)}; {flag('levels')} keeps a scale whole."
        )
    return Reading(matrix, form, "wide" if triple is None else "long", tuple(sheet.remarks))


def _unused_steps(matrix: OrdinalMatrix, options: Options) -> list[int]:
    """The whole numbers that a short inferred scale skips, other than declared gaps."""
    steps = [level for level in matrix.levels if isinstance(level, int)]
    if len(steps) < 3 or not 0 < steps[-1] - steps[0] <= 10:
        return []
    return [n for n in range(steps[0], steps[-1]) if n not in steps and options.meaning(n) == n]


def _text(path: Path, folder: Path, options: Options) -> Reading:
    path, code_page, guessed = encoding.as_utf8(path, folder, options.encoding)
    if mark := stored_csv.MARK.match(packing.start_of(path, 32).decode("utf-8-sig", "ignore")):
        options.refuse(f"{_ROLE_OPTIONS} separator header skip_lines", f"a {stored.NAME}")
        matrix, laid_out = stored_csv.read(path, mark[1])
        return Reading(recode(matrix, options), stored.NAME, laid_out)
    sheet, separator = delimited.read(path, options)
    if guessed:
        doubt = Doubt(f"Assumed {code_page}; if names look wrong, pass {flag('encoding')}.")
        sheet.remarks.append(doubt)
    form = f"{code_page} text with {delimited.SEPARATORS.get(separator, repr(separator))}"
    return _from_sheet(sheet, form, options)


def _workbook(path: Path, folder: Path, options: Options) -> Reading:
    from . import workbook

    options.refuse(_TEXT_OPTIONS, "a workbook")
    sheet, name = workbook.read(path, options)
    return _from_sheet(sheet, f"workbook, sheet {name!r}", options)


def _parquet(path: Path, folder: Path, options: Options) -> Reading:
    options.refuse(_GRID_OPTIONS, "Parquet")
    scan = pl.scan_parquet(path, glob=False, hive_partitioning=False)
    cells = scan.select(pl.len()).collect().item() * len(scan.collect_schema())
    limits.check(cells, limits.MAX_FIELDS, "cells")
    with path.open("rb") as file:
        about = pl.read_parquet_metadata(file).get(stored.NAME)
    if about is None:
        return _from_sheet(from_typed(scan.collect()), "Parquet", options)
    options.refuse(_ROLE_OPTIONS, f"a {stored.NAME}")
    matrix = stored.from_parquet(scan.collect(), about)
    return Reading(recode(matrix, options), f"{stored.NAME} in Parquet", "long")


def _r(path: Path, folder: Path, options: Options) -> Reading:
    from . import r_objects

    options.refuse(_GRID_OPTIONS, "an R file")
    name, value = r_objects.choose(r_objects.load(path), options.sheet)
    matrix, laid_out, remarks = r_objects.convert(value, options)
    return Reading(matrix, f"R object {name!r}" if name else "R object", laid_out, tuple(remarks))


_READERS = {"text": _text, "workbook": _workbook, "Parquet": _parquet, "R": _r}
