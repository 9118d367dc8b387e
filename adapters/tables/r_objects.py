"""R's matrices, data frames and pscl ``rollcall`` objects, as the package rdata parses them."""

from __future__ import annotations

import contextlib
import dataclasses
import datetime
import tempfile
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import polars as pl

from co3._util.files import PathLike
from co3.errors import DataError
from co3.matrix.levels import listing
from co3.matrix.ordinal import OrdinalMatrix

from . import layout, limits, long, packing, wide
from .coding import recode
from .options import Options, flag
from .sheet import Sheet, Source, from_typed


def load(path: PathLike) -> dict[str, Any]:
    """The objects of an .rda file by name, or the one object of an .rds file under ""."""
    import rdata

    with tempfile.TemporaryDirectory() as folder:
        unpacked = packing.unpack(Path(path), Path(folder), limit=limits.MAX_IN_MEMORY_BYTES)
        if packing.format_of(unpacked) != "R":
            raise DataError("It is not an R data file. Save it with saveRDS() or save().")
        limits.check(unpacked.stat().st_size, limits.MAX_IN_MEMORY_BYTES, "bytes")
        content = unpacked.read_bytes()
    several = content.startswith(b"RD")
    try:
        with warnings.catch_warnings():
            # Classes such as tibble and rollcall are rightly read as their underlying object.
            warnings.simplefilter("ignore", UserWarning)
            parsed = rdata.parser.parse_data(content, extension=".rda" if several else ".rds")
            return _workspace(parsed) if several else {"": _converted(parsed, parsed.object)}
    except Exception as error:  # rdata has no error class of its own.
        raise DataError(
            f"It cannot be read as R data ({type(error).__name__}: {error}). "
            "Save a plain matrix or data frame with saveRDS(), or export it as CSV."
        ) from error


def _workspace(parsed: Any) -> dict[str, Any]:
    objects, pair = {}, parsed.object
    while pair.tag is not None:
        # A saved workspace also holds functions and models, which rdata cannot always convert.
        with contextlib.suppress(AssertionError, NotImplementedError):
            objects[str(_converted(parsed, pair.tag))] = _converted(parsed, pair.value[0])
        pair = pair.value[1]
    return objects


def _converted(parsed: Any, part: Any) -> Any:
    import rdata

    classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _dates, "POSIXct": _times}
    value = rdata.conversion.convert(dataclasses.replace(parsed, object=part), classes)
    if isinstance(value, np.ndarray) and value.ndim == 1 and part.attributes is not None:
        return _with_dimensions(value, _converted(parsed, part.attributes))
    return value


def _since_1970(values: Any, unit: str) -> list[datetime.datetime | None]:
    start = datetime.datetime(1970, 1, 1)
    counts = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan).tolist()
    return [start + datetime.timedelta(**{unit: n}) if np.isfinite(n) else None for n in counts]


def _dates(values: Any, attributes: Any) -> Any:
    return np.array([day and str(day.date()) for day in _since_1970(values, "days")], dtype=object)


def _times(values: Any, attributes: Any) -> Any:
    return np.array([time and str(time) for time in _since_1970(values, "seconds")], dtype=object)


def _with_dimensions(value: Any, attributes: Mapping[str, Any]) -> Any:
    """rdata flattens a matrix of text; give it its shape and names back."""
    if len(attributes.get("dim", ())) != 2:
        return value
    names = attributes.get("dimnames", [None, None])
    rows, columns = names.values() if isinstance(names, Mapping) else names
    frame = pd.DataFrame(value.reshape(attributes["dim"], order="F"), rows, columns, dtype=object)
    frame.attrs["matrix"] = True
    return frame


def _is_rollcall(value: Any) -> bool:
    return isinstance(value, Mapping) and {"votes", "codes"} <= set(map(str, value))


def choose(objects: Mapping[str, Any], wanted: str | int | None) -> tuple[str, Any]:
    """The one table among the objects of a file, or the one that is asked for."""
    tables = {n: v for n, v in objects.items() if _is_rollcall(v) or getattr(v, "ndim", 0) == 2}
    if not tables:
        raise DataError("It holds no matrix, data frame or rollcall object. Save one of those.")
    if wanted is None and len(tables) == 1:
        return next(iter(tables.items()))
    if wanted not in tables:
        raise DataError(
            f"It holds the tables {listing(tables)}. Choose one, as in "
            f"{flag('sheet', next(iter(tables)))}."
        )
    return str(wanted), tables[str(wanted)]


