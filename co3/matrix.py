"""Ordinal data with its masks and labels."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from co3 import frames
from co3.arrays import Bools, Floats, Ints, chunks
from co3.errors import DataError
from co3.levels import Level, declare, encode
from co3.notes import Items

if TYPE_CHECKING:
    import pandas as pd


class OrdinalMatrix:
    """Votes, ratings or answers on one ordered scale.

    A cell is *observed*, *missing* (it could have been answered and was not, which is evidence)
    or *excluded* (it could not have been answered, which is none).

    Parameters
    ----------
    values : array, masked array, or pandas or polars frame, shape (rows, columns)
        NaN, None or a mask marks a missing cell.
    levels : sequence, optional
        The scale, lowest first. By default it is inferred from the values.
    excluded : boolean array, shape (rows, columns), optional
        Cells that could not have been observed. Their values are not read.
    row_names, column_names : sequence, optional
        By default a frame's labels, or positions from 0.
    row_info, column_info : mapping or frame, optional
        Notes such as party or genre, one value for each row or column.

    Attributes
    ----------
    codes : scipy.sparse.csr_array of uint8
        0 (not stored) for missing, 1 to ``len(levels)`` for the levels, one more for excluded.
    """

    codes: sparse.csr_array
    levels: tuple[Level, ...]

    def __init__(
        self,
        values: Any,
        *,
        levels: Iterable[Any] | None = None,
        excluded: ArrayLike | None = None,
        row_names: Iterable[Any] | None = None,
        column_names: Iterable[Any] | None = None,
        row_info: Any = None,
        column_info: Any = None,
    ) -> None:
        table = frames.unpack(values)
        shape = table.values.shape
        _refuse_empty(shape)
        asked = np.ones(shape, dtype=bool) if excluded is None else ~_mask(excluded, shape)
        answers, scale = encode(table.values[asked], table.levels if levels is None else levels)
        codes = np.full(shape, len(scale) + 1, dtype=np.uint8)
        codes[asked] = answers
        self._fill(
            sparse.csr_array(codes),
            scale,
            table.row_names if row_names is None else row_names,
            table.column_names if column_names is None else column_names,
            row_info,
            column_info,
        )

    def _fill(
        self,
        codes: sparse.csr_array,
        levels: tuple[Level, ...],
        row_names: Iterable[Any] | None = None,
        column_names: Iterable[Any] | None = None,
        row_info: Any = None,
        column_info: Any = None,
    ) -> None:
        _refuse_empty(codes.shape)
        self.codes, self.levels = codes, levels
        self._rows = Items.build("row", codes.shape[0], row_names, row_info)
        self._columns = Items.build("column", codes.shape[1], column_names, column_info)

    @classmethod
    def from_codes(
        cls,
        codes: Any,
        levels: Iterable[Any],
        *,
        row_names: Iterable[Any] | None = None,
        column_names: Iterable[Any] | None = None,
        row_info: Any = None,
        column_info: Any = None,
    ) -> OrdinalMatrix:
        """From a dense or sparse array coded like the attribute ``codes``."""
        scale, stored = declare(levels), sparse.csr_array(codes)
        if stored.nnz and not 0 <= stored.data.min() <= stored.data.max() <= len(scale) + 1:
            raise DataError(f"With {len(scale)} levels, codes run from 0 to {len(scale) + 1}.")
        stored = stored.astype(np.uint8, copy=False)
        stored.sum_duplicates()
        stored.eliminate_zeros()
        matrix = cls.__new__(cls)
        matrix._fill(stored, scale, row_names, column_names, row_info, column_info)
        return matrix

    @classmethod
    def from_triples(
        cls,
        rows: ArrayLike,
        columns: ArrayLike,
        values: ArrayLike,
        *,
        shape: tuple[int, int] | None = None,
        levels: Iterable[Any] | None = None,
        row_names: Iterable[Any] | None = None,
        column_names: Iterable[Any] | None = None,
        row_info: Any = None,
        column_info: Any = None,
    ) -> OrdinalMatrix:
        """From integer positions and values. Every other cell is missing; nothing is dense."""
        rows, columns = paired_positions(rows, columns, shape)
        answers = np.asarray(values)
        if answers.shape != rows.shape:
            raise DataError(f"There are {len(rows)} positions but {answers.size} values.")
        codes, scale = encode(answers, levels)
        stored = sparse.coo_array((codes, (rows, columns)), shape=shape).tocsr()
        if stored.nnz < len(codes):
            raise DataError("A cell is given twice. Keep one value for each row and column.")
        return cls.from_codes(
            stored,
            scale,
            row_names=row_names,
            column_names=column_names,
            row_info=row_info,
            column_info=column_info,
        )

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.codes.shape[0]), int(self.codes.shape[1])

    @property
    def row_names(self) -> tuple[str, ...]:
        return self._rows.names

    @property
    def column_names(self) -> tuple[str, ...]:
        return self._columns.names

    @property
    def row_info(self) -> pd.DataFrame:
        """The rows' notes, indexed by position."""
        return self._rows.frame()

    @property
    def column_info(self) -> pd.DataFrame:
        """The columns' notes, indexed by position."""
        return self._columns.frame()

    @property
    def missing(self) -> Bools:
        """Dense mask of the cells that could have been answered and were not."""
        return np.asarray(self.codes.toarray() == 0)

    @property
    def excluded(self) -> Bools:
        """Dense mask of the cells that could not have been answered."""
        return np.asarray(self.codes.toarray() == len(self.levels) + 1)

    @property
    def level_values(self) -> Floats:
        """The levels as numbers: themselves, or 0, 1, ... if they are words."""
        if any(isinstance(level, str) for level in self.levels):
            return np.arange(len(self.levels), dtype=float)
        return np.array(self.levels, dtype=float)

    @property
    def level_counts(self) -> Ints:
        """How often each level was observed."""
        counts = np.zeros(len(self.levels) + 2, dtype=np.int64)
        for part in chunks(self.codes.nnz):
            counts += np.bincount(self.codes.data[part], minlength=len(counts))
        return counts[1:-1]

    @property
    def n_observed(self) -> int:
        return int(self.codes.nnz) - self.n_excluded

    @property
    def n_excluded(self) -> int:
        return int(np.count_nonzero(self.codes.data == len(self.levels) + 1))

    @property
    def n_missing(self) -> int:
        return self.shape[0] * self.shape[1] - int(self.codes.nnz)

    def to_numpy(self) -> Floats:
        """Dense ``level_values``, with NaN in missing and in excluded cells."""
        return np.asarray(np.r_[np.nan, self.level_values, np.nan][self.codes.toarray()])

    def take(
        self, rows: ArrayLike | None = None, columns: ArrayLike | None = None
    ) -> OrdinalMatrix:
        """Some rows and columns, by position or boolean mask, on the same scale."""
        kept_rows, kept_columns = (
            np.arange(size) if chosen is None else np.arange(size)[np.asarray(chosen)]
            for size, chosen in zip(self.shape, (rows, columns), strict=True)
        )
        codes = self.codes[kept_rows][:, kept_columns]
        return self._like(codes, self._rows.take(kept_rows), self._columns.take(kept_columns))

    def transpose(self) -> OrdinalMatrix:
        return self._like(self.codes.T, self._columns, self._rows)

    def exclude(self, rows: ArrayLike, columns: ArrayLike) -> OrdinalMatrix:
        """A copy in which the cells at these paired positions are excluded, as when held out."""
        rows, columns = paired_positions(rows, columns, self.shape)
        marks = sparse.coo_array((np.ones(len(rows), dtype=bool), (rows, columns)), self.shape)
        excluded = marks.tocsr().astype(np.uint8) * np.uint8(len(self.levels) + 1)
        return self._like(self.codes.maximum(excluded), self._rows, self._columns)

    def _like(self, codes: Any, rows: Items, columns: Items) -> OrdinalMatrix:
        matrix = OrdinalMatrix.from_codes(codes, self.levels)
        matrix._rows, matrix._columns = rows, columns
        return matrix

    def __repr__(self) -> str:
        return (
            f"OrdinalMatrix({self.shape[0]:,} x {self.shape[1]:,}, levels={list(self.levels)}, "
            f"{self.n_observed:,} observed, {self.n_missing:,} missing, "
            f"{self.n_excluded:,} excluded)"
        )


