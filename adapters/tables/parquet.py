"""Reading Parquet files: co3's own tables, and frames saved by pandas or polars."""

from pathlib import Path

import polars as pl

from . import limits, stored, typed
from .options import Options
from .sheet import Source


def read(path: Path, options: Options) -> Source:
    """A co3 table as its matrix, and any other table as a sheet."""
    scan = pl.scan_parquet(path, glob=False, hive_partitioning=False)
    cells = scan.select(pl.len()).collect().item() * len(scan.collect_schema())
    limits.check(cells, limits.MAX_FIELDS, "cells")
    with path.open("rb") as file:
        metadata = pl.read_parquet_metadata(file)
    if stored.NAME in metadata:
        matrix = stored.from_parquet(scan.collect(), metadata[stored.NAME])
        return Source(matrix, f"{stored.NAME} in Parquet", "long")
    return Source(typed.from_polars(scan.collect()), "Parquet")
