"""Numbers and lists as people write them."""

import math
from collections.abc import Iterable

from co3._util.wording import counted as counted
from co3._util.wording import percent as percent

ABSENT = "–"


def number(value: float | None, decimals: int = 2) -> str:
    if value is None or math.isnan(value):
        return ABSENT
    return "∞" if math.isinf(value) else f"{value:z,.{decimals}f}".replace("-", "−")


def listed(words: Iterable[object], most: int | None = None) -> str:
    """As in "a, b and c", or "a, b and 5 more"."""
    parts = [str(word) for word in words]
    if most is not None and len(parts) > most:
        parts = [*parts[:most], f"{len(parts) - most:,} more"]
    if len(parts) > 2 and any(", " in part for part in parts):
        return "; ".join(parts[:-1]) + "; and " + parts[-1]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def clip(text: object, limit: int) -> str:
    """At most about ``limit`` characters, ending with a whole word where there is one."""
    line = " ".join(str(text).split())
    if len(line) <= limit:
        return line
    cut = line.rfind(" ", limit // 2, limit)
    return line[: cut if cut > 0 else limit - 1].rstrip(" ,;:-") + "…"


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