def read(path: Path, options: Options) -> Source:
    """The one table in an R file, or the one that the option ``sheet`` names."""
    name, value = choose(load(path), options.sheet)
    form = f"R object {name!r}" if name else "R object"
    if _is_rollcall(value):
        remark = "Its own codes say what is yea, nay, missing and not in the legislature."
        return Source(_rollcall(value), form, remarks=(remark,))
    is_frame = isinstance(value, pd.DataFrame) and not value.attrs.get("matrix")
    sheet = _sheet(_frame(value), always_named=not is_frame)
    sheet.is_matrix = not is_frame
    return Source(sheet, form)


def to_matrix(value: Any, **options: Any) -> OrdinalMatrix:
    """An R matrix, data frame or rollcall object. The options are those of ``tables.read``."""
    return convert(choose({"": value}, None)[1], Options(**options))[0]


def convert(value: Any, options: Options) -> tuple[OrdinalMatrix, str, list[str]]:
    """The matrix, the layout that it came in, and remarks on how it was read."""
    if _is_rollcall(value):
        options.refuse("layout rows columns values answers notes duplicates", "a rollcall object")
        remark = "Its own codes say what is yea, nay, missing and not in the legislature."
        return recode(_rollcall(value), options), "wide", [remark]
    is_frame = isinstance(value, pd.DataFrame) and not value.attrs.get("matrix")
    sheet = _sheet(_frame(value), always_named=not is_frame)
    if triple := layout.find(sheet, options) if is_frame or options.layout else None:
        return long.read(sheet, triple, options), "long", sheet.remarks
    return wide.read(sheet, options), "wide", sheet.remarks


def _frame(value: Any) -> pd.DataFrame:
    if isinstance(value, pd.DataFrame):
        return value
    if hasattr(value, "dims"):
        names = [value.coords[d].values if d in value.coords else None for d in value.dims]
        return pd.DataFrame(value.values, *names)
    return pd.DataFrame(np.ma.filled(np.ma.asarray(value, dtype=float), np.nan))


def _sheet(frame: pd.DataFrame, always_named: bool) -> Sheet:
    if 0 in frame.shape:
        raise DataError(f"Its table is empty ({frame.shape[0]} x {frame.shape[1]}).")
    columns = [column for _, column in frame.items()]
    names = list(map(str, frame.columns))
    # R numbers the rows of a data frame that has no row names; a subset keeps its old numbers.
    if always_named or not frame.index.equals(pd.RangeIndex(1, len(frame) + 1)):
        columns, names = [frame.index.to_series(), *columns], ["", *names]
    sheet = from_typed(pl.DataFrame([_series(c).alias(str(at)) for at, c in enumerate(columns)]))
    sheet.names = names
    return sheet


def _series(column: pd.Series[Any]) -> pl.Series:
    if column.dtype.kind in "iuf":
        numbers = pl.Series(column.to_numpy(dtype=float, na_value=np.nan), nan_to_null=True)
        whole = numbers.cast(pl.Int64, strict=False)
        return whole if whole.cast(pl.Float64).equals(numbers) else numbers
    texts = [None if gap else str(v) for v, gap in zip(column, column.isna(), strict=True)]
    if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered:
        return pl.Series(texts, dtype=pl.Enum(map(str, column.dtype.categories)))
    return pl.Series(texts, dtype=pl.String)


def _rollcall(value: Mapping[str, Any]) -> OrdinalMatrix:
    votes = _frame(value["votes"])
    cast = votes.to_numpy(dtype=float)
    codes = np.where(np.isnan(cast), 0, -1)
    for kind, code in (("missing", 0), ("nay", 1), ("yea", 2), ("notInLegis", 3)):
        marks = value["codes"].get(kind)
        if marks is not None:
            codes[np.isin(cast, np.ma.compressed(np.ma.asarray(marks, dtype=float)))] = code
    if (codes < 0).any():
        row, column = np.argwhere(codes < 0)[0]
        raise DataError(
            f"The vote {cast[row, column]:g} of {votes.index[row]} on {votes.columns[column]} is "
            "not among the rollcall object's codes. Add it to them in R."
        )
    return OrdinalMatrix.from_codes(
        codes,
        ("nay", "yea"),
        row_names=votes.index,
        column_names=votes.columns,
        row_info=_notes(value.get("legis.data")),
        column_info=_notes(value.get("vote.data")),
    )


def _notes(value: Any) -> pd.DataFrame | None:
    """R stores whole numbers, such as ids, as doubles."""
    return _frame(value).convert_dtypes() if getattr(value, "ndim", 0) == 2 else None
