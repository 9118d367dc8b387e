"""All that is known of one side's groups: the pooled draws' ladder, and those of their halves."""

from collections.abc import Iterable
from functools import cached_property
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from co3.metrics import ari
from co3.posterior.groups.division import GAP, Division
from co3.posterior.groups.ladder import Choice, Ladder
from co3.posterior.groups.space import Space
from co3.posterior.posterior import Posterior

_MOST_SPLITS = 3
# Two independent runs differ by 1 / sqrt(2) of what the halves of one do, so halves that agree at
# this ARI promise 0.94 between seeds, and leave room for luck before 0.9.
_LEAST_AGREEMENT = 0.92
# With few items luck counts for more, since each that changes sides costs about 4 / items.
_ITEMS_OF_LUCK = 2.0
_MOST_AGREEMENT = 0.96
# Columns are often few, and their groups only arrange the questions.
_LEAST_COLUMN_AGREEMENT = 0.75
# Halves this close in every probability can disagree only on toss-ups, which no run will settle.
_SAME_PROBABILITY = 0.1
_FEWEST_DRAWS = 10


class Agreement(NamedTuple):
    """Between halves of the draws, on average over the splits."""

    ari: float
    gap: float  # the widest difference in a probability


class Study:
    """One side, by answers, by absence or by both.

    A *split* parts the chains in two halves, or a lone chain in time. Each half finds its own
    centres, so agreement between the halves counts near ties as well as noise.
    """

    def __init__(self, posterior: Posterior, axis: int, by: str) -> None:
        self.axis, self.noun = axis, posterior.sides[axis].noun
        self.space = space = Space(posterior, axis, by)
        self.ladder = Ladder(space.cloud(range(len(space.segments))), space.freedom)
        self._agreements: dict[int | None, Agreement] = {}

    @cached_property
    def choice(self) -> Choice:
        return self.ladder.choose(self.ladder.counts)

    def agreement(self, count: int | None) -> Agreement:
        """With so many groups; with None, each half chooses its own number."""
        self.compare([count])
        return self._agreements[count]

    def compare(self, wanted: Iterable[int | None]) -> None:
        """Find several agreements in one pass. Halves are large, and so are not kept."""
        counts, scores = [count for count in wanted if count not in self._agreements], []
        for split in self._splits() if counts else ():
            halves = [Ladder(self.space.cloud(x), self.space.freedom, self.ladder) for x in split]
            scores.append([self._between(halves, count) for count in counts])
        means = np.mean(scores, axis=0) if scores else np.full((len(counts), 2), np.nan)
        self._agreements |= {n: Agreement(*x) for n, x in zip(counts, means.tolist(), strict=True)}

    def shortfall(self, count: int | None) -> float:
        """About how many times more draws would settle these groups; at most 1 if they are.

        Whether the number of groups is settled counts for the rows alone.
        """
        if self.axis:
            least, count = _LEAST_COLUMN_AGREEMENT, count or self.choice.count
        else:
            least = min(_MOST_AGREEMENT, _LEAST_AGREEMENT + _ITEMS_OF_LUCK / self.space.items)
        found = self.agreement(count)
        by_noise = min((1 - found.ari) / (1 - least), found.gap / _SAME_PROBABILITY) ** 2
        by_length = _FEWEST_DRAWS * self.space.chains / self.ladder.cloud.draws
        return float(np.fmax(by_noise, by_length))

    def chain_effect(self, count: int) -> float:
        """How much more the probabilities vary between chains than between a chain's halves."""
        space, division = self.space, self.ladder[count]
        if space.chains == 1 or len(space.segments) == space.chains:
            return float("nan")
        clouds = (space.cloud([segment]) for segment in range(len(space.segments)))
        shares = np.array([cloud.visits @ division.memberships(cloud.points) for cloud in clouds])
        shares = shares.reshape(space.chains, 2, -1)
        between = 2 * shares.mean(axis=1).var(axis=0, ddof=1).mean()
        return float(between / max(shares.var(axis=1, ddof=1).mean(), 1e-12))

    def _between(self, halves: list[Ladder], count: int | None) -> Agreement:
        first, second = (half[count or half.choose(self._contenders).count] for half in halves)
        return Agreement(ari(first.labels, second.labels), _widest_gap(first, second))

    @cached_property
    def _contenders(self) -> list[int]:
        """The numbers that a half might choose."""
        ladder = self.ladder
        near = self.choice.count + 2
        return [count for count in ladder.counts if count <= near or ladder[count].separation > GAP]

    def _splits(self) -> list[tuple[list[int], list[int]]]:
        """Pairs of lists of segments."""
        chains, segments = self.space.chains, range(len(self.space.segments))
        if chains == 1:
            return [([0], [1])] if len(segments) == 2 else []
        each = len(segments) // chains
        firsts = islice(combinations(range(chains), chains // 2), _MOST_SPLITS if chains > 2 else 1)
        return [
            (
                [segment for segment in segments if segment // each in first],
                [segment for segment in segments if segment // each not in first],
            )
            for first in firsts
        ]


def _widest_gap(first: Division, second: Division) -> float:
    if first.count != second.count:
        return 1.0
    order = linear_sum_assignment(first.probabilities.T @ second.probabilities, maximize=True)[1]
    return float(np.abs(first.probabilities - second.probabilities[:, order]).max())
