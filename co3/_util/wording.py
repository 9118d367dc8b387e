"""Counts, shares and names as summaries, figures and the report write them."""

import math
import re
from collections import Counter
from collections.abc import Sequence

# What survey software puts between a question and its items: "How good is it? - Food".
_STEM_END = re.compile(r"\s[-–—]\s|[?:…]\s+(?![-–—]\s)|\.\.\.\s*|\s(?=\[)")
_SHORTEST_STEM = 25
_STEM_KEPT = 14


def counted(count: int, singular: str, plural: str | None = None) -> str:
    return f"{count:,} {singular if count == 1 else plural or singular + 's'}"


def percent(share: float, absent: str = "–") -> str:
    """Rounded, but never to 0% or 100% unless exactly so."""
    if not math.isfinite(share):
        return absent
    near = min(share, 1 - share)
    if 0 < near < 0.00005:
        return "<0.01%" if share < 0.5 else ">99.99%"
    return f"{share:.{0 if near == 0 or near >= 0.05 else 1 if near >= 0.001 else 2}%}"


def without_stems(names: Sequence[str], mark: str = "…") -> Sequence[str]:
    """Names with ``mark`` for a long opening that they share, which would crowd out the rest."""
    if len(names) < 2 or max(map(len, names)) <= _SHORTEST_STEM:
        return names
    common = _shared_words(names)
    openings = [_openings(name, common) for name in names]
    users = Counter(opening for found in openings for opening in found)
    stems = [max((o for o in found if users[o] > 1), key=len, default="") for found in openings]
    # Of several questions, each keeps the first words that are its own.
    distinct = sorted(set(stems) - {""})
    start = _shared_words(distinct or [""])
    kept = _STEM_KEPT * (len(distinct) > 1)
    short = [
        f"{stem[start : start + kept].rstrip()}{mark}{name[len(stem) :]}" if stem else name
        for name, stem in zip(names, stems, strict=True)
    ]
    return short if len(set(short)) == len(set(names)) else names


def _shared_words(texts: Sequence[str]) -> int:
    """The length of the whole words with which all these texts start."""
    first, last = min(texts), max(texts)
    differing = (at for at, (a, b) in enumerate(zip(first, last, strict=False)) if a != b)
    return first.rfind(" ", 0, next(differing, len(first))) + 1


def _openings(name: str, common: int) -> set[str]:
    ends = [common, *(match.end() for match in _STEM_END.finditer(name))]
    return {name[:end] for end in ends if _SHORTEST_STEM <= end < len(name)}
