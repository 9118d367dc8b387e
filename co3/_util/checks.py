"""Checks of numeric arguments."""

import math
import numbers
from typing import Any

from co3._util.spelling import option


def positive(name: str, value: Any) -> float:
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Real)
        or not 0 < float(value) < math.inf
    ):
        raise ValueError(f"{option(name)} must be a positive, finite number, not {value!r}.")
    return float(value)


def whole(name: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ValueError(
            f"{option(name)} must be a whole number of at least {least}, not {value!r}."
        )
    return int(value)
