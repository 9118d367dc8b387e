"""Taking apart the arrays and data frames that users hand in."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from co3.errors import DataError


class Table(NamedTuple):
    values: NDArray[Any]
    levels: list[Any] | None = None
    row_names: list[Any] | None = None
    column_names: list[Any] | None = None


def unpack(data: Any) -> Table:
    library = type(data).__module__.partition(".")[0]
    if library == "pandas" and hasattr(data, "columns"):
        scales = [list(t.categories) for t in data.dtypes if getattr(t, "ordered", False)]
        longest = max(scales, key=len, default=None)
        return Table(data.to_numpy(), longest, list(data.index), list(data.columns))
    if library == "polars" and hasattr(data, "columns"):
        scales = [list(t.categories) for t in data.dtypes if type(t).__name__ == "Enum"]
        return Table(data.to_numpy(), max(scales, key=len, default=None), None, data.columns)
    if isinstance(data, np.ma.MaskedArray):
        numeric = data.dtype.kind in "biuf"
        values = np.array(data.data, dtype=float if numeric else object)
        values[np.ma.getmaskarray(data)] = np.nan
    else:
        values = np.asarray(data, dtype=None if isinstance(data, np.ndarray) else object)
    if values.ndim != 2:
        raise DataError(f"Expected a table of rows and columns, but got shape {values.shape}.")
    return Table(values)
