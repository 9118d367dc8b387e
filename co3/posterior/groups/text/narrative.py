"""What is said of one side's groups, in the terminal and in the report alike."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from co3._util.arrays import Ints
from co3._util.spelling import spelled
from co3._util.wording import capital, counted, listed, number, percent, shorten, whole_percent
from co3.matrix.ordinal import OrdinalMatrix
from co3.posterior.groups.describe.description import Description
from co3.posterior.groups.describe.membership_tables import is_horseshoe
from co3.posterior.groups.describe.style import style_pairs
from co3.posterior.groups.describe.survey_weights import (
    WeightsLike,
    counted_weights,
    resolve_weights,
)
from co3.posterior.groups.text.protocols import GroupsLike
from co3.posterior.groups.thresholds import NEAR_EQUAL
from co3.posterior.groups.thresholds import SURE as SURE
from co3.posterior.partitions.side_posterior import SIDES, side_index
from co3.posterior.text.item_names import ItemNames
from co3.posterior.text.note_kinds import Category
from co3.posterior.text.note_screening import Notes

if TYPE_CHECKING:
    import pandas as pd

_CANDIDATES = 200  # dividing questions, of which ten are kept
_STYLE_COLUMNS = 500  # the most answered, which stand for all
_NAMED = 3  # so few without an answer are named
_BY = {"answers": "by their answers", "absence": "by their absence"}


@dataclass(frozen=True)
class AnswerShares:
    """One answer to one question, and the shares who gave it."""

    position: int  # on the other side
    answer: str  # such as "aye" or "5 or higher"; with its layer, if there are several
    shares: tuple[float, ...]  # of each group, by number; or of one group and of all others


@dataclass(frozen=True)
class GroupSummary:
    """Who is in a group."""

    number: int
    name: str
    members: Ints  # the most typical first; none without an answer
    share: float
    low: float
    high: float
    certainty: float
    label: str  # from the notes; empty if they say nothing
    description: list[tuple[str, str]]

    @property
    def size(self) -> int:
        return len(self.members)


class Narrative:
    """One side's groups in words. ``weights`` are those of the rows, and weigh only their groups.

    Attributes
    ----------
    found : SideGroups
    names : GroupNames
    weights : Weights or None
    items, others : ItemNames
        The items of this side, and of the other.
    """

    def __init__(
        self,
        groups: GroupsLike,
        side: str,
        weights: WeightsLike = None,
        nouns: tuple[str, str] = SIDES,
        mark: str = "…",
    ) -> None:
        self.groups, self.side, self.found = groups, side, groups.side(side)
        # A fit that ignores absence has only the answers to go by, whatever was asked for.
        self.by = groups.by if groups.posterior.informative else "answers"
        self.names = groups.names(side)
        resolved = resolve_weights(groups.posterior.data, weights)
        self.weights = resolved if side == "rows" else None
        note = resolved.note if resolved else None
        both = [ItemNames(groups.posterior, SIDES[k], nouns[k], note, mark) for k in (0, 1)]
        self.items, self.others = both[side_index(side)], both[1 - side_index(side)]

    @property
    def divided(self) -> bool:
        """Whether there are more groups than the one, or the one for each section, that must be."""
        return bool(self.found.count > len(self.groups.posterior.sides[self.items.axis].spans))

    @property
    def headline(self) -> str:
        """As in "The 101 senators fall into 2 groups by their answers."."""
        size, count = int(self.found.placed.sum()), self.found.count
        if len(self.items.names) == 1:
            return f"There is only one {self.items.noun}."
        if self.items.axis and count > 1 and not self.divided and self.found.chosen:
            return f"Within their sections, the {self.items.count(size)} form no further groups."
        by = _BY.get(self.by, "by their answers and absence")
        if self.side == "columns" and self.by == "answers":
            by = "by the answers that they got"
        formed = "form a single group" if count == 1 else f"fall into {count:,} groups"
        if count > 1 and not self.found.distinct:
            formed = f"can be divided into {count:,} groups"
        if not self.found.chosen:
            how = "following BIC" if self.found.chosen_by == "bic" else "as asked"
            formed = f"are divided, {how}, into {counted(count, 'group')}"
        if size == 1:
            return f"Only one {self.items.noun} has {self.evidence}."
        whose = "" if self.found.placed.all() else f" with {self.evidence}"
        return f"The {self.items.count(size)}{whose} {formed} {by}."

    @property
    def unplaced(self) -> str:
        """On those whom nothing places in a group; empty if there are none."""
        left = np.flatnonzero(~self.found.placed).tolist()
        if not len(left):
            return ""
        who = self.items.count(len(left))
        if len(left) <= _NAMED and self.items.named:
            who += f" ({listed(self.items.name(item, 40) for item in left)})"
        have, are = ("has", "is") if len(left) == 1 else ("have", "are")
        lack = "no answer" if self.by == "answers" else "no cell that was asked"
        return (
            f"{who} {have} {lack}, and {are} counted in no group. In the table of {self.side}, "
            "their group is only a guess."
        )

    @property
    def share_note(self) -> str:
        """Why shares differ from sizes; empty if none does so visibly."""
        counted = self.found.sizes / self.found.sizes.sum()
        if not self.weights and all(
            percent(x.share) == percent(counted[x.number]) for x in self.summaries
        ):
            return ""
        note = (
            "A size counts each member in its likeliest group; a share adds up the probabilities."
        )
        if self.weights:
            note += f" Shares are weighted by {self.weights}; the fit itself is unweighted."
        return note

    @property
    def evidence(self) -> str:
        """What an item needs to be placed in a group."""
        return "an answer" if self.by == "answers" else "a cell that was asked"

    @property
    def shape(self) -> str:
        """Whether the groups are distinct, or divide a continuum."""
        alone = len(self.items.names) == self.found.count and not self.divided
        return "" if alone else self.found.shape_of(self.items.plural)

    @cached_property
    def finer(self) -> str:
        """Where the rule gives two groups of rows: which larger numbers could be reported too."""
        if (
            self.items.axis
            or self.by != "answers"
            or not self.found.chosen
            or self.found.count != 2
        ):
            return ""
        if not (counts := self.found.finer):
            return "No finer division is stable in this run."
        ask = spelled(f"groups(rows={counts[0]})", f"--row-groups {counts[0]}")
        numbers = listed(counts).replace(" and ", " or ")
        return f"A finer division into {numbers} groups is also stable: ask for it as in {ask}."

    @property
    def explained_note(self) -> str:
        """What ``explained`` is a share of."""
        return (
            f"Explained is the share of the variation in the {self.items.plural}' profiles, their "
            "estimated probabilities of each answer, that lies between the groups. The answers "
            "themselves also vary by chance, so the groups explain less of those."
        )

    @property
    def horseshoe(self) -> str:
        """A warning if the map's second axis only bends the first; else empty."""
        if not is_horseshoe(self.found):
            return ""
        return (
            "The map is a horseshoe: its second axis mostly sets both ends of the first against "
            "the middle, and is no second trait. Read positions along the curve."
        )

    @cached_property
    def style(self) -> str:
        """On groups that differ mainly in how strongly they answer; empty if none do."""
        has_middle = any(
            x.ordered and len(x.levels) > 2 for x in self.groups.posterior.layers.values()
        )
        if self.items.axis or self.by != "answers" or not self.divided or not has_middle:
            return ""
        busiest = np.sort(np.argsort(-self.others.answers, kind="stable")[:_STYLE_COLUMNS])
        if not (pairs := style_pairs(self.description.by_item(busiest), self.found.count)):
            return ""
        (stronger, milder), ends = map(self.names.in_sentence, pairs[0][:2]), pairs[0].ends
        sentence = (
            f"{capital(stronger)} and {milder} differ mainly in how strongly they answer, not in "
            f"which side they take: {percent(ends[0])} and {percent(ends[1])} of their answers are "
            "at an end of the scale."
        )
        others = [" against ".join(map(self.names.in_sentence, pair[:2])) for pair in pairs[1:]]
        if others:
            sentence += f" The same holds for {listed(others, 3)}."
        return sentence

    @cached_property
    def description(self) -> Description:
        """The groups' weighted answers."""
        weights = counted_weights(self.groups.posterior.data, self.weights, self.found)
        return Description(self.groups.posterior, self.found, self.by, weights)

    @cached_property
    def notes(self) -> Notes:
        return Notes(self.items.notes, self.found.labels, self.found.placed)

    @cached_property
    def summaries(self) -> list[GroupSummary]:
        """By number."""
        sizes = self.groups.sizes(self.side, weights=self.weights).sort_values("group")
        shares = sizes[["share", "low", "high"]].to_numpy(float).tolist()
        return [self._summary(group, *ends) for group, ends in enumerate(shares)]

    @property
    def shown(self) -> list[GroupSummary]:
        """In the order of showing."""
        return [self.summaries[group] for group in self.names]

    def _summary(self, group: int, share: float, low: float, high: float) -> GroupSummary:
        members = self._typical[self.found.labels[self._typical] == group]
        certainty = float(self.found.certainty[members].mean())
        said = self.notes.label(members), self.notes.describe(members)
        return GroupSummary(group, self.names[group], members, share, low, high, certainty, *said)

    def examples(self, summary: GroupSummary, most: int = 3, limit: int = 60) -> str:
        """A few typical members; none of rows that have only numbers."""
        if not self.items.axis and self.items.names[summary.members[0]].isdigit():
            return ""
        shown = summary.members[: most + (summary.size == most + 1 > 2)]
        word = self.items.text if self.items.axis else self.items.name
        names = list(dict.fromkeys(word(item, limit) for item in shown))
        rest = summary.size - len(names)
        return listed([*names, f"{rest:,} more"] if rest else names)

    @cached_property
    def dividing(self) -> list[AnswerShares]:
        """The questions on which the groups differ most, those of one kind not all together."""
        table = self.groups.dividing(self.side, top=_CANDIDATES, weights=self.weights)
        strong = table["spread"] >= NEAR_EQUAL * table["spread"].max()
        kinds = self.groups.side(self.others.side).labels[table["position"].to_numpy(int)]
        order = np.lexsort([np.where(strong, turns(kinds), 0), ~strong])
        return self._of_all_groups(table.iloc[order])[:10]

    @cached_property
    def agreed(self) -> list[AnswerShares]:
        """The questions on which all groups give the same answer."""
        return self._of_all_groups(self.groups.agreed(self.side, top=5, weights=self.weights))

    @cached_property
    def _typical(self) -> Ints:
        """The surest first; then those with many answers; then those nearest their centre."""
        labels, places = self.found.labels, self.groups.map(self.side)[["x", "y"]].to_numpy()
        placed = self.found.placed
        centres = np.array(
            [places[placed & (labels == k)].mean(axis=0) for k in range(self.found.count)]
        )
        distances, answers = np.hypot(*(places - centres[labels]).T), self.items.answers
        quarters = (4 * answers / max(1, answers.max())).round()
        order = np.lexsort([distances, -quarters, -self.found.certainty.round(1)])
        return np.asarray(order[self.found.placed[order]])

    @cached_property
    def distinctive(self) -> list[list[AnswerShares]]:
        """What sets each group apart, by number."""
        found: list[list[AnswerShares]] = [[] for _ in range(self.found.count)]
        if self.found.count > 1:
            table = self.groups.distinctive(self.side, top=10, weights=self.weights)
            for line in table.to_dict("records"):
                found[line["group"]].append(self._answer_shares(line, ["share", "others"]))
        return [self._unrepeated(own) for own in found]

    def _of_all_groups(self, table: pd.DataFrame) -> list[AnswerShares]:
        shares = [f"share_{group}" for group in range(self.found.count)]
        return self._unrepeated(
            [self._answer_shares(line, shares) for line in table.to_dict("records")]
        )

    def _unrepeated(self, lines: list[AnswerShares]) -> list[AnswerShares]:
        """A bill's several votes often have one text, and would read as one line repeated."""
        firsts: dict[str, AnswerShares] = {}
        for line in lines:
            firsts.setdefault(self.others.text(line.position), line)
        return list(firsts.values())

    def _answer_shares(self, line: dict[Any, Any], shares: list[str]) -> AnswerShares:
        posterior, mark = self.groups.posterior, self.items.mark
        answer = _worded(line["answer"], posterior.layers[line["layer"]], mark)
        if len(posterior.layers) > 1 and not posterior.sections:
            answer += f" for {shorten(line['layer'], 24, mark=mark)}"
        return AnswerShares(line["position"], answer, tuple(line[name] for name in shares))


