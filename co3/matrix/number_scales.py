"""Telling a numeric answer scale from measurements, and its levels from no-answer codes."""

import re
from collections.abc import Sequence
from itertools import pairwise

# 7, 8, 9; 66, 77, 888; 97, 98, 999; and every negative whole number.
_CUSTOMARY_CODE = re.compile(r"[789]|([6-9])\1+|9+[0-8]|-\d+")
_MOST_STEPS = 100


def is_customary_code(value: float) -> bool:
    """Whether survey software commonly writes this number for "no answer"."""
    return _CUSTOMARY_CODE.fullmatch(str(value)) is not None


def on_quarters(value: float) -> bool:
    return value * 4 % 1 == 0


def is_grid(values: Sequence[float], answers: int) -> bool:
    """Whether these sorted distinct values, from so many answers, are steps of a scale."""
    if len(values) < 2:
        return True
    step = min(high - low for low, high in pairwise(values))
    span = values[-1] - values[0]
    if all(map(on_quarters, values)) and span <= _MOST_STEPS * _unit(values):
        return True
    # Any few measurements lie on some grid, so an unusual one must be coarse and recur.
    steps = [(value - values[0]) / step for value in values]
    even = all(abs(count - round(count)) < 0.05 for count in steps)
    return even and round(steps[-1]) <= 10 and answers >= 2 * len(values)


def _unit(values: Sequence[float]) -> float:
    return next(unit for unit in (1, 0.5, 0.25) if all(value % unit == 0 for value in values))


def strays(values: Sequence[float], answers: int) -> list[float]:
    """Those of the sorted distinct values that stand apart from the scale, like 99 beside 1-5."""
    if values[0] == -values[-1]:
        return []
    small = [value for value in values if value <= 10]
    if len(small) > 2 and _is_remote(small, values[len(small) :]):
        return strays(small, answers) + list(values[len(small) :])
    # Codes such as 1 yea, 6 nay, 9 absent leave most steps unused, however many answers there are.
    if values[-1] == 9 and answers >= 10 * len(values) and _is_patchy(values):
        return [9]
    rest = list(values)
    while True:
        top = _top_strays(rest, answers, 1)
        rest = rest[: len(rest) - top]
        bottom = _top_strays([-value for value in reversed(rest)], answers, -1)
        rest = rest[bottom:]
        if not top and not bottom:
            return [value for value in values if not rest[0] <= value <= rest[-1]]


def _is_remote(scale: Sequence[float], above: Sequence[float]) -> bool:
    steps = [high - low for low, high in pairwise(scale)]
    return bool(above) and max(steps) <= 1 and above[0] - scale[-1] > 2 * sum(steps)


def _is_patchy(values: Sequence[float]) -> bool:
    steps = {high - low for low, high in pairwise(values)}
    return len(steps) > 1 and max(steps) > 3 and min(steps) >= 1 and values[0] >= 0


def _top_strays(values: Sequence[float], answers: int, sign: int) -> int:
    """How many of the highest values stand apart; with ``sign`` -1 the values are mirrored."""
    many = answers >= 10 * len(values)
    for count in range(1, min(len(values), 7)):
        core, apart = values[:-count], [sign * value for value in values[-count:]]
        gap = values[-count] - core[-1]
        inner = max((high - low for low, high in pairwise(core)), default=0)
        # In a small matrix, unused steps of a 0-10 scale are chance.
        if not many and all(0 <= value <= 10 for value in apart) and 9 not in apart:
            continue
        if all(is_customary_code(value) and value * sign > 0 for value in apart):
            telling = many or (sign < 0 and core[0] <= -4)
            if gap >= 20 + inner or (inner and gap >= (2 if telling else 3) * inner):
                return count
        if len(core) > max(count, 2) and gap > core[-1] - core[0] and gap >= 3 * inner:
            return count
    return 0
