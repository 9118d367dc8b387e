"""Telling a long table from a wide one, and finding its three columns."""

import re
from itertools import combinations
from typing import NamedTuple

import numpy as np

from co3 import frames, number_scales
from co3.errors import DataError

from .options import Options, flag, listed
from .sheet import Sheet, factorize

_SUFFIX = r"s?( ?(id|name|no|nr|number|code|key|text))?"
_VALUE = re.compile(
    r"(ratings?|values?|votes?|scores?|answers?|responses?|resp|stars|choice|grade|level|position|"
    r"cast)( (code|value|cast|text))?"
)
_ROW = re.compile(
    r"(row|user|respondent|participant|subject|person|student|patient|customer|voter|member|rater|"
    rf"judge|legislator|senator|reviewer|guest|critic|case|icpsr|mp){_SUFFIX}|id"
)
_COLUMN = re.compile(
    r"(column|col|item|question|variable|movie|film|title|product|book|song|bill|motion|roll|"
    rf"roll ?call|division|statement|topic|issue|asin|isbn){_SUFFIX}|vote id"
)
_MOST_COLUMNS = 30
_SAMPLED_ROWS = 20_000


class Triple(NamedTuple):
    rows: int
    columns: int
    values: int


def find(sheet: Sheet, options: Options) -> Triple | None:
    """The three columns of a long table, or None for a wide one."""
    stated = options.layout == "long" or (options.columns, options.values) != (None, None)
    if options.layout == "wide" or (listed(options.answers) and not stated):
        return None
    if not stated and not 3 <= len(sheet.names) <= _MOST_COLUMNS:
        return None
    given = {
        role: sheet.find(role, name)
        for role in Triple._fields
        if (name := getattr(options, role)) is not None
    }
    if len(set(given.values())) < len(given):
        raise DataError("rows, columns and values must name three different columns.")
    if len(given) == 3:
        return Triple(**given)
    triple = _Search(sheet, options, given, stated).triple()
    if triple is None and stated:
        raise DataError(
            f"It is unclear which of {sheet.named(range(len(sheet.names)))} is which. {_NAME_THEM}"
        )
    return triple


_NAME_THEM = f"For a long table, pass {flag('rows')}, {flag('columns')} and {flag('values')}."


