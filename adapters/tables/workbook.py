"""Reading a sheet of an Excel or OpenDocument workbook."""

import re
import zipfile
import zlib
from pathlib import Path

import fastexcel
import polars as pl

from co3.errors import DataError
from co3.matrix.levels import listing

from . import limits, margins
from .header import find_header
from .options import Options, flag
from .sheet import Sheet

_DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')
_HEAD_ROWS = 200


def read(path: Path, options: Options) -> tuple[Sheet, str]:
    """The table in a workbook, and the name of its sheet."""
    try:
        _check_size(path)
        name, frame = _choose(fastexcel.read_excel(path.read_bytes()), options.sheet)
    except (fastexcel.FastExcelError, zipfile.BadZipFile, zlib.error) as error:
        cause = str(error).splitlines()[0]
        raise DataError(
            f"It cannot be read as a workbook ({cause}). Save it without a password, or as CSV."
        ) from None
    # A workbook keeps a date as its midnight.
    frame = frame.with_columns(pl.col(pl.String).str.strip_suffix(" 00:00:00"))
    head = frame.head(int(options.skip_lines or 0) + _HEAD_ROWS).fill_null("").rows()
    header = find_header(list(map(list, head)), options)
    body = frame.slice(header.start)
    sheet = header.sheet(body.get_columns(), range(header.start + 1, frame.height + 1), "row")
    margins.trim(sheet)
    return sheet, name


def _check_size(path: Path) -> None:
    if not zipfile.is_zipfile(path):
        limits.check(path.stat().st_size, limits.MAX_IN_MEMORY_BYTES, "bytes")
        return
    with zipfile.ZipFile(path) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
        limits.check(size, limits.MAX_IN_MEMORY_BYTES, "bytes when unpacked", "Save it as CSV")
        for name in archive.namelist():
            if name.startswith("xl/worksheets/") and name.endswith(".xml"):
                with archive.open(name) as part:
                    _check_dimension(part.read(4096))


def _check_dimension(start: bytes) -> None:
    """One stray cell in a far corner would have the whole rectangle allocated."""
    if corner := _DIMENSION.search(start):
        width = sum((letter - 64) * 26**place for place, letter in enumerate(corner[1][::-1]))
        remedy = f"Delete what lies outside the table, up to {(corner[1] + corner[2]).decode()}"
        limits.check(width * int(corner[2]), limits.MAX_SHEET_CELLS, "cells in a sheet", remedy)


def _choose(book: fastexcel.ExcelReader, wanted: str | int | None) -> tuple[str, pl.DataFrame]:
    names = book.sheet_names
    if wanted is not None:
        by_name = {str(n): name for n, name in enumerate(names, 1)} | {
            n.casefold(): n for n in names
        }
        if str(wanted).casefold() not in by_name:
            raise DataError(f"{flag('sheet', wanted)} is not one of its sheets: {listing(names)}.")
        names = [by_name[str(wanted).casefold()]]
    sheets = [book.load_sheet(n, header_row=None, skip_rows=0, dtypes="string") for n in names]
    filled = [sheet for sheet in sheets if sheet.width and sheet.height]
    filled = [sheet for sheet in filled if sheet.visible == "visible"] or filled
    filled = [sheet for sheet in filled if sheet.width > 1] or filled
    if not filled:
        raise DataError("It is empty. Check that the export finished.")
    if len(filled) > 1:
        raise DataError(
            f"It has several sheets with tables: {listing(sheet.name for sheet in filled)}. "
            f"Choose one, as in {flag('sheet', filled[0].name)}."
        )
    return filled[0].name, filled[0].to_polars()
