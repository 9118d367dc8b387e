"""How often each move runs. It never depends on what the move changes, which keeps it exact.

The numbers were chosen for effective draws a second, on roll calls, ratings and a survey.
"""

from collections.abc import Sequence
from typing import NamedTuple

from co3._util.arrays import Floats
from co3.model.target import Target

# Relabelling and new factors run in every sweep. The other moves run at random, this often.
BIRTH_CHANCE, SPLIT_CHANCE, PROBIT_CHANCE, BASIS_CHANCE = 0.25, 0.6, 0.6, 0.25
# Births visit so many items, and so many more for each unit of the root of their number.
VISITS, VISITS_BY_ROOT = 20, 0.3
# Clusters grow in number about as the root of the items, and each should be tried now and then.
PAIRS_BY_ROOT, MOST_PAIRS = 6.0, 200
# Every pair reads its clusters' members, so long sides afford few: this many, over the items.
PAIRED_ITEMS, FEWEST_PAIRS = 150_000, 6
# A round of moves on block counts costs as much as counting this many cells for each entry,
# with NumPy's overhead as so many further entries.
CELLS_PER_ENTRY, OVERHEAD_ENTRIES, MOST_ROUNDS = 500, 5000, 10


class PartitionEffort(NamedTuple):
    birth_chance: float
    visit_rate: float
    split_chance: float
    pairs: int

    @classmethod
    def of(cls, items: int, share: float = 1.0) -> "PartitionEffort":
        visit_rate = min(1.0, (VISITS + VISITS_BY_ROOT * items**0.5) / items)
        affordable = max(FEWEST_PAIRS, min(MOST_PAIRS, PAIRED_ITEMS // items))
        pairs = min(items - 1, round(PAIRS_BY_ROOT * items**0.5), affordable)
        return cls(BIRTH_CHANCE * share, visit_rate, SPLIT_CHANCE * share, pairs)


class Effort:
    """Sections share the effort that the columns of one matrix would get, and so its cost."""

    def __init__(self, target: Target) -> None:
        rows, columns = target.shape
        self.partitions = [PartitionEffort.of(rows)]
        for section in target.sections:
            self.partitions.append(PartitionEffort.of(section.shape[1], section.shape[1] / columns))
        self.probit_chance = PROBIT_CHANCE / len(target.sections) ** 0.5
        self.basis_chance = BASIS_CHANCE
        self._stored = sum(layer.codes.nnz for layer in target.layers)

    def extra_rounds(self, blocks: Sequence[Floats]) -> int:
        """With thousands of cells to a block, further moves on block counts are nearly free."""
        entries = sum(own.size + OVERHEAD_ENTRIES for own in blocks)
        return int(min(MOST_ROUNDS, self._stored // (CELLS_PER_ENTRY * entries)))
