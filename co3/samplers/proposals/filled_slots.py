"""Sums over the slots that are not empty. With many levels or many gaps, most slots are."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from co3._util.arrays import Floats, Ints

# From so many slots on, a sparse product repays its setting up: it needs one pass, and not three.
_MANY_SLOTS = 30_000


class FilledSlots(NamedTuple):
    """Those of several clusters, each with the *mean* on which it depends."""

    shape: tuple[int, int]  # clusters, means
    counts: Floats
    slots: Ints
    means: Ints  # its mean's position among those of all the clusters

    @classmethod
    def of(cls, counts: Floats, slot_mean: Ints, means: int) -> "FilledSlots":
        at = (counts > 0).ravel().nonzero()[0]
        clusters = at // counts.shape[1]
        slots = at - clusters * counts.shape[1]
        positions = clusters * means + slot_mean.take(slots)
        return cls((len(counts), means), counts.take(at), slots, positions)

    def sums(self, at: Ints, *tables: Floats) -> list[Floats]:
        """(clusters, means) for each table: the sums of the counts times its entries ``at``."""
        size = self.shape[0] * self.shape[1]
        if len(at) < _MANY_SLOTS:
            sums = [np.bincount(self.means, x.take(at) * self.counts, size) for x in tables]
            return [x.astype(float, copy=False).reshape(self.shape) for x in sums]
        product = sparse.coo_array((self.counts, (self.means, at)), (size, len(tables[0])))
        return [(product @ table).reshape(self.shape) for table in tables]
