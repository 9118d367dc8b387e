"""What the notes of a cluster's members, such as party or genre, say about the cluster."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import bdtrc, ndtr, xlogy

from co3.arrays import Bools, Floats, Ints

from .phrases import clip, number, percent

if TYPE_CHECKING:
    import pandas as pd

MOST_CATEGORIES = 64
MOSTLY = 2 / 3
# Many notes are tried on many clusters, so a trait must be well beyond chance to be named.
CHANCE = 0.002
_USUAL_LEADS = ("party", "kind", "genres", "genre")
_IDENTIFIER = re.compile(r"(^|[ _])(id|code|icpsr|district)$|number$|(?-i:[a-z]Id)$", re.I)
_DATE = re.compile(r"\d{4}-\d\d-\d\d")


@dataclass(frozen=True)
class Category:
    """A note with few values. An item may have several, written as in "Action|Comedy"."""

    name: str
    values: list[str]
    has: Bools  # (item, value)

    @property
    def tagged(self) -> bool:
        return bool(self.has.sum(1).max() > 1)

    def association(self, labels: Ints) -> float:
        """The share of the note's entropy that the clusters explain, less that due to chance."""
        table = np.zeros((labels.max() + 1, len(self.values)))
        np.add.at(table, labels, self.has)
        explained = _entropy(table.sum(0)) - sum(map(_entropy, table))
        chance = (len(table) - 1) * (len(self.values) - 1) / 2
        return (explained - chance) / max(_entropy(table.sum(0)), 1e-9)

    def composition(self, members: Ints) -> str:
        counts = self.has[members].sum(0)
        order = [k for k in np.argsort(-counts, kind="stable") if counts[k]]
        if self.tagged and len(members) > 1:
            return ", ".join(
                f"{self.values[k]} {percent(counts[k] / len(members))}" for k in order[:4]
            )
        if len(members) == 1:
            return ", ".join(self.values[k] for k in order)
        parts = [f"{self.values[k]} ({counts[k]:,})" for k in order[:4]]
        return ", ".join(parts + [f"others ({counts[order[4:]].sum():,})"] * (len(order) > 4))

    def label(self, members: Ints) -> str:
        """A few words that could stand for the cluster; none if it is mixed."""
        shares = self.has[members].mean(0)
        top = np.argsort(-shares, kind="stable")[:2]
        typical = top[shares[top] >= MOSTLY]
        if len(typical):
            share = self.has[np.ix_(members, typical)].all(1).mean()
            whole = "all " * (len(members) > 1)
            joint = typical if share >= MOSTLY else top[:1]
            exact = self.has[np.ix_(members, joint)].all()
            return (whole if exact else "mostly ") + self._words(joint)
        if self.tagged:
            marked = [k for k in self._enriched(members, 0.02) if shares[k] >= 0.25]
            often = marked[:2] or top[shares[top] >= 0.5].tolist()
            return f"often {self._words(often, ' or ')}" if often else ""
        if shares[top].sum() >= 0.8:
            return "mostly " * bool(shares[top].sum() < 0.999) + self._words(top, " or ")
        return ""

    def traits(self, members: Ints) -> list[str]:
        shares, overall = self.has[members].mean(0), self.has.mean(0)
        return [
            f"{self.values[k]}: {percent(shares[k])}, against {percent(overall[k])} overall"
            for k in self._enriched(members, CHANCE)[:2]
            if shares[k] >= 0.3
        ]

    def _enriched(self, members: Ints, chance: float) -> list[int]:
        counts, overall = self.has[members].sum(0), self.has.mean(0)
        tail = bdtrc(counts - 1, len(members), overall)
        marked = (tail < chance) & (counts > 1) & (counts >= 1.3 * overall * len(members))
        return [int(k) for k in np.argsort(tail, kind="stable") if marked[k]]

    def _words(self, chosen: Any, joint: str = " and ") -> str:
        """Values such as "2" or "yes" mean nothing without the note's name."""
        words = [self.values[k] for k in chosen]
        bare = not self.tagged and any(_is_bare(word) for word in words)
        return f"{clip(self.name, 24)} " * bare + joint.join(words)


