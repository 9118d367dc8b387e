"""Counts, shares and names as summaries, figures and the report write them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate

# What survey software puts between a question and its items: "How good is it? - Food".
_STEM_END = re.compile(r"\s[-–—]\s|[?:…]\s+(?![-–—]\s)|\.\.\.\s*|\s(?=\[)")
_SHORTEST_STEM = 25
_STEM_KEPT = 14
_JOINERS = "\u200c\u200d"  # invisible, but part of Persian and Indic spelling


def counted(count: int, singular: str, plural: str | None = None) -> str:
    """As in "1 row" and "1,200 rows"."""
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def percent(share: float, absent: str = "–") -> str:
    """Rounded, but never to 0% or 100% unless exactly so."""
    if not math.isfinite(share):
        return absent
    near = min(share, 1 - share)
    if 0 < near < 0.00005:
        return "<0.01%" if share < 0.5 else ">99.99%"
    return f"{share:.{0 if near == 0 or near >= 0.05 else 1 if near >= 0.001 else 2}%}"


def whole_percent(share: float, absent: str = "–") -> str:
    """For columns of shares: without decimals, but never 0% or 100% unless exactly so."""
    if 1e-9 < share < 0.005 or 0.995 <= share < 1 - 1e-9:
        return "<1%" if share < 0.5 else ">99%"
    return f"{share:z.0%}" if math.isfinite(share) else absent


def number(value: float | None, decimals: int = 2) -> str:
    """With a true minus sign, and a dash for no value."""
    if value is None or math.isnan(value):
        return "–"
    return "∞" if math.isinf(value) else f"{value:z,.{decimals}f}".replace("-", "−")


def span(low: object, high: object) -> str:
    """As in "1 to 5"; a single value if the ends are the same."""
    return str(low) if str(low) == str(high) else f"{low} to {high}"


def listed(words: Iterable[object], most: int | None = None) -> str:
    """As in "a, b and c", or "a, b and 5 more"."""
    parts = [str(word) for word in words]
    if most is not None and len(parts) > most:
        parts = [*parts[:most], f"{len(parts) - most:,} more"]
    if len(parts) > 2 and any(", " in part for part in parts):
        return "; ".join(parts[:-1]) + "; and " + parts[-1]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def capital(text: str) -> str:
    """With a capital first letter, and the others as they are."""
    return text[:1].upper() + text[1:]


def one_line(text: object) -> str:
    """Without line breaks and control characters, which could command a terminal."""
    shown = (c if c.isprintable() or c in _JOINERS else " " for c in str(text))
    return " ".join("".join(shown).split())


def terminal_width(text: str) -> int:
    """The columns that a terminal gives to this text."""
    if text.isascii():
        return len(text)
    spacing = (c for c in text if unicodedata.category(c) not in ("Mn", "Me", "Cf"))
    return sum(1 + (unicodedata.east_asian_width(c) in "WF") for c in spacing)


def shorten(
    text: object,
    limit: float,
    *,
    keep_end: bool = False,
    mark: str = "…",
    measure: Callable[[str], float] = terminal_width,
) -> str:
    """One line no wider than ``limit``, cut between words where that loses little.

    ``keep_end`` cuts out the middle instead of the end: long names often differ only there.
    """
    line = one_line(text)
    if measure(line) <= limit:
        return line
    room = limit - measure(mark)
    tail = _opening(line[::-1], room / 3, measure)[::-1] if keep_end else ""
    while tail and unicodedata.category(tail[0]).startswith("M"):  # an accent without its letter
        tail = tail[1:]
    return _opening(line, room - measure(tail), measure).rstrip(" ,;:-") + mark + tail


def _opening(line: str, room: float, measure: Callable[[str], float]) -> str:
    """As much of the start of a line as fits."""
    used = accumulate(map(measure, line))
    end = next((at for at, total in enumerate(used) if total > room), len(line))
    word_end = line.rfind(" ", 2 * end // 3, end + 1)
    return line[: word_end if word_end > 0 else end].rstrip()


def without_stems(names: Sequence[str], mark: str = "…") -> Sequence[str]:
    """Names with ``mark`` for a long opening that they share, which would crowd out the rest."""
    if len(names) < 2 or max(map(len, names)) <= _SHORTEST_STEM:
        return names
    common = shared_start(names)
    openings = [_openings(name, common) for name in names]
    users = Counter(opening for found in openings for opening in found)
    stems = [max((o for o in found if users[o] > 1), key=len, default="") for found in openings]
    # Of several questions, each keeps the first words that are its own.
    distinct = sorted(set(stems) - {""})
    start = shared_start(distinct or [""])
    kept = _STEM_KEPT * (len(distinct) > 1)
    short = [
        f"{stem[start : start + kept].rstrip()}{mark}{name[len(stem) :]}" if stem else name
        for name, stem in zip(names, stems, strict=True)
    ]
    return short if len(set(short)) == len(set(names)) else names


def shared_start(texts: Sequence[str]) -> int:
    """The length of the whole words with which all these texts start."""
    first, last = min(texts), max(texts)
    differing = (at for at, (a, b) in enumerate(zip(first, last, strict=False)) if a != b)
    return first.rfind(" ", 0, next(differing, len(first))) + 1


def _openings(name: str, common: int) -> set[str]:
    ends = [common, *(match.end() for match in _STEM_END.finditer(name))]
    return {name[:end] for end in ends if _SHORTEST_STEM <= end < len(name)}
