"""Auxiliary variables, given which all items choose their clusters independently.

They are a random order of the items, and a weight w for each cluster: the prior's factor
(size - 1)! is the integral of w^(size - 1) exp(-w). These are the weights of the gamma process
(James, Lijoi and Prünster, 2009). Each cluster keeps its first member, and is *open* to the items
that come later. So no cluster can empty, and none gets a new first member.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from co3._util.arrays import Bools, Floats, Ints
from co3.samplers.core.categorical import Categoricals
from co3.samplers.core.state import Clusters
from co3.samplers.counts.item_counts import Counts

# From so many products on, single precision saves more than a second pass over some items costs.
_MANY_PRODUCTS = 10_000_000
# Bounds on its errors, at some tens of standard deviations: in a score, as a share of its terms;
# and in a sum of probabilities.
_SCORE_ROUNDING, _RANK_ROUNDING = 1e-5, 1e-5
# The log weight of a closed cluster. Subtracting it is quicker than masking.
_NEVER = np.float32(1e30)


class AuxiliaryWeights(NamedTuple):
    labels: Ints  # only the first members' count
    order: Floats  # (items,)
    first: Floats  # (clusters,): the place in that order of each one's first member
    log_weights: Floats  # (clusters,)

    @classmethod
    def drawn(cls, rng: np.random.Generator, clusters: Clusters) -> "AuxiliaryWeights":
        order, first = rng.random(len(clusters.labels)), np.ones(len(clusters.factors))
        np.minimum.at(first, clusters.labels, order)
        return cls(clusters.labels, order, first, _log_weights(rng, clusters.sizes()))

    def choose(self, rng: np.random.Generator, counts: Counts, table: Floats) -> Ints:
        """New labels, given the clusters' (cluster, slot) table of log probabilities."""
        labels = np.empty_like(self.labels)
        for run, odds in self._odds(counts, table):
            labels[run] = odds.quantile(rng.random(run.stop - run.start))
        return np.where(self._are_first, self.labels, labels)

    def turn(self, rng: np.random.Generator, counts: Counts, table: Floats) -> Ints:
        """A step that keeps the distribution of `choose`, and leaves a label as often as any can.

        An item's clusters lie around a circle, each with an arc as long as its probability. The
        item takes a random point of its own arc, and goes to the opposite one (Neal, 2024).

        On large data single precision finds that arc, unless the point is near its end.
        """
        fractions = rng.random(len(self.labels))
        if len(counts) * table.size < _MANY_PRODUCTS:
            labels = self.opposites(counts, table, fractions)
        else:
            labels, near = self._rough_opposites(counts, table, fractions)
            if len(near):
                some = self._replace(labels=self.labels[near], order=self.order[near])
                labels[near] = some.opposites(counts.subset(near), table, fractions[near])
        return np.where(self._are_first, self.labels, labels)

    def opposites(self, counts: Counts, table: Floats, fractions: Floats) -> Ints:
        """The cluster opposite the point at this fraction of each item's own arc."""
        labels = np.empty_like(self.labels)
        for run, odds in self._odds(counts, table):
            labels[run] = odds.quantile((odds.rank(self.labels[run], fractions[run]) + 0.5) % 1.0)
        return labels

    def barred(self) -> Bools:
        """(item, cluster): where `choose` never puts an item."""
        barred, firsts = _closed(self.order, self.first), self._are_first
        barred[firsts] = self.labels[firsts, None] != np.arange(len(self.first))
        return barred

    def _rough_opposites(
        self, counts: Counts, table: Floats, fractions: Floats
    ) -> tuple[Ints, Ints]:
        """With the items for which rounding might have changed the result."""
        labels, is_near = np.empty_like(self.labels), np.empty(len(self.labels), dtype=bool)
        cancelled = 2 * np.abs(counts.offsets(table)) + np.abs(self.log_weights)
        for run, odds in self._odds(counts, table.astype(np.float32)):
            own = self.labels[run]
            ranks = (odds.rank(own, fractions[run]) + 0.5) % 1.0
            errors = _SCORE_ROUNDING * (np.abs(odds.top_logs) + cancelled[own])
            growth = np.expm1(2 * np.minimum(errors, 10.0))
            margins = 2 * growth * (odds.doubt + _RANK_ROUNDING) + _RANK_ROUNDING
            lowest, highest = ranks - margins, ranks + margins
            labels[run] = odds.quantile(lowest)
            wraps = (lowest < 0) | (highest > 1)
            is_near[run] = wraps | (odds.quantile(np.minimum(highest, 1.0)) != labels[run])
        return labels, np.flatnonzero(is_near)

    def _odds(self, counts: Counts, table: Floats) -> Iterator[tuple[slice, Categoricals]]:
        for run, scores in counts.scores(table):
            scores += self.log_weights.astype(scores.dtype)
            scores -= _closed(self.order[run], self.first) * _NEVER
            yield run, Categoricals(scores)

    @property
    def _are_first(self) -> Bools:
        return np.asarray(self.order == self.first[self.labels])


def _log_weights(rng: np.random.Generator, sizes: Ints) -> Floats:
    return np.log(rng.standard_gamma(sizes))


def _closed(order: Floats, first: Floats) -> Bools:
    return order[:, None] < first
