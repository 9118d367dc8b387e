"""The rows or the columns of a fit, as the page presents them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from co3._util.arrays import Ints
from co3._util.wording import counted, listed, shorten, without_stems
from co3.matrix.ordinal import OrdinalMatrix
from co3.plot.ordering import SideName, of_side
from co3.posterior.blocks import stored_cells
from co3.posterior.fit import Fit
from co3.posterior.printing.notes import Notes, SideNotes
from co3.posterior.tables import GROUPINGS

from .contrasts import AbsencePair, Contrast, Contrasts, is_sparse, measures

MOST_LISTED = 10_000  # members of one side
MOST_DOUBTFUL = 12
SURE = 0.8


@dataclass(frozen=True)
class Member:
    name: str
    aside: str
    notes: str
    cluster: int
    certainty: float

    @property
    def doubt(self) -> str:
        """The certainty if it is low; rounded down, so that it never reads as the threshold."""
        return f"{int(100 * self.certainty + 1e-9)}%" * bool(self.certainty < SURE)

    @property
    def length(self) -> int:
        return len(self.name) + len(self.aside)


@dataclass(frozen=True)
class Group:
    """A cluster, or several merged."""

    number: int
    clusters: list[int]
    size: int
    label: str  # from the notes; empty if they say nothing
    examples: str
    description: list[tuple[str, str]]
    shares: list[float]  # of the first layer's levels, then missing
    overall: list[str]  # such as "mean 3.65" and "24% missing"


@dataclass(frozen=True)
class Profile:
    """What sets a cluster apart, and who is in it."""

    certainty: float
    apart: list[Contrast]
    nearest: int | None
    unlike_nearest: list[Contrast]
    members: list[Member]


def _answers(matrix: OrdinalMatrix, side: SideName) -> Ints:
    axis = int(side == "columns")
    counts = np.zeros(matrix.shape[axis], dtype=np.int64)
    for cells in stored_cells(matrix.codes, size=1 << 21):
        counts += np.bincount(cells[axis][cells[2] <= len(matrix.levels)], minlength=len(counts))
    return counts


class SideView:
    """Everything that the page says of one side. ``plural`` is what its items are called."""

    def __init__(self, fit: Fit, side: SideName, plural: str) -> None:
        self.fit, self.side, self.noun, self.plural = fit, side, side[:-1], plural
        self.labels: Ints = of_side(fit, side, "labels")
        self.certainty = of_side(fit, side, "certainty")
        self.names = of_side(fit.data, side, "names")
        self.named = self.names != tuple(map(str, range(len(self.names))))
        self._short_names = without_stems(self.names)
        self.sparse = is_sparse(fit.data)
        self.sizes = np.bincount(self.labels)
        self.notes = Notes(SideNotes(of_side(fit.data, side, "info")), self.labels)
        self._surest = np.lexsort([-_answers(fit.data, side), -self.certainty.round(2)])
        scores = [
            measure
            for name, layer in fit.layers.items()
            for measure in measures(
                name * (len(fit.layers) > 1), layer, fit.blocks(name), side == "columns"
            )
        ]
        self.contrasts = Contrasts(scores, self.sizes, fit.model.missingness == "informative")

    def count(self, items: int) -> str:
        return counted(items, self.noun if self.plural == self.side else "member", self.plural)

    def sketch(self, group: Group) -> str:
        """Who is in a group, in a few words."""
        if group.size == 1:
            return group.examples
        return ", ".join(filter(None, [self.count(group.size), group.label]))

    def who(self, group: Group) -> str:
        """Like `sketch`, for a sentence with room to name a few members."""
        return group.examples if self.named and group.size <= 3 else self.sketch(group)

    @cached_property
    def clusters(self) -> list[Group]:
        return [self._group(k, [k]) for k in range(len(self.sizes))]

    @cached_property
    def profiles(self) -> list[Profile]:
        return [self._profile(k) for k in range(len(self.sizes))]

    @cached_property
    def cuts(self) -> dict[int, list[Group]]:
        """Coarser views by their number of groups."""
        return {count: self._cut(count) for count in GROUPINGS if count < len(self.sizes)}

    @cached_property
    def absence(self) -> list[AbsencePair]:
        return self.contrasts.absence_pairs()

    @property
    def n_doubtful(self) -> int:
        return int((self.certainty < SURE).sum())

    @property
    def doubtful(self) -> list[tuple[Member, int | None]]:
        """The least certain members, each with the other cluster that it most often joins."""
        items = np.argsort(self.certainty, kind="stable")[: min(self.n_doubtful, MOST_DOUBTFUL)]
        return [(self._member(item), self._second_choice(item)) for item in items]

    @cached_property
    def quota(self) -> int:
        """How many members each cluster may list, for the side to stay within MOST_LISTED."""
        ascending = np.sort(self.sizes)
        before = ascending.cumsum() - ascending
        fair = (MOST_LISTED - before) // np.arange(len(ascending), 0, -1)
        over = ascending > fair
        return max(1, int(fair[over.argmax()] if over.any() else ascending[-1]))

    def _members_of(self, clusters: list[int]) -> Ints:
        """Positions, the most certain first and, among equals, those with most answers."""
        return np.asarray(self._surest[np.isin(self.labels[self._surest], clusters)])

    def _typical(self, clusters: list[int], count: int) -> Ints:
        """A group's typical members are those of its largest clusters."""
        return np.concatenate([self._members_of([k])[:count] for k in clusters[:count]])[:count]

    def _name(self, item: int, limit: int = 120) -> str:
        if not self.named:
            return f"{self.noun} {item}"
        whole = self.names[item]
        return shorten(whole if len(whole) <= limit else self._short_names[item], limit)

    def _member(self, item: int) -> Member:
        name = self._name(item)
        aside = self.notes.aside(item, name)
        rest = self.notes.others(item, shown=f"{name} {aside}")
        return Member(name, aside, rest, int(self.labels[item]), self.certainty[item])

    def _group(self, number: int, clusters: list[int]) -> Group:
        members, blocks = self._members_of(clusters), self.fit.blocks()
        outcomes = np.dstack([blocks.counts, blocks.missing * (not self.sparse)])
        counts = outcomes.take(clusters, axis=int(self.side == "columns")).sum((0, 1))
        shown = self._typical(clusters, 4 if len(members) == 4 else 3)
        names = [self._name(item, 60) for item in shown]
        rest = [f"{len(members) - len(shown):,} more"] * (len(members) > len(shown))
        return Group(
            number,
            clusters,
            len(members),
            self.notes.label(members),
            listed(names + rest),
            self.notes.describe(members),
            (counts / max(1, counts.sum())).tolist(),
            list(dict.fromkeys(m.phrase(m.overall(clusters)) for m in self.contrasts.measures)),
        )

    def _profile(self, cluster: int) -> Profile:
        members = self._members_of([cluster])
        nearest = self.contrasts.nearest(cluster) if len(self.sizes) > 2 else None
        return Profile(
            float(self.certainty[members].mean()),
            self.contrasts.against([cluster], None, most=3),
            nearest,
            [] if nearest is None else self.contrasts.against([cluster], [nearest], most=2),
            [self._member(item) for item in members[: self.quota].tolist()],
        )

    def _cut(self, count: int) -> list[Group]:
        groups = of_side(self.fit.coarsen(**{self.side: count}), self.side, "labels")
        return [self._group(g, np.unique(self.labels[groups == g]).tolist()) for g in range(count)]

    def _second_choice(self, item: int) -> int | None:
        draws = of_side(self.fit, self.side, "draws")
        some = draws[:, :: -(-draws.shape[0] * draws.shape[1] // 200)].reshape(-1, draws.shape[2])
        together = np.zeros(len(self.labels))
        for draw in some:
            together += draw == draw[item]
        shares = np.bincount(self.labels, together) / self.sizes / len(some)
        shares[self.labels[item]] = 0
        return int(shares.argmax()) if shares.max() >= 0.05 else None