@dataclass(frozen=True)
class Quantity:
    """A note that is a number or a date."""

    name: str
    values: Floats  # NaN where not given; dates as days
    dated: bool = False

    def traits(self, members: Ints) -> list[str]:
        everyone, ours = (x[np.isfinite(x)] for x in (self.values, self.values[members]))
        if len(ours) < 3 or len(ours) == len(everyone) or not everyone.std():
            return []
        shift = abs(ours.mean() - everyone.mean()) / everyone.std()
        if shift < 0.5 or 2 * ndtr(-shift * np.sqrt(len(ours))) > CHANCE:
            return []
        here, overall = (self._written(float(np.median(x))) for x in (ours, everyone))
        return [f"median {here}, against {overall} overall"] * (here != overall)

    def _written(self, value: float) -> str:
        if self.dated:
            return str(np.datetime64(round(value), "D"))
        spread = np.nanstd(self.values)
        decimals = int(np.clip(1 - np.floor(np.log10(spread)), 0, 6))
        whole = bool((np.nan_to_num(self.values) % 1 == 0).all())
        return f"{value:z.0f}" if whole and spread > 3 else number(value, decimals)


class Notes:
    """One side's notes, sorted by what they can say. The lead note names the clusters."""

    def __init__(self, info: pd.DataFrame, labels: Ints) -> None:
        self.columns = {
            str(name): info[name].astype(object).where(info[name].notna(), None).tolist()
            for name in info
        }
        kinds = [_classify(name, values) for name, values in self.columns.items()]
        self.usable = [kind for kind in kinds if kind is not None]
        self.lead = _lead([kind for kind in self.usable if isinstance(kind, Category)], labels)
        wordy = [name for name, values in self.columns.items() if _length(values) > 28]
        self._prose = max(wordy, key=lambda name: len(set(self.columns[name])), default=None)

    def label(self, members: Ints) -> str:
        return self.lead.label(members) if self.lead else ""

    def describe(self, members: Ints) -> list[tuple[str, str]]:
        """Pairs of a note's name and what it says: the lead note, then others that stand out."""
        others = [note for note in self.usable if note is not self.lead]
        found = [(note.name, "; ".join(note.traits(members))) for note in others]
        lead = [(self.lead.name, self.lead.composition(members))] if self.lead else []
        return [(name.replace("_", " "), text) for name, text in lead + found if text][:4]

    def aside(self, item: int) -> str:
        """The few words to set beside a member's name."""
        names = dict.fromkeys([self.lead.name if self.lead else None, self._prose])
        values = [self.columns[name][item] for name in names if name is not None]
        return " · ".join(clip(v, 110).replace("|", ", ") for v in values if v is not None)

    def others(self, item: int, shown: str) -> str:
        """A member's worded notes that are not on show, for its tooltip and the search."""
        values = (values[item] for values in self.columns.values())
        words = (value.replace("|", ", ") for value in values if isinstance(value, str))
        return clip(" · ".join(word for word in words if word not in shown), 500)


def _lead(categories: list[Category], labels: Ints) -> Category | None:
    for category in categories:
        if category.name.casefold() in _USUAL_LEADS:
            return category
    common = [category for category in categories if category.has.any(1).mean() > 0.5]
    return max(common, key=lambda category: category.association(labels), default=None)


def _classify(name: str, values: Sequence[Any]) -> Category | Quantity | None:
    given = {value for value in values if value is not None}
    if len(given) < 2 or _IDENTIFIER.search(name):
        return None
    if all(isinstance(value, str) and _DATE.fullmatch(value) for value in given):
        return Quantity(name, np.array([_days(value) for value in values]), dated=True)
    if not any(isinstance(value, str) for value in given):
        if len(given) > 5 or any(value % 1 for value in given):
            return Quantity(name, np.array(values, dtype=float))
        values = [v if v is None or isinstance(v, bool) else int(v) for v in values]
    return _category(name, [() if value is None else str(value).split("|") for value in values])


def _category(name: str, tags: Sequence[Sequence[str]]) -> Category | None:
    counts = Counter(tag for item in tags for tag in item)
    if len(counts) > min(MOST_CATEGORIES, max(2, counts.total() / 2)):
        return None
    position = {tag: k for k, (tag, _) in enumerate(counts.most_common())}
    has = np.zeros((len(tags), len(position)), dtype=bool)
    for item, own in enumerate(tags):
        has[item, [position[tag] for tag in own]] = True
    return Category(name, [clip(tag, 48) for tag in position], has)


def _days(date: str | None) -> float:
    try:
        return np.nan if date is None else float(np.datetime64(date, "D").astype(int))
    except ValueError:
        return np.nan


def _length(values: Sequence[Any]) -> float:
    return sum(len(value) for value in values if isinstance(value, str)) / len(values)


def _is_bare(word: str) -> bool:
    return len(word) < 3 or word[0].isdigit() or word.casefold() in ("yes", "true", "false")


def _entropy(counts: Floats) -> float:
    return float(xlogy(counts.sum(), counts.sum()) - xlogy(counts, counts).sum())
