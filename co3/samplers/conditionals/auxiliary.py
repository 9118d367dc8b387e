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
        """
        labels = np.empty_like(self.labels)
        for run, odds in self._odds(counts, table):
            own = self.labels[run]
            labels[run] = odds.quantile((odds.rank(own, rng.random(len(own))) + 0.5) % 1.0)
        return np.where(self._are_first, self.labels, labels)

    def barred(self) -> Bools:
        """(item, cluster): where `choose` never puts an item."""
        barred, firsts = _closed(self.order, self.first), self._are_first
        barred[firsts] = self.labels[firsts, None] != np.arange(len(self.first))
        return barred

    def _odds(self, counts: Counts, table: Floats) -> Iterator[tuple[slice, Categoricals]]:
        for run, scores in counts.scores(table):
            scores += self.log_weights
            np.putmask(scores, _closed(self.order[run], self.first), -np.inf)
            yield run, Categoricals(scores)

    @property
    def _are_first(self) -> Bools:
        return np.asarray(self.order == self.first[self.labels])


def _log_weights(rng: np.random.Generator, sizes: Ints) -> Floats:
    return np.log(rng.standard_gamma(sizes))


def _closed(order: Floats, first: Floats) -> Bools:
    return order[:, None] < first
