"""What each group's members answered, counted by their weights and their probabilities.

An item with weight w and probability p of a group adds w p to its counts. To their variance it adds
w^2 p for being sampled and w^2 p (1 - p) for the doubt about its group.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from co3._util.arrays import CHUNK, Floats, Ints, chunks
from co3.matrix.ordinal import OrdinalMatrix
from co3.posterior.core.block_counts import count_blocks, share, stored_cells
from co3.posterior.groups.describe.intervals import Estimates


@dataclass(frozen=True)
class WeightedCounts:
    """Counts by (group, unit, code). A *unit* is one or several items of the other side.

    Codes are the levels and then a missing cell.
    """

    weighted: Floats
    plain: Floats  # without the weights
    noise: Floats  # by the items' parts in the variance
    products: Floats | None = None  # the same for pairs of codes; None if a unit is one item

    @classmethod
    def by_item(
        cls, matrix: OrdinalMatrix, axis: int, members: Floats, weights: Floats, units: Ints
    ) -> WeightedCounts:
        """For these items of the other side. ``members`` has the probabilities, (item, group)."""
        factors = _factors(members, weights).reshape(len(members), -1)
        codes = len(matrix.levels) + 1
        sums, part = np.zeros((len(units) * codes, factors.shape[1])), matrix.codes
        if not np.array_equal(units, np.arange(matrix.shape[1 - axis])):
            part = part[units] if axis else part[:, units]
        for *cells, stored in stored_cells(part, max(CHUNK, sums.size)):
            slots = cells[1 - axis].astype(np.intp) * codes + stored - 1
            shape = len(sums), len(factors)
            sums += sparse.coo_array((np.ones(len(slots)), (slots, cells[axis])), shape) @ factors
        counts = sums.T.reshape(factors.shape[1], len(units), codes)
        # Excluded cells are stored and missing ones are not; rounding must not invent any.
        totals = factors.sum(axis=0)[:, None]
        missing = totals - counts.sum(axis=2)
        counts[..., -1] = np.where(missing > 1e-11 * totals, missing, 0.0)
        return cls(*counts.reshape(3, members.shape[1], len(units), codes))

    @classmethod
    def by_labels(
        cls, matrix: OrdinalMatrix, axis: int, members: Floats, weights: Floats, labels: Ints
    ) -> WeightedCounts:
        """Units are the other side's items of one label. A member's cells count as one case."""
        own = np.arange(len(members))
        blocks = count_blocks(matrix, *((labels, own) if axis else (own, labels)))
        outcomes = blocks.counts, blocks.missing[..., None]
        counts = np.concatenate(outcomes, axis=2, dtype=float).swapaxes(0, axis)
        factors = _factors(members, weights)
        noises = factors[:, 2].T
        products = np.array(
            [[(unit.T * noise) @ unit for unit in counts.swapaxes(0, 1)] for noise in noises]
        )
        weighted, plain, noise = np.tensordot(factors, counts, (0, 0))
        return cls(weighted, plain, noise, products)

    def rest(self) -> WeightedCounts:
        """For each group, all the others together. For units of one item."""
        others = 1 - np.eye(len(self.plain))
        return WeightedCounts(
            *(np.tensordot(others, x, 1) for x in (self.weighted, self.plain, self.noise))
        )

    def ratios(self, scores: Floats, bases: Floats) -> tuple[Estimates, Floats]:
        """(group, unit, ratio): mean scores in the cells of a base, and the number of those cells.

        Both are of shape (code, ratio), and a base is 1 for the codes that count.
        """
        cells = self.plain @ bases
        # What is left by the faint memberships of other groups' items is nothing to go by.
        total = np.where(cells >= 0.5, self.weighted @ bases, 0.0)
        value = share(self.weighted @ scores, total)
        squares, cross = self._moment(scores, scores), self._moment(scores, bases)
        of_bases = self._moment(bases, bases)
        variance = share(np.maximum(squares - 2 * value * cross + value**2 * of_bases, 0), total**2)
        squared = np.where(total > 0, total**2, np.nan)
        effective, cases = share(squared, self.noise @ bases), share(squared, of_bases)
        return Estimates(value, variance, effective, cases), cells

    def _moment(self, first: Floats, second: Floats) -> Floats:
        if self.products is None:
            return np.asarray(self.noise @ (first * second))
        return np.asarray(((self.products @ second) * first).sum(axis=2))


def _factors(members: Floats, weights: Floats) -> Floats:
    """(item, part, group), for the three parts of `WeightedCounts`. Large, so made in place."""
    factors = np.column_stack([weights, weights > 0, weights**2])[:, :, None] * members[:, None]
    for part in chunks(*members.shape):
        factors[part, 2] *= 2 - members[part]
    return np.asarray(factors)
