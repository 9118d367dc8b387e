"""How often each move runs. It never depends on what the move changes, which keeps it exact.

The numbers were chosen for effective draws a second, on roll calls, ratings and a survey.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from co3._util.arrays import Floats
from co3.model.target import Target

# Relabelling and new factors run in every sweep. The other moves run at random, this often.
BIRTH_CHANCE, SPLIT_CHANCE, PROBIT_CHANCE, BASIS_CHANCE = 0.75, 0.4, 0.3, 0.2
# Each section's cutoffs and variances cost a round of moves, so beyond so many they run less often.
FEW_SECTIONS = 4
# On a longer side than this, clusters are large, and splits seldom succeed.
LONG_SIDE, LONG_SPLIT_CHANCE = 1000, 0.15
# A learned base measure brings hundreds of small clusters. Single items then make and end them
# readily, so splits and merges add little: they run at this share of their chance, on fewer pairs.
LEARNED_SPLIT_SHARE, LEARNED_PAIRS = 0.2, 60
# Births do that work. Each pass pays for all singletons, so they run seldom, and then visit this
# share of the items, or at most so many.
LEARNED_BIRTH_CHANCE, LEARNED_VISIT_RATE, LEARNED_VISITS = 0.2, 0.6, 350
# Births visit so many items, and so many more for each unit of the root of their number.
VISITS, VISITS_BY_ROOT = 20, 0.6
# Each item should be in a pair or two. Among few items most proposals succeed, and each success
# costs a round of its own, so a side shorter than SHORT_SIDE gets fewer.
PAIRS_BY_ITEM, SHORT_SIDE, MOST_PAIRS = 1.4, 35, 400
# A pair costs as much as its clusters have members, so pairs in larger clusters are thinned. On a
# very long side they may together still cover this share of the items.
CHEAP_MEMBERS, COVERED_SHARE = 20, 0.5
# A round of moves on block counts costs as much as counting this many cells for each entry,
# with NumPy's overhead as so many further entries.
CELLS_PER_ENTRY, OVERHEAD_ENTRIES, MOST_ROUNDS = 500, 5000, 10
# The Hamiltonian move costs a few sweeps. It pays where many short rows have unsure labels.
HMC_ROWS, HMC_COLUMNS = 500, 30
# It runs in every sweep up to so many columns and so many cells, and beyond them in proportion.
STEADY_HMC_COLUMNS, STEADY_HMC_CELLS = 7, 30_000
# Among hundreds of clusters a trajectory costs far more, and no longer helps the mixing. It then
# runs at this share of its chance, and only on the shortest rows, which are slow to forget their
# start without it.
LEARNED_HMC_SHARE, LEARNED_HMC_COLUMNS = 0.3, 10
# It holds a number for each row in each slot and each cluster.
MOST_HMC_ENTRIES = 40_000_000


class PartitionRates(NamedTuple):
    birth_chance: float
    visit_rate: float
    split_chance: float
    pairs: int
    cheap_members: float

    @classmethod
    def of(cls, items: int, share: float, learned: bool) -> "PartitionRates":
        pairs = min(
            math.ceil(PAIRS_BY_ITEM * min(items, (items - 1) ** 2 / SHORT_SIDE)), MOST_PAIRS
        )
        births, splits = BIRTH_CHANCE, LONG_SPLIT_CHANCE if items > LONG_SIDE else SPLIT_CHANCE
        visit_rate = min(1.0, (VISITS + VISITS_BY_ROOT * items**0.5) / items)
        if learned:
            visit_rate = max(visit_rate, min(LEARNED_VISIT_RATE, LEARNED_VISITS / items))
            births, splits = LEARNED_BIRTH_CHANCE, LEARNED_SPLIT_SHARE * splits
            pairs = min(pairs, LEARNED_PAIRS)
        return cls(
            share * births,
            visit_rate,
            share * splits,
            pairs,
            max(CHEAP_MEMBERS, COVERED_SHARE * items / MOST_PAIRS),
        )


def has_short_rows(target: Target) -> bool:
    """Whether there are many rows with few answers each, as in most surveys."""
    return target.shape[0] >= HMC_ROWS and _row_width(target) <= HMC_COLUMNS


def _row_width(target: Target) -> int:
    return target.shape[1] * len(target.sections[0].layers)


class MoveRates:
    """Sections share the effort that the columns of one matrix would get, and so its cost."""

    def __init__(self, target: Target) -> None:
        rows, columns = target.shape
        learned = target.learns_base_measure
        self.partitions = [PartitionRates.of(rows, 1.0, learned)]
        for section in target.sections:
            items = section.shape[1]
            self.partitions.append(PartitionRates.of(items, items / columns, learned))
        self.probit_chance = PROBIT_CHANCE * min(1.0, FEW_SECTIONS / len(target.sections)) ** 0.5
        steady = min(STEADY_HMC_COLUMNS, STEADY_HMC_CELLS / rows) * has_short_rows(target)
        self._rows, self._hmc_chance = rows, min(1.0, steady / _row_width(target))
        if learned:
            self._hmc_chance *= LEARNED_HMC_SHARE * (_row_width(target) <= LEARNED_HMC_COLUMNS)
        # Hundreds of small clusters drift by a random walk, which overrelaxation quickens.
        # A few large ones are better drawn afresh.
        self.overrelaxes = learned
        self.basis_chance = BASIS_CHANCE
        self._stored = sum(layer.codes.nnz for layer in target.layers)

    def hmc_chance(self, blocks: Sequence[Floats]) -> float:
        """It depends on the numbers of clusters, which the move leaves alone."""
        entries = self._rows * (len(blocks[0]) + sum(own.shape[1] for own in blocks))
        return self._hmc_chance * (entries <= MOST_HMC_ENTRIES)

    def extra_rounds(self, blocks: Sequence[Floats]) -> int:
        """With thousands of cells to a block, further moves on block counts are nearly free."""
        entries = sum(own.size + OVERHEAD_ENTRIES for own in blocks)
        return int(min(MOST_ROUNDS, self._stored // (CELLS_PER_ENTRY * entries)))