def _worded(answer: str, matrix: OrdinalMatrix, mark: str) -> str:
    """A range of words names both its ends: "Seldom or higher" may well run towards "Never"."""
    first, last = matrix.levels[0], matrix.levels[-1]
    level, _, direction = answer.rpartition(" or ")
    is_range = direction in ("higher", "lower") and answer not in matrix.levels
    if not is_range or not isinstance(first, str):
        return shorten(answer, 36, keep_end=True, mark=mark)
    ends = (level, last) if direction == "higher" else (first, level)
    are_neighbours = level == (matrix.levels[-2] if direction == "higher" else matrix.levels[1])
    joint = " or " if are_neighbours else " to "
    return joint.join(shorten(end, 28, keep_end=True, mark=mark) for end in ends)


def turns(kinds: Ints) -> Ints:
    """How many of its kind come before each entry. Sorting by that lets the kinds take turns."""
    order = np.argsort(kinds, kind="stable")
    return np.asarray(np.arange(len(kinds)) - kinds[order].searchsorted(kinds[order]))[
        np.argsort(order)
    ]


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


def relations(narrative: Narrative, most: int | None = None) -> dict[str, pd.DataFrame]:
    """``Groups.relate`` for the notes that beat chance, but for dates and lists of tags."""
    tables: dict[str, pd.DataFrame] = {}
    for note in narrative.notes.telling:
        categorical = isinstance(note, Category)
        if len(tables) != most and not (note.tagged if isinstance(note, Category) else note.dated):
            tables[note.name] = narrative.groups.relate(
                note.name, side=narrative.side, weights=narrative.weights, categorical=categorical
            )
    return tables
