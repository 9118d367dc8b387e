"""What is said of one side's groups, in the terminal and in the report alike."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from co3._util.arrays import Floats, Ints
from co3._util.wording import counted, listed, number, shorten, whole_percent
from co3.matrix.ordinal import OrdinalMatrix
from co3.posterior.printing.notes import Notes
from co3.posterior.printing.protocols import GroupsLike
from co3.posterior.printing.roster import Roster
from co3.posterior.side import SIDES, side_index

SURE = 0.8  # the certainty from which a member counts as firmly placed
_BY = {"answers": "by their answers", "absence": "by their absence"}


@dataclass(frozen=True)
class Stand:
    """One answer to one question, and the shares who gave it."""

    position: int  # on the other side
    answer: str  # such as "aye" or "5 or higher"; with its layer, if there are several
    shares: tuple[float, ...]  # of each group; or of one group and of all others


@dataclass(frozen=True)
class Portrait:
    """Who is in a group, and what sets it apart."""

    number: int
    members: Ints  # the most typical first
    share: float
    low: float
    high: float
    certainty: float
    label: str  # from the notes; empty if they say nothing
    description: list[tuple[str, str]]
    stands: list[Stand]

    @property
    def size(self) -> int:
        return len(self.members)


class Account:
    """One side's groups in words. ``weights`` is a note of the rows, and weighs only their groups.

    Attributes
    ----------
    found : the side's groups
    roster, others : Roster
        The items of this side, and of the other.
    """

    def __init__(
        self,
        groups: GroupsLike,
        side: str,
        weights: str | None = None,
        nouns: tuple[str, str] = SIDES,
        mark: str = "…",
    ) -> None:
        self.groups, self.side, self.found = groups, side, groups.side(side)
        self.weights = weights if side == "rows" else None
        rosters = [Roster(groups.posterior, SIDES[k], nouns[k], weights, mark) for k in (0, 1)]
        self.roster, self.others = rosters[side_index(side)], rosters[1 - side_index(side)]

    @property
    def headline(self) -> str:
        """As in "The 101 senators fall into 2 groups by their answers."."""
        items, count = len(self.roster.names), self.found.count
        if items == 1:
            return f"There is only one {self.roster.noun}."
        by = _BY.get(self.groups.by, "by their answers and absence")
        if self.side == "columns" and self.groups.by == "answers":
            by = "by the answers that they got"
        formed = "form a single group" if count == 1 else f"fall into {count:,} groups"
        if not self.found.chosen:
            formed = f"are divided, as asked, into {counted(count, 'group')}"
        return f"The {self.roster.count(items)} {formed} {by}."

    @cached_property
    def notes(self) -> Notes:
        return Notes(self.roster.notes, self.found.labels)

    @cached_property
    def portraits(self) -> list[Portrait]:
        sizes = self.groups.sizes(self.side, weights=self.weights)
        return [
            Portrait(
                group,
                members := self._typical[self.found.labels[self._typical] == group],
                *sizes.loc[sizes["group"] == group, ["share", "low", "high"]]
                .to_numpy()[0]
                .tolist(),
                float(self.found.certainty[members].mean()),
                self.notes.label(members),
                self.notes.describe(members),
                self._stands.get(group, []),
            )
            for group in range(self.found.count)
        ]

    def examples(self, portrait: Portrait, most: int = 3, limit: int = 60) -> str:
        """A few typical members; none of rows that have only numbers."""
        if not (self.roster.named or self.roster.axis):
            return ""
        shown = portrait.members[: most + (portrait.size == most + 1 > 2)]
        word = self.roster.text if self.roster.axis else self.roster.name
        names = list(dict.fromkeys(word(item, limit) for item in shown))
        rest = portrait.size - len(names)
        return listed(names + [f"{rest:,} more"] * bool(rest))

    @cached_property
    def dividing(self) -> list[Stand]:
        """The questions on which the groups differ most, the widest gap first."""
        return self._shared("dividing", 10)

    @cached_property
    def agreed(self) -> list[Stand]:
        """The questions on which all groups give the same answer."""
        return self._shared("agreed", 5)

    def means(self, per: str, layer: str) -> Floats:
        """(group, group of the other side), or (group, 1) for ``per="all"``; NaN if unanswered."""
        table = self.groups.means(self.side, per=per, weights=self.weights)
        table = table[table["layer"] == layer]
        others = table["other_group"] if per == "group" else np.zeros(len(table), dtype=int)
        across = self.groups.side(self.others.side).count if per == "group" else 1
        means = np.full((self.found.count, across), np.nan)
        means[table["group"], others] = table["mean"]
        return means

    @cached_property
    def _typical(self) -> Ints:
        """The surest first and, among equals, those with most answers."""
        return np.lexsort([-self.roster.answers, -self.found.certainty.round(2)])

    @cached_property
    def _stands(self) -> dict[int, list[Stand]]:
        stands: dict[int, list[Stand]] = {}
        if self.found.count > 1:
            table = self.groups.distinctive(self.side, top=5, weights=self.weights)
            for line in table.to_dict("records"):
                stands.setdefault(line["group"], []).append(self._stand(line, ["share", "others"]))
        return stands

    def _shared(self, kind: str, top: int) -> list[Stand]:
        table = getattr(self.groups, kind)(self.side, top=top, weights=self.weights)
        shares = [f"share_{group}" for group in range(self.found.count)]
        return [self._stand(line, shares) for line in table.to_dict("records")]

    def _stand(self, line: dict[Any, Any], shares: list[str]) -> Stand:
        posterior, mark = self.groups.posterior, self.roster.mark
        answer = shorten(line["answer"], 36, keep_end=True, mark=mark)
        if len(posterior.layers) > 1 and not posterior.sections:
            answer += f" for {shorten(line['layer'], 24, mark=mark)}"
        return Stand(line["position"], answer, tuple(line[name] for name in shares))


def mean_name(matrix: OrdinalMatrix, mark: str = "…") -> str:
    """What a mean is on this scale: of two levels, it is the share of the second."""
    if len(matrix.levels) == 2:
        return f'share of "{shorten(matrix.levels[1], 22, mark=mark)}"'
    return "mean answer"


def written_mean(mean: float, matrix: OrdinalMatrix) -> str:
    """A mean as `mean_name` calls it."""
    if len(matrix.levels) != 2:
        return number(mean)
    low, high = matrix.level_values
    return whole_percent((mean - low) / (high - low))
