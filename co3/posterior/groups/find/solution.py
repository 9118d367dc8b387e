"""One way to divide a side: some centres, who belongs to each, and how far apart they stand."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse.csgraph import connected_components

from co3._util.arrays import Bools, Floats, Ints
from co3.posterior.groups.find.embedding import EmbeddedDraws
from co3.posterior.groups.find.kmeans import nearest, nearness, squared_distances
from co3.posterior.groups.thresholds import FAINT_ODDS, FAR, GAP, NEGLIGIBLE, SIZEABLE, WEIGHTY


@dataclass(frozen=True)
class Solution:
    """Centres among embedded draws. Figures are of the sampled items; pairs are (group, group)."""

    embedded: EmbeddedDraws
    centres: Floats

    def without_empty(self) -> Solution:
        """A centre that is nobody's likeliest is dropped."""
        solution = self
        while len(empty := np.flatnonzero(solution.sizes == 0)):
            # Not all at once: two centres close together may each keep the other empty.
            solution = Solution(self.embedded, np.delete(solution.centres, empty[::2], axis=0))
        return solution

    @property
    def count(self) -> int:
        return len(self.centres)

    def memberships(self, points: Floats) -> Floats:
        """(point, group): how drawn clusters are shared out.

        A cluster goes to the nearest centre. But on a continuum its members are spread around it,
        so one that lies near a border is shared as in a mixture of normals.
        """
        odds = nearness(points, self.centres)
        odds -= odds.max(axis=0)
        odds /= self.blur
        # Underflow is slow, and such odds are dropped anyway.
        np.exp(np.maximum(odds, np.log(FAINT_ODDS / 2), out=odds), out=odds)
        odds *= odds >= FAINT_ODDS
        odds /= odds.sum(axis=0)
        return odds.T

    @cached_property
    def probabilities(self) -> Floats:
        return np.asarray(self.embedded.visits @ self.memberships(self.embedded.points))

    @cached_property
    def labels(self) -> Ints:
        return np.asarray(self.probabilities.argmax(axis=1))

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.labels, minlength=self.count)

    @property
    def is_sizeable(self) -> bool:
        """Whether every group has many of its section's items, or much of all variation."""
        means, sections = self.embedded.means, self.embedded.sections
        middles = np.array([means[sections == x].mean(axis=0) for x in range(sections.max() + 1)])
        squares = ((means - middles[sections]) ** 2).sum(axis=1)
        many = self.sizes >= np.maximum(2, min(SIZEABLE, 0.5 / self.count) * self._section_sizes)
        weighty = np.bincount(self.labels, squares) >= WEIGHTY * squares.sum()
        return bool((many | weighty | self._may_be_single).all())

    @property
    def loners(self) -> int:
        """The number of groups of one that are mere outliers."""
        return int(((self.sizes == 1) & ~self._may_be_single).sum())

    @cached_property
    def separations(self) -> Floats:
        """How many deviations within the groups lie between their means; infinite if no rivals."""
        gaps, variances = self._along_lines
        return np.where(self._rivals, gaps / np.sqrt(np.maximum(variances, NEGLIGIBLE)), np.inf)

    @property
    def separation(self) -> float:
        """That of the pair which stands least apart."""
        return float(self.separations.min())

    @property
    def blocs(self) -> int:
        """How many are left if groups that shade into each other are joined."""
        return int(connected_components(self.separations < GAP)[0])

    def beyond_chance(self, freedom: int) -> bool:
        """Whether every two groups differ by more than the errors in their clusters' factors.

        Were they alike, their k clusters would scatter like a k x freedom matrix of normal errors.
        Its top singular value bounds the root of the chi-square of any split of them, and rarely
        passes sqrt(k) + sqrt(freedom) + 1.
        """
        embedded, ours = self.embedded, self.labels == np.arange(self.count)[:, None]
        cells, means = ours @ embedded.cells, ours @ embedded.means / self.sizes[:, None]
        pair_cells = np.outer(cells, cells) / np.maximum(np.add.outer(cells, cells), 1)
        chi_square = 4 * pair_cells * squared_distances(means, means)
        each = len(embedded.points) / len(self._nearest) / embedded.draws
        clusters = each * np.bincount(self._nearest, minlength=self.count)
        bound = np.sqrt(np.add.outer(clusters, clusters)) + np.sqrt(freedom) + 1
        return bool((chi_square > bound**2)[self._rivals].all())

    @cached_property
    def _nearest(self) -> Ints:
        return nearest(self.embedded.some_points[0], self.centres).astype(np.int16)

    @cached_property
    def _sections(self) -> Ints:
        return np.asarray(self.embedded.sections[nearest(self.centres, self.embedded.means)])

    @property
    def _section_sizes(self) -> Ints:
        return np.bincount(self.embedded.sections)[self._sections]

    @cached_property
    def _rivals(self) -> Bools:
        """Pairs of different groups in one section."""
        together = self._sections[:, None] == self._sections
        return np.asarray(together & ~np.eye(self.count, dtype=bool))

    @cached_property
    def _may_be_single(self) -> Bools:
        """Whole sections, and groups of columns far from the few others of their section."""
        if not self.embedded.of_columns:
            return np.asarray(~self._rivals.any(axis=1))
        distances = np.where(self._rivals, squared_distances(self.centres, self.centres), np.inf)
        far = (distances.min(axis=1) >= FAR) & (SIZEABLE * self._section_sizes <= 1)
        return np.asarray(far | ~self._rivals.any(axis=1))

    @cached_property
    def _along_lines(self) -> tuple[Floats, Floats]:
        """For each pair's drawn profiles: the gap between their means, and their mean variance."""
        (points, shares), own = self.embedded.some_points, self._nearest
        weights = (own == np.arange(self.count)[:, None]) * shares
        totals = weights.sum(axis=1, keepdims=True)
        weights /= np.maximum(totals, np.finfo(float).tiny)
        means = np.where(totals > 0, weights @ points, self.centres)
        gaps = np.linalg.norm(means[:, None] - means, axis=2)
        # (group, point): its offset from its own group's mean, along the line to this group's.
        offsets = means @ points.T
        offsets -= (means @ means.T).take(own, axis=1)
        offsets -= offsets[own, np.arange(len(own))]
        variances = weights @ np.square(offsets, out=offsets).T / np.maximum(gaps**2, NEGLIGIBLE)
        return gaps, (variances + variances.T) / 2

    @cached_property
    def blur(self) -> float:
        """The variance within the tightest pair of groups, so that distinct groups stay sharp."""
        variances = self._along_lines[1][self._rivals]
        return max(NEGLIGIBLE, float(variances.min())) if len(variances) else NEGLIGIBLE
