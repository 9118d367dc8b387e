"""Telling a long table from a wide one, and finding its three columns."""

import re
from itertools import combinations
from typing import NamedTuple

import numpy as np

from co3.errors import DataError
from co3.matrix import frames, number_scales
from co3.matrix.frames import COLUMN_HEADING, ROW_HEADING, VALUE_HEADING
from co3.matrix.levels import Level

from .options import Options, flag, listed
from .sheet import Sheet, factorize

NAME_THEM = f"For a long table, pass {flag('rows')}, {flag('columns')} and {flag('values')}."
_MOST_COLUMNS = 30
_SAMPLED_ROWS = 20_000
_FEW_LINES = 20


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
            f"It is unclear which of {sheet.named(range(len(sheet.names)))} is which. {NAME_THEM}"
        )
    return triple


class _Search:
    """Judges columns by their names and by a sample of their cells."""

    def __init__(self, sheet: Sheet, options: Options, given: dict[str, int], stated: bool) -> None:
        self.sheet, self.given, self.stated = sheet, given, stated
        # Sorted files repeat one key within their first rows and the other across the whole.
        spread = np.linspace(0, sheet.height - 1, min(sheet.height, _SAMPLED_ROWS)).astype(int)
        rows = np.union1d(np.arange(min(sheet.height, _SAMPLED_ROWS // 10)), spread)
        self.height = len(rows)
        self.cells = [factorize(series.gather(rows)) for series in sheet.series]
        self.headings = [frames.heading(name) * sheet.has_header for name in sheet.names]
        self.free = [at for at in range(len(sheet.names)) if at not in given.values()]
        self.scaled = [at for at in self.free if self._is_scaled(at, options)]
        self.rows = self._named("rows", ROW_HEADING)
        self.columns = self._named("columns", COLUMN_HEADING)
        self.values = self._named("values", VALUE_HEADING)

    def _is_scaled(self, at: int, options: Options) -> bool:
        """Whether a column could hold answers."""
        distinct = len(self.cells[at].cells)
        numbering = self.sheet.has_header and frames.names_an_id(self.headings[at])
        if distinct > 150 or (numbering and distinct == self.height):
            return False
        counts = self.cells[at].answers(options)
        fitting = sum(count for value, count in counts.items() if _fits_a_scale(value, options))
        few = len(counts) <= 25 or bool(options.declared)
        return at in self.sheet.scales or (few and fitting > 0.7 * counts.total())

    def _named(self, role: str, pattern: re.Pattern[str]) -> list[int]:
        if role in self.given:
            return [self.given[role]]
        return [at for at in self.free if pattern.fullmatch(self.headings[at])]

    def _repeats(self, at: int) -> bool:
        return 1 < len(self.cells[at].cells) < self.height

    def _pair_share(self, first: int, second: int) -> float:
        """The share of the rows that these two columns tell apart."""
        pairs = self.cells[first].which.astype(np.int64) * self.height + self.cells[second].which
        return len(np.unique(pairs)) / self.height

    def _follows(self, at: int, keys: tuple[int, ...]) -> bool:
        """Whether a column has one value for each value of one of the keys, as a note has."""
        return any(self._pair_share(at, k) == len(self.cells[k].cells) / self.height for k in keys)

    def triple(self) -> Triple | None:
        keys = self._keys()
        if keys is None:
            return None
        scaled = [at for at in self.scaled if at not in keys]
        varying = [at for at in scaled if at in self.values or not self._follows(at, keys)]
        named = [at for at in self.values if at not in keys]
        left = [at for at in self.free if at not in keys]
        values = _narrowed(named, varying) or _narrowed(left, varying or scaled)
        by_name = self.stated or (keys[0] in self.rows and keys[1] in self.columns)
        half_named = bool(named) and (keys[0] in self.rows or keys[1] in self.columns)
        doubtful = any(map(self._could_be_answers, keys)) and not half_named
        if not by_name and not self._is_likely(keys, values, bool(named), doubtful):
            return None
        rivals = [] if "values" in self.given else [at for at in varying if at not in values]
        if len(values) != 1 or rivals or (doubtful and not by_name):
            raise DataError(
                f"It could be a long table, with {self.sheet.named(keys)} naming each cell and the "
                f"answers in {self.sheet.named([*values, *rivals] or left)}, or a wide one. "
                f"{NAME_THEM} Otherwise pass {flag('layout', 'wide')}."
            )
        return Triple(*keys, values[0])

    def _is_likely(
        self, keys: tuple[int, int], values: list[int], named: bool, doubtful: bool
    ) -> bool:
        """Whether a table whose keys have no telling names may be long."""
        stems = [re.sub(r"\d+", "#", self.headings[at]) for at in self.scaled]
        if any("#" in stem and stems.count(stem) > 1 for stem in stems):
            return False
        # In a few lines, notes such as party and state tell the rows apart by chance.
        crowded = len(set(self.scaled).difference(keys)) > 1 or len(self.cells) > 4
        if self.height < _FEW_LINES and crowded and not self._repeats(0):
            return False
        if named and (set(values) & set(self.scaled) or not self.scaled):
            return not doubtful or sum(map(self._could_be_answers, self.free)) <= 3
        if len(values) != 1:
            return False
        if values[0] not in self.scaled:
            words = set(self.cells[values[0]].cells)
            own_words = all(words.isdisjoint(self.cells[at].cells) for at in keys)
            return len(self.cells) == 3 and own_words and not doubtful
        return not doubtful or self._looks_listed(keys)

    def _could_be_answers(self, at: int) -> bool:
        name = self.headings[at]
        named = ROW_HEADING.fullmatch(name) or COLUMN_HEADING.fullmatch(name) or name.endswith("id")
        return at in self.scaled and not named

    def _looks_listed(self, keys: tuple[int, int]) -> bool:
        """Whether small numbers are too orderly, or too many and distinct, to be answers."""
        numbers = [at for at in keys if self._could_be_answers(at)]
        cells = [str(cell).strip() for at in numbers for cell in self.cells[at].cells]
        if sorted(keys) != [0, 1] or not all(map(str.isdigit, cells)):
            return False
        if self._pair_share(*keys) < 1:
            return False
        if len(numbers) == 1:
            pairs = len(self.cells[0].cells) * len(self.cells[1].cells)
            chance_of_no_repeat = np.prod(1 - np.arange(self.height) / pairs)
            return bool(chance_of_no_repeat < 0.02)
        grouped = any((np.diff(self.cells[at].which) >= 0).all() for at in keys)
        return self.height >= 30 or (self.height >= 6 and grouped)

    def _keys(self) -> tuple[int, int] | None:
        """The pair of columns that names each cell, as (rows, columns)."""
        fixed = {at for role, at in self.given.items() if role != "values"}
        candidates = [
            at for at, name in enumerate(self.sheet.names) if name and at not in self.values[:1]
        ]
        pairs = [
            (second, first) if first in self.columns or second in self.rows else (first, second)
            for first, second in combinations(candidates, 2)
            if fixed <= {first, second}
        ]
        return max(filter(self._could_be_keys, pairs), key=self._merit, default=None)

    def _could_be_keys(self, pair: tuple[int, int]) -> bool:
        named = pair[0] in self.rows and pair[1] in self.columns
        bare = not set(self.scaled).difference(pair, self.values)
        if self.stated or (named and self.values and bare):
            return True
        return all(map(self._repeats, pair)) and self._pair_share(*pair) >= (0.3 if named else 0.75)

    def _merit(self, pair: tuple[int, int]) -> tuple[float, ...]:
        names = (pair[0] in self.rows) + (pair[1] in self.columns)
        repeats, doubts = sum(map(self._repeats, pair)), sum(map(self._could_be_answers, pair))
        return names == 2, repeats, -doubts, names, round(self._pair_share(*pair), 1)


def _narrowed(columns: list[int], preferred: list[int]) -> list[int]:
    return [at for at in columns if at in preferred] if len(columns) > 1 else columns


def _fits_a_scale(value: Level, options: Options) -> bool:
    if isinstance(value, str) or value in options.declared:
        return options.is_answer(value)
    return abs(value) <= 10 and number_scales.on_quarters(value)
