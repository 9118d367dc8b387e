"""The choice of k: solutions with one, two, three and more groups, and the rule that picks one."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from co3._util.arrays import Bools, Floats, Ints
from co3.posterior.groups.find import kmeans
from co3.posterior.groups.find.embedding import EmbeddedDraws
from co3.posterior.groups.find.solution import Solution
from co3.posterior.groups.thresholds import (
    CLEAR_GAP,
    MOST_GROUPS,
    MOST_SHARP_CLUSTERS,
    NEGLIGIBLE,
    SHARP,
    TRIFLING_GAIN,
)

_STARTS = 24
_FIRST_STEPS = 8
_FINALISTS = 6


@dataclass(frozen=True)
class Choice:
    count: int
    ground: str  # "alike", "gaps" or "elbow"


class SolutionPath:
    """The best solution for each number of groups, found when first asked for.

    With a ``guide``, the search starts only from that path's best few optima. Those include
    any near tie, so another sample of draws can still end elsewhere.
    """

    def __init__(
        self, embedded: EmbeddedDraws, freedom: int, guide: SolutionPath | None = None
    ) -> None:
        self.embedded, self._freedom, self._guide = embedded, freedom, guide
        self.fewest = int(embedded.sections.max()) + 1
        # Each of many sections may hold questions that are worded the other way round.
        self._most = max(self.fewest + MOST_GROUPS - 1, 2 * self.fewest)
        self._members = [np.flatnonzero(embedded.sections == x) for x in range(self.fewest)]
        whole = np.array([embedded.means[members].mean(axis=0) for members in self._members])
        self._optima: dict[int, Floats] = {self.fewest: whole[None]}
        self._solutions: dict[int, Solution] = {}
        self._filled: dict[int, Solution] = {}

    def __getitem__(self, count: int) -> Solution:
        """It has fewer groups than ``count`` if some would be empty."""
        if count not in self._filled:
            self._filled[count] = self._solution(count).without_empty()
        return self._filled[count]

    def separation(self, count: int) -> float:
        """That of exactly so many centres. Unlike their members, it needs no pass over items."""
        return self._solution(count).separation

    @cached_property
    def counts(self) -> list[int]:
        """The numbers that the rule considers."""
        most = min(self._most, len(self.embedded.means))
        usual, clusters = list(range(self.fewest, most + 1)), self._sharp_clusters()
        is_candidate = most < clusters <= MOST_SHARP_CLUSTERS and self._stands_apart(clusters)
        return [*usual, clusters] if is_candidate else usual

    def optima(self, count: int) -> Floats:
        """(solution, centre, axis): local optima of k-means, best first."""
        if count not in self._optima:
            starts = self._guide.optima(count) if self._guide else self._starts(count)
            centres, losses = kmeans.lloyd(self.embedded.means, starts)
            self._optima[count] = centres[_different(losses)]
        return self._optima[count]

    def explained(self, count: int) -> float:
        """The share of the mean profiles' variation within sections that lies between groups."""
        total = self._loss(self.fewest)
        return max(0.0, 1 - self._loss(count) / total) if total > NEGLIGIBLE else 0.0

    def explained_by(self, labels: Ints) -> float:
        """As `explained`, for any groups of the sampled items."""
        within, total = kmeans.within_variance(self.embedded.means, labels), self._loss(self.fewest)
        return 1 - within / total if total > NEGLIGIBLE else 0.0

    def supported(self, count: int) -> bool:
        """Whether there are so many groups, all with members and different beyond chance."""
        return self[count].count == count and self[count].beyond_chance(self._freedom)

    def choose(self, counts: list[int]) -> Choice:
        """Apply the rule that `reasons.RULE` describes to these numbers."""
        apart = [count for count in counts if self._stands_apart(count)]
        by_gaps = max(apart, key=lambda count: count - self[count].loners, default=self.fewest)
        drops = self._drops(counts)
        sharpest_first = sorted(drops, key=drops.__getitem__, reverse=True)
        elbows = (n for n in sharpest_first if self._is_eligible(n) and not self[n].loners)
        by_elbow = next(elbows, self.fewest)
        if by_elbow > by_gaps:
            return Choice(by_elbow, "elbow")
        return Choice(by_gaps, "gaps" if by_gaps > self.fewest else "alike")

    def _solution(self, count: int) -> Solution:
        if count not in self._solutions:
            self._solutions[count] = Solution(self.embedded, self.optima(count)[0])
        return self._solutions[count]

    def _loss(self, count: int) -> float:
        distances = kmeans.squared_distances(self.embedded.means, self.optima(count)[0])
        return float(distances.min(axis=0).mean())

    def _is_eligible(self, count: int) -> bool:
        return self.supported(count) and self[count].is_sizeable

    def _stands_apart(self, count: int) -> bool:
        return self.separation(count) >= CLEAR_GAP and self._is_eligible(count)

    def _drops(self, counts: list[int]) -> Mapping[int, float]:
        """Each number's gain, over that of the next."""
        gains = {n: self.explained(n) - self.explained(n - 1) for n in counts if n - 1 in counts}
        return {
            count: gain / (max(0.0, gains[count + 1]) + TRIFLING_GAIN)
            for count, gain in gains.items()
            if count + 1 in gains
        }

    def _sharp_clusters(self) -> int:
        """The usual number of clusters in a draw, if the draws hardly differ; else 0."""
        embedded, centres = self.embedded, self.optima(self.fewest)[0]
        drawn = embedded.shares @ kmeans.squared_distances(embedded.points, centres).min(axis=0)
        if self._loss(self.fewest) <= SHARP * drawn:
            return 0
        return round(
            np.count_nonzero(embedded.shares * embedded.draws >= 0.5 / MOST_SHARP_CLUSTERS)
            / embedded.draws
        )

    def _starts(self, count: int) -> Floats:
        """The most promising of many: some add to the solution with one fewer, some are new."""
        rng, means = np.random.default_rng(count), self.embedded.means
        picks = np.column_stack([rng.choice(members, _STARTS) for members in self._members])
        starts = kmeans.grown(rng, means, means[picks], count)
        if count <= self._most:
            fewer = self.optima(count - 1)[:1].repeat(_STARTS // 2, axis=0)
            starts[: len(fewer)] = kmeans.grown(rng, means, fewer, count)
        centres, losses = kmeans.lloyd(means, starts, _FIRST_STEPS)
        return centres[_different(losses)][:_FINALISTS]


def _different(losses: Floats) -> Bools:
    """Which of these rising losses belong to a new solution."""
    return np.asarray(np.diff(losses, prepend=-1.0) > NEGLIGIBLE)