class _Search:
    """Judges columns by their names and by a sample of their cells."""

    def __init__(self, sheet: Sheet, options: Options, given: dict[str, int], stated: bool) -> None:
        self.sheet, self.given, self.stated = sheet, given, stated
        # Sorted files repeat one key within their first rows and the other across the whole.
        spread = np.linspace(0, sheet.height - 1, min(sheet.height, _SAMPLED_ROWS)).astype(int)
        rows = np.union1d(np.arange(min(sheet.height, _SAMPLED_ROWS // 10)), spread)
        self.height = len(rows)
        self.columns = [factorize(series.gather(rows)) for series in sheet.series]
        self.headings = [frames.heading(name) * sheet.has_header for name in sheet.names]
        self.free = [at for at in range(len(sheet.names)) if at not in given.values()]
        self.scaled = [at for at in self.free if self._is_scaled(at, options)]

    def _is_scaled(self, at: int, options: Options) -> bool:
        """Whether a column could hold answers."""
        if len(self.columns[at].cells) > 150:
            return False
        counts = self.columns[at].answers(options)
        fitting = sum(
            count
            for value, count in counts.items()
            if (
                options.is_answer(value)
                if isinstance(value, str)
                else abs(value) <= 10 and number_scales.on_quarters(value)
            )
            or value in options.declared
        )
        small = len(counts) <= 25 or bool(options.declared)
        return at in self.sheet.scales or (small and fitting > 0.7 * counts.total())

    def _named(self, role: str, pattern: re.Pattern[str], taken: tuple[int, ...] = ()) -> list[int]:
        if role in self.given:
            return [self.given[role]]
        return [at for at in self.free if at not in taken and pattern.fullmatch(self.headings[at])]

    def _repeats(self, at: int) -> bool:
        return 1 < len(self.columns[at].cells) < self.height

    def _pair_share(self, first: int, second: int) -> float:
        """The share of the rows that these two columns tell apart."""
        pairs = (
            self.columns[first].index.astype(np.int64) * self.height + self.columns[second].index
        )
        return len(np.unique(pairs)) / self.height

    def _follows(self, at: int, keys: tuple[int, ...]) -> bool:
        """Whether a column has one value for each value of one of the keys, as a note has."""
        return any(
            self._pair_share(at, k) == len(self.columns[k].cells) / self.height for k in keys
        )

    def triple(self) -> Triple | None:
        named_values = self._named("values", _VALUE)
        rows, columns = self._named("rows", _ROW), self._named("columns", _COLUMN)
        keys = self._keys(rows, columns, named_values)
        if keys is None:
            return None
        others = [at for at in self.scaled if at not in keys]
        varying = [at for at in others if not self._follows(at, keys) or at in named_values]
        values = [at for at in named_values if at not in keys]
        if len(values) > 1:
            values = [at for at in values if at in varying]
        sure = self.stated or (keys[0] in rows and keys[1] in columns)
        if not values:
            left = [at for at in self.free if at not in keys]
            values = left if len(left) == 1 else varying or others
            if len(values) != 1 and not sure:
                return None
            sure = sure or (values[0] in self.scaled and not any(map(self._could_be_answers, keys)))
            if not sure and not self._looks_listed(keys):
                return None
        else:
            sure = sure or not any(map(self._could_be_answers, keys))
            if not sure and sum(map(self._could_be_answers, self.free)) > 3:
                return None
        if (
            len(values) != 1
            or not sure
            or ("values" not in self.given and set(varying) - set(values))
        ):
            raise DataError(
                f"It could be a long table, with {self.sheet.named(keys)} naming each cell and "
                f"{self.sheet.named(sorted({*values, *varying})) or 'nothing'} as answers, or a "
                f"wide one. {_NAME_THEM} Otherwise pass {flag('layout', 'wide')}."
            )
        return Triple(*keys, values[0])

    def _could_be_answers(self, at: int) -> bool:
        name = self.headings[at]
        named = _ROW.fullmatch(name) or _COLUMN.fullmatch(name) or name.endswith("id")
        return at in self.scaled and not named

    def _looks_listed(self, keys: tuple[int, int]) -> bool:
        """Whether small numbers are too orderly, or too many and distinct, to be answers."""
        if any(re.search(r"\d", self.headings[at]) for at in keys) or self._pair_share(*keys) < 1:
            return False
        runs = min(
            np.count_nonzero(np.diff(self.columns[at].index)) + 1 - len(self.columns[at].cells)
            for at in keys
        )
        return self.height >= 30 or (self.height >= 6 and runs == 0)

    def _keys(
        self, rows: list[int], columns: list[int], values: list[int]
    ) -> tuple[int, int] | None:
        """The pair of columns that names each cell, as (rows, columns)."""
        known = {*rows, *columns}
        fixed = {at for role, at in self.given.items() if role != "values"}
        free = [
            at
            for at in range(len(self.columns))
            if at not in values[:1] and self.headings[at] + "x" * (not self.sheet.has_header)
        ]
        ranked = []
        for pair in combinations(free, 2):
            first, second = pair[::-1] if pair[0] in columns or pair[1] in rows else pair
            named = first in rows and second in columns
            repeats = self._repeats(first) + self._repeats(second)
            share = self._pair_share(*pair)
            tight = len(self.columns) == 3 and (self.stated or (named and bool(values)))
            plausible = repeats == 2 or self.stated or (named and bool(values))
            if fixed <= set(pair) and (tight or (plausible and share >= (0.3 if named else 0.75))):
                doubtful = sum(map(self._could_be_answers, pair))
                ranked.append(
                    (
                        -named,
                        -repeats,
                        doubtful,
                        -len(known & set(pair)),
                        -round(share, 1),
                        pair,
                        (first, second),
                    )
                )
        return min(ranked)[-1] if ranked else None
