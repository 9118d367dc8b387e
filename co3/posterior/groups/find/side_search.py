"""All that is known of one side's groups: the solutions of all draws, and of their halves."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from co3.posterior.core.posterior import Posterior
from co3.posterior.groups.find.embedding import Embedding
from co3.posterior.groups.find.select_k import Choice, SolutionPath
from co3.posterior.groups.find.split_half import Agreement
from co3.posterior.groups.thresholds import FEWEST_DRAWS, GAP


class SideSearch:
    """One side, by answers, by absence or by both.

    A *split* parts the chains in two halves, or a lone chain in time. Each half finds its own
    centres, so agreement between the halves counts near ties as well as noise.
    """

    def __init__(self, posterior: Posterior, axis: int, by: str) -> None:
        self.axis, self.noun = axis, posterior.sides[axis].noun
        self.embedding = embedding = Embedding(posterior, axis, by)
        self.path = SolutionPath(
            embedding.draws_of(range(len(embedding.segments))), embedding.freedom
        )
        self._agreements: dict[int | None, Agreement] = {}
        self._drifts: dict[int | None, Agreement] = {}

    @cached_property
    def choice(self) -> Choice:
        return self.path.choose(self.path.counts)

    def agreement(self, count: int | None) -> Agreement:
        """The mean over the splits, with so many groups; with None, each half chooses."""
        self.compare([count])
        return self._agreements[count]

    def compare(self, wanted: Iterable[int | None]) -> None:
        """Find several agreements in one pass. Halves are large, and so are not kept."""
        counts, scores = [count for count in wanted if count not in self._agreements], []
        for split in self._splits() if counts else ():
            halves = self._halves(*split)
            scores.append([self._between(halves, count) for count in counts])
        means = np.mean(scores, axis=0) if scores else np.full((len(counts), 3), np.nan)
        self._agreements |= {n: Agreement(*x) for n, x in zip(counts, means.tolist(), strict=True)}

    def shortfall(self, count: int | None) -> float:
        """About how many times more draws would settle these groups; at most 1 if they are.

        Whether the number of groups is settled counts for the rows alone.
        """
        by_noise = self.chain_shortfall(count)
        if by_noise <= 1:
            by_noise = max(by_noise, self.drift_shortfall(count))
        by_length = FEWEST_DRAWS * self.embedding.chains / self.path.embedded.draws
        return float(np.fmax(by_noise, by_length))

    def chain_shortfall(self, count: int | None) -> float:
        return self._shortfall(self.agreement(self._judged(count)))

    def drift_shortfall(self, count: int | None) -> float:
        return self._shortfall(self.drift(count))

    def drift(self, count: int | None) -> Agreement:
        """Between the early and the late draws of all chains, which may be drifting in step."""
        count, segments = self._judged(count), self.embedding.segments
        if len(segments) <= max(2, self.embedding.chains):  # a lone chain is always split in time
            return self.agreement(count)
        if count not in self._drifts:
            self._drifts[count] = self._between(self._halves(*self._split_in_time()), count)
        return self._drifts[count]

    @cached_property
    def regret(self) -> float:
        """How much less of the variation a half's groups explain than the chosen ones, at most.

        All are judged on all draws. If it is small, halves that differ have met a near tie.
        """
        count, splits = self.choice.count, [*self._splits(), self._split_in_time()]
        found = (half[count].labels for split in splits for half in self._halves(*split))
        return self.path.explained(count) - min(map(self.path.explained_by, found))

    def chain_effect(self, count: int) -> float:
        """How much more the probabilities vary between chains than between a chain's halves."""
        embedding, solution = self.embedding, self.path[count]
        if embedding.chains == 1 or len(embedding.segments) == embedding.chains:
            return float("nan")
        parts = (embedding.draws_of([segment]) for segment in range(len(embedding.segments)))
        shares = np.array(
            [embedded.visits @ solution.memberships(embedded.points) for embedded in parts]
        )
        shares = shares.reshape(embedding.chains, 2, -1)
        between = 2 * shares.mean(axis=1).var(axis=0, ddof=1).mean()
        return float(between / max(shares.var(axis=1, ddof=1).mean(), 1e-12))

    def _shortfall(self, found: Agreement) -> float:
        return found.shortfall(self.axis, len(self.embedding.sample))

    def _judged(self, count: int | None) -> int | None:
        return (count or self.choice.count) if self.axis else count

    def _halves(self, *split: Iterable[int]) -> list[SolutionPath]:
        embedding = self.embedding
        return [SolutionPath(embedding.draws_of(x), embedding.freedom, self.path) for x in split]

    def _between(self, halves: list[SolutionPath], count: int | None) -> Agreement:
        first, second = (half[count or half.choose(self._contenders).count] for half in halves)
        return Agreement.between(first, second)

    @cached_property
    def _contenders(self) -> list[int]:
        """The numbers that a half might choose."""
        path = self.path
        near = self.choice.count + 2
        return [count for count in path.counts if count <= near or path.separation(count) > GAP]

    def _split_in_time(self) -> tuple[range, range]:
        """The early segments of all chains, and the late ones."""
        segments = range(len(self.embedding.segments))
        return segments[::2], segments[1::2]

    def _splits(self) -> list[tuple[list[int], list[int]]]:
        """Pairs of lists of segments."""
        chains, segments = self.embedding.chains, range(len(self.embedding.segments))
        if chains == 1:
            return [([0], [1])] if len(segments) == 2 else []
        each = len(segments) // chains
        return [
            (
                [segment for segment in segments if segment // each in first],
                [segment for segment in segments if segment // each not in first],
            )
            for first in _first_halves(chains)
        ]


def _first_halves(chains: int) -> list[list[int]]:
    """Any two share about half of their chains, so that their errors are nearly independent."""
    if chains < 4:
        return [[chain] for chain in range(chains if chains > 2 else 1)]
    orders = (sorted(range(chains), key=lambda x: x % 4 not in (0, other)) for other in (1, 2, 3))
    return [order[: chains // 2] for order in orders]