def paired_positions(
    rows: ArrayLike, columns: ArrayLike, shape: tuple[int, int] | None
) -> tuple[Ints, Ints]:
    """Check that ``rows`` and ``columns`` name cells of a matrix, one pair for each cell."""
    pair = np.atleast_1d(rows), np.atleast_1d(columns)
    if pair[0].ndim != 1 or pair[0].shape != pair[1].shape:
        raise DataError("rows and columns must be flat and equally long: one pair for each cell.")
    if not pair[0].size:
        return np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp)
    for side, positions, size in zip(("row", "column"), pair, shape or (None, None), strict=True):
        if positions.dtype.kind not in "iu":
            raise DataError(f"{side}s must be integer positions, not {positions.dtype} values.")
        if positions.min() < 0:
            raise DataError(f"The {side} position {positions.min()} is negative; count from 0.")
        if size is not None and positions.max() >= size:
            raise DataError(
                f"The {side} position {positions.max()} is outside a matrix of {size} {side}s; "
                "count from 0."
            )
    return pair


def _refuse_empty(shape: tuple[int, ...]) -> None:
    if 0 in shape:
        raise DataError(
            f"The matrix is empty ({shape[0]} x {shape[1]}); it needs rows and columns."
        )


def _mask(excluded: ArrayLike, shape: tuple[int, ...]) -> Bools:
    mask = np.asarray(excluded)
    if mask.shape != shape or not np.isin(mask, (0, 1)).all():
        raise DataError(f"excluded must be True or False for each cell, in shape {shape}.")
    return mask.astype(bool)
