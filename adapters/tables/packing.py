"""Unpacking a compressed file, within a limit, and telling formats apart by their content."""

import bz2
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from co3.errors import DataError
from co3.matrix.levels import listing

from . import limits
from .options import flag

BLOCK = 1 << 22

_STREAMS: dict[bytes, Callable[[Path], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\x00": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_ZIP = b"PK\x03\x04"
_SIGNATURES = {
    "Parquet": (b"PAR1",),
    "workbook": (_ZIP, b"\xd0\xcf\x11\xe0"),
    "R": (b"RDX2\n", b"RDX3\n", b"RDA2\n", b"RDA3\n", b"X\n\0\0\0", b"A\n2\n", b"A\n3\n"),
}
_FOREIGN = {
    "an SPSS file": (b"$FL2", b"$FL3"),
    "a Stata file": (b"<stata_dta>",),
    "a PDF file": (b"%PDF-",),
    "an Arrow file": (b"ARROW1",),
    "a NumPy file": (b"\x93NUMPY",),
    "a database": (b"SQLite format",),
    "compressed with zstd": (b"\x28\xb5\x2f\xfd",),
    "a web page or XML": (b"<!DOCTYPE", b"<!doctype", b"<html", b"<?xml"),
    "JSON": (b'{"', b"[{", b"[[", b"{\n", b"[\n", b"{\r", b"[\r"),
}
_TABLE_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".dat",
    ".xlsx",
    ".xls",
    ".ods",
    ".parquet",
    ".rds",
    ".rda",
)


def start_of(path: Path, size: int = 16) -> bytes:
    with path.open("rb") as file:
        return file.read(size)


def format_of(path: Path) -> str:
    """One of "Parquet", "workbook", "R" and "text"."""
    start = start_of(path)
    for name, signatures in _FOREIGN.items():
        if start.startswith(signatures):
            raise DataError(f"It is {name}, which co3 does not read. Export the table as CSV.")
    return next((name for name, marks in _SIGNATURES.items() if start.startswith(marks)), "text")


def unpack(
    path: Path, folder: Path, member: str | int | None = None, limit: int | None = None
) -> Path:
    """The file itself, or what it holds, unpacked into ``folder``."""
    limit = limit or limits.MAX_UNPACKED_BYTES
    if not path.is_file():  # A pipe can be read only once.
        with path.open("rb") as pipe:
            path = _copy(pipe, folder, limit).rename(folder / "piped")
    start = start_of(path)
    try:
        if start.startswith(_ZIP):
            return _unzip(path, folder, member, limit)
        for signature, opener in _STREAMS.items():
            if start.startswith(signature):
                with opener(path) as packed:
                    return _copy(packed, folder, limit)
    except (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, gzip.BadGzipFile) as error:
        raise DataError(f"It is cut off or damaged ({error}). Copy or save it again.") from None
    return path


def _copy(packed: Any, folder: Path, limit: int) -> Path:
    target, size = folder / "unpacked", 0
    with target.open("wb") as file:
        while block := packed.read(BLOCK):
            size += len(block)
            limits.check(size, limit, "bytes when unpacked")
            file.write(block)
    return target


def _unzip(path: Path, folder: Path, member: str | int | None, limit: int) -> Path:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        if "[Content_Types].xml" in names or "content.xml" in names:
            return path
        tables = [n for n in names if n.lower().endswith(_TABLE_SUFFIXES) and "__MACOSX" not in n]
        chosen = [n for n in tables if member in (n, Path(n).name)] or tables
        if len(chosen) != 1:
            raise DataError(
                f"The archive holds {len(tables)} tables{': ' * bool(tables)}{listing(tables)}. "
                f"Unpack it, or name one with {flag('sheet')}."
            )
        entry = archive.getinfo(chosen[0])
        limits.check(entry.file_size, limit, "bytes when unpacked")
        if entry.flag_bits & 1:
            raise DataError("The archive needs a password. Unpack it first.")
        with archive.open(entry) as packed:
            return _copy(packed, folder, limit)
