"""The reader's options, what they make of a cell, and how messages name them."""

import enum
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, TypeAlias

from co3.errors import DataError
from co3.matrix import levels as core
from co3.matrix import word_scales
from co3.matrix.levels import Level, Origin

_NO_ANSWER = {
    *("na", "n/a", "n.a.", "n.a", "#n/a", "#na", "<na>", "nan", "null", "#null!", "nil", "\\n"),
    *("missing", "(blank)", ".", "..", "-", "--", "---", "–", "—", "?"),
}
# Exactly three digits after the comma could be thousands.
_DECIMAL_COMMA = re.compile(r"[+-]?\d+,(\d{1,2}|\d{4,})|[+-]?0,\d+")
_RANGE = re.compile(r"\s*(-?\d+)\s*(?:-|–|:|\.\.\.?)\s*(-?\d+)\s*")


class Gap(enum.Enum):
    MISSING = enum.auto()
    EXCLUDED = enum.auto()


Cell: TypeAlias = str | int | None
Meaning: TypeAlias = Level | Gap


def flag(name: str, value: Any = ...) -> str:
    """An option as both Python and the command line write it."""
    dashed = name.replace("_", "-")
    if value is ...:
        return f"{name}=... (--{dashed})"
    if isinstance(value, bool):
        return f"{name}={value} (--{'' if value else 'no-'}{dashed})"
    typed = ",".join(map(str, value)) if isinstance(value, list) else str(value)
    if not re.fullmatch(r"[\w.,-]+", typed):
        typed = f'"{typed}"'
    return f"{name}={value!r} (--{dashed} {typed})"


def listed(given: Any) -> list[Any]:
    """An option that takes one value or several, as a list."""
    if given is None:
        return []
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _whole_numbers(text: str) -> range | None:
    """The steps of "1-5", "1:5" or "1..5"."""
    match = _RANGE.fullmatch(text)
    return match and range(int(match[1]), int(match[2]) + 1)


def value_of(cell: Any) -> Level | None:
    if isinstance(cell, str) and _DECIMAL_COMMA.fullmatch(cell.strip()):
        cell = cell.replace(",", ".")
    return core.plain(cell)


def spells_no_answer(value: Level | None) -> bool:
    return value is None or (isinstance(value, str) and word_scales.fold(value) in _NO_ANSWER)


def _keys(given: Any) -> set[Level]:
    """Text with commas matches as a whole, and as the list that a command line means by it."""
    whole = listed(given)
    parts = [part for value in whole if isinstance(value, str) for part in value.split(",")]
    values = map(core.plain, [*whole, *parts])
    return {"" if value is None else core.key(value) for value in values}


@dataclass(frozen=True, kw_only=True)
class Options:
    """See ``tables.read``."""

    levels: Any = None
    missing: Any = None
    excluded: Any = None
    layout: str | None = None
    rows: str | int | None = None
    columns: str | int | None = None
    values: str | int | None = None
    answers: Any = None
    notes: Any = None
    duplicates: str | None = None
    header: bool | None = None
    skip_lines: int | str | None = None
    separator: str | None = None
    encoding: str | None = None
    sheet: str | int | None = None

    def __post_init__(self) -> None:
        for name, choices in (
            ("layout", ("wide", "long")),
            ("duplicates", ("first", "last")),
            ("header", (True, False)),
        ):
            given = getattr(self, name)
            if given is not None and (given not in choices or type(given) is int):
                raise DataError(
                    f"Give {' or '.join(flag(name, c) for c in choices)}, not {given!r}."
                )
        if not str(self.skip_lines or 0).isdecimal():
            raise DataError(f"{flag('skip_lines')} takes a count, not {self.skip_lines!r}.")
        if both := _keys(self.missing) & _keys(self.excluded):
            raise DataError(f"{core.listing(both)} is both missing and excluded. Choose one.")
        for value, gap in self._gaps.items():
            if value in self.declared:
                raise DataError(
                    f"{value!r} is both a level and {gap.name.lower()}. "
                    f"Take it out of {flag('levels')}."
                )

    @cached_property
    def scale(self) -> tuple[Level, ...] | None:
        given = self.levels
        if isinstance(given, str):
            given = [given]
        if isinstance(given, list | tuple) and len(given) == 1 and isinstance(given[0], str):
            given = _whole_numbers(given[0]) or given[0].split(",")
        return None if given is None else core.declare(given)

    @cached_property
    def declared(self) -> set[Level]:
        return set(map(core.key, self.scale or ()))

    @cached_property
    def _gaps(self) -> dict[Level, Gap]:
        missing = dict.fromkeys(_keys(self.missing), Gap.MISSING)
        return missing | dict.fromkeys(_keys(self.excluded), Gap.EXCLUDED)

    @cached_property
    def _meanings(self) -> dict[Any, Meaning]:
        return {}

    def meaning(self, cell: Any) -> Meaning:
        """The answer in a cell, or the kind of gap that it marks."""
        if cell not in self._meanings:
            self._meanings[cell] = self._interpret(value_of(cell))
        return self._meanings[cell]

    def _interpret(self, value: Level | None) -> Meaning:
        key = "" if value is None else core.key(value)
        if key in self._gaps:
            return self._gaps[key]
        if value is None or (spells_no_answer(value) and key not in self.declared):
            return Gap.MISSING
        return value

    def is_answer(self, meaning: Meaning) -> bool:
        """Whether this is a number, a declared level, or a word of a known scale."""
        if not isinstance(meaning, str):
            return not isinstance(meaning, Gap)
        return core.key(meaning) in self.declared or word_scales.is_known(meaning)

    def refuse(self, names: str, reason: str) -> None:
        """Refuse those of the space-separated options that were given and would have no effect."""
        for field in fields(self):
            if field.name in names.split() and getattr(self, field.name) not in (None, [], ()):
                raise DataError(f"{flag(field.name)} does not apply to {reason}. Leave it out.")


def origin(place: Callable[[Level], str], otherwise: str = "") -> Origin:
    def as_missing(values: Sequence[Level]) -> str:
        shown = values[0] if len(values) == 1 else list(values[:6])
        return f"pass {flag('missing', shown)}, or {flag('excluded')} if it was not asked"

    return Origin(place, as_missing, "levels=[...] (--levels)", otherwise)
