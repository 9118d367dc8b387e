"""Numbers and lists as people write them."""

import math
from collections.abc import Iterable

ABSENT = "–"


def percent(share: float) -> str:
    """Rounded, but never to 0% or 100% unless exactly so."""
    if not math.isfinite(share):
        return ABSENT
    if 0 < share < 0.0005 or 0.9995 < share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{share:.1%}" if 0 < share < 0.05 or 0.98 < share < 1 else f"{share:.0%}"


def number(value: float | None, decimals: int = 2) -> str:
    if value is None or math.isnan(value):
        return ABSENT
    return "∞" if math.isinf(value) else f"{value:z,.{decimals}f}".replace("-", "−")


def counted(count: int, singular: str, plural: str | None = None) -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def listed(words: Iterable[object], most: int | None = None) -> str:
    """ "a, b and c", or "a, b and 5 more"."""
    parts = [str(word) for word in words]
    if most is not None and len(parts) > most:
        parts = [*parts[:most], f"{len(parts) - most:,} more"]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]
