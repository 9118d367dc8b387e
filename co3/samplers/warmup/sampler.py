"""The block sampler with a start, and with first sweeps that take shortcuts."""

import numpy as np

from co3._util.arrays import Floats
from co3.samplers.blocks import BlockSampler
from co3.samplers.moves.factors import update_factors
from co3.samplers.state import Clusters, State
from co3.samplers.warmup.climb import climb
from co3.samplers.warmup.settle import merge_spare
from co3.samplers.warmup.start import first_clusters, first_factors

# Spare clusters need a few sweeps to pick up structure that was too faint for the first guess.
_UNMERGED_SWEEPS = 5
# With fewer cells to an entry of the block counts, the exact moves climb quickly enough.
_STEEP_CELLS = 300


class WarmBlockSampler(BlockSampler):
    def start(self, rng: np.random.Generator) -> State:
        target = self.target
        rows, columns = (
            first_clusters(rng, positions, bound)
            for positions, bound in zip(self.positions, target.max_clusters, strict=True)
        )
        blocks = self.given.blocks(rows, columns)
        row_factors, column_factors = first_factors(rng, target, blocks)
        sides = Clusters(rows.labels, row_factors), Clusters(columns.labels, column_factors)
        return self._climb(State.initial(target, *sides), blocks)

    def warm_up(self, rng: np.random.Generator, state: State, number: int) -> State:
        """The sweep of this number, from 1, with greedy merges and a climb. It is not exact."""
        for side in (0, 1):
            view, clusters = self.given.view(state, side), state.side(side)
            counts = self.given.counts(state.side(1 - side), side)
            clusters = self.update_labels(rng, view, counts, clusters, side, birth_chance=1)
            if number > _UNMERGED_SWEEPS:
                clusters = merge_spare(view, counts, clusters)
            blocks = counts.totals(clusters.labels, len(clusters.factors))
            state = state.with_side(side, update_factors(rng, view, blocks, clusters))
        blocks = self.given.flip(blocks)
        if blocks.sum() > _STEEP_CELLS * blocks.size:
            state = self._climb(state, blocks)
        return self.update_parameters(rng, state, blocks, global_chance=1)

    def _climb(self, state: State, blocks: Floats) -> State:
        rows, columns = (
            self.given.view(state, side).laplace(counts).inverse_root
            for side, counts in enumerate((blocks, self.given.flip(blocks)))
        )
        return climb(self.given.block_counts(blocks), state, (rows, columns))
