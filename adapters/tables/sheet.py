"""A table as it stands in a file, before its columns have roles."""

import fnmatch
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

from co3 import word_scales
from co3.arrays import Ints
from co3.errors import DataError
from co3.levels import Level, key, listing
from co3.notes import Note

from .options import Cell, Gap, Options, flag, listed, spells_no_answer, value_of
from .spreadsheet import unguard

_LEADING_ZERO_OR_LONG = re.compile(r"[+-]?(0\d.*|\d{16,})")


class Column(NamedTuple):
    """The distinct cells of a column, in order of appearance, and which one each row holds."""

    cells: list[Cell]
    index: NDArray[np.int32]

    def counts(self) -> list[int]:
        return [int(count) for count in np.bincount(self.index, minlength=len(self.cells))]

    def answers(self, options: Options) -> Counter[Level]:
        """How often each value occurs, spellings taken together and gaps left out."""
        found: Counter[Level] = Counter()
        for meaning, count in zip(map(options.meaning, self.cells), self.counts(), strict=True):
            # "None" is a gap or a level depending on its company, so it is no evidence here.
            if not isinstance(meaning, Gap) and key(meaning) != "none":
                found[key(meaning)] += count
        return found

    def names(self) -> list[str]:
        """The distinct cells as names. Ids that a gap turned into floats lose their ".0"."""
        if all(type(cell) is int for cell in self.cells):
            return list(map(str, self.cells))
        names = list(map(tidy, self.cells))
        if all(re.fullmatch(r"(-?\d+(\.0)?)?", name) for name in names):
            return [name.removesuffix(".0") for name in names]
        return names

    def notes(self) -> list[Note]:
        """The distinct cells as numbers or truth values if all of them are, or else as text."""
        texts = [None if spells_no_answer(value_of(c)) else tidy(c) for c in self.cells]
        present = [text for text in texts if text is not None]
        if all(text.lower() in ("true", "false") for text in present):
            return [None if text is None else text.lower() == "true" for text in texts]
        values = list(map(value_of, texts))
        if any(isinstance(v, str) for v in values) or any(
            map(_LEADING_ZERO_OR_LONG.fullmatch, present)
        ):
            return list(texts)
        return list(values)


def tidy(cell: Cell) -> str:
    text = "" if cell is None else str(cell)
    return unguard(unicodedata.normalize("NFC", text).strip().strip("\0\ufeff"))


def factorize(series: pl.Series) -> Column:
    first = series.arg_unique()
    cells = series.gather(first).to_list()
    if series.dtype == pl.String:
        series = series.cast(pl.Enum([cell for cell in cells if cell is not None]))
    numbers, positions = series.to_physical(), first.to_numpy()
    top: Any = numbers.max() or 0
    bottom: Any = numbers.min() or 0
    if bottom < 0 or top > 4 * len(series) + 100_000:
        index = numbers.replace_strict(
            numbers.gather(first), range(len(cells)), return_dtype=pl.Int32
        )
        return Column(cells, index.to_numpy())
    slots = (
        numbers.cast(pl.UInt32).fill_null(top + 1) if numbers.has_nulls() else numbers
    ).to_numpy()
    table = np.zeros(top + 2, dtype=np.int32)
    table[slots[positions]] = np.arange(len(cells))
    return Column(cells, table[slots])


@dataclass
class Sheet:
    """``series`` hold text or integers; ``lines`` says where in the file each row stands."""

    names: list[str]
    series: list[pl.Series]
    lines: Ints | range
    has_header: bool = True
    unit: str = "row"
    scales: dict[int, Sequence[Any]] = field(default_factory=dict)
    column_notes: dict[str, list[Note]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)

    @property
    def height(self) -> int:
        return len(self.lines)

    def where(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"

    def named(self, positions: Sequence[int]) -> str:
        return listing((self.names[at] for at in positions), 8)

    def keep(self, rows: Ints) -> None:
        self.series = [series.gather(rows) for series in self.series]
        self.lines = np.asarray(self.lines)[rows]

    def blank_rows(self) -> Ints:
        rows = np.flatnonzero(is_blank(self.series[0]))
        for series in self.series[1:]:
            if len(rows):
                rows = rows[is_blank(series.gather(rows))]
        return rows

    def without_blank_rows(self) -> None:
        if len(blank := self.blank_rows()):
            self.keep(np.delete(np.arange(self.height), blank))

    def find(self, option: str, wanted: Any) -> int:
        """The one column that an option names."""
        found = self.select(option, [wanted])
        if len(found) > 1:
            raise DataError(f"{flag(option, wanted)} matches {self.named(found)}. Name one column.")
        return found[0]

    def select(self, option: str, wanted: Any) -> list[int]:
        """The columns that an option names, by name, by a pattern like q* or as first:last."""
        found: set[int] = set()
        for item in map(str, listed(wanted)):
            matches = [self._match(item)]
            if not matches[0]:
                matches = [self._match(part) for part in item.split(",")]
            if not all(matches):
                raise DataError(
                    f"{flag(option, item)} names no column. Choose from {listing(self.names, 25)}."
                )
            found.update(*matches)
        return sorted(found)

    def _match(self, wanted: str) -> list[int]:
        if wanted in self.names:
            return [at for at, name in enumerate(self.names) if name == wanted]
        names, pattern = list(map(word_scales.fold, self.names)), word_scales.fold(wanted)
        first, colon, last = pattern.partition(":")
        if colon and first in names and last in names:
            return list(range(names.index(first), names.index(last) + 1))
        return [at for at, n in enumerate(names) if n == pattern or fnmatch.fnmatchcase(n, pattern)]

    def note_names(self, positions: Sequence[int]) -> list[str]:
        """A different name for each of these columns."""
        names: list[str] = []
        for at in positions:
            name = self.names[at] or f"column {at}"
            while name in names:
                name += f" ({at})"
            names.append(name)
        return names


def is_blank(series: pl.Series) -> NDArray[np.bool_]:
    if series.dtype.is_integer():
        return series.is_null().to_numpy()
    blank = [text for text in series.unique().drop_nulls().to_list() if not text.strip()]
    return (series.is_in(blank).fill_null(True) if blank else series.is_null()).to_numpy()


def from_typed(frame: pl.DataFrame) -> Sheet:
    """From a frame whose columns have types, as in Parquet."""
    sheet = Sheet(list(map(tidy, frame.columns)), [], range(1, frame.height + 1))
    for at, series in enumerate(frame.get_columns()):
        if isinstance(series.dtype, pl.Enum):
            sheet.scales[at] = series.dtype.categories.to_list()
        if series.dtype.is_nested() or series.dtype in (pl.Binary, pl.Duration, pl.Object):
            series = pl.Series(
                [None if v is None else str(v) for v in series.to_list()], dtype=pl.String
            )
        sheet.series.append(series if series.dtype.is_integer() else series.cast(pl.String))
    return sheet
