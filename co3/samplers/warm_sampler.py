"""The block sampler with a start, and with first sweeps that take shortcuts."""

import numpy as np

from co3._util.arrays import Floats
from co3.samplers.block_sampler import BlockSampler
from co3.samplers.conditionals.side_conditional import SideConditional, Weighed
from co3.samplers.core.state import Clusters, State, by_section, end_to_end, whole_state
from co3.samplers.counts.item_counts import Counts
from co3.samplers.moves.parameters.concentration import update_concentrations
from co3.samplers.moves.partitions.births_deaths import births_and_deaths
from co3.samplers.moves.partitions.factors import update_factors
from co3.samplers.moves.partitions.relabel import relabel
from co3.samplers.warmup.initialize import first_clusters, first_factors
from co3.samplers.warmup.merge_duplicates import merge_spare
from co3.samplers.warmup.optimize import climb

# Spare clusters need a few sweeps to pick up structure that was too faint for the first guess.
_UNMERGED_SWEEPS = 5
# A learned base measure keeps most of the first clusters, and is left to the exact moves sooner.
_LEARNED_SWEEPS = 12
# With fewer cells to an entry of the block counts, the exact moves climb quickly enough.
_STEEP_CELLS = 300


class WarmBlockSampler(BlockSampler):
    def start(self, rng: np.random.Generator) -> State:
        target = self.target
        bounds = target.max_clusters[0], *(section.max_clusters[1] for section in target.sections)
        rows, *columns = (
            first_clusters(rng, positions, bound)
            for positions, bound in zip(self.positions, bounds, strict=True)
        )
        blocks = [
            section.blocks(rows, x) for section, x in zip(self.sections, columns, strict=True)
        ]
        row_factors, column_factors = first_factors(rng, target.sections, blocks)
        columns = [Clusters(x.labels, own) for x, own in zip(columns, column_factors, strict=True)]
        sides = Clusters(rows.labels, row_factors), end_to_end(columns)
        return whole_state(
            self._climb(rng, by_section(target, State.initial(target, *sides)), blocks)
        )

    def warm_up(self, rng: np.random.Generator, state: State, number: int) -> State:
        """The sweep of this number, from 1, with greedy merges and a climb. It is not exact."""
        if self.target.learns_base_measure and number > _LEARNED_SWEEPS:
            return self.sweep(rng, state)
        update = self._merge_and_update if number > _UNMERGED_SWEEPS else self._update_unmerged
        states, blocks = self.for_each_partition(rng, state, update)
        if sum(own.sum() for own in blocks) > _STEEP_CELLS * sum(own.size for own in blocks):
            states = self._climb(rng, states, blocks)
        for _ in range(self.rates.extra_rounds(blocks)):
            states = self.update_all_factors(rng, self.update_probits(rng, states, blocks), blocks)
        state = whole_state(self.update_probits(rng, states, blocks))
        return update_concentrations(rng, self.target, state)

    def _merge_and_update(
        self,
        rng: np.random.Generator,
        partition: int,
        view: SideConditional,
        counts: Counts,
        clusters: Clusters,
    ) -> Weighed:
        merged = merge_spare(view, counts, clusters)
        return self.update_partition(rng, partition, view, counts, merged)

    def _update_unmerged(
        self,
        rng: np.random.Generator,
        partition: int,
        view: SideConditional,
        counts: Counts,
        clusters: Clusters,
    ) -> Weighed:
        visit_rate = self.rates.partitions[partition].visit_rate
        clusters = births_and_deaths(rng, view, counts, clusters, visit_rate)
        clusters = relabel(rng, view, counts, clusters)
        blocks = counts.totals(clusters.labels, len(clusters.factors))
        return update_factors(rng, view, blocks, clusters)

    def _climb(
        self, rng: np.random.Generator, states: list[State], blocks: list[Floats]
    ) -> list[State]:
        """Rows that sections share stay as they are."""
        climbed = []
        for section, state, own in zip(self.sections, states, blocks, strict=True):
            laplaces = [section.conditional(rng, state, side).laplace for side in (0, 1)]
            rows, columns = (
                laplaces[0](own).inverse_root,
                laplaces[1](section.flip(own)).inverse_root,
            )
            roots = rows * (len(states) == 1), columns
            priors = [laplace.prior for laplace in laplaces]
            climbed.append(climb(section.block_counts(own), state, roots, priors))
        return climbed
