"""The groups of one side, as the page's tables set them out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from co3 import Fit, Groups, OrdinalMatrix
from co3._facade import (
    SURE,
    AnswerShares,
    Category,
    Narrative,
    Quantity,
    WeightsLike,
    crossed,
    mean_name,
    relations,
    written_mean,
)
from co3._util.wording import capital, number, percent, shorten, whole_percent

from .clusters import MOST_DOUBTFUL, quota

MOST_LEVELS = 11  # beyond this, a line for each level would fill the page
MOST_NOTES, MOST_VALUES = 6, 8
_COMMON = 0.1  # of a note with many values, one that no group has so often is left out


@dataclass(frozen=True)
class Cell:
    text: str
    interval: str = ""
    length: float | None = None  # of its bar, from 0 to 1


@dataclass(frozen=True)
class Line:
    """A line of a table that has a column for each group."""

    title: str
    cells: list[Cell]
    answer: str = ""
    tag: str = ""


class GroupView(Narrative):
    """One side's groups in words, with what only the page has room for."""

    def __init__(
        self, fit: Fit, groups: Groups, side: str, weights: WeightsLike, nouns: tuple[str, str]
    ) -> None:
        super().__init__(groups, side, weights, nouns)
        self.fit = fit

    def lines(self, answers: list[AnswerShares]) -> list[Line]:
        others = self.others
        return [
            Line(
                others.text(x.position), [*map(_share, x.shares)], x.answer, others.tag(x.position)
            )
            for x in answers
        ]

    @cached_property
    def scales(self) -> dict[str, list[Line]]:
        """How each group uses each scale: its level shares and its missing rate."""
        shares = self.groups.profiles(self.side, per="all", weights=self.weights)
        return {
            name: list(self._scale(name, matrix, shares[shares["layer"] == name]))
            for name, matrix in self.fit.layers.items()
        }

    def _scale(self, layer: str, matrix: OrdinalMatrix, shares: Any) -> Iterator[Line]:
        """Without a mean, in which reversed questions would cancel, unless the levels are many."""
        if len(matrix.levels) <= MOST_LEVELS or not matrix.ordered:
            for level, table in shares[~shares["missing"]].groupby("outcome", sort=False):
                yield Line(shorten(level, 60), self._cells(table, "share"))
        else:
            means = self.groups.means(self.side, per="all", weights=self.weights)
            yield Line("Mean", self._cells(means[means["layer"] == layer], "mean", number))
        if matrix.n_missing:
            yield Line("Missing, of those asked", self._cells(shares[shares["missing"]], "share"))

    @cached_property
    def related(self) -> dict[str, list[Line]]:
        """The notes that differ between the groups beyond chance, with their values in each."""
        tables = relations(self, MOST_NOTES)
        notes = {note.name: note for note in self.notes.telling}
        lines = {name: self._relation(notes[name], table) for name, table in tables.items()}
        return {name: found for name, found in lines.items() if found}

    def _relation(self, note: Category | Quantity, table: Any) -> list[Line]:
        if "value" not in table:
            decimals = int(np.clip(2 - np.log10(max(table["high"].abs().max(), 1e-9)) // 1, 0, 6))
            return [Line("Mean", self._cells(table, "estimate", lambda x: number(x, decimals)))]
        parts = dict(list(table.groupby("value", sort=False)))
        ranked = sorted(parts, key=lambda value: -parts[value]["estimate"].max())[:MOST_VALUES]
        common = [value for value in ranked if parts[value]["estimate"].max() >= _COMMON]
        shown = (
            list(parts)
            if len(parts) <= MOST_VALUES
            else ranked
            if note is self.notes.lead
            else common
        )
        return [Line(_value(value), self._cells(parts[value], "estimate")) for value in shown]

    @property
    def unrelated(self) -> list[str]:
        telling = {note.name for note in self.notes.telling}
        return [note.name for note in self.items.notes.usable if note.name not in telling]

    def crossed(self, columns: GroupView) -> list[Line]:
        """Each group's mean in each group of the other side."""
        lines = []
        for pooled in crossed(self, columns):
            matrix, (low, high) = pooled.matrix, pooled.matrix.level_values[[0, -1]]
            measure = mean_name(matrix).replace('"', "")
            if len(self.fit.layers) > 1:
                measure += f" ({shorten(pooled.layer, 30)})"
            cells = [
                Cell(written_mean(x, matrix), length=_finite((x - low) / (high - low or 1)))
                for x in pooled.means
            ]
            title = f"{columns.names[pooled.group]}: {columns.contents(pooled.group)}"
            lines.append(Line(title, cells, tag=" · ".join(filter(None, [pooled.part, measure]))))
        return lines

    @cached_property
    def missing(self) -> Line:
        """Each group's missing rate, over all layers or sections."""
        table = self.groups.profiles(self.side, per="all", weights=self.weights)
        gaps = table[table["missing"]].assign(gaps=lambda x: x["share"] * x["count"])
        sums = gaps.groupby("group")[["gaps", "count"]].sum()
        return Line("Missing, of those asked", [*map(_share, sums["gaps"] / sums["count"])])

    @cached_property
    def hallmarks(self) -> dict[int, AnswerShares]:
        """For each group, what sets it apart most, of the questions that no larger group has."""
        taken: dict[int, AnswerShares] = {}
        for summary in self.summaries:
            used = {x.position for x in taken.values()}
            if own := sorted(self.distinctive[summary.number], key=lambda x: x.position in used):
                taken[summary.number] = own[0]
        return taken

    def sketch(self, group: int) -> str:
        summary = self.summaries[group]
        return ", ".join(filter(None, [self.items.count(summary.size), summary.label]))

    def contents(self, group: int) -> str:
        """Like `sketch`, but the members themselves if they are one or two."""
        summary = self.summaries[group]
        return self.examples(summary) if 0 < summary.size <= 2 else self.sketch(group)

    def name(self, group: int) -> str:
        """The name that a group was given, or what the notes call it, or else its size."""
        summary = self.summaries[group]
        own = self.names.given.get(group) or capital(summary.label)
        return own or self.items.count(summary.size)

    def aside(self, group: int) -> str:
        """A group's share, and what `name` leaves unsaid of its size and notes."""
        summary = self.summaries[group]
        share = percent(summary.share) + (" weighted" if self.weights else "")
        if not summary.label and group not in self.names.given:
            return share
        label = f"; {summary.label}" if summary.label and group in self.names.given else ""
        return f"{self.items.count(summary.size)}, {share}{label}"

    @cached_property
    def quota(self) -> int:
        return quota(self.found.sizes)

    @property
    def n_doubtful(self) -> int:
        return int((self.found.certainty[self.found.placed] < SURE).sum())

    @property
    def doubtful(self) -> list[Line]:
        """The least certain members, with their chances of being in each group."""
        order = np.argsort(self.found.certainty, kind="stable")
        order = order[self.found.placed[order]]
        word = self.items.title if self.items.axis else self.items.name
        return [
            Line(word(item, 90), [*map(_share, self.found.probabilities[item])])
            for item in order[: min(self.n_doubtful, MOST_DOUBTFUL)]
        ]

    @property
    def classification(self) -> list[Line]:
        table = self.found.classification
        return [
            Line(f"Placed in {self.names.short(k)}", [*map(_share, table[k])]) for k in self.names
        ]

    def _cells(self, table: Any, column: str, write: Any = None) -> list[Cell]:
        """One for each group, with its interval; shares unless ``write`` is given."""
        values = table.set_index("group").reindex(range(self.found.count))[[column, "low", "high"]]
        return [
            Cell(write(value), _interval(write(low), write(high)))
            if write
            else share_cell(value, low, high)
            for value, low, high in values.to_numpy(float)
        ]


def _share(share: float) -> Cell:
    return Cell(whole_percent(share), length=_finite(share))


def share_cell(share: float, low: float, high: float) -> Cell:
    interval = _interval(f"{100 * low:z.0f}", f"{high:z.0%}") if np.isfinite(low + high) else ""
    return Cell(whole_percent(share), interval, _finite(share))


def _interval(low: str, high: str) -> str:
    if high == "–" or low == high.rstrip("%"):
        return ""
    return f"{low} to {high}" if low.startswith("−") else f"{low}–{high}"


def _finite(length: float) -> float | None:
    return float(np.clip(length, 0, 1)) if np.isfinite(length) else None


def _value(value: object) -> str:
    return shorten(f"{value:g}" if isinstance(value, float) else value, 60)
