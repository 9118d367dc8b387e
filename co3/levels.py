"""The ordered scale of a matrix: checking a declared one, inferring one, coding values by it."""

import numbers
from collections.abc import Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from co3.arrays import chunks
from co3.errors import DataError

Level: TypeAlias = int | float | str
Codes: TypeAlias = NDArray[np.uint8]

# Room for a 0-100 thermometer; a cell's code must also fit in one byte.
MAX_LEVELS = 101

_WORD_SCALES = (
    ("nay", "yea"),
    ("no", "yes"),
    ("strongly disagree", "disagree", "neutral", "agree", "strongly agree"),
)


def plain(value: Any) -> Level | None:
    """A cell as an int, float or stripped text; None if it is missing."""
    if isinstance(value, str):
        return value.strip() or None
    if isinstance(value, numbers.Real | np.bool_):
        number = float(value)
        return None if number != number else int(number) if number.is_integer() else number
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return None
    raise DataError(f"The value {value!r} is neither a number nor a word. Recode it as one.")


def _key(level: Level) -> Level:
    return level.casefold() if isinstance(level, str) else round(level, 6)


def declare(levels: Iterable[Any]) -> tuple[Level, ...]:
    """Check a scale given from lowest to highest."""
    scale = tuple(level for level in map(plain, levels) if level is not None)
    if not 1 <= len(scale) <= MAX_LEVELS or len({_key(level) for level in scale}) < len(scale):
        raise DataError(f"levels must list 1 to {MAX_LEVELS} different values, lowest first.")
    return scale


def infer(values: Sequence[Level]) -> tuple[Level, ...]:
    """The scale of these distinct values."""
    if not values:
        raise DataError("No cell holds an answer, so there is nothing to cluster.")
    if any(isinstance(value, str) for value in values):
        words = {_key(value): value for value in values}
        for scale in _WORD_SCALES:
            if words.keys() <= set(scale):
                return tuple(words[word] for word in scale if word in words)
        raise DataError(f"The order of {list(values)} is unknown. Give it as levels=[...].")
    if len(values) > MAX_LEVELS or any(float(value) * 4 % 1 != 0 for value in values):
        raise DataError("The values look continuous. Bin them, or declare levels=[...].")
    return tuple(sorted(values))


def encode(values: NDArray[Any], levels: Iterable[Any] | None) -> tuple[Codes, tuple[Level, ...]]:
    """Code a flat array as 0 for missing and 1, 2, ... for the levels."""
    if values.dtype.kind in "biuf":
        found = np.unique(
            np.concatenate([values[:0], *(np.unique(values[part]) for part in chunks(len(values)))])
        )
        distinct = [plain(value) for value in found]
    else:
        seen: dict[Level | None, int] = {}
        values = np.array([seen.setdefault(plain(value), len(seen)) for value in values.tolist()])
        found, distinct = np.arange(len(seen)), list(seen)
    answers = [value for value in distinct if value is not None]
    scale = infer(answers) if levels is None else declare(levels)
    position = {_key(level): code for code, level in enumerate(scale, 1)}
    for value in answers:
        if _key(value) not in position:
            raise DataError(f"The value {value!r} is not among the levels {list(scale)}.")
    table = np.array([0 if v is None else position[_key(v)] for v in distinct], dtype=np.uint8)
    codes = np.empty(len(values), dtype=np.uint8)
    for part in chunks(len(values)):
        codes[part] = table[found.searchsorted(values[part])]
    return codes, scale
